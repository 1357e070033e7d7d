// Builds and reads the page. Text is only ever set as text, never as markup.

export const $ = (selector) => document.querySelector(selector);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export function table(columns, rows) {
  const line = (tag, cells) => element("tr", {}, ...cells.map((c) => element(tag, {}, c ?? "–")));
  const body = element("tbody", {}, ...rows.map((row) => line("td", row)));
  return element("table", {}, element("thead", {}, line("th", columns)), body);
}

/** Replace a menu's choices, keeping the chosen one if it is still there. */
export function offer(select, names, blank) {
  const chosen = select.value;
  const first = blank ? [new Option(blank, "")] : [];
  select.replaceChildren(...first, ...names.map((name) => new Option(name, name)));
  if (names.includes(chosen)) select.value = chosen;
}

/** A form's filled-in fields, as a request takes them. */
export function filled(form) {
  const fields = {};
  for (const { name, type, value, dataset } of form.elements) {
    if (!name || !value || type === "file") continue;
    if (type === "number") fields[name] = Number(value);
    else fields[name] = "json" in dataset ? JSON.parse(value) : value;
  }
  return fields;
}

export function clearErrors(form) {
  form.querySelectorAll("label .error").forEach((note) => note.remove());
  form.querySelectorAll("[aria-invalid]").forEach((field) => field.removeAttribute("aria-invalid"));
  form.querySelector("p.error").textContent = "";
}

/** Put each problem beside its field, or else at the foot of the form. Returns the first field. */
export function showErrors(form, error) {
  for (const { field, message } of error.problems ?? [{ field: "", message: error.message }]) {
    const control = form.elements.namedItem(field.replace(/^options\./, "").split(/[.[]/)[0]);
    if (!control) {
      form.querySelector("p.error").append(`${message}\n`);
      continue;
    }
    control.setAttribute("aria-invalid", "true");
    control.after(element("span", { className: "error", role: "alert" }, message));
    control.closest("details")?.setAttribute("open", "");
  }
  return form.querySelector("[aria-invalid]");
}
