// The lists of fits, datasets and schedules.

import { $, element, table } from "./dom.js";
import { get } from "./service.js";

const link = (href, text) => element("a", { href }, text);
const fitsOf = (filter, text) => link(`#fits?${new URLSearchParams(filter)}`, text);
const moment = (iso) => iso && new Date(iso).toLocaleString();

export const LISTS = {
  fits: {
    title: "Fits",
    query: { brief: true },
    columns: {
      Submitted: (job) => link(`#fits/${job.id}`, moment(job.created_at)),
      Model: (job) => job.model,
      Status: (job) => job.status,
      Order: (job) => job.summary?.order.toFixed(3),
      R0: (job) => job.summary?.r0?.toFixed(2),
      "Training MAPE %": (job) => job.summary?.train_mape?.toFixed(1),
      "Held-out MAPE %": (job) => job.summary?.test_mape?.toFixed(1),
    },
  },
  datasets: {
    title: "Datasets",
    columns: {
      Name: ({ name }) => fitsOf({ dataset: name }, name),
      Version: ({ version }) => version,
      Kind: ({ kind }) => kind,
      Points: ({ points }) => points,
      First: ({ first }) => first,
      Last: ({ last }) => last,
    },
  },
  schedules: {
    title: "Schedules",
    columns: {
      Name: ({ id, name }) => fitsOf({ schedule: id }, name ?? id),
      Model: ({ fit }) => fit.model.name ?? fit.model,
      When: (s) => (s.cron ? `${s.cron} (${s.timezone})` : `every ${s.every_seconds} s`),
      "Next run": ({ next_run_at }) => moment(next_run_at) ?? "paused",
    },
  },
};

export async function showList(name, filters, signal) {
  const { title, query, columns } = LISTS[name];
  const narrowed = [...filters].map(([field, value]) => ` of ${field} ${value}`).join("");
  $("#view-list h1").textContent = title + narrowed;
  $("#list").replaceChildren();
  const rows = [];

  async function extend(cursor) {
    $("#more").hidden = true;
    const search = new URLSearchParams({ ...Object.fromEntries(filters), ...query, ...cursor });
    const { items, next } = await get(`${name}?${search}`, signal);
    rows.push(...items.map((item) => Object.values(columns).map((cell) => cell(item))));
    $("#list").replaceChildren(rows.length ? table(Object.keys(columns), rows) : "None yet.");
    $("#more").hidden = !next;
    $("#more").onclick = () => extend({ cursor: next });
  }
  await extend();
}
