// Paths and connections: a picture at a time, with its triples and its SPARQL.

import { button, counted, element, picture, saveButton, table } from "./dom.js";
import { addressOf } from "./view.js";

// What would give an answer: a sentence, a button's text, and the change that the button makes.
const HINTS = {
  avoid: ["There is one if nothing is avoided.", "Drop “Avoid”", { avoid: "" }],
  via: ["There is one without “Via”.", "Drop “Via”", { via: "" }],
  predicates: ["There is one over other predicates.", "Allow any predicate", { predicates: [] }],
  either: ["There is one if edges may be followed backwards.", "Ignore direction", { either: true }],
  union: ["There is one if named graphs count.", "Include named graphs", { union: true }],
  filters: ["There is one without “Predicates” and “Avoid”.", "Drop them", { predicates: [], avoid: "" }],
  values: ["There is one through a shared class or value.", "Allow that", { values: true }],
};

export function renderPaths(found, view) {
  if (!found.answers.length) return [nothing("No path", found, view), question(found, view)];
  const shortest = found.answers[0].rows.length;
  const describe = ({ rows }) => [
    counted(rows.length, "edge"),
    rows.length === shortest ? "a shortest path" : `${rows.length - shortest} more than the shortest`,
  ];
  const note = found.circling && "The query also gives paths that go round a circle. They are not drawn.";
  return [stepper(found.answers, "path", describe, view), question(found, view, note)];
}

export function renderConnections(found, view) {
  if (!found.answers.length) return [nothing("No connection", found, view), question(found, view)];
  const describe = ({ rows, bound, caveat }) => [
    counted(rows.length, "triple"),
    [rows.length === bound ? "proved minimal" : `none has fewer than ${bound}`, caveat].filter(Boolean).join(", "),
  ];
  return [stepper(found.answers, "connection", describe, view), question(found, view)];
}

function nothing(title, found, view) {
  const [sentence, offer, changes] = HINTS[found.hint] ?? [];
  return element("div", { class: "card nothing", role: "status" },
    element("h2", {}, title),
    found.cut_off?.length && element("p", {}, `Cut off from the rest: ${found.cut_off.join(", ")}.`),
    ...(found.notes ?? []).map((note) => element("p", { class: "note" }, note)),
    sentence && element("p", {}, sentence),
    sentence && button(offer, () => view.change(changes)));
}

function stepper(answers, noun, describe, view) {
  let place = 0;
  const heading = element("h2", { "aria-live": "polite" });
  const position = element("span", { class: "position" });
  const save = element("span");
  const body = element("div");
  const step = (by) => show((place + by + answers.length) % answers.length);

  function show(next) {
    const answer = answers[(place = next)];
    const [size, verdict] = describe(answer);
    const triples = table(["subject", "predicate", "object"], answer.rows);
    heading.replaceChildren(size, " ", element("small", {}, verdict));
    position.textContent = `${place + 1} of ${answers.length}`;
    save.replaceChildren(answer.svg ? saveButton(answer.svg) : "");
    body.replaceChildren(...[
      answer.svg ? picture(answer.svg) : triples,
      ...(answer.notes ?? []).map((note) => element("p", { class: "note" }, note)),
      answer.svg && answer.rows.length && folded("Triples", triples),
      answer.shape && folded("SPARQL for all of this shape", code(answer.shape, view)),
    ].filter(Boolean));
  }

  show(0);
  const keydown = ({ key }) => key.startsWith("Arrow") && step({ ArrowLeft: -1, ArrowRight: 1 }[key] ?? 0);
  const steps = answers.length > 1 && element("span", { class: "steps", keydown },
    button("‹", () => step(-1), { "aria-label": `Previous ${noun}` }), position,
    button("›", () => step(1), { "aria-label": `Next ${noun}` }));
  return element("div", { class: "card answer" }, element("div", { class: "bar" }, heading, steps, save), body);
}

function folded(title, content) {
  return element("details", {}, element("summary", {}, title), content);
}

function code(query, view, note) {
  const href = addressOf("query", { query, union: view.asked.union });
  return element("div", { class: "code" },
    element("pre", { tabindex: "0" }, query),
    element("p", {}, element("a", { href }, "Open in the editor"), note && element("small", {}, note)));
}

function question(found, view, note) {
  if (!found.sparql) return null;
  const details = folded("This question in SPARQL", code(found.sparql, view, note));
  details.open = true;
  return element("div", { class: "card answer question" }, details);
}
