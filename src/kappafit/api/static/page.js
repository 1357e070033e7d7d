// Chooses the view from the address.

import { $ } from "./dom.js";
import { showFit } from "./fit.js";
import { showForm } from "./form.js";
import { LISTS, showList } from "./lists.js";
import { useKey } from "./service.js";

let leaving = new AbortController();
let wanted = "#new";

function reveal(view, name) {
  for (const section of document.querySelectorAll("section")) section.hidden = section.id !== view;
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === `#${name}` ? "page" : null;
  }
  $(`#${view} h1`).focus({ preventScroll: true });
}

function report(error) {
  if (error.name === "AbortError") return;
  if (error.status === 401) reveal("view-key", "key");
  $("#alert").textContent = error.message;
}

async function route() {
  leaving.abort();
  leaving = new AbortController();
  $("#alert").textContent = "";
  const [path, query] = location.hash.slice(1).split("?");
  const [name, id] = path.split("/");
  if (name === "key") return reveal("view-key", name);
  wanted = location.hash || "#new";
  if (name === "fits" && id) {
    reveal("view-fit", name);
    await showFit(id, leaving.signal);
  } else if (Object.hasOwn(LISTS, name)) {
    reveal("view-list", name);
    await showList(name, new URLSearchParams(query), leaving.signal);
  } else {
    reveal("view-new", "new");
    await showForm();
  }
}

$("#access").onsubmit = (event) => {
  event.preventDefault();
  useKey(event.target.elements.key.value);
  history.replaceState(null, "", wanted);
  route();
};
addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  report(event.reason);
});
addEventListener("hashchange", route);
route();
