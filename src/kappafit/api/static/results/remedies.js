// Warnings and rivals, each with a button that acts on it.

import { listDiseases } from "../catalog.js";
import { $, box, button, element, fold, link, paragraph } from "../dom.js";
import { inPageWords, wordsOf } from "../errors.js";
import { inUse, offer } from "../forms.js";
import { launch, pathOf } from "../jobs.js";
import { send } from "../service.js";

const SHOWN = 3;
/** The fields of the form's part "Say what you know". */
const KNOWLEDGE = ["disease", "periods", "parameters", "initial", "population"];

const advises = ({ advice }, fields) => advice?.some(({ field }) => fields.includes(field));

async function rerun(job, changes) {
  const { request } = await send("POST", "workbench/overlays", { request: job.request, changes });
  await launch(job.kind, request, job);
}

function diseasePicker(job) {
  const menu = element("select", { ariaLabel: "Disease" });
  listDiseases().then((diseases) => offer(menu, [...diseases.keys()], "choose the disease"));
  const refit = () => (menu.value ? rerun(job, { disease: menu.value }) : menu.focus());
  return [menu, button("Refit with this disease", refit)];
}

export function warningsOf(job) {
  const { kind, id, request, result } = job;
  const fit = kind === "fit" ? id : request.fit;
  const wantsDisease = kind === "fit" && result.warnings.find((each) => advises(each, ["disease"]));

  function actions(warning) {
    const { remedy, remedy_label } = warning;
    if (remedy) return [button(remedy_label ?? "Follow this advice", () => rerun(job, remedy))];
    if (typeof fit !== "string" || !advises(warning, KNOWLEDGE)) return [];
    const editor = link(`#new?job=${pathOf({ kind: "fit", id: fit })}&know`, "Say what you know");
    return [...(warning === wantsDisease ? diseasePicker(job) : []), editor];
  }
  const notes = result.warnings.map((warning) =>
    box("warning", paragraph(inFormWords(wordsOf(warning))), box("actions", ...actions(warning))),
  );
  const more = notes.splice(SHOWN);
  if (!notes.length) return [];
  return [
    element("h2", {}, "What not to trust"),
    ...notes,
    more.length > 0 && fold(`${more.length} more`, ...more),
  ];
}

export const inFormWords = (words) =>
  inPageWords(
    words,
    [$("#levers"), $("#setup")].filter((form) => form.id === "setup" || inUse(form)),
  );

export const memoryTest = (job) =>
  button("Test for memory", async () => {
    const { request } = await send("POST", "workbench/memory-tests", job.request);
    await launch(job.kind, request, job);
  });

export function rivalsOf(job) {
  const fit = ({ name, request }) => button(`Fit the rival “${name}”`, () => rerun(job, request));
  return box("actions", ...job.result.memory.rivals.map(fit));
}
