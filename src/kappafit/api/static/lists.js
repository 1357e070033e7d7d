// The lists of jobs, datasets and schedules.

import { $, button, element, entitle, link, moment, refresh, table } from "./dom.js";
import { KINDS, kindAt, pathOf } from "./jobs.js";
import { call, get, send } from "./service.js";

const WEEKDAYS = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];

function withStanding({ summary }, name, digits) {
  const value = summary?.[name]?.toFixed(digits);
  if (!value) return null;
  const interval = summary[`${name}_interval`]?.map((end) => end.toFixed(digits)).join(" to ");
  const barred = !summary[`may_quote_${name}`] && "not to be quoted";
  const notes = [interval, summary[`${name}_caveat`], barred];
  return notes.some(Boolean) ? `${value} (${notes.filter(Boolean).join(", ")})` : value;
}

/** Adds the service's words for each item's job: its `subject`, and a fit's `verdicts`. */
export const describer = (kind, idOf, signal) => async (items) => {
  const ids = items.map(idOf).filter(Boolean);
  const { by_id, verdicts } = await send("POST", `workbench/subjects/${kind}`, { ids }, signal);
  return items.map((item) => ({ ...item, subject: by_id[idOf(item)], verdicts: verdicts[idOf(item)] }));
};

export const FIT_COLUMNS = {
  Quality: ({ verdicts }) => verdicts?.[0] || null,
  Memory: ({ verdicts }) => verdicts?.[1] || null,
  "Order κ": (job) => withStanding(job, "order", 3),
  R0: (job) => withStanding(job, "r0", 2),
  "Training MAPE %": (job) => job.summary?.train_mape?.toFixed(1),
  "Test MAPE %": (job) => job.summary?.test_mape?.toFixed(1),
};

/** `picked` holds the ids of the fits to lay side by side. */
function jobColumns(kind, picked) {
  const picker = ({ id, status, created_at }) => {
    const onchange = ({ target }) => picked[target.checked ? "add" : "delete"](id);
    const ariaLabel = `Pick the fit of ${moment(created_at)}`;
    return status === "succeeded"
      ? element("input", { type: "checkbox", checked: picked.has(id), ariaLabel, onchange })
      : null;
  };
  return {
    ...(kind === "fit" && { Pick: picker }),
    Submitted: (job) => link(`#${pathOf(job)}`, moment(job.created_at)),
    About: ({ subject }) => subject || null,
    ...(!["forecast", "compare"].includes(kind) && {
      Model: (job) => [job.model, job.summary?.preset].filter(Boolean).join(", ") || null,
    }),
    Status: (job) => job.status,
    ...(kind === "fit" && FIT_COLUMNS),
  };
}

const LISTS = {
  datasets: {
    title: "Datasets",
    empty: "None yet. Choose a file under New, and save it at the foot of the form.",
    columns: {
      Name: ({ name, regions }) =>
        link(
          `#${regions > 1 ? "forecasts" : "fits"}?${new URLSearchParams({ dataset: name })}`,
          name,
        ),
      Version: ({ version }) => version,
      Kind: ({ kind }) => kind,
      Regions: ({ regions }) => regions,
      Points: ({ points }) => points,
      First: ({ first }) => first,
      Last: ({ last }) => last,
      Actions: ({ name }) =>
        element(
          "span",
          { className: "actions" },
          link(`#new?${new URLSearchParams({ dataset: name })}`, "Fit or forecast"),
          button("Delete", () => removeDataset(name)),
        ),
    },
  },
  schedules: {
    title: "Schedules",
    empty:
      "None yet. Set up a fit or a forecast under New, and schedule it at the foot of the form.",
    columns: {
      Name: ({ id, name }) => link(`#schedules/${id}`, name ?? id),
      What: ({ fit, forecast }) =>
        forecast
          ? "forecast"
          : `fit of ${[fit.model.name ?? fit.model, fit.preset].filter(Boolean).join(", ")}`,
      Data: scheduledData,
      When: clock,
      "Next run": ({ next_run_at }) => moment(next_run_at) ?? "paused",
    },
  },
};

