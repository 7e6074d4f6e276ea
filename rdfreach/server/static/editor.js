// The query's text area, laid over a coloured copy of its text, with completion at the caret.

import { byId, clipped, element, fill } from "./dom.js";
import { highlighted, tokensOf, words } from "./lexer.js";
import { latestOnly } from "./server.js";
import { Suggestions } from "./suggestions.js";

const TYPING_PAUSE_MS = 100;
const LONGEST_COLOURED = 100_000;
const MOST_WORDS = 6;
const SIMPLE_LOCAL_NAME = /^(\w([\w.-]*[\w-])?)?$/;

export class Editor {
  #ask = latestOnly("complete");
  #askLabel = latestOnly("label");
  #timer;
  #token;
  #isInserting = false;

  constructor(input, run) {
    Object.assign(this, { input, run, meaning: byId("editor-meaning") });
    this.copy = element("pre", { class: "copy", "aria-hidden": "true" });
    this.gutter = element("pre", { class: "gutter", "aria-hidden": "true" });
    this.suggestions = new Suggestions(input, "Completions", (choice) => this.#take(choice));
    input.before(this.copy, this.gutter);
    input.after(this.suggestions.list);
    input.addEventListener("input", (event) => this.#typed(event));
    input.addEventListener("scroll", () => this.#follow());
    input.addEventListener("keydown", (event) => this.#pressed(event));
    for (const name of ["blur", "pointerdown"]) input.addEventListener(name, () => this.#close());
    for (const name of ["keyup", "click"]) input.addEventListener(name, () => this.#explain());
    this.paint();
  }

  paint() {
    const text = this.input.value;
    fill(this.copy, text.length > LONGEST_COLOURED ? text : highlighted(text), "\n\n");
    this.gutter.textContent = `${text.split("\n").map((_, place) => place + 1).join("\n")}\n\n\n`;
    this.#follow();
  }

  /** Selects the word at an error. The server counts code points, and a text area UTF-16 units. */
  point(line, column) {
    const { input } = this;
    const lines = input.value.split("\n");
    const before = [...lines.slice(0, line - 1), [...(lines[line - 1] ?? "")].slice(0, column - 1).join("")];
    const start = before.join("\n").length;
    input.focus();
    input.setSelectionRange(start, start + input.value.slice(start).match(/^\S*/)[0].length);
    input.scrollTop = (line - 3) * parseFloat(getComputedStyle(input).lineHeight);
  }

  /** Says what the name at the caret is called, which `wdt:P69` does not. */
  async #explain() {
    const { tokens, token } = this.#atCaret();
    const namespace = token.kind === "name" && declarations(tokens).get(token.text.slice(0, token.text.indexOf(":") + 1));
    const text = namespace ? `<${namespace}${token.text.slice(token.text.indexOf(":") + 1)}>` : token.text;
    const isName = (token.kind === "name" || token.kind === "iri") && !this.suggestions.isOpen;
    const found = await this.#askLabel(isName ? { text } : null);
    fill(this.meaning, found?.label && [element("code", {}, token.text), " ", element("bdi", {}, clipped(found.label, 200))]);
  }

  #atCaret() {
    const { value, selectionStart: caret } = this.input;
    const tokens = value.length > LONGEST_COLOURED ? [] : tokensOf(value);
    const found = tokens.find(({ start, end }) => start < caret && caret <= end);
    return { tokens, token: found ?? { kind: "word", text: "", start: caret, end: caret } };
  }

  #follow() {
    const { scrollTop, scrollLeft } = this.input;
    this.copy.scrollTo(scrollLeft, scrollTop);
    this.gutter.scrollTo(0, scrollTop);
  }

  #typed(event) {
    this.paint();
    this.#close();
    if (event.inputType === "insertText" && !this.#isInserting) this.#complete(false);
  }

  #pressed(event) {
    if (event.isComposing) return;
    const { suggestions, input } = this;
    const { key } = event;
    if (key === "Enter" && (event.ctrlKey || event.metaKey)) {
      this.#close();
      this.run();
    } else if (key === " " && event.ctrlKey) this.#complete(true);
    else if (suggestions.moves(key)) event.preventDefault();
    else if (key === "Enter" && suggestions.active) this.#take(suggestions.active);
    else if (key === "Tab" && suggestions.isOpen && !event.shiftKey) this.#take(suggestions.active ?? suggestions.first);
    else if (key === "Enter") {
      const line = input.value.slice(0, input.selectionStart).split("\n").at(-1);
      this.#insert(`\n${line.match(/^[ \t]*/)[0]}${/\{\s*$/.test(line) ? "  " : ""}`);
    } else if (key === "}" && /\n[ \t]* {2}$/.test(input.value.slice(0, input.selectionStart))) {
      input.setSelectionRange(input.selectionStart - 2, input.selectionEnd);
      this.#insert(key);
    } else {
      if (/^(Escape|Arrow|Home|End|Page)/.test(key)) this.#close();
      return;
    }
    event.preventDefault();
  }

  #complete(isAskedFor) {
    const { value, selectionStart: caret } = this.input;
    const { tokens, token } = this.#atCaret();
    this.#token = token;
    const typed = value.slice(token.start, caret);
    if (!isAskedFor && (caret < token.end || typed.length < (token.kind === "name" ? 1 : 2))) return;
    const declared = declarations(tokens);
    const local = localChoices(token, typed, tokens, declared);
    this.#offer(local);
    const form = namesWanted(token, typed, declared, isAskedFor);
    if (!form) return;
    this.#timer = setTimeout(async () => {
      const answer = await this.#ask(form);
      if (answer) this.#offer([...local, ...storeChoices(answer, declared)]);
    }, TYPING_PAUSE_MS);
  }

  #offer(choices) {
    const { list } = this.suggestions;
    this.suggestions.offer(choices.filter(({ value }) => value !== this.#token.text || this.#token.kind === "name"));
    if (list.hidden) return;
    const [at, box] = [this.#placeOf(this.#token.start), this.input.parentElement.getBoundingClientRect()];
    list.style.left = `${Math.max(0, Math.min(at.left - box.left - 12, box.width - list.offsetWidth))}px`;
    list.style.top = `${at.bottom - box.top}px`;
  }

  /** Where a character of the text is on the screen. */
  #placeOf(offset) {
    const walker = document.createTreeWalker(this.copy, NodeFilter.SHOW_TEXT);
    while (walker.nextNode() && offset >= walker.currentNode.length) offset -= walker.currentNode.length;
    const range = document.createRange();
    range.setStart(walker.currentNode, offset);
    range.setEnd(walker.currentNode, offset + 1);
    return range.getBoundingClientRect();
  }

  #take({ value, kind }) {
    this.input.setSelectionRange(this.#token.start, this.#token.end);
    this.#insert(value);
    if (kind === "prefix") this.#complete(true);
  }

  #insert(text) {
    this.#isInserting = true;
    // Only this command keeps the browser's undo history.
    if (!document.execCommand("insertText", false, text)) {
      this.input.setRangeText(text, this.input.selectionStart, this.input.selectionEnd, "end");
      this.paint();
    }
    this.#isInserting = false;
    this.#close();
  }

  #close() {
    clearTimeout(this.#timer);
    this.#ask(null);
    this.suggestions.offer([]);
  }
}

