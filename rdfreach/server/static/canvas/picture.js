// What is on the canvas, as plain data: nodes and edges by key, each with the size of its text.

import { grouped } from "../dom.js";
import { widthOf, wrapped } from "./boxes.js";

const CAPTIONS = { source: "FROM", target: "TO", via: "VIA", keyword: "KEYWORD" };
const COLOURS = 7;
// In a larger picture, nodes and edges say less. The legend and a click give the rest.
export const FEW_EDGES = 24;

const tripleOf = ({ from, predicate, to }) => JSON.stringify([from, predicate, to]);

export function emptyPicture() {
  return { nodes: new Map(), edges: new Map(), kinds: [], predicates: [], round: false, isLayered: false };
}

/** The class that gives a node its colour, if it has one. */
export const nodeColour = (picture, node) => node.role ?? colourAmong(picture.kinds, node.kind);
export const edgeColour = (picture, edge) => (picture.hasColouredEdges ? colourAmong(picture.predicates, edge.name) : "");
const colourAmong = (names, name) => (name && names.includes(name) ? `colour-${names.indexOf(name)}` : "");

export function hasEdge(picture, edge) {
  const triple = tripleOf(edge);
  return [...picture.edges.values()].some((other) => other.triple === triple);
}

/** A copy with a scene's nodes and edges. A triple is drawn once for each record that an answer took. */
export function withScene(old, scene) {
  const picture = structuredClone(old);
  const drawn = new Set([...picture.edges.values()].map(({ triple }) => triple));
  for (const node of scene.nodes) {
    const known = picture.nodes.get(node.id);
    picture.nodes.set(node.id, { ...node, ...known, role: node.role ?? known?.role });
  }
  for (const edge of scene.edges) {
    const triple = tripleOf(edge);
    const key = triple + (edge.record ?? "");
    if (edge.record ? !picture.edges.has(key) : !drawn.has(triple)) picture.edges.set(key, { ...edge, key, triple });
    drawn.add(triple);
  }
  picture.round = Boolean(scene.round ?? picture.round);
  return measured(picture);
}

export function withoutNode(old, id) {
  const picture = structuredClone(old);
  picture.nodes.delete(id);
  for (const [key, { from, to }] of picture.edges) if (from === id || to === id) picture.edges.delete(key);
  return picture;
}

function measured(picture) {
  const [nodes, edges] = [[...picture.nodes.values()], [...picture.edges.values()]];
  picture.kinds = coloured(nodes, "kind", picture.kinds);
  picture.predicates = coloured(edges, "name", picture.predicates);
  const isLarge = edges.length > FEW_EDGES;
  const isMixed = new Set(edges.map(({ name }) => name)).size > 1;
  picture.hasColouredEdges = isLarge && isMixed;
  for (const node of nodes) {
    node.degree = 0;
    Object.assign(node, box([
      node.role && line(CAPTIONS[node.role], "caption", 9.5),
      ...wrapped(node.name, 13.5, 150, 3).map((text) => line(text, "name", 13.5)),
      node.kind && !(isLarge && !node.role && picture.kinds.includes(node.kind)) && line(wrapped(node.kind, 10.5, 150, 1)[0], "kind", 10.5),
    ], 10, node.role ? 7 : 6));
  }
  for (const edge of edges) {
    for (const id of [edge.from, edge.to]) picture.nodes.get(id).degree++;
    const name = edge.view && !isLarge ? `${edge.name} [${edge.view}]` : edge.name;
    edge.label = box([
      ...(isLarge && !isMixed ? [] : wrapped(name, 11.5, 110, 2)).map((text) => line(text, "name", 11.5)),
      ...edge.notes.slice(0, isLarge ? 2 : undefined).map((note) => line(wrapped(note, 11, 170, 1)[0], "data", 11)),
    ], 3, 1);
  }
  return picture;
}

/** The names that have a colour. One keeps its colour for as long as it is in the picture. */
function coloured(items, field, before) {
  const groups = grouped(items.filter((item) => item[field]), (item) => item[field]);
  const waiting = [...groups.keys()].filter((name) => !before.includes(name)).sort((a, b) => groups.get(b).length - groups.get(a).length);
  return Array.from({ length: COLOURS }, (_, place) => (groups.has(before[place]) ? before[place] : waiting.shift()));
}

function line(text, kind, size) {
  return { text, kind, size, height: Math.round(size * 1.24) };
}

function box(given, paddingX, paddingY) {
  const lines = given.filter(Boolean);
  if (!lines.length) return { lines, width: 0, height: 0 };
  const width = Math.ceil(Math.max(12, ...lines.map(({ text, size }) => widthOf(text, size)))) + 2 * paddingX;
  return { lines, width, height: lines.reduce((sum, { height }) => sum + height, 2 * paddingY) };
}
