// Step 3 of the form: keep the data as a dataset, and repeat the fit every day.

import { chosenData, dataEvents, listDatasets, versions } from "./data.js";
import { $ } from "./dom.js";
import { filled, offer, onSubmit, refusal } from "./forms.js";
import { send } from "./service.js";
import { chosenTask, taskForm } from "./task.js";

const saving = $("#saving");
const scheduling = $("#scheduling");
const nameField = saving.elements.name;

async function save() {
  const data = await chosenData();
  const name = nameField.value.trim();
  if (!name) throw refusal("name", "The dataset needs a name. Type one.");
  // Such a name would change the address, and the service would never see it.
  if (/^\.+$|\//.test(name)) throw refusal("name", "A name cannot be dots or hold “/”. Change it.");
  const { version } = await send("PUT", `datasets/${encodeURIComponent(name)}`, data.series);
  const news = version === versions.get(name) ? "These counts were already" : "Saved as";
  $("#saved").textContent = `${news} version ${version} of “${name}”.`;
  data.dataset = name;
  await listDatasets();
}

async function schedule() {
  const data = await chosenData();
  const { route, request } = chosenTask(data);
  const { time, timezone, source } = filled(scheduling);
  const address = data.options && source;
  if (route !== "fits") throw new Error("A backtest cannot be repeated. Choose a fit or a forecast.");
  if (request.train_end) {
    throw refusal("train_end", "A fixed date would keep new data out of every refit. Clear it.");
  }
  if (address && data.options.end) {
    throw refusal("end", "A last date would keep new data out of every refit. Clear it.");
  }
  if (!data.dataset) await save();
  const [hour, minute] = time.split(":").map(Number);
  const { id } = await send("POST", "schedules", {
    name: data.dataset,
    cron: `${minute} ${hour} * * *`,
    timezone,
    fit: chosenTask(data).request,
    ...(address && { source: { url: address, options: data.options } }),
  });
  location.hash = `schedules/${id}`;
}

function tellWhatSavingDoes() {
  const name = nameField.value.trim();
  const taken = `“${name}” exists. Saving makes these counts its latest version.`;
  $("#saved").textContent = versions.has(name) ? taken : "";
}

dataEvents.addEventListener("change", ({ detail: data }) => {
  // A saved dataset has no file, and so no way to read one from an address.
  saving.hidden = scheduling.elements.source.closest("label").hidden = Boolean(data?.dataset);
  const words = data?.series.name?.match(/[\p{L}\p{N}]+/gu) ?? [];
  // As the default, it gives way to anything that the user has typed.
  nameField.defaultValue = words.join(" ").slice(0, 100);
  tellWhatSavingDoes();
});
nameField.oninput = async () => {
  tellWhatSavingDoes();
  const data = await chosenData().catch(() => ({}));
  if (data.options) delete data.dataset;
};

const here = Intl.DateTimeFormat().resolvedOptions().timeZone;
offer(scheduling.elements.timezone, [...new Set([here, "UTC", ...Intl.supportedValuesOf("timeZone")])]);

onSubmit(save, saving);
onSubmit(schedule, scheduling, saving, taskForm, $("#reading"));
