// A picture as SVG elements, with its legend.

import { clipped, element, fill, grouped, number, shape } from "../dom.js";
import { boundsOf, Floor, FONT } from "./boxes.js";
import { curveOf } from "./curves.js";
import { Distance } from "./distance.js";
import { edgeColour, nodeColour } from "./picture.js";

export const NEAR_SCALE = 0.6;
const MOST_GLIDING = 200;
// In a picture with more edges, what is off the screen is hidden and a selection dims the rest.
const MANY_EDGES = 40;
const OFF_SCREEN_MARGIN = 200;
const SAVED_STYLES = ["fill", "stroke", "stroke-width", "stroke-dasharray", "font-weight"];

export class Drawing {
  #items = new WeakMap();
  #parts = new Map();
  #marks = {};
  #marked = [];

  constructor(svg, legend) {
    Object.assign(this, { svg, legend });
    this.world = shape("g", { class: "world", "font-family": FONT, "text-anchor": "middle", "aria-hidden": "true" });
    this.distance = new Distance();
    svg.append(this.world, this.distance.root);
  }

  /** The node that matters most. */
  get first() {
    return this.distance.byRank[0];
  }

  draw(picture) {
    this.picture = picture;
    this.#parts = new Map();
    this.#marks = { edges: [], nodes: [] };
    this.distance.use(picture);
    const [nodes, edges] = [[...picture.nodes.values()], [...picture.edges.values()]];
    this.bends = bendsOf(edges);
    const drawn = edges.map((edge) => this.#edge(edge));
    fill(this.world, shape("g", {}, drawn.map(({ group }) => group), drawn.map(({ label }) => label)),
      nodes.map((node) => this.#node(node)));
    this.#showLegend(nodes, edges);
    this.place();
  }

  elementOf(item) {
    return this.#parts.get(item)?.group;
  }

  /** The node or edge under a pointer, which has a `target` and is `at` a point of the screen. */
  itemUnder({ target, at }) {
    return this.svg.matches(".far") ? this.distance.nodeAt(at) : this.#items.get(target.closest(".node, .edge, .label"));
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
    const curves = [...edges.values()].filter(({ from, to }) => !moved || from === moved.id || to === moved.id)
      .map((edge) => ({ edge, ...curveOf(edge, nodes.get(edge.from), nodes.get(edge.to), this.bends.get(edge)) }));
    // A label where edges cross could be taken for the other's.
    const isCrossed = (box, own) => curves.length <= MANY_EDGES && curves.some(({ edge, places }) => edge !== own
      && places.some(({ x, y }) => 2 * Math.abs(x - box.x) < box.width && 2 * Math.abs(y - box.y) < box.height));
    for (const { edge, line, head, places } of curves) {
      const part = this.#parts.get(edge);
      [line, line, head].forEach((d, place) => part.paths[place].setAttribute("d", d));
      const boxes = places.map((at) => ({ ...at, width: edge.label.width, height: edge.label.height }));
      const free = boxes.find((box) => floor.isFree(box) && !isCrossed(box, edge)) ?? boxes.find((box) => floor.isFree(box));
      if (free && edge.label.width) floor.take(free);
      part.box = free ?? boxes[0];
      part.label.setAttribute("transform", `translate(${part.box.x.toFixed(1)} ${part.box.y.toFixed(1)})`);
      part.label.classList.toggle("crowded", !free);
    }
  }

  look(camera) {
    const { x, y, scale } = camera;
    const screen = camera.size;
    if (this.svg.classList.toggle("far", scale < NEAR_SCALE)) return this.distance.draw(camera, screen, this.#marks);
    this.world.setAttribute("transform", `translate(${x} ${y}) scale(${scale})`);
    if (!this.svg.classList.toggle("large", this.picture.edges.size > MANY_EDGES)) return;
    // A browser lays out all text anew for each step of a zoom, also what nobody sees.
    const isBeyond = (points, axis, offset, size) => points.every((at) => offset + (at[axis] + OFF_SCREEN_MARGIN) * scale < 0)
      || points.every((at) => offset + (at[axis] - OFF_SCREEN_MARGIN) * scale > size);
    const hide = (made, ...points) => made.classList.toggle("away", isBeyond(points, "x", x, screen.width) || isBeyond(points, "y", y, screen.height));
    const { nodes } = this.picture;
    for (const [item, { group, label, box }] of this.#parts) {
      if (!label) hide(group, item);
      else {
        hide(group, nodes.get(item.from), nodes.get(item.to), box, ...(item.route?.points ?? []));
        hide(label, box);
      }
    }
  }

  /** Nodes slide from where they were on the screen, so that the eye can follow them. */
  glide(old, then, now) {
    const kept = [...this.picture.nodes.values()].filter(({ id }) => old.nodes.has(id));
    if (!kept.length || now.scale < NEAR_SCALE || this.picture.nodes.size > MOST_GLIDING || matchMedia("(prefers-reduced-motion)").matches) return;
    const timing = { duration: 260, easing: "ease-out" };
    for (const node of kept) {
      const [x, y] = ["x", "y"].map((axis) => (then[axis] + old.nodes.get(node.id)[axis] * then.scale - now[axis]) / now.scale);
      this.elementOf(node).animate({ transform: [`translate(${x}px, ${y}px)`, `translate(${node.x}px, ${node.y}px)`] }, timing);
    }
    this.world.firstChild.animate({ opacity: [0, 0, 1] }, timing.duration * 1.3);
  }

  /** Marks a node or an edge with what it touches, and the node that the keys act on. */
  mark(selected, cursor) {
    const { nodes, edges } = this.picture;
    const touches = (edge) => edge === selected || edge.from === selected?.id || edge.to === selected?.id;
    const lit = [...edges.values()].filter(touches);
    const ends = lit.flatMap(({ from, to }) => [nodes.get(from), nodes.get(to)]);
    this.#marks = { selected, cursor, edges: lit, nodes: selected?.id ? [selected, ...ends] : ends };
    for (const made of this.#marked.splice(0)) made.classList.remove("selected", "lit", "cursor");
    for (const [item, name] of [...lit.map((edge) => [edge, "lit"]), [selected, "selected"], [cursor, "cursor"]]) {
      const { group, label } = this.#parts.get(item) ?? {};
      for (const made of [group, label].filter(Boolean)) {
        made.classList.add(name);
        this.#marked.push(made);
      }
    }
    this.svg.classList.toggle("has-selection", Boolean(selected) && edges.size > MANY_EDGES);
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
      copies[place].removeAttribute("class");
      if (original.matches("rect, path, text")) for (const name of SAVED_STYLES) copies[place].setAttribute(name, inRgb(style.getPropertyValue(name)));
    });
    this.svg.setAttribute("class", classes);
    copy.removeAttribute("aria-hidden");
    copy.setAttribute("transform", `translate(${16 - left} ${16 - top})`);
    const size = { width: Math.ceil(width + 32), height: Math.ceil(height + 32) };
    const paper = shape("rect", { ...size, fill: getComputedStyle(this.svg).backgroundColor });
    return new XMLSerializer().serializeToString(shape("svg", { ...size, viewBox: `0 0 ${size.width} ${size.height}` }, paper, copy));
  }

  #node(node) {
    const classes = `node ${nodeColour(this.picture, node)} ${node.value ? "value" : ""}`;
    const group = shape("g", { class: classes }, shape("title", {}, inXml(`${node.name}\n${node.id}`)), framed(node, 7));
    return this.#keep(node, { group }).group;
  }

  #edge(edge) {
    const classes = `${edgeColour(this.picture, edge)} ${edge.view ? "derived" : ""}`;
    const paths = ["hit", "line", "head"].map((name) => shape("path", { class: name }));
    const group = shape("g", { class: `edge ${classes}` }, shape("title", {}, inXml([edge.name, ...edge.notes].join("\n"))), paths);
    const label = shape("g", { class: "label" }, edge.label.width > 0 && framed(edge.label, 3));
    return this.#keep(edge, { group, paths, label });
  }

  #keep(item, part) {
    this.#parts.set(item, part);
    for (const made of [part.group, part.label]) if (made) this.#items.set(made, item);
    return part;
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

// Drawing programs do not know the notation that a browser gives mixed colours in.
const inRgb = (value) => value.replace(/^color\(srgb (.+)\)$/, (_, parts) => `rgb(${parts.split(" ").map((part) => Math.round(255 * part))})`);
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
