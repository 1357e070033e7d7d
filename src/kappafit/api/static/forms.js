// Reads forms, and shows what is wrong with them.

import { element } from "./dom.js";

/** Replace a menu's choices, keeping the chosen one if it is still there. */
export function offer(select, names, blank) {
  const chosen = select.value;
  const first = blank ? [new Option(blank, "")] : [];
  select.replaceChildren(...first, ...names.map((name) => new Option(name, name)));
  if (names.includes(chosen)) select.value = chosen;
}

/** The fields that are in use and filled in, as a request takes them. */
export function filled(form) {
  const fields = {};
  for (const [name, value] of new FormData(form)) {
    if (typeof value !== "string" || !value) continue;
    const { type, dataset } = form.elements[name];
    if (type === "number") fields[name] = Number(value);
    else fields[name] = dataset && "json" in dataset ? JSON.parse(value) : value;
  }
  return fields;
}

/** An error like the service's own, which `showErrors` puts beside that field. */
export const refusal = (field, message) =>
  Object.assign(new Error(message), { problems: [{ field, message }] });

export function clearErrors(form) {
  form.querySelectorAll("label .error").forEach((note) => note.remove());
  form.querySelectorAll("[aria-invalid]").forEach((field) => field.removeAttribute("aria-invalid"));
  form.querySelector("p.error").textContent = "";
}

/** Put each problem beside its field in any of the forms, or else at the foot of the first. */
export function showErrors(error, ...forms) {
  let first;
  for (const problem of error.problems ?? [{ field: "", message: error.message }]) {
    const control = controlOf(problem.field, forms);
    const message = inPageWords(problem, forms);
    if (!control) {
      forms[0].querySelector("p.error").append(`${message}\n`);
      continue;
    }
    control.setAttribute("aria-invalid", "true");
    control.closest("label").append(element("span", { className: "error", role: "alert" }, message));
    control.closest("details")?.setAttribute("open", "");
    first ??= control;
  }
  return first;
}

function controlOf(field, forms) {
  const name = field.replace(/^(options|fit)\./, "").split(/[.[]/)[0];
  return forms
    .map((form) => form.elements.namedItem(name))
    .find((control) => control instanceof Element && !control.closest("[hidden]"));
}

/** The service names fields as a request does. Here they go by their labels. */
function inPageWords({ field, message }, forms) {
  const label = (name, otherwise) => {
    const text = controlOf(name, forms)?.closest("label").firstChild.textContent.trim();
    return text ? `“${text}”` : otherwise;
  };
  const rest = field && message.startsWith(`${field} `) && message.slice(field.length);
  const opened = rest ? label(field, field) + rest : message;
  return opened.replace(/`(\w+)`/g, (whole, name) => label(name, whole));
}

/** Run `action` once for each press, and go to the field that it was refused for. */
export function onSubmit(action, form, ...others) {
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (form.ariaBusy === "true") return;
    [form, ...others].forEach(clearErrors);
    // Disabling the button would take the keyboard's place on the page away.
    form.ariaBusy = "true";
    try {
      await action();
    } catch (error) {
      if (error.status === 401) throw error;
      showErrors(error, form, ...others)?.focus();
    } finally {
      form.ariaBusy = "false";
    }
  };
}
