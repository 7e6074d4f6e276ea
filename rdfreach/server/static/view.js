// One kind of question: its form, its place in the address, and the running of it.

import { button, element } from "./dom.js";
import { Picker } from "./picker.js";
import { ask } from "./server.js";

const PATIENCE_MS = 200;
const PICTURE_PADDING = 24;

export function addressOf(name, form) {
  const parameters = new URLSearchParams();
  for (const [key, value] of Object.entries(form)) {
    for (const each of [value].flat()) if (each) parameters.append(key, each === true ? "1" : each);
  }
  return `#${name}${parameters.size ? `?${parameters}` : ""}`;
}

export class View {
  #running;

  /** `render(answer, view)` gives the result's elements. */
  constructor(name, render) {
    this.name = name;
    this.render = render;
    this.root = document.getElementById(`view-${name}`);
    this.link = document.querySelector(`nav [data-view=${name}]`);
    this.status = this.root.querySelector(".status");
    this.result = this.root.querySelector(".result");
    this.invitation = this.result.firstElementChild;
    this.pickers = [...this.root.querySelectorAll(".field")].map((field) => new Picker(field, name));
    this.controls = [...this.root.querySelectorAll("form [name]")];
    this.address = `#${name}`;
    this.root.querySelector("form").addEventListener("submit", (event) => {
      event.preventDefault();
      this.submit();
    });
  }

  get form() {
    return Object.fromEntries([
      ...this.pickers.map((p) => [p.name, p.holdsMany ? p.values : (p.values[0] ?? "")]),
      ...this.controls.map((c) => [c.name, c.type === "checkbox" ? c.checked : c.value]),
    ]);
  }

  /** Show the question that an address holds, without an answer. */
  load(address) {
    const parameters = new URLSearchParams(address.slice(`#${this.name}?`.length));
    for (const picker of this.pickers) {
      const values = parameters.getAll(picker.name).slice(0, picker.holdsMany ? undefined : 1);
      picker.set(values.map((value) => ({ value, name: value })));
    }
    for (const control of this.controls) {
      if (control.type === "checkbox") control.checked = parameters.has(control.name);
      else control.value = parameters.get(control.name) ?? "";
    }
    this.address = this.link.href = address;
    this.#running?.abort();
    this.result.replaceChildren(this.invitation);
  }

  /** Ask the question with some of its fields changed. */
  change(changes, base = this.form) {
    this.load(addressOf(this.name, { ...base, ...changes }));
    this.submit();
  }

  submit(question, render) {
    this.address = this.link.href = addressOf(this.name, this.form);
    if (location.hash !== this.address) history.pushState(null, "", this.address);
    this.run(question, render);
  }

  async run(question = this.name, render = this.render) {
    this.#running?.abort();
    const running = (this.#running = new AbortController());
    const form = (this.asked = this.form);
    const started = performance.now();
    const waiting = setTimeout(() => {
      this.status.replaceChildren("Working… ", button("Stop", () => running.abort()));
    }, PATIENCE_MS);
    for (const { input } of this.pickers) input.removeAttribute("aria-invalid");
    this.result.setAttribute("aria-busy", "true");
    try {
      const width = this.result.clientWidth - PICTURE_PADDING;
      const answer = await ask(question, { ...form, width }, running.signal);
      answer.time = `${Math.round(performance.now() - started).toLocaleString("en")} ms`;
      this.#showNames(answer.fields ?? {}, form);
      this.result.replaceChildren(...render(answer, this).filter(Boolean));
    } catch (error) {
      if (!running.signal.aborted) this.result.replaceChildren(this.#explained(error));
    } finally {
      clearTimeout(waiting);
      if (this.#running === running) {
        this.status.replaceChildren();
        this.result.removeAttribute("aria-busy");
      }
    }
  }

  #showNames(fields, asked) {
    const now = this.form;
    for (const picker of this.pickers) {
      const isUntouched = String(now[picker.name]) === String(asked[picker.name]);
      if (fields[picker.name] && isUntouched) picker.set(fields[picker.name]);
    }
  }

  #explained(error) {
    const picker = this.pickers.find(({ name }) => name === error.field);
    const editor = this.controls.find(({ type }) => type === "textarea");
    picker?.input.setAttribute("aria-invalid", "true");
    picker?.input.focus();
    if (editor && error.line) selectPosition(editor, error.line, error.column);
    const offers = picker && !picker.holdsMany ? error.suggestions : [];
    return element("div", { class: "card error", role: "alert" },
      element(error.line ? "pre" : "p", {}, error.message),
      ...offers.map((value) => button(`Use ${value}`, () => this.change({ [picker.name]: value }))));
  }
}

/** The server counts code points, and a text area counts UTF-16 units. */
function selectPosition(editor, line, column) {
  const lines = editor.value.split("\n");
  const before = [...lines.slice(0, line - 1), [...(lines[line - 1] ?? "")].slice(0, column - 1).join("")];
  const start = before.join("\n").length;
  editor.focus();
  editor.setSelectionRange(start, start + editor.value.slice(start).match(/^\S*/)[0].length);
  editor.scrollTop = (line - 3) * parseFloat(getComputedStyle(editor).lineHeight);
}
