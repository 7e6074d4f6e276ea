// A field that completes names. It shows a thing's name and stands for its IRI.

import { button, element } from "./dom.js";
import { ask } from "./server.js";

const TYPING_PAUSE_MS = 80;
const IS_PATTERN = /(^|[\s{(])[?$]\w/;

export class Picker {
  #chosen = [];
  #choices = [];
  #active = -1;
  #timer;
  #asking;

  constructor(root, view) {
    const { name, label, hint } = root.dataset;
    const id = `${view}-${name}`;
    this.name = name;
    this.holdsMany = "many" in root.dataset;
    this.hint = hint;
    this.input = element("input", {
      id, role: "combobox", placeholder: hint, autocomplete: "off", autocapitalize: "off",
      spellcheck: "false", "aria-autocomplete": "list", "aria-expanded": "false",
      "aria-controls": `${id}-choices`,
      input: () => this.#typed(),
      keydown: (event) => this.#pressed(event),
      blur: () => this.#close(),
    });
    this.chips = element("span", { class: "chips" });
    this.list = element("ul", {
      id: `${id}-choices`, role: "listbox", "aria-label": label, hidden: "", tabindex: "-1",
      mousedown: (event) => event.preventDefault(),
    });
    const box = element("div", { class: "box", click: () => this.input.focus() }, this.chips, this.input);
    root.append(element("label", { class: "caption", for: id }, label), box, this.list);
  }

  get values() {
    const typed = this.input.value.trim();
    const chosen = this.#chosen.map((choice) => choice.value);
    return typed && (this.holdsMany || !chosen.length) ? [...chosen, typed] : chosen;
  }

  /** Each choice has the `value` to send and the `name` to show. */
  set(choices) {
    this.#close();
    this.#chosen = choices;
    this.input.value = this.holdsMany ? "" : (choices[0]?.name ?? "");
    if (this.holdsMany) this.#showChips();
    else this.input.title = choices[0]?.value ?? "";
  }

  #showChips() {
    this.input.placeholder = this.#chosen.length ? "" : this.hint;
    this.chips.replaceChildren(...this.#chosen.map((choice) =>
      element("span", { class: "chip", title: choice.value }, element("bdi", {}, choice.name),
        button("×", () => this.#remove(choice), { "aria-label": `Remove ${choice.name}` }))));
  }

  #remove(choice) {
    this.#chosen = this.#chosen.filter((other) => other !== choice);
    this.#showChips();
  }

  #choose(choice) {
    const kept = this.holdsMany ? this.#chosen.filter(({ value }) => value !== choice.value) : [];
    this.set([...kept, choice]);
  }

  #typed() {
    if (!this.holdsMany) this.#chosen = [];
    this.input.title = "";
    this.#stopAsking();
    this.#highlight(-1);
    const text = this.input.value.trim();
    if (!text || IS_PATTERN.test(text)) this.#close();
    else this.#timer = setTimeout(() => this.#complete(), TYPING_PAUSE_MS);
  }

  async #complete() {
    this.#stopAsking();
    this.#asking = new AbortController();
    const form = { text: this.input.value, predicates: this.name === "predicates", vertices: !this.holdsMany };
    // A name can be typed out in full, so a failure here need not be shown.
    const answer = await ask("complete", form, this.#asking.signal).catch(() => null);
    if (answer) this.#offer(answer.choices);
  }

  #offer(choices) {
    this.#choices = choices;
    this.list.replaceChildren(...choices.map((choice, place) => {
      const details = [choice.kind, choice.brief !== choice.name && choice.brief].filter(Boolean);
      return element("li", { id: `${this.input.id}-${place}`, role: "option", click: () => this.#choose(choice) },
        element("bdi", {}, choice.name), element("small", {}, details.join(" · ")));
    }));
    this.list.hidden = !choices.length;
    this.input.setAttribute("aria-expanded", choices.length > 0);
    this.#highlight(-1);
  }

  #highlight(place) {
    this.#active = place;
    [...this.list.children].forEach((item, other) => item.setAttribute("aria-selected", other === place));
    const item = this.list.children[place];
    if (item) this.input.setAttribute("aria-activedescendant", item.id);
    else this.input.removeAttribute("aria-activedescendant");
    item?.scrollIntoView({ block: "nearest" });
  }

  #pressed(event) {
    if (event.isComposing) return;
    const count = this.#choices.length;
    const typed = this.input.value.trim();
    const active = this.#choices[this.#active];
    if (event.key === "ArrowDown" && !count) this.#complete();
    else if (event.key === "ArrowDown") this.#highlight((this.#active + 1) % count);
    else if (event.key === "ArrowUp" && count) this.#highlight((this.#active > 0 ? this.#active : count) - 1);
    else if (event.key === "Escape") this.#close();
    else if (event.key === "Enter" && active) this.#choose(active);
    else if (event.key === "Enter" && this.holdsMany && typed) this.#choose({ value: typed, name: typed });
    else if (event.key === "Backspace" && this.holdsMany && !this.input.value) this.#remove(this.#chosen.at(-1));
    else {
      if (event.key === "Tab" && active) this.#choose(active);
      if (event.key === "Enter") this.#close();
      return;
    }
    event.preventDefault();
  }

  #stopAsking() {
    clearTimeout(this.#timer);
    this.#asking?.abort();
  }

  #close() {
    this.#stopAsking();
    this.#offer([]);
  }
}
