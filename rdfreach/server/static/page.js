import { presentConnections, presentCycles, presentPaths } from "./answers.js";
import { byId, counted, element, fill } from "./dom.js";
import { Editor } from "./editor.js";
import { learnWords } from "./lexer.js";
import { Question } from "./question.js";
import { presentPlan, presentRows } from "./results.js";
import { ask, dataset } from "./server.js";
import { Stage } from "./stage.js";
import { datasetOf, showSwitches, useDataset } from "./switches.js";

const stage = new Stage(use);
const questions = [
  new Question("path", stage, presentPaths),
  new Question("cycles", stage, presentCycles),
  new Question("connect", stage, presentConnections),
  new Question("query", stage, presentRows),
];
const [paths, cycles, connect, query] = questions;
const editor = new Editor(byId("editor"), () => query.submit());
let shown, store;

function open(question) {
  shown = question;
  document.body.dataset.tab = question.name;
  for (const each of questions) {
    each.root.hidden = each !== question;
    each.link.setAttribute("aria-current", each === question ? "page" : "false");
  }
}

/** Puts a thing from the picture into a form. A new condition on the answer shown applies at once. */
function use(role, choice) {
  const isCondition = role === "via" || role === "avoid";
  const question = isCondition && shown.field(role) ? shown : [paths, cycles, connect].find((each) => each.field(role));
  open(question);
  question.field(role).add(choice);
  if (role === "through" || (isCondition && stage.asked?.question === question)) question.submit();
  else {
    history.pushState(null, "", question.address);
    question.field(role).input.focus();
  }
}

function introduce() {
  document.title = `${store.title} · rdfreach`;
  fill(byId("store"), element("b", {}, store.title), ` ${counted(store.triples, "triple")}`);
  fill(byId("prefixes").querySelector("pre"), Object.entries(store.prefixes).map(([name, iri]) => `PREFIX ${name}: <${iri}>\n`));
  learnWords(store.words);
  showSwitches(store, () => {
    describeDataset();
    stage.canvas.select(null);
    const { question, form } = stage.asked ?? {};
    if (question !== shown) return history.replaceState(null, "", shown.address);
    question.change({}, form);
  });
}

/** The records' properties and the examples depend on the views that are on. */
async function describeDataset() {
  const asked = JSON.stringify(dataset);
  const isCurrent = () => JSON.stringify(dataset) === asked;
  try {
    const { keys } = await ask("keys", {});
    if (isCurrent()) for (const question of questions) question.edgeOptions?.offer(keys);
  } catch (error) {
    const advice = dataset.views.length ? " If a view is the cause, its switch in the header turns it off." : "";
    if (isCurrent()) stage.complain(new Error(error.message + advice));
    return;
  }
  // The page is of use without examples.
  const { examples } = await ask("examples", {}).catch(() => ({}));
  if (isCurrent()) for (const question of questions) question.showExamples(examples?.[question.name] ?? []);
}

function followAddress(isFirst) {
  const name = location.hash.slice(1).split("?")[0];
  open(questions.find((question) => question.name === name) ?? paths);
  const hasQuestion = shown.name === name && location.hash.includes("?");
  if ((hasQuestion && useDataset(datasetOf(location.hash))) || isFirst) describeDataset();
  if (!hasQuestion) return;
  if (shown.address !== location.hash) shown.load(location.hash);
  // Where SERVICE is allowed, someone else's link could send the data away.
  if (!store.network && shown.address !== stage.asked?.address) shown.run();
}

for (const question of questions) {
  question.link.addEventListener("click", (event) => {
    event.preventDefault();
    open(question);
    history.pushState(null, "", question.address);
  });
}
query.root.addEventListener("filled", () => editor.paint());
query.root.addEventListener("refused", ({ detail }) => detail.line && editor.point(detail.line, detail.column));
byId("explain").addEventListener("click", () => query.submit({ kind: "plan", present: presentPlan }));
byId("skip").addEventListener("click", () => stage.focus());
byId("swap").addEventListener("click", () => paths.change({ from: paths.form.to, to: paths.form.from }));
document.addEventListener("dataset", describeDataset);

try {
  store = await ask("overview", {});
  introduce();
  addEventListener("hashchange", () => followAddress(false));
  followAddress(true);
} catch (error) {
  stage.complain(error);
}
