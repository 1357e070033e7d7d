// Where the counts come from: a file, a saved dataset, or an earlier job.

import { $ } from "../dom.js";
import { clearErrors, inPageWords, showErrors, wordsOf } from "../errors.js";
import { latest, offer, pause } from "../forms.js";
import { get } from "../service.js";
import { controls, form, tell } from "./form.js";
import { readFile, resetReading } from "./reading.js";
import { chosenRegions, offerRegions } from "./regions.js";

/** The latest version number of each dataset, by name. */
export const versions = new Map();

/** It has a `title` and the chosen `series`. Of a file it has the `file` and its reading `options`;
 * otherwise the `pool` of all series, and perhaps the `dataset` that they are. */
export let source = { series: [], errors: [] };

const reading = latest(async (signal, wait) => {
  $("#understood").textContent = "Reading…";
  await pause(signal, wait);
  const { series = [], options, warnings = [], errors = [] } = await read(signal);
  // The kind is asked for outright, so a guess at it needs no remark.
  const remarks = warnings.filter(({ code }) => code !== "kind_assumed");
  source = {
    ...source,
    series,
    options,
    errors,
    warnings: remarks.map((each) => inPageWords(wordsOf(each), [form])),
  };
  clearErrors($("#data"));
  $("#kinds").hidden = !source.title;
  showErrors({ problems: errors }, $("#data-error"), form);
  tell("data");
});
export const sourceIsRead = reading.settled;

async function read(signal) {
  const { file, pool = [] } = source;
  if (!file) {
    const chosen = chosenRegions();
    return {
      series: pool.filter(
        (each, index) => pool.length === 1 || chosen.includes(nameOf(each, index)),
      ),
    };
  }
  return readFile(file, signal).catch((error) => {
    if (error.name === "AbortError" || error.status === 401) throw error;
    return { errors: error.problems ?? [{ field: "", message: error.message }] };
  });
}

export const nameOf = ({ name }, index) => name ?? `series ${index + 1}`;

let hasHadData = false;

function choose(next) {
  if (hasHadData && next.title) tell("other-source");
  hasHadData ||= Boolean(next.title);
  source = { ...next, series: [], errors: [] };
  if (!next.file || next.file !== controls.file.files[0]) controls.file.value = "";
  controls.dataset.value = next.dataset ?? "";
  resetReading(Boolean(next.file));
  const names = next.pool?.length > 1 ? next.pool.map(nameOf) : [];
  offerRegions([]);
  offerRegions(names, names);
  const kinds = new Set(next.pool?.map(({ kind = "active" }) => kind) ?? [next.kind]);
  for (const radio of controls.kind) radio.checked = kinds.size === 1 && kinds.has(radio.value);
  tell("source");
  return reading.start(0);
}

export const chooseFile = (file, kind) => choose({ title: file.name, file, kind });
export const chooseStored = (series) =>
  choose({ title: "The job's copy of its data", pool: [series].flat() });

export async function chooseDataset(dataset) {
  if (!dataset) return choose({});
  const { series, version } = await get(`datasets/${encodeURIComponent(dataset)}`);
  const title = `${dataset}, version ${version}`;
  return choose({ title, dataset, pool: [series].flat(), isTable: Array.isArray(series) });
}

export async function listDatasets() {
  const { items } = await get("datasets?limit=1000");
  versions.clear();
  for (const { name, version } of items) versions.set(name, version);
  offer(controls.dataset, [...versions.keys()].sort(), "none");
  controls.dataset.closest("label").hidden = !items.length;
}

$("#data").addEventListener("change", ({ target }) => {
  if (target === controls.dataset) return chooseDataset(target.value);
  if (target === controls.file) return target.files.length && chooseFile(target.files[0]);
  if (target === controls["options.by"]) offerRegions([]);
  if (target.closest("#region-list")) return reading.start(250);
  return target.closest("#reading, #kinds") && reading.start(0);
});
