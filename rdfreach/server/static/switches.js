// The switches for views and named graphs, which hold for every question.

import { byId, element, fill } from "./dom.js";
import { dataset } from "./server.js";

let atFirst = { views: [], union: false };
let store;

/** `changed()` is called after the user has thrown a switch. */
export function showSwitches(overview, changed) {
  store = overview;
  atFirst = { views: store.views.filter(({ on }) => on).map(({ name }) => name), union: store.union };
  byId("switches").addEventListener("change", () => {
    const on = [...byId("switches").querySelectorAll("input:checked")];
    dataset.views = on.filter(({ name }) => name === "view").map(({ value }) => value);
    dataset.union = on.some(({ name }) => name === "union");
    changed();
  });
  useDataset(atFirst);
}

/** Whether that changed anything. */
export function useDataset({ views = dataset.views, union = dataset.union }) {
  const before = JSON.stringify(dataset);
  Object.assign(dataset, { views, union });
  if (JSON.stringify(dataset) === before) return false;
  const unlisted = views.filter((name) => !store.views.some((view) => view.name === name));
  const listed = [...store.views, ...unlisted.map((name) => ({ name }))];
  fill(byId("switches"),
    listed.map(({ name, purpose }) => toggle(`${name} view`, views.includes(name), purpose, "view", name)),
    (store.graphs || union) && toggle("Named graphs", union, "Reads all graphs as one.", "union"));
  return true;
}

function toggle(text, isOn, title, name, value) {
  const input = element("input", { type: "checkbox", role: "switch", name, value, checked: isOn ? "" : null });
  return element("label", { title }, input, text);
}

/** An address says only what differs from how the page opens. */
export function datasetInAddress() {
  return {
    ...(String(dataset.views) !== String(atFirst.views) && { views: String(dataset.views) }),
    ...(dataset.union !== atFirst.union && { union: dataset.union ? "1" : "0" }),
  };
}

export function datasetOf(address) {
  const parameters = new URLSearchParams(address.slice(address.indexOf("?") + 1));
  return {
    views: parameters.get("views")?.split(",").filter(Boolean) ?? atFirst.views,
    union: parameters.has("union") ? parameters.get("union") !== "0" : atFirst.union,
  };
}
