// Chooses the view from the address.

import { chooseDataset, listDatasets } from "./data.js";
import { $, entitle } from "./dom.js";
import { clearErrors, onSubmit, refusal, showErrors } from "./forms.js";
import { JOBS, showJob } from "./job.js";
import { LISTS, showList } from "./lists.js";
import "./repeat.js";
import { showSchedule } from "./schedule.js";
import { hasKey, useKey } from "./service.js";
import { listModels } from "./task.js";

const access = $("#access");
let leaving = new AbortController();
/** Where to go once there is a key. */
let wanted = "#new";

function reveal(view, tab) {
  for (const section of document.querySelectorAll("section")) section.hidden = section.id !== view;
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === `#${tab}` ? "page" : null;
  }
  scrollTo(0, 0);
  $(`#${view} h1`).focus();
}

function askForKey(reason) {
  reveal("view-key", "key");
  entitle("API key");
  clearErrors(access);
  if (reason) showErrors(refusal("key", reason), access).focus();
}

function report(error) {
  if (error.name === "AbortError") return;
  if (error.status === 401) {
    // So that the tab of the view that was refused is a way back to it.
    history.replaceState(null, "", "#key");
    askForKey(hasKey() ? "This key is wrong or revoked. Enter another." : "This service needs a key.");
    return;
  }
  $("#alert").textContent = error.message;
  $("#alert").scrollIntoView({ block: "nearest" });
}

async function route() {
  leaving.abort();
  leaving = new AbortController();
  $("#alert").textContent = "";
  const [path, search] = location.hash.slice(1).split("?");
  const [name, id] = path.split("/");
  const query = new URLSearchParams(search);
  const tab = Object.hasOwn(JOBS, name) ? "fits" : name;
  if (name === "key") return askForKey();
  wanted = location.hash || "#new";
  if (id && tab === "fits") {
    reveal("view-job", tab);
    await showJob(name, id, leaving.signal);
  } else if (Object.hasOwn(LISTS, name)) {
    reveal("view-list", tab);
    if (id && name === "schedules") await showSchedule(id, leaving.signal);
    else await showList(name, query, leaving.signal);
  } else {
    reveal("view-new", "new");
    entitle("Fit or forecast case counts");
    await Promise.all([listModels(), listDatasets()]);
    if (query.has("dataset")) chooseDataset(query.get("dataset"));
  }
}

onSubmit(() => {
  const key = access.elements.key.value.trim();
  if (/[^!-~]/.test(key)) throw refusal("key", "A key has no spaces or accents. Copy it again.");
  useKey(key);
  access.reset();
  location.hash = wanted;
}, access);
addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  report(event.reason);
});
addEventListener("hashchange", route);
route();
