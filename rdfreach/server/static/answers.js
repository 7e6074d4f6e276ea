// Paths, cycles and connections: one at a time or all in one picture, with their triples and SPARQL.

import { button, counted, element, folded, grouped, number } from "./dom.js";
import { highlighted } from "./lexer.js";
import { addressOf } from "./question.js";
import { useDataset } from "./switches.js";
import { Table } from "./table.js";

const MOST_THINGS = 1000;
const STEPS = { ArrowLeft: -1, ArrowRight: 1 };

export function presentPaths(found, question) {
  if (found.reach) return presentReach(found, question);
  if (!found.answers.length) return presentNothing("No path", found, question);
  const { cheapest, ordered, earliest } = found.form;
  const best = cheapest ? "a cheapest path" : ordered && earliest ? "the earliest arrival" : "a shortest path";
  const describe = ({ rows, summary }, place) => {
    const excess = rows.length - found.answers[0].rows.length;
    const rank = cheapest || (ordered && earliest) ? !place && best : excess ? `${excess} more than the shortest` : best;
    return [counted(rows.length, "edge"), [rank, summary].filter(Boolean).join(", ")];
  };
  const note = found.circling > 0 && "The query also gives paths that go round a circle. They are not drawn.";
  return presentAlternatives(found, "path", describe, question, note);
}

export function presentCycles(found, question) {
  if (!found.answers.length) return presentNothing("No cycle", found, question);
  const describe = ({ rows, summary }) => [`A cycle of ${counted(rows.length, "edge")}`, summary];
  return presentAlternatives(found, "cycle", describe, question);
}

export function presentConnections(found, question) {
  if (!found.answers.length) return presentNothing("No connection", found, question);
  const describe = ({ rows, bound, caveat }) => [
    counted(rows.length, "triple"),
    [rows.length === bound ? "proved minimal" : `none has fewer than ${bound}`, caveat].filter(Boolean).join(", "),
  ];
  return presentAlternatives(found, "connection", describe, question);
}

function presentReach(found, question) {
  const isBackward = !found.form.from;
  if (!found.answers.length) return presentNothing(isBackward ? "Nothing reaches it" : "It reaches nothing", found, question);
  const [answer] = found.answers;
  const count = answer.rows.length;
  const { name } = answer.scene.nodes.find(({ role }) => role === (isBackward ? "target" : "source"));
  const limit = Math.min(count < 250 ? 250 : 2 * count, MOST_THINGS);
  const more = () => question.run({ form: found.form, more: { limit } });
  const table = new Table(answer, question.stage);
  question.stage.show({
    title: found.more ? `The nearest ${counted(count, "thing")}` : counted(count, "thing"),
    detail: isBackward ? `that reach${count === 1 ? "es" : ""} ${name}` : `that ${name} reaches`,
    controls: found.more && count < MOST_THINGS && button(`Show ${number(limit)}`, more),
    panes: { Table: () => table.root, ...sparqlPane(found) },
    notes: found.notes,
  });
  return question.stage.canvas.show(answer.scene);
}

function presentNothing(title, found, question) {
  const { sentence, offer, changes } = found.obstacle;
  const remedy = () => {
    const { views, union, ...fields } = changes;
    if (useDataset({ views, union })) document.dispatchEvent(new Event("dataset"));
    question.change(fields, found.form);
  };
  question.stage.show({
    title,
    banner: sentence && element("div", { class: "nothing", role: "status" }, element("p", {}, sentence), offer && button(offer, remedy)),
    notes: found.notes,
    panes: sparqlPane(found),
    pane: "Graph",
  });
  return question.stage.canvas.show(found.scene ?? { nodes: [], edges: [] });
}

function presentAlternatives(found, noun, describe, { stage }, note) {
  const { answers } = found;
  let place = 0;
  let isMerged = false;
  const position = element("span", { class: "position", title: found.more ? "There may be more than these" : null });
  const step = (by) => stage.attempt(() => show((place + by + answers.length) % answers.length, false));
  const merger = button("All in one", () => stage.attempt(() => show(place, !isMerged)));
  const keydown = ({ key }) => key in STEPS && step(STEPS[key]);
  const controls = answers.length > 1 && element("span", { class: "steps", keydown },
    button("‹", () => step(-1), { "aria-label": `Previous ${noun}` }), position,
    button("›", () => step(1), { "aria-label": `Next ${noun}` }), merger);

  function show(next, merges) {
    [place, isMerged] = [next, merges];
    const answer = isMerged ? merged(answers, noun, found.form.ordered) : answers[place];
    const [title, detail] = isMerged ? [counted(answers.length, noun), "in one picture"] : describe(answer, place);
    const table = new Table(answer, stage);
    const parallel = answer.parallel > 0 && "The same route can also be taken with other records. Click an edge to see them.";
    position.textContent = `${isMerged ? `1–${answers.length}` : place + 1} of ${answers.length}${found.more ? "+" : ""}`;
    merger.setAttribute("aria-pressed", isMerged);
    stage.show({
      title, detail, controls,
      notes: [...(found.notes ?? []), ...(answer.notes ?? []), parallel],
      panes: { Table: () => table.root, ...sparqlPane(found, note, answer.shape) },
    });
    return stage.canvas.show(answer.scene);
  }

  return show(0, false);
}

/** In time order it matters which record a path takes. Otherwise one arrow will do for each triple. */
function merged(answers, noun, isOrdered) {
  const columns = [...new Set(answers.flatMap((answer) => answer.columns))];
  const rows = answers.flatMap((answer, place) => answer.rows.map((row) => [
    { text: String(place + 1), number: place + 1 },
    ...columns.map((name) => row[answer.columns.indexOf(name)] ?? null),
  ]));
  const [nodes, edges] = ["nodes", "edges"].map((part) => answers.flatMap(({ scene }) => scene[part]));
  const triples = grouped(edges, ({ from, predicate, to }) => JSON.stringify([from, predicate, to]));
  const drawn = isOrdered ? edges : [...triples.values()].map(([first]) => first);
  return { columns: [noun, ...columns], rows, scene: { nodes, edges: drawn, round: answers[0].scene.round } };
}

function sparqlPane({ sparql }, note, shape) {
  const pane = () => element("div", { class: "code" },
    code(sparql, note), shape && folded("SPARQL for all of this shape", code(shape)));
  return sparql ? { SPARQL: pane } : {};
}

function code(query, note) {
  return [
    element("pre", { tabindex: "0" }, highlighted(query)),
    element("p", {}, element("a", { href: addressOf("query", { query }) }, "Open in the editor"), note && element("small", {}, note)),
  ];
}
