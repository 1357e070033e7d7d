// Choosing a model, a preset and a disease, and showing the model's flows and equations.

import { listDiseases, listModels } from "../catalog.js";
import { flowDiagram, typeset } from "../charts/flows.js";
import { $, element, link, tick } from "../dom.js";
import { clearErrors, showErrors } from "../errors.js";
import { given, inUse, latest, offer, pause } from "../forms.js";
import { get, send } from "../service.js";
import { hasOwnModel, openDefinition, writtenDefinition } from "./editor.js";
import { chosenTask, controls, isFitting, tell, when } from "./form.js";

/** No model has this name. */
const OWN = " own";
const FIRST_MODEL = "seir";
const AUTO =
  "it chooses the loss, the window, weekday effects and changes of transmission from the data, and lists its reasons.";
const others = () => [...$("#other-models").querySelectorAll("input")];

let catalog;
let loading;
/** The preset to go back to, where the task and the model offer it. */
let wantedPreset = "auto";
/** The finished fit that a run starts from, in place of a model: a job's id, or a result. */
let basis;
let problems = [];

export let diseases;
/** The last sound model: its `definition`, `flows`, `equations`, `outputs` and `periods`. */
export let diagram;

export function loadCatalog() {
  loading ??= fillMenus().catch((error) => {
    loading = undefined;
    throw error;
  });
  return loading;
}

async function fillMenus() {
  [catalog, diseases] = await Promise.all([listModels(), listDiseases()]);
  offer(controls.model, [...catalog.keys(), [OWN, "your own…"]]);
  offer(controls.disease, [...diseases.keys()], "not named");
  $("#other-models .ticks").append(...[...catalog.keys()].map((value) => tick(value, { value })));
  await chooseModel(FIRST_MODEL);
}

const describing = latest(async (signal, wait) => {
  await pause(signal, wait);
  let answer;
  try {
    answer = await send("POST", "workbench/diagrams", definition(), signal);
  } catch (error) {
    if (!error.problems) throw error;
    answer = { errors: error.problems };
  }
  showProblems(answer.errors);
  $("#model-view").classList.toggle("stale", problems.length > 0);
  if (problems.length) return;
  diagram = answer;
  $("#diagram").replaceChildren(flowDiagram(diagram));
  const orders = new Map(Object.entries(diagram.definition.compartment_orders ?? {}));
  const equation = (left, side) => [
    element("dt", {}, ...left, " ="),
    element("dd", {}, typeset(side)),
  ];
  $("#equations").replaceChildren(
    ...Object.entries(diagram.equations).flatMap(([name, side]) =>
      equation(["D", element("sup", {}, orders.get(name) ?? "κ"), ` ${name}`], side),
    ),
    ...Object.entries(diagram.definition.helpers ?? {}).flatMap(([name, side]) =>
      equation([name], side),
    ),
  );
  offerPresets();
});

function showProblems(errors) {
  // The row that an error stands in says where it is, so its path can go.
  const inRow = (part) => (part.subject && part.field.includes(".") ? "This entry" : part);
  problems = errors.map(({ field, message, parts }) => ({
    field: /^model\b/.test(field) ? field : `model.${field}`,
    parts: parts?.map(inRow) ?? message,
  }));
  clearErrors($("#editor"));
  showErrors({ problems }, $("#model-error"), $("#editor"));
}

const isOwn = () => controls.model.value === OWN;
const definition = () => (isOwn() ? writtenDefinition() : catalog.get(controls.model.value));
export const chosenPreset = () => diagram.definition.presets?.[controls.preset.value];

/** `choice` is a name in the catalog, a definition, or the own model as it was left. */
export function chooseModel(choice, preset = wantedPreset) {
  const isName = typeof choice === "string";
  controls.model.value = isName ? choice : OWN;
  wantedPreset = preset;
  if (!isName) openDefinition(choice);
  $("#editor").hidden = !isOwn() || Boolean(basis);
  $("#edit-model").hidden = isOwn();
  for (const box of others()) box.parentElement.hidden = box.value === choice;
  return describing.start(0);
}

/** Gives the one that was wanted before. */
export function choosePreset(name) {
  const before = wantedPreset;
  wantedPreset = name;
  offerPresets();
  return before;
}

