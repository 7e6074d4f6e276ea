// The details of the chosen thing or edge, and the ways on from it.

import { button, byId, clipped, counted, element, fill, folded, number } from "./dom.js";
import { ask } from "./server.js";
import { term } from "./table.js";

const ROLES = { from: "From", to: "To", via: "Via", avoid: "Avoid", keywords: "Keyword", through: "Cycles" };
const LONGEST_TEXT = 400;
const NARROW_COLUMN = 14;
const OPEN_UP_TO = 8;

export class Inspector {
  #showing;

  constructor(stage, use) {
    Object.assign(this, { stage, use, canvas: stage.canvas, root: byId("inspector") });
    this.root.addEventListener("keydown", ({ key }) => key === "Escape" && this.#close());
  }

  /** How much of the picture's right side it hides. */
  get covered() {
    return !this.root.hidden && getComputedStyle(this.root).position === "absolute" ? this.root.offsetWidth + 12 : 0;
  }

  /** `item` is a node, an edge or nothing. */
  async show(item, takesFocus) {
    const showing = (this.#showing = {});
    this.root.hidden = !item;
    if (!item) return;
    const body = element("div", { "aria-busy": "true" });
    fill(this.root,
      element("div", { class: "head" },
        element("h3", {}, element("bdi", {}, clipped(item.name, LONGEST_TEXT))),
        button("×", () => this.#close(), { "aria-label": "Close the details", class: "plain" })),
      body);
    this.root.scrollTop = 0;
    if (getComputedStyle(this.root).position === "fixed") this.canvas.svg.scrollIntoView(); // it lies over the lower screen
    if (takesFocus) this.root.focus();
    const parts = await (item.predicate ? this.#edge(item) : this.#thing(item))
      .catch((error) => element("p", { class: "note" }, error.message));
    if (showing === this.#showing) fill(body, parts).removeAttribute("aria-busy");
  }

  /** Adds the first page of neighbours that has something new. */
  async expand(node, link = {}) {
    const { predicate, backward, aside } = link;
    for (let offset = 0; ;) {
      const { scene, total } = await ask("neighbours", { thing: node.id, predicate, backward, aside, offset });
      offset += scene.edges.length;
      if (scene.edges.some((edge) => !this.canvas.has(edge))) return this.canvas.add(scene);
      if (offset >= total || !scene.edges.length) return;
    }
  }

  #close() {
    this.canvas.select(null);
    this.canvas.focus();
  }

  async #thing(node) {
    const found = await ask("thing", { thing: node.id });
    const [names, values] = [true, false].map((naming) => found.values.filter((each) => each.naming === naming));
    const [links, aside] = [false, true].map((is) => found.links.filter((link) => link.aside === is));
    const rows = (chosen) => chosen.map((link) => this.#link(node, link, found.page));
    const drawn = this.canvas.edgesAt(node.id);
    const choice = { value: node.id, name: node.name };
    return [
      element("p", { class: "id", title: found.iri }, clipped(node.id, LONGEST_TEXT)),
      found.types.length > 0 && element("p", { class: "types" }, found.types.map((cell) =>
        button(cell.text, () => this.stage.visit(cell.id), { class: "chip", title: cell.title, disabled: cell.id ? null : "" }))),
      found.description && element("p", {}, clipped(found.description, LONGEST_TEXT / 2)),
      element("div", { class: "uses", role: "group", "aria-label": "Use it in a question" },
        Object.entries(ROLES).map(([role, text]) => button(text, () => this.use(role, choice)))),
      this.#values("Values", values, true),
      this.#values("Names", names, names.flatMap(({ cells }) => cells).length > 1),
      links.length > 0 && section("Edges", true, rows(links)),
      aside.length > 0 && section("Entailed and technical edges", !links.length, rows(aside)),
      drawn.length > 0 && section("In the picture", false, element("ul", {}, drawn.map((edge) => this.#drawn(edge, node)))),
      element("p", {}, button("Remove from the picture", () => this.canvas.remove(node.id), { class: "link" })),
    ];
  }

  /** A long list starts folded, so that the edges under it can be seen. */
  #values(caption, values, isWanted) {
    const texts = values.flatMap(({ cells }) => cells).map(({ text }) => text);
    const isShort = texts.length <= OPEN_UP_TO && texts.join("").length <= LONGEST_TEXT / 2;
    const heading = [caption, " ", element("small", {}, number(values.reduce((sum, { count }) => sum + count, 0)))];
    const list = element("dl", { class: isWide(values.map(({ name }) => name), texts) ? "wide" : null }, values.map(({ name, title, cells, count }) => [
      element("dt", { title }, name),
      element("dd", {}, cells.map((cell) => element("div", {}, term(cell, this.stage))),
        count > cells.length && element("small", {}, `and ${number(count - cells.length)} more`)),
    ]));
    return values.length > 0 && section(heading, isWanted && isShort, list);
  }

  /** One predicate in one direction: a list to page through, and a button that draws a page. */
  #link(node, link, pageSize) {
    const list = element("div", { class: "neighbours", hidden: "" });
    const tally = element("small");
    const recount = () => {
      const edges = this.canvas.edgesAt(node.id).filter((edge) =>
        edge.predicate === link.predicate && edge[link.backward ? "to" : "from"] === node.id);
      const shown = Math.min(new Set(edges.map((edge) => edge[link.backward ? "from" : "to"])).size, link.count);
      tally.textContent = shown ? `${number(shown)} of ${number(link.count)}` : number(link.count);
    };
    const changing = (task) => this.stage.attempt(task).then(recount);
    const turnTo = (offset, focused) => this.stage.attempt(async () => {
      const { predicate, backward, aside } = link;
      const { scene, total } = await ask("neighbours", { thing: node.id, predicate, backward, aside, offset });
      const entry = (edge) => {
        const other = scene.nodes.find(({ id }) => id === edge[backward ? "from" : "to"]);
        const add = () => changing(() => this.canvas.add({ nodes: [scene.nodes[0], other], edges: [edge] }));
        return element("li", {}, button(element("bdi", {}, other.name), add, { class: "link", title: `Add ${other.id}` }),
          " ", element("small", {}, edge.notes.join(", ") || other.kind));
      };
      fill(list, element("ul", {}, scene.edges.map(entry)), pager(offset, scene.edges.length, total, pageSize, turnTo));
      list.querySelector(`[aria-label="${focused}"]`)?.focus();
    });
    const unfold = () => {
      list.hidden = !list.hidden;
      opener.setAttribute("aria-expanded", !list.hidden);
      if (!list.hidden && !list.children.length) turnTo(0);
    };
    const direction = link.backward ? "incoming" : "outgoing";
    const opener = button([element("span", { class: "arrow", role: "img", "aria-label": direction }, link.backward ? "←" : "→"),
      element("bdi", {}, link.name), tally], unfold, { class: "plain", "aria-expanded": "false", title: link.predicate });
    const adder = button("+", () => changing(() => this.expand(node, link)), {
      "aria-label": `Draw ${direction} ${link.name}`, title: link.count > pageSize ? `Draw the next ${pageSize}` : "Draw",
    });
    recount();
    return [element("div", { class: "bundle" }, opener, adder), list];
  }

  #drawn(edge, node) {
    const isOutgoing = edge.from === node.id;
    const text = `${isOutgoing ? "→" : "←"} ${edge.name}: ${this.canvas.node(isOutgoing ? edge.to : edge.from).name}`;
    return element("li", {}, button(text, () => this.canvas.select(edge, true), { class: "link" }));
  }

  async #edge(edge) {
    const end = (id) => button(element("bdi", {}, this.canvas.node(id).name), () => this.canvas.goTo(id), { class: "link" });
    const records = element("div");
    let pageSize;
    const turnTo = async (offset, focused) => {
      const { from, predicate, to } = edge;
      const found = await ask("edge", { from, predicate, to, offset });
      pageSize ??= found.records.length;
      const others = found.records.filter(({ id }) => id !== edge.record);
      fill(records,
        !found.count && element("p", { class: "note" }, "This edge has no record."),
        others.length > 0 && section(edge.record ? "Its other records" : counted(found.count, "record"), true,
          others.map((record) => this.#record(record)),
          pager(offset, found.records.length, found.count, pageSize, (...to) => this.stage.attempt(() => turnTo(...to)))));
      records.querySelector(`[aria-label="${focused}"]`)?.focus();
    };
    const [own] = await Promise.all([edge.record && ask("record", { record: edge.record }), turnTo(0)]);
    return [
      element("p", { class: "id" }, edge.predicate),
      element("p", {}, end(edge.from), " → ", end(edge.to)),
      edge.view && element("p", { class: "note" }, `It is not stored. The view ${edge.view} derives it.`),
      own && section("Record", true, this.#record(own)),
      records,
    ];
  }

  #record({ id, properties }) {
    const wide = isWide(properties.map(({ name }) => name), properties.map(({ cell }) => cell.text));
    return element("dl", { class: wide ? "record wide" : "record", title: id }, properties.map(({ name, cell }) =>
      [element("dt", {}, name), element("dd", {}, term(cell, this.stage))]));
  }
}

/** Whether values need the whole width, under their names. */
function isWide(names, texts) {
  return names.some(({ length }) => length > NARROW_COLUMN) || texts.some(({ length }) => length > 2 * NARROW_COLUMN);
}

function section(title, isOpen, ...content) {
  return Object.assign(folded(title, content), { open: isOpen });
}

/** `turnTo(offset, label)` is told which button should have the focus again. */
function pager(offset, count, total, pageSize, turnTo) {
  const pages = Math.ceil(total / pageSize);
  const turn = (text, label, by) =>
    button(text, () => turnTo(((offset / pageSize + by + pages) % pages) * pageSize, label), { "aria-label": label });
  return total > pageSize && element("p", { class: "steps" }, turn("‹", "Previous page", -1),
    element("small", {}, `${number(offset + 1)}–${number(offset + count)} of ${number(total)}`), turn("›", "Next page", 1));
}
