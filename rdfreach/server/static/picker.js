// A field that completes names. It shows a thing's name and stands for its IRI.

import { button, element, fill } from "./dom.js";
import { latestOnly } from "./server.js";
import { Suggestions } from "./suggestions.js";

const TYPING_PAUSE_MS = 80;
const IS_PATTERN = /(^|[\s{(])[?$]\w/;

export class Picker {
  #chosen = [];
  #timer;
  #ask = latestOnly("complete");

  /** `chosen(choice)` is told of each choice that the user makes. */
  constructor(root, owner, chosen = () => {}) {
    const { name, label, hint } = root.dataset;
    const id = `${owner}-${name}`;
    this.name = name;
    this.holdsMany = "many" in root.dataset;
    this.hint = hint;
    this.input = element("input", {
      id, role: "combobox", placeholder: hint, autocomplete: "off", autocapitalize: "off",
      spellcheck: "false", "aria-expanded": "false",
      input: () => this.#typed(),
      keydown: (event) => this.#pressed(event),
      blur: () => this.#close(),
    });
    this.chips = element("span", { class: "chips" });
    this.suggestions = new Suggestions(this.input, label, (choice) => {
      this.add(choice);
      chosen(choice);
    });
    const box = element("div", { class: "box", click: () => this.input.focus() }, this.chips, this.input);
    root.append(element("label", { class: "caption", for: id }, label), box, this.suggestions.list);
  }

  get value() {
    const typed = this.input.value.trim();
    const chosen = this.#chosen.map((choice) => choice.value);
    return this.holdsMany ? [...chosen, typed].filter(Boolean) : (chosen[0] ?? typed);
  }

  set value(values) {
    this.set([values].flat().filter(Boolean).map((value) => ({ value, name: value })));
  }

  /** Each choice has the `value` to send and the `name` to show. */
  set(choices) {
    this.#close();
    this.#chosen = choices;
    this.input.value = this.holdsMany ? "" : (choices[0]?.name ?? "");
    if (this.holdsMany) this.#showChips();
    else this.input.title = choices[0]?.value ?? "";
  }

  add(choice) {
    const kept = this.holdsMany ? this.#chosen.filter(({ value }) => value !== choice.value) : [];
    this.set([...kept, choice]);
  }

  #showChips() {
    this.input.placeholder = this.#chosen.length ? "" : this.hint;
    fill(this.chips, this.#chosen.map((choice) =>
      element("span", { class: "chip", title: choice.value }, element("bdi", {}, choice.name),
        button("×", () => this.#remove(choice), { "aria-label": `Remove ${choice.name}` }))));
  }

  #remove(choice) {
    this.#chosen = this.#chosen.filter((other) => other !== choice);
    this.#showChips();
  }

  /** A pattern goes back into the field, to be edited. */
  #takeBack(choice) {
    this.#remove(choice);
    if (IS_PATTERN.test(choice?.value ?? "")) this.input.value = choice.value;
  }

  #typed() {
    if (!this.holdsMany) this.#chosen = [];
    this.input.title = "";
    this.#stopAsking();
    this.suggestions.highlight(-1);
    const text = this.input.value.trim();
    if (!text || IS_PATTERN.test(text)) this.#close();
    else this.#timer = setTimeout(() => this.#complete(), TYPING_PAUSE_MS);
  }

  async #complete() {
    const predicates = this.name === "predicates";
    const vertices = !predicates && this.name !== "keywords";
    const answer = await this.#ask({ text: this.input.value, predicates, vertices });
    if (answer) this.suggestions.offer(answer.choices);
  }

  #pressed(event) {
    if (event.isComposing) return;
    const { suggestions } = this;
    const typed = this.input.value.trim();
    if (suggestions.moves(event.key)) event.preventDefault();
    else if (event.key === "ArrowDown") this.#complete();
    else if (event.key === "Escape") this.#close();
    else if (event.key === "Enter" && suggestions.active) suggestions.choose(suggestions.active);
    else if (event.key === "Enter" && typed && (this.holdsMany || !this.input.form)) {
      suggestions.choose({ value: typed, name: typed });
    } else if (event.key === "Backspace" && this.holdsMany && !this.input.value) this.#takeBack(this.#chosen.at(-1));
    else {
      if (event.key === "Tab" && suggestions.active) suggestions.choose(suggestions.active);
      if (event.key === "Enter") this.#close();
      return;
    }
    event.preventDefault();
  }

  #stopAsking() {
    clearTimeout(this.#timer);
    this.#ask(null);
  }

  #close() {
    this.#stopAsking();
    this.suggestions.offer([]);
  }
}
