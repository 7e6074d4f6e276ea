// Where the latest answer stands: a heading, the picture, and the panes that take its place.

import { Canvas } from "./canvas/canvas.js";
import { button, byId, element, fill } from "./dom.js";
import { Inspector } from "./inspector.js";
import { Picker } from "./picker.js";
import { ask } from "./server.js";

const PATIENCE_MS = 200;
const GRAPH = "Graph";

export class Stage {
  /** The question whose answer is shown, its address and its form. */
  asked;
  #panes = {};
  #pane = GRAPH;
  #running;

  /** `use(role, choice)` puts a thing into a form. */
  constructor(use) {
    this.root = byId("stage");
    this.heading = this.root.querySelector("h2");
    this.tabs = this.root.querySelector(".tabs");
    this.canvas = new Canvas(byId("canvas"), {
      selected: (item, byKeyboard) => this.inspector.show(item, byKeyboard),
      expanded: (node) => this.attempt(() => this.inspector.expand(node)),
      covered: () => this.inspector.covered,
    });
    this.inspector = new Inspector(this, use);
    const finder = new Picker(this.root.querySelector(".field"), "canvas", ({ value }) => {
      finder.set([]);
      this.visit(value);
    });
    byId("link-up").addEventListener("click", () => this.attempt(() => this.#linkUp()));
    this.show({ title: "" });
  }

  focus() {
    if (this.#pane === GRAPH) this.canvas.focus();
    else this.tabs.querySelector("[aria-pressed=true]").focus();
  }

  /** `panes` gives, by name, a function that makes each. */
  show({ title, detail, controls, panes = {}, pane = this.#pane, banner, notes = [] }) {
    fill(this.heading, title, detail && [" ", element("small", {}, detail)]);
    if (!controls || !byId("controls").contains(controls)) fill(byId("controls"), controls);
    fill(byId("banner"), banner, notes.filter(Boolean).map((note) => element("p", { class: "note" }, note)));
    this.#panes = panes;
    fill(this.tabs, [GRAPH, ...Object.keys(panes)].map((name) => button(name, () => this.open(name))));
    this.tabs.hidden = !Object.keys(panes).length;
    this.open(pane in panes ? pane : GRAPH);
  }

  open(name) {
    this.#pane = name;
    for (const tab of this.tabs.children) tab.setAttribute("aria-pressed", tab.textContent === name);
    byId("graph").classList.toggle("behind", name !== GRAPH); // it keeps its size
    byId("pane").hidden = name === GRAPH;
    fill(byId("pane"), name !== GRAPH && this.#panes[name]());
  }

  /** Shows a thing in the picture, to which it is added if need be. */
  visit(id) {
    return this.attempt(async () => {
      const node = this.canvas.node(id) ?? (await ask("thing", { thing: id })).node;
      this.open(GRAPH);
      if (!this.canvas.node(node.id)) await this.canvas.add({ nodes: [node], edges: [] });
      this.canvas.goTo(node.id);
    });
  }

  /** Runs a question, which the next one or the user may stop. `failed(error)` gives buttons. */
  async working(task, failed) {
    this.#running?.abort();
    const running = (this.#running = new AbortController());
    const waiting = setTimeout(() => fill(byId("status"), "Working… ", button("Stop", () => running.abort())), PATIENCE_MS);
    this.root.setAttribute("aria-busy", "true");
    try {
      await task(running.signal);
      this.root.scrollIntoView({ block: "nearest" });
    } catch (error) {
      if (!running.signal.aborted) this.complain(error, failed(error));
    } finally {
      clearTimeout(waiting);
      if (this.#running === running) {
        fill(byId("status"));
        this.root.removeAttribute("aria-busy");
      }
    }
  }

  async attempt(task) {
    byId("banner").querySelector(".error")?.remove();
    await task().catch((error) => this.complain(error));
  }

  complain(error, offers = []) {
    byId("banner").querySelector(".error")?.remove();
    const alert = element("div", { class: "error", role: "alert" }, element(error.line ? "pre" : "p", {}, error.message), offers);
    byId("banner").prepend(alert);
    alert.scrollIntoView({ block: "nearest" });
  }

  async #linkUp() {
    const { scene, more } = await ask("among", { things: this.canvas.ids });
    await this.canvas.add(scene);
    if (more) throw new Error("There are more edges between these things than can be drawn. The picture has the first of them.");
  }
}
