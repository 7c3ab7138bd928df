// Starts each part of the page, and switches between its two views.

import { find, findAll } from "./dom.js";
import "./plan/view.js";
import "./results/view.js";
import { startInputs } from "./inputs/view.js";
import { cancelAll } from "./work.js";

function showView() {
  const shown = location.hash === "#plan" ? "plan" : "estimate";
  for (const view of findAll("[data-view]")) {
    view.hidden = view.dataset.view !== shown;
  }
  for (const link of findAll("nav a")) {
    link.ariaCurrent = link.getAttribute("href") === `#${shown}` ? "page" : null;
  }
}

addEventListener("hashchange", showView);
showView();
find("#cancel").addEventListener("click", cancelAll);
find("#key-card").addEventListener("submit", (event) => event.preventDefault());
startInputs();

const health = await (await fetch("health")).json();
find("#key-card").hidden = !health.key_required;