export const isList = (name) => Object.hasOwn(LISTS, name) || Boolean(kindAt(name));

export function scheduledData({ fit, forecast }) {
  const series = [(forecast ?? fit).series].flat();
  const datasets = [...new Set(series.map(({ dataset }) => dataset).filter(Boolean))];
  const names = series.map(({ name }) => name).filter(Boolean);
  const chosen = names.length > 3 ? `${names.length} series` : names.join(", ");
  return (
    [chosen, datasets.length && `the dataset “${datasets.join("”, “")}”`]
      .filter(Boolean)
      .join(" of ") || "its own counts"
  );
}

export function clock({ cron, timezone, every_seconds }) {
  if (!cron) return `every ${every_seconds} seconds`;
  const [, minute, hour, weekday] = cron.match(/^(\d+) (\d+) \* \* ([*0-6])$/) ?? [];
  const usual =
    hour &&
    `every ${WEEKDAYS[weekday] ?? "day"} at ${hour.padStart(2, "0")}:${minute.padStart(2, "0")}`;
  return `${usual ?? `at “${cron}”`} (${timezone})`;
}

async function removeDataset(name) {
  if (!confirm(`Delete every version of “${name}”? Its fits stay, but its schedules will fail.`))
    return;
  await call(`datasets/${encodeURIComponent(name)}`, { method: "DELETE" });
  refresh();
}

export function clearList() {
  for (const part of ["#about-list", "#list-actions", "#record", "#list"])
    $(part).replaceChildren();
  $("#more").hidden = true;
}

export async function showList(name, query, signal) {
  clearList();
  const kind = kindAt(name);
  if (!kind) {
    entitle(LISTS[name].title);
    return fillList(name, {}, LISTS[name], signal);
  }
  const { beside, ...filters } = Object.fromEntries(query);
  const picked = new Set(beside ? [beside] : []);
  entitle(
    KINDS[kind].many +
      Object.entries(filters)
        .map(([field, value]) => ` of the ${field} “${value}”`)
        .join(""),
  );
  const tab = ({ route, many }) =>
    element("a", { href: `#${route}`, ariaCurrent: route === name ? "page" : null }, many);
  $("#list-actions").append(
    element(
      "nav",
      { className: "tabs", ariaLabel: "Kinds of result" },
      ...Object.values(KINDS).map(tab),
    ),
  );
  if (kind === "fit")
    $("#list-actions").append(button("Lay two picked fits side by side", () => layBeside(picked)));
  const complete = describer(kind, ({ id }) => id, signal);
  return fillList(
    name,
    { ...filters, brief: true },
    { columns: jobColumns(kind, picked), complete },
    signal,
  );
}

function layBeside(picked) {
  if (picked.size !== 2)
    throw new Error(
      `Pick two fits in the list. ${picked.size} ${picked.size === 1 ? "is" : "are"} picked.`,
    );
  location.hash = `side?${new URLSearchParams([...picked].map((id) => ["fit", id]))}`;
}

/** Put a route's items in the table, a page at a time. `complete` adds to each page, and
 * `onItems` is given all items so far. */
export async function fillList(
  path,
  query,
  { columns, empty = "None yet.", onItems, complete = (items) => items },
  signal,
) {
  const all = [];

  async function extend(cursor) {
    $("#more").hidden = true;
    const { items, next } = await get(
      `${path}?${new URLSearchParams({ ...query, ...cursor })}`,
      signal,
    );
    all.push(...(await complete(items)));
    const rows = all.map((item) => Object.values(columns).map((cell) => cell(item)));
    $("#list").replaceChildren(rows.length ? table(Object.keys(columns), rows) : empty);
    $("#more").hidden = !next;
    $("#more").onclick = () => extend({ cursor: next }).then(() => $("#more").focus());
    await onItems?.(all);
  }
  await extend();
}
