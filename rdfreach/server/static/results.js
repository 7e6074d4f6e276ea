// The editor's results: a table, a graph where the rows are edges, and the plan.

import { button, counted, element, picture, saveButton, table } from "./dom.js";
import { ask } from "./server.js";

let preferredTab = "Table";

export function renderRows(answer, view) {
  const asked = view.asked;
  const isBoolean = "boolean" in answer;
  const tabs = {
    Table: () => isBoolean
      ? element("p", { class: "boolean" }, String(answer.boolean))
      : table(answer.columns, answer.rows),
    ...(answer.graph && { Graph: () => graph(answer.graph) }),
    Plan: () => {
      const shown = plan("…");
      ask("plan", asked).then((found) => found.plan, (error) => error.message)
        .then((text) => { shown.textContent = text; });
      return shown;
    },
  };
  const body = element("div");
  const save = element("span");
  const buttons = Object.keys(tabs).map((name) => button(name, () => show((preferredTab = name))));

  function show(name) {
    for (const tab of buttons) tab.setAttribute("aria-pressed", tab.textContent === name);
    save.replaceChildren(name === "Graph" ? saveButton(answer.graph.svg) : "");
    body.replaceChildren(tabs[name]());
  }

  show(preferredTab === "Graph" && answer.graph ? "Graph" : "Table");
  const size = isBoolean ? "Answer" : (answer.more ? "The first " : "") + counted(answer.rows.length, "row");
  const heading = element("h2", { role: "status" }, size, " ", element("small", {}, answer.time));
  const bar = element("div", { class: "bar" }, heading, save, element("span", { class: "tabs" }, ...buttons));
  return [element("div", { class: "card answer" }, bar, body)];
}

export function renderPlan(answer) {
  const bar = element("div", { class: "bar" }, element("h2", {}, "Plan ", element("small", {}, "not run")));
  return [element("div", { class: "card answer" }, bar, plan(answer.plan))];
}

function plan(text) {
  return element("pre", { class: "plan", tabindex: "0" }, text);
}

function graph({ svg, drawn, edges }) {
  const note = drawn < edges && element("p", { class: "note" }, `The first ${drawn} of ${counted(edges, "edge")}.`);
  return element("div", {}, picture(svg), note);
}
