// Rows that can be sorted, followed to the picture, and downloaded.

import { button, clipped, counted, download, element, fill } from "./dom.js";

const LONGEST_CELL = 2000;
const collator = new Intl.Collator(undefined, { numeric: true });
// A spreadsheet would run such a cell, also after space or in the full-width forms of these signs.
const LIKE_A_FORMULA = /^[\t\r\n]|^\s*[=+\-@＝＋－＠]/;
const MOVES = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

export class Table {
  #root;
  #order;

  /** `everything()` fetches the rows anew, where there are `more` than these. */
  constructor({ columns, rows, more }, stage, everything) {
    Object.assign(this, { columns, rows, more, stage, everything });
  }

  get root() {
    return (this.#root ??= this.#made());
  }

  #made() {
    this.heads = this.columns.map((name, place) =>
      element("th", { scope: "col" }, button(name, () => this.#sortBy(place), { title: "Sort" })));
    this.body = element("tbody", { keydown: (event) => this.#move(event) });
    this.note = element("small", { role: "status" }, this.more && "Sorting orders only the rows shown. The download has more.");
    this.#showRows();
    return element("div", { class: "table" },
      element("div", { class: "rows" },
        element("table", {}, element("thead", {}, element("tr", {}, this.heads)), this.body)),
      element("p", { class: "foot" }, button("Download CSV", () => this.stage.attempt(() => this.#download())), this.note));
  }

  #showRows() {
    fill(this.body, this.#sorted(this.rows).map((row) =>
      element("tr", {}, row.map((cell) =>
        element("td", { class: typeof cell?.number === "number" ? "number" : null }, term(cell, this.stage))))));
    // Tab passes the rows in one step, and the arrow keys move among them.
    this.body.querySelectorAll("button").forEach((link, place) => { link.tabIndex = place ? -1 : 0; });
    this.heads.forEach((head, place) => head.classList.toggle("number", typeof this.rows[0]?.[place]?.number === "number"));
  }

  #move(event) {
    if (!(event.key in MOVES)) return;
    const [down, across] = MOVES[event.key];
    const cell = event.target.closest("td");
    let [row, column] = [cell.parentElement.sectionRowIndex, cell.cellIndex];
    for (let next; (next = this.body.rows[(row += down)]?.cells[(column += across)]);) {
      const link = next.querySelector("button");
      if (!link) continue;
      [event.target.tabIndex, link.tabIndex] = [-1, 0];
      link.focus();
      return event.preventDefault();
    }
  }

  /** Upwards, then downwards, then as the query gave them. */
  #sortBy(column) {
    const sign = this.#order?.column === column ? { 1: -1 }[this.#order.sign] : 1;
    this.#order = sign && { column, sign };
    this.heads.forEach((head, place) => {
      if (sign && place === column) head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      else head.removeAttribute("aria-sort");
    });
    this.#showRows();
  }

  #sorted(rows) {
    if (!this.#order) return rows;
    const { column, sign } = this.#order;
    const keyed = rows.map((row) => ({ row, cell: row[column], value: row[column] && valueOf(row[column]) }));
    keyed.sort((a, b) => (a.cell && b.cell ? sign * compared(a, b) : !a.cell - !b.cell));
    return keyed.map(({ row }) => row);
  }

  async #download() {
    const { rows, more } = this.more ? await this.everything() : this;
    download("rdfreach.csv", "text/csv", csv(this.columns, this.#sorted(rows)));
    fill(this.note, more && `The file has only the first ${counted(rows.length, "row")}. The endpoint gives them all.`);
  }
}

/** A term, which leads to the picture if it is a thing. */
export function term(cell, stage) {
  if (!cell) return null;
  const text = element("bdi", {}, clipped(cell.text, LONGEST_CELL));
  const note = [cell.note, cell.view && `[${cell.view}]`].filter(Boolean).join(" ");
  return [
    cell.id ? button(text, () => stage.visit(cell.id), { class: "link", title: cell.title }) : element("span", { title: cell.title }, text),
    note && [" ", element("small", {}, note)],
  ];
}

function valueOf(cell) {
  return cell.number ?? (cell.title === "xsd:dateTime" ? Date.parse(cell.text) : NaN);
}

/** Numbers and instants by value, and before all text. */
function compared(a, b) {
  return Number.isNaN(a.value) - Number.isNaN(b.value) || a.value - b.value || collator.compare(a.cell.text, b.cell.text);
}

/** A thing is its IRI. A column that has labels is followed by one for them. */
function csv(columns, rows) {
  const hasLabel = (cell) => Boolean(cell?.id && cell.note);
  const labelled = columns.map((_, place) => rows.some((row) => hasLabel(row[place])));
  const value = (cell) => {
    if (typeof cell?.number === "number" && /^[\d.eE+-]+$/.test(cell.text)) return cell.text;
    return cell ? quoted(cell.id ? cell.title.replace(/^<|>$/g, "") : cell.text) : "";
  };
  const lines = [
    columns.flatMap((name, place) => (labelled[place] ? [name, `${name} label`] : [name])).map(quoted),
    ...rows.map((row) => row.flatMap((cell, place) =>
      (labelled[place] ? [value(cell), hasLabel(cell) ? quoted(cell.text) : ""] : [value(cell)]))),
  ];
  // Without the byte-order mark, Excel does not read UTF-8.
  return `\ufeff${lines.map((line) => `${line.join(",")}\r\n`).join("")}`;
}

function quoted(text) {
  return `"${LIKE_A_FORMULA.test(text) ? "'" : ""}${text.replaceAll('"', '""')}"`;
}
