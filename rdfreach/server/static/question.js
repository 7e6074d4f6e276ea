// One kind of question: its form, its place in the address, and the running of it.

import { button, byId, element, fill } from "./dom.js";
import { choose, EdgeOptions } from "./edge_options.js";
import { Picker } from "./picker.js";
import { ask, dataset } from "./server.js";
import { datasetInAddress } from "./switches.js";

export function addressOf(name, form) {
  const parameters = new URLSearchParams();
  for (const [key, value] of Object.entries(form)) {
    for (const each of [value].flat()) if (each) parameters.append(key, each === true ? "1" : each);
  }
  if (!parameters.size) return `#${name}`;
  for (const [key, value] of Object.entries(datasetInAddress())) parameters.append(key, value);
  return `#${name}?${parameters}`;
}

export class Question {
  /** `present(answer, question)` puts an answer on the stage. */
  constructor(name, stage, present) {
    this.name = name;
    this.stage = stage;
    this.present = present;
    this.root = byId(`tab-${name}`);
    this.link = document.querySelector(`nav [data-tab=${name}]`);
    const options = this.root.querySelector(".edge-options");
    this.edgeOptions = options && new EdgeOptions(options);
    this.fields = [...this.root.querySelectorAll(".field")].map((field) => new Picker(field, name));
    if (this.edgeOptions) this.fields.push(this.edgeOptions);
    this.controls = [...this.root.querySelectorAll("form [name]")];
    this.root.querySelector(".clear")?.addEventListener("click", () => this.load(`#${name}`));
    this.root.querySelector("form").addEventListener("submit", (event) => {
      event.preventDefault();
      this.submit();
    });
  }

  get form() {
    return Object.fromEntries([
      ...this.fields.map((field) => [field.name, field.value]),
      ...this.controls.map((c) => [c.name, c.type === "checkbox" ? c.checked : c.value]),
    ]);
  }

  get address() {
    return addressOf(this.name, this.form);
  }

  field(name) {
    return this.fields.find((field) => field.name === name);
  }

  /** Fills in the question that an address holds. */
  load(address) {
    const parameters = new URLSearchParams(address.slice(`#${this.name}?`.length));
    for (const field of this.fields) field.value = parameters.getAll(field.name).slice(0, field.holdsMany ? undefined : 1);
    for (const control of this.controls) {
      const value = parameters.get(control.name) ?? "";
      if (control.type === "checkbox") control.checked = parameters.has(control.name);
      else if (control.options) choose(control, value);
      else control.value = value;
    }
    this.edgeOptions?.reveal();
    this.root.dispatchEvent(new Event("filled"));
  }

  /** Asks the question with some of its fields changed. */
  change(changes, base = this.form) {
    this.load(addressOf(this.name, { ...base, ...changes }));
    this.submit();
  }

  submit(options) {
    if (location.hash !== this.address) history.pushState(null, "", this.address);
    this.run(options);
  }

  /** `more` is sent along with the form, and is not part of the address. */
  run({ kind = this.name, present = this.present, form = this.form, more } = {}) {
    for (const { input } of this.fields) input.removeAttribute("aria-invalid");
    this.stage.asked = { question: this, address: addressOf(this.name, form), form };
    const asked = { ...dataset, ...form };
    return this.stage.working(async (signal) => {
      const started = performance.now();
      const answer = await ask(kind, { ...asked, ...more }, signal);
      answer.time = `${Math.round(performance.now() - started).toLocaleString("en")} ms`;
      this.#showNames(answer.fields ?? {}, form);
      await present({ ...answer, asked, form }, this);
    }, (error) => this.#explain(error));
  }

  showExamples(examples) {
    const run = (form) => this.change(form, {});
    fill(this.root.querySelector(".examples"), examples.length > 0 && [
      element("h3", { class: "caption" }, "Try"),
      examples.map(({ title, form }) => button(title, () => run(form), { class: "example" })),
    ]);
  }

  #showNames(names, asked) {
    const now = this.form;
    for (const field of this.fields) {
      const isUntouched = String(now[field.name]) === String(asked[field.name]);
      if (names[field.name] && isUntouched) field.set(names[field.name]);
    }
  }

  #explain(error) {
    const field = this.field(error.field);
    const input = field?.input ?? this.controls.find(({ name }) => name === error.field);
    field?.input.setAttribute("aria-invalid", "true");
    input?.focus();
    this.root.dispatchEvent(new CustomEvent("refused", { detail: error }));
    const offers = field && !field.holdsMany ? error.suggestions : [];
    this.stage.show({ title: "No answer" });
    return offers.map((value) => button(`Use ${value}`, () => this.change({ [field.name]: value })));
  }
}
