// The part of a form that chooses among the properties of the edges' records.

import { button, byId, element, fill } from "./dom.js";

const COMPARISONS = { ">=": "≥", ">": ">", "<=": "≤", "<": "<", "=": "=", "!=": "≠", contains: "has" };
const FITTING = { number: [">=", ">", "<=", "<", "=", "!="], text: ["=", "!=", "contains"], thing: ["=", "!="] };
FITTING.time = FITTING.number;

/** As a field it is `where`: a list of conditions such as `:amount >= 100`. */
export class EdgeOptions {
  name = "where";
  holdsMany = true;
  #keys = [];

  constructor(root) {
    root.append(byId("edge-options").content.cloneNode(true));
    this.details = root.querySelector("details");
    this.menus = [...root.querySelectorAll("select")];
    this.rows = element("div", { class: "options" });
    this.adder = button("Add a condition", () => this.#addRow().querySelector("select").focus(), { class: "link" });
    root.querySelector(".conditions").append(this.rows, this.adder);
    root.addEventListener("change", () => this.reveal());
  }

  get input() {
    return this.rows.querySelector("input") ?? this.adder;
  }

  get value() {
    const rows = [...this.rows.children].map((row) => [...row.children].slice(0, 3).map((x) => x.value.trim()));
    return rows.filter((parts) => parts.every(Boolean)).map((parts) => parts.join(" "));
  }

  set value(conditions) {
    fill(this.rows);
    for (const condition of conditions) this.#addRow(...(condition.match(/^(\S+) +(\S+) +(.*)$/s)?.slice(1) ?? []));
  }

  /** A choice that has been made stays, also if the records no longer have it. */
  offer(keys) {
    this.#keys = keys;
    for (const menu of this.menus) {
      const fitting = keys.filter(({ kind }) => menu.dataset.kinds.includes(kind));
      const chosen = menu.value;
      fill(menu, option("", menu.dataset.none ?? "—"), fitting.map(({ value, name }) => option(value, name)));
      choose(menu, chosen);
    }
    this.value = this.value;
    this.reveal();
  }

  /** Shows whatever has a bearing on the answer. */
  reveal() {
    const isUsed = this.menus.some((menu) => menu.value) || this.rows.children.length > 0;
    this.details.hidden = !this.#keys.length && !isUsed;
    this.details.open ||= isUsed;
    this.details.querySelector(".for-order").hidden = !this.menus.find(({ name }) => name === "ordered").value;
  }

  #addRow(key = this.#keys[0]?.value, comparison, typed = "") {
    const keys = element("select", { "aria-label": "Property" }, this.#keys.map(({ value, name }) => option(value, name)));
    const comparisons = element("select", { "aria-label": "Comparison" });
    const value = element("input", { "aria-label": "Value", autocomplete: "off", value: typed });
    const adapt = () => {
      const found = this.#keys.find((each) => each.value === keys.value);
      fill(comparisons, (FITTING[found?.kind] ?? Object.keys(COMPARISONS)).map((x) => option(x, COMPARISONS[x])));
      value.placeholder = found?.typical ?? "";
    };
    choose(keys, key);
    adapt();
    if (comparison) choose(comparisons, comparison);
    keys.addEventListener("change", adapt);
    const remove = () => {
      row.remove();
      this.adder.focus();
    };
    const row = element("div", { class: "condition" }, keys, comparisons, value,
      button("×", remove, { "aria-label": "Remove the condition" }));
    return this.rows.appendChild(row);
  }
}

function option(value, name) {
  return element("option", { value }, name);
}

/** A menu that lacks the value gets it, so that no part of a question is dropped unseen. */
export function choose(menu, value = "") {
  if (![...menu.options].some((each) => each.value === value)) menu.append(option(value, value));
  menu.value = value;
}
