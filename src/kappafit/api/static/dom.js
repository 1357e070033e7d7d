// Builds the page. Text is only ever set as text, never as markup.

export const $ = (selector) => document.querySelector(selector);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export const link = (href, text) => element("a", { href }, text);
export const button = (text, onclick) => element("button", { className: "quiet", onclick }, text);
export const moment = (iso) =>
  iso && new Date(iso).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

export function table(columns, rows) {
  const head = element("tr", {}, ...columns.map((name) => element("th", { scope: "col" }, name)));
  const cell = (content, index) => {
    const node = element("td", {}, content ?? "–");
    node.classList.toggle("long", node.textContent.length > 40);
    node.classList.toggle("blank", content === null || content === undefined);
    node.dataset.column = columns[index];
    return node;
  };
  const body = rows.map((row) => element("tr", {}, ...row.map(cell)));
  return element("table", {}, element("thead", {}, head), element("tbody", {}, ...body));
}

/** Name the view, in its heading and in the browser's tab. */
export function entitle(title) {
  $("section:not([hidden]) h1").textContent = title;
  document.title = `${title} · kappafit`;
}
