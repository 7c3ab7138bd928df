// Figures from /plot/…, each with its downloads.

import { post } from "./api.js";
import { $$, el, fill, save } from "./dom.js";
import { notice } from "./errors.js";
import { work } from "./work.js";

const CAPTIONS = {
  rates: "Each sample’s estimate, with its interval.",
  experiment: "Each group’s rate with its interval, and its assays beneath it.",
  trend: "Each assay’s rate with its interval, and the fitted line.",
  models: "The counts of all samples against each model.",
  fit: "The counts against the model. Most points should lie in the band.",
  profile: "Which values the counts support. The shaded part is the confidence interval or region.",
  scan: "The estimate for each assumed death probability. A flat lowest curve means that the counts cannot tell.",
  distribution: "The counts to expect from the reference strain.",
};
const DRAWN = { "rates-figure": "the rates", "sample-figures": "the fit", "scan-figure": "the effect of deaths", "plan-figure": "the counts to expect" };

export function clearFigures(container) {
  $$("img", container).forEach((image) => URL.revokeObjectURL(image.src));
  fill(container);
}

function downloadButton(route, name, body, format) {
  const button = el("button", { type: "button", ariaLabel: `Download the ${name} figure as ${format.toUpperCase()}` }, format.toUpperCase());
  button.onclick = () =>
    work(
      "Preparing the figure",
      async (watch) => save(await post(`plot/${route}`, { ...body, format }, watch), `mutrate-${name}.${format}`),
      (problem) => button.parentElement.append(notice(problem.message)),
    );
  return button;
}

/** Each of `figures` is its route's name, its body, and perhaps the name of another caption. */
export function draw(container, figures) {
  clearFigures(container);
  const task = async (watch) => {
    for (const [route, body, name = route] of figures) {
      const image = el("img", { src: URL.createObjectURL(await post(`plot/${route}`, body, watch)), alt: CAPTIONS[name] });
      const buttons = el("div", { className: "actions" }, "Download", ["svg", "png", "pdf"].map((format) => downloadButton(route, name, body, format)));
      container.append(el("figure", {}, image, el("figcaption", {}, CAPTIONS[name], buttons)));
    }
  };
  return work(`Drawing ${DRAWN[container.id] ?? "the models"}`, task, (problem) => container.append(notice(problem.message)));
}
