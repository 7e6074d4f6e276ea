// A picture as SVG elements. From afar the nodes are dots, and as many as have room bear a name.

import { clipped, element, fill, grouped, number, shape } from "../dom.js";
import { boundsOf, Floor, FONT, widthOf, wrapped } from "./boxes.js";
import { curveOf } from "./curves.js";

export const NEAR_SCALE = 0.6;
const MOST_TAGS = 150;
const MOST_GLIDING = 200;
const TAG_SIZE = 11.5;
const SAVED_STYLES = ["fill", "stroke", "stroke-width", "stroke-dasharray", "font-weight"];

export class Drawing {
  /** By element: its node or edge. */
  items = new WeakMap();
  #parts = new Map();
  #tags = new Map();
  #lit = [];

  constructor(svg, legend) {
    Object.assign(this, { svg, legend });
    this.world = shape("g", { "font-family": FONT, "text-anchor": "middle" });
    this.overlay = shape("g", { class: "tags", "font-family": FONT, "font-size": TAG_SIZE, "aria-hidden": "true" });
    svg.append(this.world, this.overlay);
  }

  draw(picture) {
    this.picture = picture;
    this.#parts = new Map();
    this.#tags = new Map();
    const [nodes, edges] = [[...picture.nodes.values()], [...picture.edges.values()]];
    this.byRank = [...nodes].sort((a, b) => Boolean(b.role) - Boolean(a.role) || b.degree - a.degree);
    this.bends = bendsOf(edges);
    const drawn = edges.map((edge) => this.#edge(edge));
    fill(this.world, shape("g", {}, drawn.map(({ group }) => group), drawn.map(({ label }) => label)),
      nodes.map((node, place) => this.#node(node, place)));
    fill(this.overlay);
    this.#showLegend(nodes, edges);
    this.place();
  }

  elementOf(item) {
    return this.#parts.get(item)?.group;
  }

  get bounds() {
    const edges = [...this.picture.edges.values()];
    const labels = edges.map((edge) => this.#parts.get(edge).box);
    return boundsOf([...this.picture.nodes.values(), ...labels, ...edges.flatMap(({ route }) => route?.points ?? [])]);
  }

  /** Follows the nodes' places. With a node, only what touches it is moved. */
  place(moved) {
    const { nodes, edges } = this.picture;
    const floor = new Floor(1);
    for (const node of moved ? [moved] : nodes.values()) {
      this.elementOf(node).setAttribute("transform", `translate(${node.x.toFixed(1)} ${node.y.toFixed(1)})`);
      floor.take(node);
    }
    for (const edge of edges.values()) {
      if (moved && edge.from !== moved.id && edge.to !== moved.id) continue;
      const part = this.#parts.get(edge);
      const { line, head, thread, places } = curveOf(edge, nodes.get(edge.from), nodes.get(edge.to), this.bends.get(edge));
      [line, line, head, thread].forEach((d, place) => part.paths[place].setAttribute("d", d));
      const boxes = places.map((at) => ({ ...at, width: edge.label.width, height: edge.label.height }));
      const free = boxes.find((box) => floor.isFree(box));
      if (free && edge.label.width) floor.take(free);
      part.box = free ?? boxes[0];
      part.label.setAttribute("transform", `translate(${part.box.x.toFixed(1)} ${part.box.y.toFixed(1)})`);
      part.label.classList.toggle("crowded", !free);
    }
  }

  look({ x, y, scale }) {
    this.world.setAttribute("transform", `translate(${x} ${y}) scale(${scale})`);
    this.svg.classList.toggle("far", scale < NEAR_SCALE);
    const shown = new Set(scale < NEAR_SCALE ? this.#placedTags(x, y, scale) : []);
    for (const tag of [...this.overlay.children]) if (!shown.has(tag)) tag.remove();
    for (const tag of shown) if (!tag.parentNode) this.overlay.append(tag);
  }

  /** Nodes slide from where they were on the screen, so that the eye can follow them. */
  glide(old, then, now) {
    const kept = [...this.picture.nodes.values()].filter(({ id }) => old.nodes.has(id));
    if (!kept.length || this.picture.nodes.size > MOST_GLIDING || matchMedia("(prefers-reduced-motion)").matches) return;
    const timing = { duration: 260, easing: "ease-out" };
    for (const node of kept) {
      const [x, y] = ["x", "y"].map((axis) => (then[axis] + old.nodes.get(node.id)[axis] * then.scale - now[axis]) / now.scale);
      this.elementOf(node).animate({ transform: [`translate(${x}px, ${y}px)`, `translate(${node.x}px, ${node.y}px)`] }, timing);
    }
    for (const layer of [this.world.firstChild, this.overlay]) layer.animate({ opacity: [0, 0, 1] }, timing.duration * 1.3);
  }

  /** Marks a node or an edge, and what it touches. */
  mark(item) {
    for (const made of this.#lit) made.classList.remove("selected", "lit");
    const edges = !item ? [] : item.predicate ? [item] : [...this.picture.edges.values()].filter(({ from, to }) => from === item.id || to === item.id);
    this.nearby = new Set([...(item?.id ? [item] : []), ...edges.flatMap(({ from, to }) => [from, to].map((id) => this.picture.nodes.get(id)))]);
    const elementsOf = (each) => [this.#parts.get(each).group, this.#parts.get(each).label].filter(Boolean);
    this.#lit = [...edges, ...this.nearby].flatMap(elementsOf);
    for (const made of this.#lit) made.classList.add("lit");
    for (const made of item ? elementsOf(item) : []) made.classList.add("selected");
    this.svg.classList.toggle("has-selection", Boolean(item) && this.picture.edges.size > 40);
  }

  /** The whole picture as a file that needs no style sheet. */
  saved() {
    const { left, top, width, height } = this.bounds;
    const classes = this.svg.getAttribute("class") ?? "";
    this.svg.removeAttribute("class");
    const copy = this.world.cloneNode(true);
    const copies = [...copy.querySelectorAll("*")];
    this.world.querySelectorAll("*").forEach((original, place) => {
      const style = getComputedStyle(original);
      if (style.display === "none" || original.matches(".hit")) return copies[place].remove();
      for (const name of ["class", "id", "role", "aria-label"]) copies[place].removeAttribute(name);
      if (original.matches("rect, path, text")) for (const name of SAVED_STYLES) copies[place].setAttribute(name, style.getPropertyValue(name));
    });
    this.svg.setAttribute("class", classes);
    copy.setAttribute("transform", `translate(${16 - left} ${16 - top})`);
    const size = { width: Math.ceil(width + 32), height: Math.ceil(height + 32) };
    const paper = shape("rect", { ...size, fill: getComputedStyle(this.svg).backgroundColor });
    return new XMLSerializer().serializeToString(shape("svg", { ...size, viewBox: `0 0 ${size.width} ${size.height}` }, paper, copy));
  }

  #node(node, place) {
    const classes = ["node", colourOf(this.picture.kinds, node.kind), node.role, node.value && "value"];
    const label = [node.name, node.kind, node.role].filter(Boolean).join(", ");
    const group = shape("g", { id: `node-${place}`, class: classes.filter(Boolean).join(" "), role: "img", "aria-label": inXml(label) },
      shape("title", {}, inXml(`${node.name}\n${node.id}`)),
      shape("path", { class: "dot", d: "M0 0h0", "stroke-width": dotSize(node) }),
      shape("g", { class: "box" }, framed(node, 7)));
    this.#keep(node, { group });
    return group;
  }

  #edge(edge) {
    const colour = this.picture.hasColouredEdges && colourOf(this.picture.predicates, edge.name);
    const classes = [colour, edge.view && "derived"].filter(Boolean).join(" ");
    const paths = ["hit", "line", "head", "thread"].map((name) => shape("path", { class: name }));
    const group = shape("g", { class: `edge ${classes}` }, shape("title", {}, inXml([edge.name, ...edge.notes].join("\n"))), paths);
    const label = shape("g", { class: "label", "aria-hidden": "true" }, edge.label.width > 0 && framed(edge.label, 3));
    return this.#keep(edge, { group, paths, label });
  }

  #keep(item, part) {
    this.#parts.set(item, part);
    for (const made of [part.group, part.label]) if (made) this.items.set(made, item);
    return part;
  }

  /** Names at their full size for the most important dots on the screen, where they have room. */
  #placedTags(left, top, scale) {
    const screen = this.svg.getBoundingClientRect();
    const floor = new Floor(2);
    const placed = [];
    for (const node of new Set([...(this.nearby ?? []), ...this.byRank])) {
      const [x, y] = [left + node.x * scale, top + node.y * scale];
      if (x < 0 || y < 0 || x > screen.width || y > screen.height) continue;
      const { tag, width } = this.#tagOf(node);
      const offset = (dotSize(node) + width) / 2 + 3;
      const box = [offset, -offset].map((dx) => ({ x: x + dx, y, width, height: TAG_SIZE + 2 }))
        .find((each) => each.x > width / 2 && each.x + width / 2 < screen.width && floor.isFree(each));
      if (!box) continue;
      floor.take({ ...box, width: width + 24, height: TAG_SIZE + 12 });
      tag.setAttribute("transform", `translate(${(box.x - width / 2).toFixed(1)} ${(y + 4).toFixed(1)})`);
      if (placed.push(tag) === MOST_TAGS) break;
    }
    return placed;
  }

  #tagOf(node) {
    if (!this.#tags.has(node)) {
      const [text] = wrapped(node.name, TAG_SIZE, 150, 1);
      const isMajor = node.role || node.degree > 4;
      const tag = shape("text", { class: isMajor ? "major" : null }, text);
      this.items.set(tag, node);
      this.#tags.set(node, { tag, width: widthOf(text, TAG_SIZE) * (isMajor ? 1.08 : 1) });
    }
    return this.#tags.get(node);
  }

  #showLegend(nodes, edges) {
    const { kinds, predicates, hasColouredEdges } = this.picture;
    const entries = (items, field, names, swatch, isColoured) => {
      const groups = grouped(items, (item) => item[field]);
      return names.map((name, place) => name && groups.has(name) &&
        element("span", { class: isColoured ? `colour-${place}` : null }, element("i", { class: swatch }),
          element("bdi", {}, clipped(name, 30)), element("small", {}, number(groups.get(name).length))));
    };
    const isNamedOnEdges = edges.some(({ label }) => label.lines[0]?.kind === "name");
    fill(this.legend,
      entries(nodes.filter(({ role }) => !role), "kind", kinds, "spot", true),
      (hasColouredEdges || !isNamedOnEdges) && entries(edges, "name", predicates, "stroke", hasColouredEdges),
      edges.some(({ view }) => view) && element("span", {}, element("i", { class: "stroke derived" }), "from a view"));
  }
}

const colourOf = (names, name) => name && names.includes(name) && `colour-${names.indexOf(name)}`;
const dotSize = ({ role, degree }) => Math.round(Math.min(role ? 14 : 6 + 1.3 * Math.sqrt(degree), 18));
const inXml = (text) => clipped(text, 500).replace(/(?!\n)[\p{Cc}\p{Cs}\ufffe\uffff]/gu, "�");

function framed({ lines, width, height }, radius) {
  let top = -lines.reduce((sum, line) => sum + line.height, 0) / 2;
  return [
    shape("rect", { x: -width / 2, y: -height / 2, width, height, rx: radius }),
    lines.map(({ text, kind, size, height: step }) =>
      shape("text", { class: kind, y: ((top += step) - step / 2 + 0.35 * size).toFixed(1), "font-size": size }, text)),
  ];
}

/** Edges between the same two nodes fan out. */
function bendsOf(edges) {
  const bends = new Map();
  for (const parallel of grouped(edges, ({ from, to }) => JSON.stringify([from, to].sort())).values()) {
    const step = Math.max(16, ...parallel.map(({ label }) => label.height + 8));
    parallel.forEach((edge, place) => {
      const side = edge.from < edge.to ? 1 : -1;
      bends.set(edge, edge.from === edge.to ? 24 + place * step : side * step * (place - (parallel.length - 1) / 2));
    });
  }
  return bends;
}
