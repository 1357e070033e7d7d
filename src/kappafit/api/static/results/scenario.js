// What-if runs from a fit, with a slider for each of its parameters.

import { $, element, entitle, number } from "../dom.js";
import { clearErrors, showErrors } from "../errors.js";
import { given, isEmpty, latest, offer, pause, valueOf } from "../forms.js";
import { ended, overviewOf, pathOf, submit } from "../jobs.js";
import { call, get, send } from "../service.js";
import { resultView } from "./overview.js";

const DAYS_BEYOND = 56;
const form = $("#levers");
const { date, days, outputs } = form.elements;
const sliders = () => [...$("#sliders").querySelectorAll("input")];

/** The fit's id, the result's `view`, the scenarios that are `kept`, and the `last` job shown. */
let state;

/** Whether a stored job says nothing that this view cannot. */
export const fitsSliders = ({ kind, request: { fit, scenarios, days, outputs, ...others } }) =>
  kind === "scenarios" && typeof fit === "string" && outputs?.length === 1 && isEmpty(others);

export async function showWhatIf(id, query, signal) {
  entitle("Scenarios");
  $("#outcome").ariaBusy = "false";
  for (const part of ["#sliders", "#outcome"]) $(part).replaceChildren();
  const { result: fit } = await ended(await get(pathOf({ kind: "fit", id }), signal), signal);
  const stored =
    query.has("job") && (await get(pathOf({ kind: "scenarios", id: query.get("job") }), signal));
  const { outputs: names } = await send("POST", "workbench/diagrams", fit.model, signal);
  const [{ name, curve, forecast, observe }] = fit.series;
  entitle(`Scenarios from the fit of ${fit.model.name} to “${name}”`);
  $("#its-fit").href = `#${pathOf({ kind: "fit", id })}`;
  $("#sliders").append(
    ...Object.entries(fit.parameters)
      .filter(([, { value }]) => value)
      .map(([name]) => slider(name, fit.model.parameters[name])),
  );

  const times = curve.dates ?? curve.times ?? curve.days;
  Object.assign(date, { value: "", type: curve.dates ? "date" : "number" });
  date.value = forecast ? times[curve.train_points - 1] : "";
  const end = Math.max(curve.days.at(-1) + DAYS_BEYOND, ...(forecast?.days ?? []));
  days.value = stored?.request?.days ?? Math.ceil(end - (curve.dates ? 0 : fit.origin));
  const shown = stored?.request?.outputs[0] ?? observe;
  offer(outputs, [...new Set([shown, ...names, ...fit.model.compartments])]);
  outputs.value = shown;

  state = {
    fit: id,
    view: resultView(),
    kept: [...(stored?.request?.scenarios ?? [])],
    left: signal,
  };
  // An address that this view wrote says how many were kept, and its job may be replaced.
  if (query.has("kept")) state.last = stored;
  if (state.kept.length > Number(query.get("kept")) && moveTo(state.kept.at(-1))) state.kept.pop();
  $("#outcome").append(state.view.node);
  if (!stored) return running.start(0);
  labelSliders();
  const job = await ended(stored, signal);
  return state.view.show(job, await overviewOf(job, signal));
}

function labelSliders() {
  for (const input of sliders())
    input.previousSibling.textContent = input.ariaValueText = `× ${number(input.valueAsNumber)}`;
}

function slider(name, { description }) {
  const input = element("input", { type: "range", min: 0, max: 3, step: 0.05, value: 1 });
  input.dataset.parameter = name;
  const title = element(
    "span",
    {},
    element("strong", {}, name),
    description && element("small", {}, description),
  );
  return element(
    "label",
    { className: "slider" },
    title,
    element("b", { ariaHidden: "true" }),
    input,
  );
}

/** Set the controls to a scenario, if they can hold it. */
function moveTo({ name, scale, changes = [], ...others }) {
  const [{ date: from = "", scale: factors = scale, ...unheld } = {}, ...later] = changes;
  const names = sliders().map(({ dataset }) => dataset.parameter);
  const isHeld = ([name, factor]) =>
    names.includes(name) && factor <= 3 && Number.isInteger(Number((20 * factor).toFixed(6)));
  if (
    !isEmpty({ ...others, ...unheld }) ||
    later.length ||
    (scale && changes.length) ||
    !Object.entries(factors ?? {}).every(isHeld)
  )
    return false;
  for (const input of sliders())
    input.value = new Map(Object.entries(factors ?? {})).get(input.dataset.parameter) ?? 1;
  date.value = from;
  return true;
}

/** The sliders' scenario in a list, which is empty if none has been moved. */
function current() {
  const moved = sliders()
    .map((input) => [input.dataset.parameter, input.valueAsNumber])
    .filter(([, factor]) => factor !== 1);
  if (!moved.length) return [];
  const [scale, from] = [Object.fromEntries(moved), valueOf(date)];
  const name =
    moved.map(([name, factor]) => `${name} × ${factor}`).join(", ") +
    (from === undefined ? "" : ` from ${from}`);
  return [
    {
      name: name.slice(0, 200),
      ...(from === undefined ? { scale } : { changes: [{ date: from, scale }] }),
    },
  ];
}

const discard = (job) => call(pathOf(job), { method: "DELETE" });

const running = latest(async (replaced, wait) => {
  const mine = state;
  const signal = AbortSignal.any([replaced, mine.left]);
  labelSliders();
  $("#outcome").ariaBusy = "true";
  await pause(signal, wait);
  let submitted;
  try {
    const request = given({
      fit: mine.fit,
      scenarios: [...mine.kept, ...current()],
      days: valueOf(days),
      outputs: [outputs.value],
    });
    submitted = await submit("scenarios", request);
    signal.throwIfAborted();
    const job = await ended(submitted, signal);
    const overview = await overviewOf(job, signal);
    // Of all the sliders' moves, only the last stays in the list of results.
    [submitted, mine.last] = [mine.last, job];
    // So that a reload finds the sliders where they were.
    history.replaceState(null, "", `#what-if/${mine.fit}?job=${job.id}&kept=${mine.kept.length}`);
    clearErrors(form);
    await mine.view.show(job, overview);
    $("#outcome").ariaBusy = "false";
  } catch (error) {
    if (error.name === "AbortError" || error.status === 401) throw error;
    clearErrors(form);
    const problems = error.problems?.map((each) => ({
      ...each,
      field: each.field.replace(/\[\d+\]/, "[0]"),
    }));
    showErrors({ ...error, message: error.message, problems }, form.querySelector("p.error"), form);
  } finally {
    if (submitted) await discard(submitted);
  }
});

function startAnother(kept) {
  state.kept = kept;
  for (const input of sliders()) input.value = 1;
  return running.start(0);
}

form.oninput = () => running.start(200);
form.onsubmit = (event) => event.preventDefault();
$("#add-scenario").onclick = () => startAnother([...state.kept, ...current()]);
$("#clear-scenarios").onclick = () => startAnother([]);
