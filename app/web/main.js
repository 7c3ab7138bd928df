import { $, $$ } from "./dom.js";
import "./estimate.js";
import "./plan.js";
import { cancelAll } from "./work.js";

function showView() {
  const name = location.hash === "#plan" ? "plan" : "estimate";
  $$("[data-view]").forEach((view) => (view.hidden = view.dataset.view !== name));
  $$("nav a").forEach((link) => (link.ariaCurrent = link.hash === `#${name}` ? "page" : null));
}

addEventListener("hashchange", showView);
showView();
$("#cancel").addEventListener("click", cancelAll);
$("#key-card").addEventListener("submit", (event) => event.preventDefault());

const health = await fetch("health").then((response) => response.json());
$("#key-card").hidden = !health.key_required;
