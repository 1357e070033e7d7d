// The form for a new fit: read a file, confirm its columns, choose a model and a split.

import { $, clearErrors, filled, offer, showErrors, table } from "./dom.js";
import { call, get, post } from "./service.js";

const EXAMPLE_NAME = "simulated example";
const reading = $("#reading");
const fitting = $("#fitting");
let models;
let file;
/** The latest preview's series, or undefined if it could not be read. */
let series = Promise.resolve();

export async function showForm() {
  if (models) return;
  models = new Map((await get("models")).items.map((model) => [model.name, model]));
  offer(fitting.elements.model, [...models.keys()]);
  fitting.elements.model.value = "sir";
  describeModel();
}

function describeModel() {
  const model = models.get(fitting.elements.model.value);
  offer(fitting.elements.preset, Object.keys(model.presets ?? {}), "none");
  $("#about-model").textContent = model.description;
}

function choose(chosen) {
  file = chosen;
  for (const option of $("#options").querySelectorAll("input, select")) option.value = "";
  $("#options").hidden = false;
  series = preview();
}

async function preview() {
  const { where, equals, also, also_equals, ...options } = filled(reading);
  const filters = [[where, equals], [also, also_equals]].filter((pair) => pair.every(Boolean));
  if (filters.length) options.where = Object.fromEntries(filters);
  const body = new FormData();
  body.set("file", file);
  body.set("options", JSON.stringify(options));
  const earlier = series;
  const asked = post("previews", body).catch((error) => ({ error }));
  // Answers are shown in the order in which they were asked for.
  await earlier;
  const answer = await asked;

  clearErrors(reading);
  $("#understood").textContent = answer.reading ? describe(answer.reading) : "";
  $("#preview").hidden = !answer.table;
  if (answer.table) {
    const { columns, rows } = answer.table;
    offer(reading.elements.date, columns, answer.reading?.date_column ?? "find the column");
    offer(reading.elements.value, columns, answer.reading?.value_column ?? "find the column");
    offer(reading.elements.where, columns, "keep all rows");
    offer(reading.elements.also, columns, "keep all rows");
    $("#preview").replaceChildren(table(columns, rows.slice(0, 5)));
  }
  showErrors(reading, answer.error ?? { problems: answer.errors });
  return answer.reading?.series;
}

function describe({ series, points, first, last, missing, warnings }) {
  const gaps = missing ? `, with ${missing} missing` : "";
  const found = `${file.name}: ${points} ${series.kind} counts from ${first} to ${last}${gaps}.`;
  return [found, ...warnings.map(({ message }) => message)].join("\n");
}

reading.onsubmit = (event) => event.preventDefault();
reading.onchange = ({ target }) => {
  if (target.name !== "file") series = preview();
  else if (target.files.length) choose(target.files[0]);
};
fitting.elements.model.onchange = describeModel;

$("#example").onclick = async () => {
  const content = await (await call("static/example.csv")).blob();
  reading.elements.file.value = "";
  choose(new File([content], EXAMPLE_NAME));
  fitting.reset();
  fitting.elements.model.value = "svihr";
  describeModel();
  fitting.elements.preset.value = "korea-2022";
  fitting.elements.train_end.value = "2022-09-30";
};

fitting.onsubmit = async (event) => {
  event.preventDefault();
  clearErrors(fitting);
  const button = fitting.querySelector("button");
  button.disabled = true;
  try {
    const counts = await series;
    if (!counts) throw new Error("There are no counts yet. Choose a file, and settle its columns.");
    if (file.name === EXAMPLE_NAME) counts.name = EXAMPLE_NAME;
    const job = await post("fits", { ...filled(fitting), series: counts });
    location.hash = `fits/${job.id}`;
  } catch (error) {
    showErrors(fitting, error)?.focus();
  } finally {
    button.disabled = false;
  }
};