/** The text's own prefixes, each with its colon. */
function declarations(tokens) {
  const found = new Map();
  tokens.forEach(({ text }, place) => {
    const [name, iri] = [tokens[place + 1], tokens[place + 2]];
    if (text.toUpperCase() === "PREFIX" && name?.kind === "name" && iri?.kind === "iri") found.set(name.text, iri.text.slice(1, -1));
  });
  return found;
}

function localChoices(token, typed, tokens, declared) {
  const choice = (value, kind, brief) => ({ value, name: value, kind, brief });
  if (token.kind === "variable") {
    const names = tokens.filter((other) => other !== token && other.kind === "variable").map(({ text }) => text);
    return [...new Set(names)].filter((name) => name.startsWith(typed)).map((name) => choice(name));
  }
  if (token.kind !== "word") return [];
  const fitting = [...words].filter(([word]) => typed && word.startsWith(typed.toUpperCase())).slice(0, MOST_WORDS);
  return [
    ...fitting.map(([word, kind]) => choice(word, kind === "extension" ? "rdfreach" : kind)),
    ...[...declared].filter(([name]) => name.startsWith(typed)).map(([name, iri]) => choice(name, "prefix", iri)),
  ];
}

/** What to ask the store, if anything. A bare word may be the start of a prefix or of a label. */
function namesWanted(token, typed, declared, isAskedFor) {
  if (token.kind === "name" && !typed.startsWith("_:")) {
    const prefix = typed.slice(0, typed.indexOf(":") + 1);
    return { text: typed.slice(prefix.length), prefix, namespace: declared.get(prefix) ?? "" };
  }
  if (token.kind === "string" && isAskedFor) return { text: typed.replace(/^["']+|["']+$/g, "") };
  const isKeyword = words.has(typed.toUpperCase());
  return token.kind === "word" && (isAskedFor || !isKeyword) && { text: typed, prefixes: true };
}

function storeChoices({ choices, prefixes = {} }, declared) {
  return [
    ...Object.entries(prefixes).filter(([name]) => !declared.has(`${name}:`))
      .map(([name, iri]) => ({ value: `${name}:`, name: `${name}:`, kind: "prefix", brief: iri })),
    ...choices.filter(({ iri }) => iri).map((choice) => {
      const value = spelt(choice, declared);
      return { ...choice, value, brief: value, kind: choice.kind !== "predicate" && choice.kind };
    }),
  ];
}

/** The text's own prefixes come before the store's, and may give their names another meaning. */
function spelt({ iri, value }, declared) {
  for (const [name, namespace] of declared) {
    if (iri.startsWith(namespace) && SIMPLE_LOCAL_NAME.test(iri.slice(namespace.length))) return name + iri.slice(namespace.length);
  }
  return declared.has(value.slice(0, value.indexOf(":") + 1)) ? `<${iri}>` : value;
}
