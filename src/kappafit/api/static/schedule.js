// One schedule: what it does, its controls, and what became of each run.

import { $, button, entitle, link, moment, refresh } from "./dom.js";
import { FIT_COLUMNS, clearList, clock, describer, fillList, scheduledData } from "./lists.js";
import { showRecord } from "./record.js";
import { call, get, send } from "./service.js";

const SCORE_COLUMNS = {
  "Points scored": ({ scores }) => scores?.n,
  "Mean error": ({ scores }) => scores?.mae.toFixed(1),
  "Last value's error": ({ scores }) => scores?.last_value_mae.toFixed(1),
  "In 95% band": ({ scores }) => scores && `${Math.round(100 * scores.coverage_95)}%`,
};

export async function showSchedule(id, signal) {
  const path = `schedules/${encodeURIComponent(id)}`;
  entitle("Schedule");
  clearList();
  const schedule = await get(path, signal);
  const { name, paused, forecast } = schedule;
  const route = forecast ? "forecasts" : "fits";
  entitle(`Schedule “${name ?? id}”`);
  $("#about-list").textContent = describe(schedule);

  async function run() {
    const { job } = await send("POST", `${path}/run?force=true`);
    if (job) location.hash = `${route}/${job}`;
    else refresh();
  }
  async function remove() {
    if (!confirm("Delete this schedule? Its results and its dataset stay.")) return;
    await call(path, { method: "DELETE" });
    location.hash = "schedules";
  }
  $("#list-actions").append(
    button("Run now", run),
    button(paused ? "Resume" : "Pause", () =>
      send("PATCH", path, { paused: !paused }).then(refresh),
    ),
    button("Delete", remove),
  );

  const columns = {
    Due: ({ job, due_at }) => (job ? link(`#${route}/${job}`, moment(due_at)) : moment(due_at)),
    Status: ({ status, job_status }) => job_status ?? status,
    "Data version": ({ dataset_version }) => dataset_version,
    ...(forecast ? SCORE_COLUMNS : FIT_COLUMNS),
    Note: ({ message }) => message,
  };
  const onItems = (runs) => showRecord(runs, Boolean(forecast));
  const complete = forecast ? undefined : describer("fit", ({ job }) => job, signal);
  const empty = "It has not run yet.";
  await fillList(`${path}/runs`, {}, { columns, empty, onItems, complete }, signal);
}

function describe(schedule) {
  const { source, next_run_at } = schedule;
  const next = next_run_at ? `The next run is on ${moment(next_run_at)}.` : "It is paused.";
  const data = source
    ? `It first fetches ${source.url}.`
    : "To give it new data, save a newer file under the dataset's name.";
  return `It runs on ${scheduledData(schedule)}, ${clock(schedule)}, if the data have changed. ${data} ${next}`;
}
