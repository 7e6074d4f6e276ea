// Everything from the data enters the page here, and only as text.

export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") made.addEventListener(name, value);
    else if (value !== undefined) made.setAttribute(name, value);
  }
  made.append(...children.filter(Boolean));
  return made;
}

export function button(text, click, attributes = {}) {
  return element("button", { type: "button", click, ...attributes }, text);
}

export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

const SMALLEST_SCALE = 0.75;

/** The server's SVG. It shrinks to fit while it stays readable, and then scrolls. */
export function picture(svg) {
  const drawing = new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;
  const frame = element("div", { class: "picture", tabindex: "0" }, drawing);
  drawing.style.minWidth = `${SMALLEST_SCALE * drawing.getAttribute("width")}px`;
  return frame;
}

export function table(columns, rows) {
  const cell = (term) => term
    ? element("td", { title: term.title }, element("bdi", {}, term.text),
        term.note && " ", term.note && element("small", {}, term.note))
    : element("td");
  const head = element("tr", {}, ...columns.map((name) => element("th", { scope: "col" }, name)));
  const body = rows.map((row) => element("tr", {}, ...row.map(cell)));
  return element("div", { class: "rows", tabindex: "0" },
    element("table", {}, element("thead", {}, head), element("tbody", {}, ...body)));
}

export function saveButton(svg) {
  return button("Save SVG", () => {
    const href = URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" }));
    element("a", { href, download: "rdfreach.svg" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
}
