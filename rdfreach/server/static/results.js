// The editor's results: a table, a picture where the rows are edges, and the plan.

import { counted, element } from "./dom.js";
import { ask } from "./server.js";
import { Table } from "./table.js";

export function presentRows(answer, { stage }) {
  const Plan = () => {
    const shown = plan("…");
    ask("plan", answer.asked).then((found) => found.plan, (error) => error.message)
      .then((text) => { shown.textContent = text; });
    return shown;
  };
  if ("boolean" in answer) {
    const Answer = () => element("p", { class: "boolean" }, String(answer.boolean));
    return stage.show({ title: "Answer", detail: answer.time, panes: { Answer, Plan }, pane: "Answer" });
  }
  const table = new Table(answer, stage, () => ask("query", { ...answer.asked, all: true }));
  stage.show({
    title: (answer.more ? "The first " : "") + counted(answer.rows.length, answer.triples ? "triple" : "row"),
    detail: answer.time,
    panes: { Table: () => table.root, Plan },
    pane: answer.triples && answer.scene ? "Graph" : "Table",
  });
  // Other rows leave the picture alone, for their links to add to.
  if (answer.scene || answer.triples) return stage.canvas.show(answer.scene ?? { nodes: [], edges: [] });
}

export function presentPlan(answer, { stage }) {
  stage.show({ title: "Plan", detail: "not run", panes: { Plan: () => plan(answer.plan) }, pane: "Plan" });
}

function plan(text) {
  return element("pre", { class: "plan", tabindex: "0" }, text);
}
