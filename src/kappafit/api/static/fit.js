// One fit: its progress, then its report and files.

import { $, element } from "./dom.js";
import { call, get, post } from "./service.js";

const FILES = {
  report: "Report",
  "plot.png": "Figure (PNG)",
  "plot.pdf": "Figure (PDF)",
  "curve.csv": "Curve",
  "parameters.csv": "Estimates",
  "parameters.tex": "Estimates (LaTeX)",
  "forecast.csv": "Forecast (hubverse)",
};

export async function showFit(id, signal) {
  const path = `fits/${encodeURIComponent(id)}`;
  const frame = $("iframe");
  frame.hidden = true;
  $("#downloads").replaceChildren();
  $("#cancel").onclick = () => post(`${path}/cancel`);

  let job = await get(path, signal);
  try {
    while (["queued", "running"].includes(job.status)) {
      $("#running").hidden = false;
      $("progress").value = job.progress.fraction;
      $("#stage").textContent = job.progress.stage || job.status;
      job = await get(`${path}?wait=0.5`, signal);
    }
    if (job.status !== "succeeded") throw new Error(job.error?.message ?? "This fit was cancelled.");
    $("#stage").textContent = "drawing the report";
    frame.onload = () => {
      const page = frame.contentDocument.documentElement;
      new ResizeObserver(() => (frame.height = page.offsetHeight + 1)).observe(page);
    };
    frame.srcdoc = await (await call(`${path}/report`, { signal })).text();
    frame.hidden = false;
  } finally {
    $("#running").hidden = true;
  }

  const hasQuantiles = job.result.series.every(({ forecast }) => forecast?.quantiles && forecast.dates);
  for (const [name, label] of Object.entries(FILES)) {
    if (name === "forecast.csv" && !hasQuantiles) continue;
    const onclick = () => save(`${path}/${name}`, name === "report" ? "report.html" : name);
    $("#downloads").append(element("button", { className: "quiet", onclick }, label));
  }
}

// A plain link could not carry the API key.
async function save(path, download) {
  const href = URL.createObjectURL(await (await call(path)).blob());
  element("a", { href, download }).click();
  URL.revokeObjectURL(href);
}
