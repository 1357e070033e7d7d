// The kinds of job, and running one.

import { get, send } from "./service.js";

export const KINDS = {
  fit: { route: "fits", one: "Fit", many: "Fits" },
  forecast: { route: "forecasts", one: "Forecast", many: "Forecasts" },
  compare: { route: "comparisons", one: "Comparison", many: "Comparisons" },
  backtest: { route: "backtests", one: "Backtest", many: "Backtests" },
  scenarios: { route: "scenarios", one: "Scenarios", many: "Scenarios" },
  simulate: { route: "simulations", one: "Simulation", many: "Simulations" },
  analyze: { route: "analyses", one: "Analysis", many: "Analyses" },
};

export const kindAt = (route) => Object.keys(KINDS).find((kind) => KINDS[kind].route === route);
export const pathOf = ({ kind, id }) => `${KINDS[kind].route}/${encodeURIComponent(id)}`;
export const submit = (kind, request) => send("POST", KINDS[kind].route, request);

export const overviewOf = ({ kind, id }, signal) =>
  get(`workbench/overviews/${kind}/${id}`, signal);
export const chartOf = ({ kind, id }, figure, signal) =>
  get(`workbench/charts/${kind}/${id}?${new URLSearchParams({ figure })}`, signal);

/** Submit a job, and go to it. `before` is the fit that it may be laid beside. */
export async function launch(kind, request, before) {
  const job = await submit(kind, request);
  const query = before?.kind === "fit" && kind === "fit" ? `?before=${before.id}` : "";
  location.hash = pathOf(job) + query;
}

/** The job once it has succeeded. Otherwise its error is thrown. */
export async function ended(job, signal, onProgress = () => {}) {
  while (["queued", "running"].includes(job.status)) {
    onProgress(job);
    job = await get(`${pathOf(job)}?wait=0.5`, signal);
  }
  if (job.status === "succeeded") return job;
  const { message = "It was cancelled.", parts } = job.error ?? {};
  throw Object.assign(new Error(message), { parts });
}
