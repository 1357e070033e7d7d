// The counts as they will be sent: of the chosen kind, within the range, and checked.

import { $, button, number, paragraph } from "../dom.js";
import { inPageWords, refusal, wordsOf } from "../errors.js";
import { given, latest, pause } from "../forms.js";
import { send } from "../service.js";
import { controls, form, when } from "./form.js";
import { allRegions } from "./regions.js";
import { source, sourceIsRead } from "./source.js";
import { cropped, timesOf } from "./span.js";

const NO_REGION = "Choose one region, several or all.";
export const COUNTS = { active: "current cases", new: "new cases", cumulative: "running totals" };
const hasValues = ({ values }) => values.some((value) => value !== null);

/** A file is read as its kind. Stored series only change their label, and lose what went with it. */
function ofChosenKind(series) {
  const kind = controls.kind.value;
  if (source.file || !kind || kind === (series.kind ?? "active")) return series;
  return given({ ...series, kind, period: null, weekday_effect: null });
}

function currentSeries() {
  return source.series.map((series) => {
    const changed = cropped(ofChosenKind(series));
    return changed === series ? series : given({ ...changed, dataset: null, version: null });
  });
}

/** The `series`, whether they are `changed` from the source's, and where they came from. */
export async function chosenData() {
  await sourceIsRead();
  if (!source.title) throw refusal("file", "Choose a file, a saved dataset or the example.");
  if (source.errors.length) throw Object.assign(new Error(), { problems: source.errors });
  if (!source.series.length) throw refusal("regions", NO_REGION);
  if (source.file && !controls.kind.value) {
    throw refusal(
      "kind",
      "Say what the counts measure. A file cannot tell, and every result depends on it.",
    );
  }
  const series = currentSeries();
  if (!series.every(hasValues)) {
    const { name = "the series" } = series.find((each) => !hasValues(each));
    throw refusal(
      "start",
      `No count of “${name}” lies between the first and the last date. Widen the range.`,
    );
  }
  const changed = series.some((each, index) => each !== source.series[index]);
  return {
    series,
    changed,
    options: source.options,
    dataset: changed ? undefined : source.dataset,
    isTable: allRegions().length > 0 || Boolean(source.isTable),
    isWhole: series.length >= allRegions().length,
    isStored: !source.file && !source.dataset,
  };
}

/** The same series, as the names that they have in a dataset. */
export function references({ series, isTable, isWhole }, dataset, mayStandForAll) {
  if (isWhole && (mayStandForAll || !isTable)) return [{ dataset }];
  return series.map(({ name }) => ({ dataset, name }));
}

function describe(series) {
  const known = series.flatMap((each) =>
    timesOf(each).filter((_, index) => each.values[index] !== null),
  );
  if (!known.length) return "No count lies between the first and the last date.";
  const missing = series.flatMap(({ values }) => values).length - known.length;
  const [first, last] = [(a, b) => (b < a ? b : a), (a, b) => (b > a ? b : a)].map((pick) =>
    known.reduce(pick),
  );
  const time = (moment) => (series[0].days ? `day ${moment}` : moment);
  const what = controls.kind.value ? ` (${COUNTS[series[0].kind ?? "active"]})` : "";
  const region = allRegions().length ? ` of “${series[0].name}”` : "";
  const where = series.length > 1 ? ` in ${series.length} series` : region;
  const gaps = missing ? `, with ${number(missing)} missing` : "";
  return `${source.title}: ${number(known.length)} counts${what}${where}, from ${time(first)} to ${time(last)}${gaps}.`;
}

const checking = latest(async (signal, series) => {
  $("#kind-doubt").replaceChildren();
  // Counts that were derived from the file's are of their own kind for certain.
  if (!series.length || (series[0].kind ?? "active") !== controls.kind.value) return;
  await pause(signal, 100);
  const { doubt } = await send("POST", "workbench/kind-checks", { series }, signal);
  if (!doubt) return;
  const kind = doubt.remedy?.series.kind;
  const radio = [...controls.kind].find(({ value }) => value === kind);
  const accept = () => {
    radio.focus();
    radio.click();
  };
  $("#kind-doubt").append(
    paragraph(inPageWords(wordsOf(doubt), [form])),
    radio ? button(doubt.remedy_label, accept) : "",
  );
});

when(["data", "span"], () => {
  const series = currentSeries();
  const waiting = allRegions().length && !source.errors.length ? NO_REGION : "";
  $("#understood").textContent = series.length
    ? [describe(series), ...source.warnings].join("\n")
    : waiting;
  checking.start(series.filter(hasValues));
});
