// What the user knows: a row for the order, the population, and every other quantity of the model.

import { $, element, fold, labelled, number, tick } from "../dom.js";
import { given, inUse, isEmpty, valueOf } from "../forms.js";
import { controls, isFitting, when } from "./form.js";
import { chosenPreset, diagram, diseases } from "./model.js";
import { quantityRow } from "./quantity.js";
import { nameOf, source } from "./source.js";

const FITTED = ["fixed", "bounds", "median", "mean"];
const MOST_SERIES = 12;

/** Rows outlive an edit of the model, and so does what was typed into them. */
let made = new Map();
/** Those on show, each with the `field` and the `name` under which a request holds it. */
let shown = [];
let ofSeries = [];

function remembered(key, make) {
  if (!made.has(key)) made.set(key, make());
  return made.get(key);
}

function row(field, name, title, about, usual) {
  const path = name === undefined ? field : `${field}.${name}`;
  const modes = field === "periods" ? ["fixed", "median"] : isFitting() ? FITTED : ["fixed"];
  const found = remembered(`model ${isFitting()} ${path}`, () =>
    quantityRow(modes, field === "periods"),
  );
  const preset = name === undefined ? chosenPreset()?.[field] : chosenPreset()?.[field]?.[name];
  const meaning = about.meaning ? `${about.meaning.replace(/\.$/, "")}. ` : "";
  const otherwise = preset === undefined ? about.otherwise : inWords(preset);
  found.describe(path, title, meaning + (otherwise ? `Default: ${otherwise}.` : ""), usual);
  shown.push({ field, name, ...found });
  return found.node;
}

function inWords(setting) {
  if (typeof setting === "number") return `${number(setting)}, by the preset`;
  return isFitting() ? "fitted, as the preset says" : "the preset's";
}

function parameterRow([name, { value, min, max, fit = max !== undefined, description, unit }]) {
  const period = Object.entries(diagram.definition.periods ?? {}).find(
    ([, rate]) => rate === name,
  )?.[0];
  let otherwise = number(value);
  if (isFitting() && period && controls.disease.value) otherwise = `from the ${period} period`;
  else if (isFitting() && fit)
    otherwise = max === undefined ? "fitted" : `fitted from ${number(min ?? 0)} to ${number(max)}`;
  else if (inUse($("#from-fit")) && $("#from-fit").textContent) otherwise = "the fit's";
  const meaning = [description, unit && `(${unit})`].filter(Boolean).join(" ");
  return row("parameters", name, name, { meaning, otherwise }, { value, min, max });
}

function periodRow(name) {
  const known = diseases.get(controls.disease.value)?.periods[name];
  const about = {
    meaning: "Its mean, in days",
    otherwise: known && `about ${number(known.median)}, as published`,
  };
  return row("periods", name, `${name} period`, about, {
    value: known?.median,
    median: known?.median,
    spread: known?.sd,
  });
}

const DURATIONS = {
  delay: ["Delay", "Days from infection to the date of the count."],
  stay: ["Stay", "Days that people stay in the count."],
};

function seriesRows(series, index) {
  const name = nameOf(series, index);
  const parts = remembered(`series ${name}`, () => {
    const observe = element("input", { value: series.observe ?? "", autocapitalize: "off" });
    const weekdays = tick("Weekday effect: reports follow the day of the week", {
      checked: Boolean(series.weekday_effect),
    });
    const reporting = quantityRow(FITTED);
    observe.setAttribute("list", "outputs");
    reporting.write(series.reporting);
    const durations = Object.entries(DURATIONS).flatMap(([field, words]) =>
      ["mean", "sd"].map((part) => ({ field, part, words, row: quantityRow(FITTED) })),
    );
    for (const { field, part, row } of durations)
      row.write(series[field] === "free" ? {} : series[field]?.[part]);
    return { observe, weekdays, reporting, durations };
  });
  const { observe, weekdays, reporting, durations } = parts;
  for (const { field, part, words, row } of durations) {
    row.describe(`series[${index}].${field}.${part}`, `${words[0]}: ${part}`, words[1]);
    row.node.hidden = field === "stay" && (series.kind ?? "active") !== "active";
  }
  Object.assign(observe, {
    name: `series[${index}].observe`,
    placeholder: series.kind === "active" ? "active" : "new_cases",
  });
  weekdays.firstChild.name = `series[${index}].weekday_effect`;
  reporting.describe(`series[${index}].reporting`, "Share reported", "Of all cases. Default: 1.");
  ofSeries.push(parts);
  const counted = Object.assign(labelled("Output that was counted", observe), {
    className: "menu",
  });
  return [
    element("h3", {}, `The series “${name}”`),
    element("div", { className: "row" }, counted, weekdays),
    reporting.node,
    ...durations.map(({ row }) => row.node),
  ];
}

