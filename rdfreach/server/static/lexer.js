// SPARQL's tokens, loosely enough for a text that is still being typed.

import { element } from "./dom.js";

const NAME = String.raw`[\p{L}\p{N}\p{M}_\-·]`;
const LOCAL = String.raw`(?:${NAME}|:|%[0-9A-Fa-f]{2}|\\\S)`;
const TOKEN = new RegExp([
  String.raw`(?<comment>#.*)`,
  String.raw`(?<string>"""(?:\\[^]|[^\\])*?(?:"""|$)|'''(?:\\[^]|[^\\])*?(?:'''|$)|"(?:\\.|[^"\\\n])*"?|'(?:\\.|[^'\\\n])*'?|@[A-Za-z\-0-9]+)`,
  String.raw`(?<iri><(?!\?)[^<>"{}|^\x60\s]*>)`,
  String.raw`(?<variable>[?$][\p{L}\p{N}\p{M}_]+)`,
  String.raw`(?<name>(?:[\p{L}_](?:${NAME}|\.){0,200})?:(?:\.*${LOCAL})*)`,
  String.raw`(?<word>\p{L}[\p{L}\p{N}\p{M}_]*)`,
  String.raw`(?<number>(?:\d*\.\d+|\d+)(?:[eE][+\-]?\d+)?)`,
].join("|"), "gu");

/** By word in upper case: "keyword", "extension" or "function". The server has them from its grammar. */
export const words = new Map();

export function learnWords({ keywords, extensions, functions }) {
  for (const [kind, list] of Object.entries({ keyword: keywords, extension: extensions, function: functions })) {
    for (const word of list) words.set(word, kind);
  }
}

/** Each has its `kind`, `text`, `start` and `end`. Space and punctuation are left out. */
export function tokensOf(text) {
  return [...text.matchAll(TOKEN)].map((found) => ({
    kind: Object.keys(found.groups).find((kind) => found.groups[kind] !== undefined),
    text: found[0], start: found.index, end: found.index + found[0].length,
  }));
}

export function highlighted(text) {
  const parts = [];
  let [done, before] = [0, null];
  for (const token of tokensOf(text)) {
    const word = token.kind === "word" && token.text.toUpperCase();
    // As in CHEAPEST BY, a standard word may be part of one of our clauses.
    const continues = word === "BY" && words.get(before) === "extension";
    const kind = !word ? token.kind : token.text === "a" ? "keyword" : continues ? "extension" : words.get(word);
    parts.push(text.slice(done, token.start), element("span", { class: kind && `token-${kind}` }, token.text));
    [done, before] = [token.end, word];
  }
  return [...parts, text.slice(done)];
}
