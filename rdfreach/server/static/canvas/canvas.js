// The picture that the user works in: what it holds, what is chosen, and the keys and buttons for it.

import { byId, counted, download, number } from "../dom.js";
import { Camera } from "./camera.js";
import { Drawing, NEAR_SCALE } from "./drawing.js";
import { arrange } from "./layout.js";
import { emptyPicture, FEW_EDGES, hasEdge, withoutNode, withScene } from "./picture.js";

const MOST_EDGES = 2000;
const UNDO_STEPS = 30;
const DOUBLE_TAP_MS = 260;
const READABLE_SCALE = 0.66;
const ZOOM_STEP = 1.35;
const PAN_STEP = 80;
const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class Canvas {
  #picture = emptyPicture();
  #earlier = [];
  #changes = Promise.resolve();
  #selected = null;
  /** The id of the node that the keys act on. */
  #cursor;
  #tap;

  /** `owner` has `selected(item, byKeyboard)`, `expanded(node)` and `covered()`. */
  constructor(svg, owner) {
    Object.assign(this, { svg, owner });
    this.drawing = new Drawing(svg, byId("legend"));
    this.camera = new Camera(svg, owner.covered, () => this.drawing.look(this.camera));
    this.camera.listen((pointer) => this.#grabbed(pointer), (pointer) => this.#tapped(pointer));
    svg.addEventListener("keydown", (event) => this.#pressed(event));
    svg.addEventListener("focus", () => this.#point(this.node(this.#cursor) ?? this.drawing.first));
    new ResizeObserver(() => {
      this.camera.measure();
      if (this.camera.isFitted) this.fit();
      else this.camera.pan(0, 0);
    }).observe(svg);
    const actions = {
      "zoom-in": () => this.camera.zoom(ZOOM_STEP),
      "zoom-out": () => this.camera.zoom(1 / ZOOM_STEP),
      fit: () => this.fit(),
      undo: () => this.#undo(),
      wipe: () => this.#change(emptyPicture),
      tidy: () => this.#change((old) => withScene(old, emptyScene)),
      save: () => download("rdfreach.svg", "image/svg+xml", this.drawing.saved()),
    };
    for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
    byId("arrangement").addEventListener("change", actions.tidy);
    this.#display(this.#picture);
  }

  get ids() {
    return [...this.#picture.nodes.keys()];
  }

  node(id) {
    return this.#picture.nodes.get(id);
  }

  has(edge) {
    return hasEdge(this.#picture, edge);
  }

  edgesAt(id) {
    return [...this.#picture.edges.values()].filter(({ from, to }) => from === id || to === id);
  }

  /** Shows an answer: in place of the picture, unless the user keeps that. */
  show(scene) {
    if (byId("keep").checked) return this.add(scene);
    this.select(null);
    return this.#change(() => withScene(emptyPicture(), scene));
  }

  /** Nodes keep their places, unless the picture is in layers that the user has not touched. */
  add(scene) {
    return this.#change((old) => withScene(old, scene), (old) => !old.isLayered && old.edges.size > 0);
  }

  remove(id) {
    this.#commit(withoutNode(this.#picture, id));
    this.focus();
  }

  select(item, byKeyboard = false) {
    this.#selected = item;
    this.owner.selected(item, byKeyboard);
    if (this.camera.isFitted && this.#keepsItsLook()) this.fit();
    this.#point(item?.id ? item : undefined, Boolean(item?.id));
  }

  goTo(id) {
    const node = this.node(id);
    this.select(node, true);
    if (this.camera.scale >= NEAR_SCALE) return;
    this.camera.scale = 0.9;
    this.camera.centre(node);
  }

  focus() {
    this.svg.focus({ preventScroll: true });
  }

  fit() {
    this.camera.fit(this.drawing.bounds);
    this.drawing.look(this.camera);
  }

  /** On a small screen, a part of a small picture says more than all of it as dots. */
  #comeNear(node) {
    if (!node || this.camera.scale >= NEAR_SCALE) return;
    this.camera.zoom(READABLE_SCALE / this.camera.scale);
    this.camera.reveal(node);
    this.drawing.look(this.camera);
  }

  /** Whether the picture could be fitted beside the details, and be read as well as now. */
  #keepsItsLook() {
    const { scale } = this.camera;
    return scale < NEAR_SCALE || this.camera.scaleFor(this.drawing.bounds) >= Math.min(scale, READABLE_SCALE);
  }

  /** Changes wait for one another, since a layout may need the server. */
  #change(changed, keepsPlaces = () => false) {
    const change = this.#changes.then(async () => {
      const old = this.#picture;
      const picture = changed(old);
      if (picture.edges.size > MOST_EDGES) throw new Error(`A picture holds at most ${number(MOST_EDGES)} edges.`);
      const fixed = keepsPlaces(old) ? [...picture.nodes.values()].filter(({ id }) => old.nodes.has(id)) : [];
      await arrange(picture, byId("arrangement").value, this.camera, new Set(fixed));
      const before = { ...this.camera };
      this.#commit(picture);
      if (!fixed.length || before.isFitted) this.fit();
      if (!fixed.length && picture.edges.size <= FEW_EDGES) this.#comeNear(this.#selected?.id ? this.#selected : this.drawing.first);
      this.drawing.glide(old, before, this.camera);
    });
    this.#changes = change.catch(() => {});
    return change;
  }

  #commit(picture) {
    if (this.#picture.nodes.size) this.#earlier = [...this.#earlier.slice(1 - UNDO_STEPS), this.#picture];
    this.#display(picture);
  }

  #undo() {
    if (!this.#earlier.length) return;
    this.#display(this.#earlier.pop());
    this.fit();
  }

  #display(picture) {
    this.#picture = picture;
    this.drawing.draw(picture);
    const before = this.#selected;
    this.#selected = (before && (picture.nodes.get(before.id) ?? picture.edges.get(before.key))) ?? null;
    if (before && !this.#selected) this.owner.selected(null);
    this.#point();
    this.svg.parentElement.classList.toggle("empty", !picture.nodes.size);
    byId("undo").setAttribute("aria-disabled", !this.#earlier.length);
  }

  #grabbed(pointer) {
    const node = this.drawing.itemUnder(pointer);
    if (!node?.id) return null;
    this.#picture.isLayered = false;
    for (const edge of this.edgesAt(node.id)) edge.route = null;
    return (dx, dy) => {
      Object.assign(node, { x: node.x + dx, y: node.y + dy });
      this.drawing.place(node);
      this.camera.pan(0, 0);
    };
  }

  /** The details wait for a second tap, which they might otherwise be in the way of. */
  #tapped(pointer) {
    const item = this.drawing.itemUnder(pointer) ?? null;
    const isSecond = item?.id && this.#tap?.item === item;
    clearTimeout(this.#tap?.timer);
    this.#tap = null;
    if (isSecond) return this.owner.expanded(item);
    if (!item?.id) return this.select(item);
    this.drawing.mark(item);
    this.drawing.look(this.camera);
    const timer = setTimeout(() => {
      this.#tap = null;
      this.select(this.node(item.id) ?? null);
    }, DOUBLE_TAP_MS);
    this.#tap = { item, timer };
  }

  #point(node = this.node(this.#cursor), reveals = false) {
    this.#cursor = node?.id;
    this.drawing.mark(this.#selected, node);
    this.drawing.look(this.camera);
    if (reveals) this.camera.reveal(node);
    const spoken = node && this.svg.matches(":focus") && [node.name, node.kind, node.role, counted(node.degree, "edge")];
    if (spoken) byId("spoken").textContent = spoken.filter(Boolean).join(", ");
  }

  #pressed(event) {
    const node = this.node(this.#cursor) ?? this.drawing.first;
    const direction = DIRECTIONS[event.key];
    const { camera } = this;
    const actions = event.ctrlKey || event.metaKey || event.altKey ? { z: () => this.#undo() } : {
      "+": () => camera.zoom(ZOOM_STEP),
      "=": () => camera.zoom(ZOOM_STEP),
      "-": () => camera.zoom(1 / ZOOM_STEP),
      0: () => this.fit(),
      Escape: () => this.select(null),
      ...(node && {
        Enter: () => this.select(node, true),
        e: () => this.owner.expanded(node),
        Delete: () => this.remove(node.id),
        Backspace: () => this.remove(node.id),
        PageDown: () => this.#point(this.#after(node, 1), true),
        PageUp: () => this.#point(this.#after(node, -1), true),
      }),
      ...(node && direction && {
        [event.key]: event.shiftKey
          ? () => camera.pan(...direction.map((sign) => -sign * PAN_STEP))
          : () => this.#point(this.#towards(node, direction), true),
      }),
    };
    const action = actions[event.key] ?? actions[event.key.toLowerCase()];
    if (!action) return;
    event.preventDefault();
    action();
  }

  #after(node, step) {
    const { ids } = this;
    return this.node(ids.at((ids.indexOf(node.id) + step) % ids.length));
  }

  /** The nearest node in a direction. One that lies to the side counts as farther. */
  #towards(node, [dx, dy]) {
    let [best, least] = [node, Infinity];
    for (const other of this.#picture.nodes.values()) {
      const [x, y] = [other.x - node.x, other.y - node.y];
      const [ahead, aside] = [x * dx + y * dy, Math.abs(x * dy - y * dx)];
      if (ahead > 1 && ahead + 2 * aside < least) [best, least] = [other, ahead + 2 * aside];
    }
    return best;
  }
}

const emptyScene = { nodes: [], edges: [] };
