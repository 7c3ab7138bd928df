// Figures from the /plot routes, each with its caption and its downloads.

import { post } from "../api.js";
import { element, fill } from "../dom.js";
import { work } from "../work.js";
import { downloadButton, showProblemIn } from "./downloads.js";

/**
 * @typedef {object} Figure
 * @property {string} route
 * @property {object} request
 * @property {string} [name] Its key in CAPTIONS, if that is not the end of its route.
 */

const FORMATS = ["svg", "png", "pdf"];

/** @type {Record<string, string>} */
const CAPTIONS = {
  rates: "Each sample’s estimate, with its interval.",
  experiment: "Each group’s rate with its interval, and its single assays.",
  trend: "Each assay’s rate with its interval, and the fitted line.",
  classes: "The rate of each kind of mutation, with its interval.",
  models: "The counts of all samples against each model.",
  fit: "The counts against the model. Most points should lie in the band.",
  profile: "Which values the counts support. The shaded part is the confidence interval or region.",
  scan:
    "The estimate for each assumed death probability. If the lowest curve is flat, the counts " +
    "cannot tell how many cells die.",
  plan:
    "What other numbers of repeats and cultures would reach. One repeat (hollow marks) can look " +
    "better than two, but is not. It cannot show how much repeats differ, so its mark takes the " +
    "scatter that you typed on trust. From two repeats on, the scatter is measured, and the " +
    "test allows for how roughly a few repeats measure it.",
  distribution: "The counts to expect from the reference strain.",
};

/**
 * @param {Figure} figure
 * @param {Blob} picture
 */
function figureBlock({ route, request, name = route.replace("/plot/", "") }, picture) {
  const buttons = FORMATS.map((format) =>
    downloadButton(
      format.toUpperCase(),
      () => ({ route, body: { ...request, format }, name: `mutrate-${name}.${format}` }),
      { ariaLabel: `Download the ${name} figure as ${format.toUpperCase()}` },
    ),
  );
  const downloads = element("div", { className: "actions" }, "Download", buttons);
  return element(
    "figure",
    {},
    element("img", { src: URL.createObjectURL(picture), alt: `The ${name} figure` }),
    element("figcaption", {}, CAPTIONS[name], downloads),
  );
}

/** A place on the page for some figures. */
export class Gallery {
  element = element("div", { className: "figures" });
  #label;
  #shown = "[]"; // the figures that are there or on their way, as JSON

  /** @param {string} subject What the progress bar calls them, such as "the rates". */
  constructor(subject) {
    this.#label = `Drawing ${subject}`;
  }

  /**
   * Draw these figures in place of any others, unless they are already there.
   * @param {Figure[]} figures
   */
  async show(figures) {
    const wanted = JSON.stringify(figures);
    if (wanted === this.#shown) {
      return;
    }
    this.#shown = wanted;
    this.#clear();
    let isComplete = false;
    /** @param {import("../api.js").Watch} watch */
    const task = async (watch) => {
      for (const figure of figures) {
        const picture = await post(figure.route, { ...figure.request, format: "svg" }, watch);
        this.element.append(figureBlock(figure, picture));
      }
      isComplete = true;
    };
    await work(this.#label, task, showProblemIn(this.element));
    if (!isComplete && this.#shown === wanted) {
      this.#shown = ""; // cancelled or refused, so the next call tries again
    }
  }

  #clear() {
    for (const image of this.element.querySelectorAll("img")) {
      URL.revokeObjectURL(image.src);
    }
    fill(this.element);
  }
}
