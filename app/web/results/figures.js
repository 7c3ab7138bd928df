// The figures of a result: the rates, the kinds of mutation, and the fit of one assay.

/** @import { Call, PrepareAnswer } from "mutrate-api" */
/** @import { Answer } from "./answer.js" */

import { element, fill, option } from "../dom.js";
import { field } from "../field.js";
import { clearProblems, notice } from "../problems.js";
import { folded } from "../report/blocks.js";
import { Gallery } from "../report/gallery.js";
import { state, subscribe } from "../state.js";
import { figureForm, showFigureOptions } from "./figure_options.js";
import { spectraOf } from "./kinds.js";

const SCAN_ROUTE = "/plot/scan";

const ratesGallery = new Gallery("the rates");
const kindsGallery = new Gallery("the kinds of mutation");
const fitGallery = new Gallery("the fit");
const scanGallery = new Gallery("the effect of deaths");

const assayChoice = field("assay", { label: "Assay to show", choices: {} }, draw);
const scanSection = folded("How much would cell deaths change this?", scanGallery.element);
const assaySection = folded(
  "How well one assay fits",
  assayChoice.block,
  fitGallery.element,
  scanSection,
);

export const figuresSection = element(
  "div",
  { id: "figures" },
  element("h3", {}, "Figures"),
  figureForm,
  ratesGallery.element,
  kindsGallery.element,
  assaySection,
);

/** @type {Answer | null} */
let shown = null;

/**
 * @param {Answer} answer
 * @param {PrepareAnswer} prepared
 */
function rateFigures({ experiment, fitted }, { plot, trends }) {
  const withSlopes = experiment?.slopes.length ? trends : [];
  return [
    ...withSlopes.map((call) => ({ ...call, name: "trend" })),
    ...(plot && (experiment || fitted.length > 1) ? [plot] : []),
  ];
}

/**
 * Return the figures of the chosen assay. A parameter that all share is held at its estimate.
 * @param {Answer} answer
 * @param {PrepareAnswer} prepared
 * @returns {Call[]}
 */
function assayFigures({ shared }, { samples, sample_figures: calls }) {
  const isAlone = samples.length === 1;
  const assay = isAlone
    ? samples[0]
    : samples.find(({ name }) => name === assayChoice.control.value);
  if (!assay?.request) {
    return [];
  }
  const held = Object.fromEntries(Object.entries(shared).map(([name, { value }]) => [name, value]));
  const title = isAlone ? {} : { title: assay.name };
  return calls.map(({ route, request }) => ({
    route,
    request: { ...request, ...held, ...assay.request, ...title },
  }));
}

/** Draw what is unfolded. A gallery that already has its figures does nothing. */
function draw() {
  const { prepared } = state;
  if (!shown || !prepared || state.stale) {
    return;
  }
  clearProblems(figureForm);
  const problems = prepared.problems.filter(({ place }) => place?.part === "figure");
  figureForm.append(...problems.map(({ message }) => notice(message)));

  const ofAssay = assayFigures(shown, prepared);
  const scans = ofAssay.filter(({ route }) => route === SCAN_ROUTE);
  const fits = ofAssay.filter(({ route }) => route !== SCAN_ROUTE);
  scanSection.hidden = scans.length === 0;
  ratesGallery.show(rateFigures(shown, prepared));
  kindsGallery.show(prepared.kinds && spectraOf(shown).length > 0 ? [prepared.kinds] : []);
  fitGallery.show(assaySection.open ? fits : []);
  scanGallery.show(assaySection.open && scanSection.open ? scans : []);
}

/**
 * @param {Answer} answer
 * @param {import("../state.js").Result} result
 */
export function showFigures(answer, { prepared }) {
  shown = answer;
  showFigureOptions(answer, Boolean(prepared.design?.reference));
  fill(
    assayChoice.control,
    answer.fitted.map(({ name }) => option(name)),
  );
  assayChoice.block.hidden = answer.fitted.length < 2;
  assaySection.open = answer.fitted.length === 1;
  draw();
}

export function clearFigures() {
  shown = null;
  for (const gallery of [ratesGallery, kindsGallery, fitGallery, scanGallery]) {
    gallery.show([]);
  }
}

subscribe("prepared", draw);
assaySection.addEventListener("toggle", draw);
scanSection.addEventListener("toggle", draw);
