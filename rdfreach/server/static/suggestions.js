// The list of completions under a field or the editor's caret.

import { element, fill } from "./dom.js";

export class Suggestions {
  #choices = [];
  #active = -1;

  /** A choice has a `name`, and may have a `kind` and a `brief` name. */
  constructor(input, label, choose) {
    this.input = input;
    this.choose = choose;
    this.list = element("ul", {
      id: `${input.id}-choices`, role: "listbox", "aria-label": label, hidden: "", tabindex: "-1",
      mousedown: (event) => event.preventDefault(),
    });
    input.setAttribute("aria-autocomplete", "list");
    input.setAttribute("aria-controls", this.list.id);
  }

  get isOpen() {
    return this.#choices.length > 0;
  }

  get active() {
    return this.#choices[this.#active];
  }

  get first() {
    return this.#choices[0];
  }

  offer(choices) {
    const kept = this.active;
    this.#choices = choices;
    fill(this.list, choices.map((choice, place) => {
      const details = [choice.kind, choice.brief !== choice.name && choice.brief].filter(Boolean);
      return element("li", { id: `${this.input.id}-${place}`, role: "option", click: () => this.choose(choice) },
        element("bdi", {}, choice.name), element("small", {}, details.join(" · ")));
    }));
    this.list.hidden = !choices.length;
    if (this.input.role === "combobox") this.input.setAttribute("aria-expanded", this.isOpen);
    this.highlight(choices.indexOf(kept));
  }

  /** Whether the key moved the highlight. */
  moves(key) {
    const count = this.#choices.length;
    if (count && key === "ArrowDown") this.highlight((this.#active + 1) % count);
    else if (count && key === "ArrowUp") this.highlight((this.#active > 0 ? this.#active : count) - 1);
    else return false;
    return true;
  }

  highlight(place) {
    this.#active = place;
    [...this.list.children].forEach((item, other) => item.setAttribute("aria-selected", other === place));
    const item = this.list.children[place];
    if (item) this.input.setAttribute("aria-activedescendant", item.id);
    else this.input.removeAttribute("aria-activedescendant");
    item?.scrollIntoView({ block: "nearest" });
  }
}
