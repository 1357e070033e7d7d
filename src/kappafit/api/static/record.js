// How a schedule's runs have done so far, in a sentence and a chart.

import { explorer } from "./charts/chart.js";
import { BLUE, GREY, extent } from "./charts/plotly.js";
import { $, number, paragraph } from "./dom.js";

const sum = (runs, term) => runs.reduce((total, { scores }) => total + term(scores), 0);
const counted = (amount, noun) => `${number(amount)} ${noun}${amount === 1 ? "" : "s"}`;

function ofForecasts(runs) {
  const scored = runs.filter(({ scores }) => scores);
  if (!scored.length)
    return {
      said: "No forecast has been scored yet. That happens when a run finds counts for the dates that an earlier one forecast.",
    };
  const mean = (name) =>
    sum(scored, (scores) => scores.n * scores[name]) / sum(scored, ({ n }) => n);
  const [error, naive] = [mean("mae"), mean("last_value_mae")];
  const rounded = (value) => number(Number(value.toPrecision(3)));
  const said =
    `Over ${counted(
      sum(scored, ({ n }) => n),
      "point",
    )} of ${counted(scored.length, "run")}, the forecasts were off by ${rounded(error)} on average, ` +
    `against ${rounded(naive)} for repeating the last count. Their 95% bands held ${Math.round(100 * mean("coverage_95"))}% of the counts.`;
  const lines = {
    Forecast: ({ scores }) => scores?.mae,
    "Repeating the last count": ({ scores }) => scores?.last_value_mae,
  };
  return { said, panels: [panel("Mean error", runs, lines)] };
}

function ofFits(runs) {
  const fits = runs.filter(({ summary }) => summary);
  const good = fits.filter(({ summary }) => summary.quality === "good").length;
  const isJudged = fits.some(({ summary }) => summary.quality && !summary.nuisance_values);
  const lines = {
    "Order, where it may be quoted": ({ summary }) => summary?.may_quote_order && summary.order,
    "R0, where it may be quoted": ({ summary }) => summary?.may_quote_r0 && summary.r0,
    "Test MAPE (%)": ({ summary }) => summary?.test_mape,
  };
  return {
    said: `${counted(fits.length, "fit")} so far${isJudged ? `, and ${good} described the data well` : ""}.`,
    panels: Object.entries(lines).map(([name, line]) => panel(name, runs, { [name]: line })),
  };
}

/** Undefined unless it has two points to join. */
function panel(title, runs, lines) {
  const traces = Object.entries(lines).map(([name, valueOf], index) => {
    const known = runs.filter((run) => typeof valueOf(run) === "number").reverse();
    const x = known.map(({ due_at }) => new Date(due_at).toISOString().slice(0, 19));
    const look = { colour: index ? GREY : BLUE, line: index ? "dash" : "solid", marker: "circle" };
    return { name, x, y: known.map(valueOf), opacity: 1, width: 1.3, size: 5, ...look };
  });
  const [, highest] = extent(traces.flatMap(({ y }) => y));
  if (traces[0].x.length < 2) return undefined;
  return {
    title,
    x_label: "",
    y_label: "",
    dated: true,
    log: false,
    y_range: [0, 1.1 * highest || 1],
    traces,
  };
}

export async function showRecord(runs, isForecast) {
  if (!runs.length) return;
  const { said, panels = [] } = (isForecast ? ofForecasts : ofFits)(runs);
  $("#record").replaceChildren(paragraph(said));
  if (!panels.some(Boolean)) return;
  const chart = explorer();
  $("#record").append(chart.node);
  await chart.show({
    caption: "By the time at which each run was due, in UTC.",
    panels: panels.filter(Boolean),
    stacked: false,
    loggable: true,
  });
}
