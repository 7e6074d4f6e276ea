import { renderConnections, renderPaths } from "./answers.js";
import { button, counted, element } from "./dom.js";
import { renderPlan, renderRows } from "./results.js";
import { ask } from "./server.js";
import { View } from "./view.js";

const views = [
  new View("path", renderPaths),
  new View("connect", renderConnections),
  new View("query", renderRows),
];
const editor = views[2];
const overview = ask("overview", {}).then(introduce, (error) => {
  document.getElementById("store").textContent = error.message;
});

function introduce(store) {
  document.title = `${store.title} · rdfreach`;
  document.getElementById("store").replaceChildren(
    element("b", {}, store.title), ` ${counted(store.triples, "triple")}`);
  for (const option of document.querySelectorAll(".for-graphs")) option.hidden = !store.graphs;
  for (const view of views) {
    const examples = store.examples[view.name].map(({ title, form }) =>
      button(title, () => view.change(form, { union: store.union }), { class: "example", title }));
    if (examples.length) view.root.querySelector(".examples").append(element("span", {}, "Try"), ...examples);
  }
  const declarations = Object.entries(store.prefixes).map(([name, iri]) => `PREFIX ${name}: <${iri}>`);
  editor.root.querySelector("form").append(element("details", { class: "prefixes" },
    element("summary", {}, "Prefixes that need no declaring"),
    element("pre", { tabindex: "0" }, declarations.join("\n"))));
  return store;
}

async function followAddress() {
  const name = location.hash.slice(1).split("?")[0];
  const shown = views.find((view) => view.name === name) ?? views[0];
  for (const view of views) {
    view.root.hidden = view !== shown;
    view.link.setAttribute("aria-current", view === shown ? "page" : "false");
  }
  const address = shown.name === name ? location.hash : `#${shown.name}`;
  if (address === shown.address) return;
  shown.load(address);
  // Where SERVICE is allowed, someone else's link could send the data away.
  if (address.includes("?") && (await overview)?.network === false) shown.run();
}

document.getElementById("editor").addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) editor.submit();
});
document.getElementById("explain").addEventListener("click", () => editor.submit("plan", renderPlan));
addEventListener("hashchange", followAddress);
followAddress();
