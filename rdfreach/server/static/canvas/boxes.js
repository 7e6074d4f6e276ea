// Boxes, each a centre `x`, `y` with a `width` and a `height`: their text, and the room that they take.

export const FONT = "Helvetica, Arial, 'Liberation Sans', sans-serif";
const LONGEST_TEXT = 300;
const ruler = document.createElement("canvas").getContext("2d");
const graphemes = new Intl.Segmenter();

export function widthOf(text, size) {
  ruler.font = `${size}px ${FONT}`;
  return ruler.measureText(text).width;
}

/** Up to `most` lines no wider than `width`. What is left over becomes an ellipsis. */
export function wrapped(text, size, width, most) {
  const lines = [];
  // XML, and so a saved picture, cannot hold control characters.
  let rest = text.slice(0, LONGEST_TEXT).replace(/\s+/g, " ").replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, "�").trim();
  while (widthOf(rest, size) > width) {
    let head = "";
    for (const { segment } of graphemes.segment(rest)) {
      if (head && widthOf(head + segment, size) > width) break;
      head += segment;
    }
    if (lines.length === most - 1) return [...lines, `${head.replace(/.$/u, "").trimEnd()}…`];
    if (rest[head.length] !== " ") head = head.match(/^.{3,}[ \-_/]/)?.[0] ?? head;
    lines.push(head.trimEnd());
    rest = rest.slice(head.length).trimStart();
  }
  return rest || !lines.length ? [...lines, rest] : lines;
}

export function boundsOf(boxes) {
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const { x, y, width = 0, height = 0 } of boxes) {
    [left, right] = [Math.min(left, x - width / 2), Math.max(right, x + width / 2)];
    [top, bottom] = [Math.min(top, y - height / 2), Math.max(bottom, y + height / 2)];
  }
  return boxes.length ? { left, top, width: right - left, height: bottom - top } : { left: 0, top: 0, width: 1, height: 1 };
}

/** The boxes placed so far, in a grid that finds those near a new one. */
export class Floor {
  #cells = new Map();

  constructor(gap, cell = 160) {
    Object.assign(this, { gap, cell });
  }

  isFree(box) {
    const meets = (other) => Math.abs(box.x - other.x) < (box.width + other.width) / 2 + this.gap
      && Math.abs(box.y - other.y) < (box.height + other.height) / 2 + this.gap;
    return !this.#keysOf(box).some((key) => this.#cells.get(key)?.some(meets));
  }

  take(box) {
    for (const key of this.#keysOf(box)) {
      if (this.#cells.has(key)) this.#cells.get(key).push(box);
      else this.#cells.set(key, [box]);
    }
  }

  #keysOf({ x, y, width, height }) {
    const span = (at, size) => [-1, 1].map((side) => Math.floor((at + side * (size / 2 + this.gap)) / this.cell));
    const [[left, right], [top, bottom]] = [span(x, width), span(y, height)];
    const keys = [];
    for (let column = left; column <= right; column++) for (let row = top; row <= bottom; row++) keys.push(column * 65536 + row);
    return keys;
  }
}
