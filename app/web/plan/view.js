// The planning view: the form, and the plan that the service makes of it.

/** @import { PlanAnswer, PreparePlanAnswer } from "mutrate-api" */
/** @import { Watch } from "../api.js" */

import { post, Problem } from "../api.js";
import { element, fill, find } from "../dom.js";
import { clearProblems, showProblem } from "../problems.js";
import { folded } from "../report/blocks.js";
import { showProblemIn } from "../report/downloads.js";
import { Gallery } from "../report/gallery.js";
import { work } from "../work.js";
import { otherSizes, planInWords } from "./answer.js";
import { expectedCounts } from "./expected_counts.js";
import { planForm, planSettings, textOf } from "./form.js";
import { templateOffer } from "./template.js";

const heading = element("h2", { tabIndex: -1 }, "Plan");
const content = element("div", { id: "plan-answer" });
const card = element(
  "section",
  { id: "plan-result", className: "card", hidden: true },
  heading,
  content,
);
const sizesGallery = new Gallery("the plan");
const countsGallery = new Gallery("the counts to expect");

/**
 * Return the body for /plan, as the service reads the typed texts.
 * @param {Record<string, string>} settings
 * @param {Watch} watch
 */
async function planRequest(settings, watch) {
  /** @type {PreparePlanAnswer} */
  const { request, problems } = await post("/analysis/prepare/plan", { settings }, watch);
  if (request) {
    return request;
  }
  const errors = problems.map(({ place, message }) => ({ field: place?.field ?? "", message }));
  throw new Problem({ code: problems[0].code, detail: problems[0].message, errors });
}

/** @param {PlanAnswer} plan */
function foldedCounts(plan) {
  const section = folded("The counts to expect", countsGallery.element);
  /** @param {Watch} watch */
  const task = async (watch) => {
    const figures = await expectedCounts(plan, watch);
    if (section.isConnected) {
      countsGallery.show(figures);
    }
  };
  section.addEventListener("toggle", () => {
    if (section.open) {
      work("Finding the counts to expect", task, showProblemIn(countsGallery.element));
    }
  });
  countsGallery.show([]);
  return section;
}

/** @param {Watch} watch */
async function makePlan(watch) {
  const settings = planSettings();
  const request = await planRequest(settings, watch);
  /** @type {PlanAnswer} */
  const plan = await post("/plan", request, watch);
  if (JSON.stringify(settings) !== JSON.stringify(planSettings())) {
    return; // the form was changed meanwhile
  }
  fill(
    content,
    planInWords(plan, textOf("unknown") !== ""),
    sizesGallery.element,
    otherSizes(plan),
    foldedCounts(plan),
    templateOffer(plan),
  );
  card.hidden = false;
  heading.focus({ preventScroll: true });
  heading.scrollIntoView();
  sizesGallery.show([{ route: "/plot/plan", request }]);
}

planForm.addEventListener("input", () => {
  card.hidden = true;
});
planForm.addEventListener("submit", (event) => {
  event.preventDefault();
  clearProblems(planForm);
  work("Planning", makePlan, (problem) => showProblem(planForm, problem));
});
find("#plan-view").append(planForm, card);
