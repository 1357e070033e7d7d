// Step 2 of the form: choose what to do with the data, and submit it.

import { chosenData, dataEvents } from "./data.js";
import { $ } from "./dom.js";
import { filled, offer, onSubmit } from "./forms.js";
import { get, send } from "./service.js";

const FORECAST = { model: "seir", preset: "forecast" };
const TASKS = {
  fit: { route: "fits", verb: "Fit" },
  forecast: { route: "fits", verb: "Forecast", fields: FORECAST },
  backtest: { route: "backtests", verb: "Backtest", fields: FORECAST },
};
const EXAMPLE = { model: "svihr", preset: "korea-2022", train_end: "2022-09-30" };
const DEFAULT_MODEL = "sir";

export const taskForm = $("#task");
const { task, model, preset, horizon, train_end } = taskForm.elements;
let models;

export async function listModels() {
  const items = models ?? (await get("models")).items;
  // Another call may have filled the menu meanwhile.
  if (models) return;
  models = new Map(items.map((each) => [each.name, each]));
  offer(model, [...models.keys()]);
  model.value = DEFAULT_MODEL;
  adapt();
}

/** The route to post to, and the request for it. */
export function chosenTask({ series, dataset }) {
  const { task: name, ...given } = filled(taskForm);
  const { route, fields } = TASKS[name];
  return { route, request: { ...given, ...fields, series: dataset ? { dataset } : series } };
}

function adapt() {
  if (!models) return;
  const { verb, fields } = TASKS[task.value];
  const chosen = models.get(model.value);
  offer(preset, Object.keys(chosen.presets ?? {}), "none");
  $("#model-fields").hidden = $("#model-fields").disabled = Boolean(fields);
  $("#about-model").textContent = [chosen, chosen.presets?.[preset.value]]
    .map((each) => each?.description ?? "")
    .join(" ");
  const used = fields ?? { model: model.value, preset: preset.value };
  horizon.placeholder = models.get(used.model).presets?.[used.preset]?.horizon ?? "none";
  taskForm.querySelector("button").textContent = verb;
}

taskForm.onchange = adapt;

// The example's preset holds South Korea's population, which must not stay for other data.
dataEvents.addEventListener("example", async ({ detail: isTaken }) => {
  await listModels();
  model.value = isTaken ? EXAMPLE.model : DEFAULT_MODEL;
  adapt();
  preset.value = isTaken ? EXAMPLE.preset : "";
  train_end.value = isTaken ? EXAMPLE.train_end : "";
  adapt();
});

onSubmit(async () => {
  await listModels();
  const { route, request } = chosenTask(await chosenData());
  location.hash = `${route}/${(await send("POST", route, request)).id}`;
}, taskForm);
