// A picture from afar: nodes are dots, and as many as have room bear a name at its full size.
// It is drawn anew for each frame, as one path for each colour, which is what keeps it smooth.

import { fill, grouped, shape } from "../dom.js";
import { Floor, FONT, widthOf, wrapped } from "./boxes.js";
import { edgeColour, nodeColour } from "./picture.js";

const MOST_TAGS = 120;
const TAG_SIZE = 11.5;
const DOT_CELL = 60;
const REACH_PX = 12;
const SHORTEST_WITH_ARROW = 36;

const radiusOf = ({ role, degree }) => Math.min(role ? 7 : 3 + 0.65 * Math.sqrt(degree), 9);
const isMajor = ({ role, degree }) => role || degree > 4;
const xy = (x, y) => `${x.toFixed(1)},${y.toFixed(1)}`;
const circle = ({ x, y }, r) => `M${xy(x - r, y)}a${xy(r, r)} 0 1 0 ${xy(2 * r, 0)}a${xy(r, r)} 0 1 0 ${xy(-2 * r, 0)}`;

export class Distance {
  #places = new Map();
  #named = [];

  constructor() {
    this.paths = shape("g");
    this.tags = shape("g", { class: "tags", "font-family": FONT, "font-size": TAG_SIZE });
    this.root = shape("g", { class: "distance", "aria-hidden": "true" }, this.paths, this.tags);
  }

  use(picture) {
    this.picture = picture;
    this.made = new Map();
    this.byRank = [...picture.nodes.values()].sort((a, b) => Boolean(b.role) - Boolean(a.role) || b.degree - a.degree);
    this.dots = grouped(this.byRank, (node) => nodeColour(picture, node));
    this.threads = grouped(picture.edges.values(), (edge) => `${edgeColour(picture, edge)} ${edge.view ? "derived" : ""}`);
    fill(this.tags);
  }

  /** `marks` has the `selected` item, the `cursor`, and the `edges` and `nodes` that are lit. */
  draw({ x, y, scale }, screen, marks) {
    const places = (this.#places = new Map(this.byRank.map((node) => [node.id, { x: x + node.x * scale, y: y + node.y * scale }])));
    const threads = (edges) => edges.map(({ from, to }) => thread(places.get(from), places.get(to))).join("");
    const dots = (nodes, more = 0) => nodes.map((node) => circle(places.get(node.id), radiusOf(node) + more)).join("");
    const ring = (node, name, more) => node?.id && shape("path", { class: name, d: dots([node], more) });
    fill(this.paths,
      [...this.threads].map(([colour, edges]) => shape("path", { class: `threads ${colour}`, d: threads(edges) })),
      shape("path", { class: "threads lit", d: threads(marks.edges) }),
      [...this.dots].map(([colour, nodes]) => shape("path", { class: `dots ${colour}`, d: dots(nodes) })),
      ring(marks.selected, "ring", 2), ring(marks.cursor, "ring cursor", 5));
    this.#name([...marks.nodes, marks.cursor].filter(Boolean), screen);
  }

  /** The node whose dot or name is at a point of the screen. */
  nodeAt({ x, y }) {
    const gap = (node) => Math.hypot(this.#places.get(node.id).x - x, this.#places.get(node.id).y - y) - radiusOf(node);
    const nearest = this.byRank.reduce((best, node) => (gap(node) < gap(best) ? node : best), this.byRank[0]);
    if (!nearest || gap(nearest) < 1) return nearest;
    const named = this.#named.find(({ box }) => 2 * Math.abs(box.x - x) < box.width && 2 * Math.abs(box.y - y) < box.height);
    return named?.node ?? (gap(nearest) < REACH_PX ? nearest : undefined);
  }

  #name(marked, screen) {
    const floor = new Floor(2);
    const isSeen = ({ x, y }) => x >= 0 && y >= 0 && x <= screen.width && y <= screen.height;
    // A name that hid other dots could be taken for theirs. Only a hub's is worth that.
    const dots = new Floor(0, DOT_CELL);
    for (const at of this.#places.values()) if (isSeen(at)) dots.take({ ...at, width: 2, height: 2 });
    this.#named = [];
    for (const node of new Set([...marked, ...this.byRank])) {
      const { x, y } = this.#places.get(node.id);
      if (!isSeen({ x, y })) continue;
      const { tag, width } = this.#tagOf(node);
      const offset = radiusOf(node) + width / 2 + 3;
      const free = [offset, -offset].map((dx) => ({ x: x + dx, y, width, height: TAG_SIZE + 2 }))
        .filter((each) => each.x > width / 2 && each.x + width / 2 < screen.width && floor.isFree(each));
      const box = free.find((each) => dots.isFree(each)) ?? ((isMajor(node) || marked.includes(node)) && free[0]);
      if (!box) continue;
      floor.take({ ...box, width: width + 24, height: TAG_SIZE + 12 });
      tag.setAttribute("transform", `translate(${xy(box.x - width / 2, y + 4)})`);
      if (this.#named.push({ node, tag, box }) === MOST_TAGS) break;
    }
    const shown = new Set(this.#named.map(({ tag }) => tag));
    for (const tag of [...this.tags.children]) if (!shown.has(tag)) tag.remove();
    for (const tag of shown) if (!tag.parentNode) this.tags.append(tag);
  }

  #tagOf(node) {
    if (!this.made.has(node)) {
      const [text] = wrapped(node.name, TAG_SIZE, 150, 1);
      const tag = shape("text", { class: isMajor(node) ? "major" : null }, text);
      this.made.set(node, { tag, width: widthOf(text, TAG_SIZE) * (isMajor(node) ? 1.1 : 1) });
    }
    return this.made.get(node);
  }
}

/** A line, with an arrow two thirds along if there is room for one. */
function thread(from, to) {
  const line = `M${xy(from.x, from.y)}L${xy(to.x, to.y)}`;
  const length = Math.hypot(to.x - from.x, to.y - from.y);
  if (length < SHORTEST_WITH_ARROW) return line;
  const [x, y] = [(from.x + 2 * to.x) / 3, (from.y + 2 * to.y) / 3];
  const [dx, dy] = [(5 * (to.x - from.x)) / length, (5 * (to.y - from.y)) / length];
  return `${line}M${xy(x - dx - dy / 2, y - dy + dx / 2)}L${xy(x, y)}L${xy(x - dx + dy / 2, y - dy - dx / 2)}`;
}
