// A result: its chart and its findings first, then its warnings and its tables.

import { explorer } from "../charts/chart.js";
import { box, element, fold, paragraph, scrolling, table } from "../dom.js";
import { latest, offer } from "../forms.js";
import { chartOf } from "../jobs.js";
import { downloadsOf } from "./files.js";
import { inFormWords, memoryTest, rivalsOf, warningsOf } from "./remedies.js";

const WORKING_VALUES = "The model's working values. They are not estimates: do not quote them.";

/** Gives the `node`, and `show(job, overview)`, which may be called again for a newer job. */
export function resultView() {
  const menu = element("select", { ariaLabel: "Figure" });
  const chart = explorer(menu);
  const [verdicts, findings, files, tables] = [box("badges"), box("findings"), box(""), box("")];
  const headline = box("headline");
  const node = box(
    "overview",
    headline,
    box("lead", verdicts, box("shown", chart.node), findings),
    files,
    tables,
  );
  let shown;

  const switching = latest(async (signal) => {
    chart.node.ariaBusy = "true";
    await chart.show(await chartOf(shown, menu.value, signal));
    chart.node.ariaBusy = "false";
  });
  menu.onchange = () => switching.start();
  const figure = () =>
    new URLSearchParams({ figure: menu.value, ...(chart.isLog() && { log: true }) });

  async function show(job, overview) {
    const isUpdate = Boolean(shown);
    shown = job;
    menu.replaceChildren();
    offer(menu, overview.figures);
    menu.hidden = menu.length < 2;
    chart.node.hidden = !overview.chart;
    files.replaceChildren(downloadsOf(job, overview.chart && figure));
    headline.replaceChildren(...overview.headline.map((line) => paragraph(line)));
    verdicts.replaceChildren(...overview.badges.map(badge));
    findings.replaceChildren(
      box(
        "",
        ...overview.findings.map(sentence),
        overview.details.length > 0 &&
          fold("How this was found", ...overview.details.map(sentence)),
        overview.memory_untested && memoryTest(job),
        ...warningsOf(job),
      ),
    );
    tables.replaceChildren(
      ...Object.entries(overview.tables).map(([name, content]) => section(job, name, content)),
    );
    if (overview.chart) await chart.show(overview.chart, isUpdate);
  }
  return { node, show };
}

const badge = ([text, look]) => element("span", { className: `badge ${look}` }, text);
const sentence = (words) => paragraph(inFormWords(words));

function section(job, name, { title, headings, rows, numeric, nuisance }) {
  const parts = [
    element("h2", {}, title),
    scrolling(title, table(headings, rows, numeric)),
    name === "rivals" && rivalsOf(job),
  ];
  return nuisance ? fold(WORKING_VALUES, ...parts) : box("", ...parts);
}