function offerPresets() {
  if (!diagram) return;
  const { description = "", citation, presets = {} } = diagram.definition;
  const names = [...new Set([...(isFitting() ? ["auto"] : []), ...Object.keys(presets)])];
  offer(controls.preset, names, "none");
  controls.preset.value = [wantedPreset, "auto", ""].find((name) => !name || names.includes(name));
  const about = chosenPreset()?.description ?? (controls.preset.value === "auto" ? AUTO : "");
  const ofPreset = about && !basis ? ` Preset “${controls.preset.value}”: ${about}` : "";
  $("#about-model").textContent =
    description + (citation ? ` From ${citation.replace(/\.$/, "")}.` : "") + ofPreset;
  tell("model");
}

function startFrom(fit) {
  basis = fit;
  $("#model-choice").hidden = Boolean(fit);
  const whose =
    typeof fit === "string"
      ? link(`#fits/${encodeURIComponent(fit)}`, "this fit")
      : "a finished fit";
  $("#from-fit").replaceChildren(
    ...(fit ? ["The model and its values come from ", whose, "."] : []),
  );
}

export async function modelFields() {
  if (!inUse($("#model-step"))) return {};
  await describing.settled();
  if (basis) return { fit: basis };
  if (problems.length) throw Object.assign(new Error(), { problems });
  const model = isOwn() ? definition() : controls.model.value;
  const rivals = others().flatMap((box) => (box.checked && inUse(box) ? [box.value] : []));
  return given({
    ...(rivals.length ? { models: [model, ...rivals] } : { model }),
    preset: controls.preset.value || null,
  });
}

/** Show what `rest` says of the model, and take those fields out of it. */
export async function takeModel(rest) {
  if (!inUse($("#model-step"))) return;
  const { fit, models = [], candidates } = rest;
  const [first, ...rivals] = models;
  for (const box of others()) box.checked = rivals.includes(box.value);
  startFrom(fit);
  const fitted =
    typeof fit === "string" ? (await get(`fits/${encodeURIComponent(fit)}`)).result : fit;
  await chooseModel(fitted?.model ?? rest.model ?? first ?? candidates[0].model, rest.preset ?? "");
  for (const name of ["fit", "model", "preset"]) delete rest[name];
  if (rivals.every((name) => catalog.has(name))) delete rest.models;
}

function editCopy() {
  const { name, description, citation, presets, beds, ...copy } = diagram.definition;
  // Left out, new cases follow the flow of infections when that is edited.
  const { new_cases, ...outputs } = copy.outputs ?? {};
  const infections = copy.flows?.filter(({ infection }) => infection).map(({ rate }) => rate);
  if (infections?.join(" + ") === new_cases) copy.outputs = outputs;
  const editing = chooseModel({ ...copy, name: `my-${name}` });
  controls["model.name"].focus();
  return editing;
}

async function openFile(file) {
  const type = /\.json$/i.test(file.name) ? "application/json" : "application/toml";
  const { definition: found, errors } = await send(
    "POST",
    "workbench/diagrams",
    new File([file], file.name, { type }),
  );
  controls.model_file.value = "";
  if (found) {
    tell("other-model");
    return chooseModel(found);
  }
  clearErrors($("#editor"));
  const message = `${file.name} was not opened. ${errors.map((each) => each.message).join(" ")}`;
  return showErrors(
    { problems: [{ field: "model_file", message }] },
    $("#model-error"),
    $("#editor"),
  );
}

controls.model.onchange = ({ target }) => {
  tell("other-model");
  return isOwn() && !hasOwnModel() ? editCopy() : chooseModel(target.value);
};
controls.preset.onchange = ({ target }) => void choosePreset(target.value);
controls.model_file.onchange = ({ target }) => target.files.length && openFile(target.files[0]);
$("#edit-model").onclick = () =>
  (!hasOwnModel() || confirm("Replace your own model by a copy of this one?")) && editCopy();
$("#editor").oninput = ({ target }) => target !== controls.model_file && describing.start(400);
when(["task"], () => {
  if (basis && !["simulate", "analyze", "scenarios"].includes(chosenTask())) {
    startFrom(undefined);
    $("#editor").hidden = false;
  }
  offerPresets();
});
