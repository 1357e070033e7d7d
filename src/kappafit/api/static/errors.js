// Shows what is wrong with a form, beside the control that it concerns.

import { element } from "./dom.js";

let notes = 0;

/** An error like the service's own, which `showErrors` puts beside that field. */
export const refusal = (field, message) =>
  Object.assign(new Error(message), { problems: [{ field, message }] });

export function clearErrors(part) {
  for (const note of part.querySelectorAll("span.error")) note.remove();
  for (const foot of part.querySelectorAll("p.error")) foot.textContent = "";
  for (const control of part.querySelectorAll("[aria-describedby]")) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-describedby");
  }
}

/** Put each problem beside its control in any of the parts, or else in `foot`. Gives the first. */
export function showErrors(error, foot, ...parts) {
  let first;
  for (const problem of error.problems ?? [{ ...error, field: "", message: error.message }]) {
    const control = controlOf(problem.field, parts);
    const message = inPageWords(
      problem.parts ?? problem.message,
      parts,
      control?.dataset.field && control,
    );
    if (!control) {
      foot.append(`${message}\n`);
      continue;
    }
    const id = `error-${notes++}`;
    const place = control.closest(".row") ?? control.closest("label, .control");
    place.append(element("span", { className: "error", role: "alert", id }, message));
    control.setAttribute("aria-describedby", id);
    if (control !== place) control.ariaInvalid = "true";
    for (let fold = place; (fold = fold.parentElement?.closest("details"));) fold.open = true;
    first ??= control === place ? place.querySelector("input") : control;
  }
  return first;
}

const controls = (parts) => parts.flatMap((part) => [...part.querySelectorAll("[name]")]);

/** The control of that field, or else of the nearest field that holds it. */
function controlOf(field, parts) {
  const shown = controls(parts).filter((control) => !control.closest("[hidden]"));
  for (let rest = pathOf(field); rest; rest = rest.replace(/(\.[^.[]*|\[\d+\]|^[^.[]*)$/, "")) {
    const found = shown.find(({ name, dataset }) => plain(dataset.field ?? name) === rest);
    if (found) return found;
  }
  return undefined;
}

const plain = (name) => name.replace(/^options\./, "");

const pathOf = (field) =>
  plain(field.replace(/^(fit|forecast)\./, ""))
    .replace(/^series\./, "series[0].")
    .replace(/^series\[\d+\]\.kind/, "kind");

const labelOf = (control) =>
  control.ariaLabel ??
  (control.querySelector("legend") ?? control.closest("label")?.firstChild)?.textContent.trim();

/** The service's `words`, as text or as a list of text and of fields. A field goes by the label of
 * its control in any of the `parts`; the one at fault by that of `ofField`, if there is one. */
export function inPageWords(words, parts, ofField) {
  const word = ({ field, value, subject }) => {
    const control = subject && ofField ? ofField : named(field, parts);
    if (subject && !control) return field;
    const label = (control && labelOf(control)) || field.split(".").at(-1).replaceAll("_", " ");
    return value == null ? `“${label}”` : `“${label}: ${shownValue(value, control)}”`;
  };
  return [words]
    .flat()
    .map((part) => (typeof part === "string" ? part : word(part)))
    .join("");
}

/** The `words` of a warning. One that an earlier release stored has only its message. */
export const wordsOf = ({ message, cause, advice }) =>
  cause ? [...cause, ...(advice ? [" ", ...advice] : [])] : message;

function named(field, parts) {
  const names = [pathOf(field), pathOf(`series.${field}`)];
  return controls(parts).find(({ name }) => names.includes(plain(name)));
}

function shownValue(value, control) {
  const text = typeof value === "string" ? value : JSON.stringify(value);
  const chosen = [...(control?.options ?? [])].find((option) => option.value === text);
  // An option may explain its value after it, as in "log: errors as ratios" and "full (slow)".
  if ([": ", " ("].some((mark) => chosen?.text.startsWith(text + mark))) return text;
  return chosen?.text ?? (typeof value === "boolean" ? (value ? "yes" : "no") : text);
}

/** Run `action`, one at a time, and go to the control that it was refused for. */
export async function attempt(action, form, ...others) {
  if (form.ariaBusy === "true") return;
  [form, ...others].forEach(clearErrors);
  form.ariaBusy = "true";
  try {
    await action();
  } catch (error) {
    if (error.status === 401 || error.name === "AbortError") throw error;
    showErrors(error, [...form.querySelectorAll("p.error")].at(-1), form, ...others)?.focus();
  } finally {
    form.ariaBusy = "false";
  }
}

export function onSubmit(action, form, ...others) {
  form.onsubmit = (event) => {
    event.preventDefault();
    return attempt(action, form, ...others);
  };
}