function rebuild() {
  if (!diagram) return;
  [shown, ofSeries] = [[], []];
  const { compartments, parameters = {}, descriptions = {} } = diagram.definition;
  const eachCompartment = (field, title) =>
    compartments.map((name) =>
      row(field, name, title(name), {
        meaning: Object.hasOwn(descriptions, name) && descriptions[name],
      }),
    );
  const order = {
    meaning: "1 is no memory; the lower, the more",
    otherwise: isFitting() && (controls.preset.value ? "as the preset chooses" : "fitted"),
  };
  const focused = $("#quantities :focus");
  const wasOpen = [...$("#quantities").querySelectorAll("details")].map(({ open }) => open);
  $("#quantities").replaceChildren(
    row("order", undefined, "order κ", order, { value: 1, min: 0.5, max: 1 }),
    ...(isFitting()
      ? [
          row("population", undefined, "population", { meaning: "The people at risk" }),
          ...diagram.periods.map(periodRow),
        ]
      : []),
    ...Object.entries(parameters).map(parameterRow),
    fold("People on day 0", ...eachCompartment("initial", (name) => `${name} on day 0`)),
    fold(
      "An order for each compartment",
      ...eachCompartment("compartment_orders", (name) => `order of ${name}`),
    ),
    ...(isFitting() && source.series.length <= MOST_SERIES
      ? source.series.flatMap(seriesRows)
      : []),
    element(
      "datalist",
      { id: "outputs" },
      ...[...diagram.outputs, ...compartments].map((name) => new Option(name)),
    ),
  );
  $("#quantities")
    .querySelectorAll("details")
    .forEach((part, index) => (part.open = wasOpen[index]));
  focused?.focus();
  const lapsed = [...made].filter(
    ([key, { node }]) => key.startsWith(`model ${isFitting()}`) && !node.isConnected,
  );
  const names = lapsed.flatMap(([, row]) => row.setName() ?? []);
  $("#lapsed").textContent = names.length
    ? `The model has no ${names.join(" or ")} now, so what you said of it is not used.`
    : "";
}

export function quantityFields() {
  const fields = {};
  for (const { field, name, read } of inUse($("#model-step")) ? shown : []) {
    const setting = read();
    if (setting !== undefined)
      fields[field] = name === undefined ? setting : { ...fields[field], [name]: setting };
  }
  return fields;
}

function duration(durations, name) {
  const own = durations.filter(({ field, row }) => field === name && !row.node.hidden);
  const parts = given(Object.fromEntries(own.map(({ part, row }) => [part, row.read()])));
  return isEmpty(parts) ? null : parts;
}

/** For each series, the fields that say how it was counted. Null takes one away. */
export const seriesFields = () =>
  ofSeries.map(({ observe, weekdays, reporting, durations }) => ({
    observe: valueOf(observe) ?? null,
    weekday_effect: weekdays.firstChild.checked || null,
    reporting: reporting.read() ?? null,
    delay: duration(durations, "delay"),
    stay: duration(durations, "stay"),
  }));

/** Show what `rest` says of the quantities, and take those fields out of it. */
export function takeQuantities(rest) {
  if (!inUse($("#model-step"))) return;
  forget(/^model /);
  for (const [field, rows] of Map.groupBy(shown, (each) => each.field)) {
    const setting = rest[field];
    const isSingle = rows[0].name === undefined;
    const names = rows.map(({ name }) => name);
    if (setting === undefined || typeof setting === "string") continue;
    if (!isSingle && !Object.keys(setting).every((name) => names.includes(name))) continue;
    for (const { name, write } of rows)
      write(isSingle ? setting : new Map(Object.entries(setting)).get(name));
    delete rest[field];
  }
  $("#knowledge").open = !isEmpty(
    given(Object.assign(quantityFields(), ...seriesFields().map(given))),
  );
}

/** Empty every row, in whichever task. Gives the `names` of those that were set, and a way back. */
export function clearQuantities() {
  const before = made;
  const rows = [...before.values()];
  const names = rows.flatMap((row) => {
    if (row.setName) return row.setName() ?? [];
    const { observe, weekdays, reporting, durations } = row;
    return [
      observe.value && "output",
      weekdays.firstChild.checked && "weekday effect",
      reporting.setName(),
      ...durations.map(({ row }) => row.setName()),
    ].filter(Boolean);
  });
  const counted = [...before].filter(([key]) => key.startsWith("series "));
  made = new Map();
  rebuild();
  const restore = () => {
    made = before;
    source.series.forEach(
      (series, index) =>
        counted[index] && made.set(`series ${nameOf(series, index)}`, counted[index][1]),
    );
    rebuild();
    $("#knowledge").open ||= names.length > 0;
  };
  return { names, restore };
}

function forget(keys) {
  for (const key of made.keys()) if (keys.test(key)) made.delete(key);
  rebuild();
}

when(["model", "data"], rebuild);
when(["source"], () => forget(/^series /));
// Another model's beta is another quantity. The order and the population still hold.
when(["other-model"], () => forget(/^model \w+ (parameters|initial|compartment_orders)\./));
controls.disease.addEventListener("change", rebuild);
