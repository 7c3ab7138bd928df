// Figures from /plot/…, each with its downloads.

import { post } from "./api.js";
import { $$, el, fill, save } from "./dom.js";
import { notice } from "./errors.js";
import { work } from "./work.js";

const CAPTIONS = {
  rates: "Each sample’s estimate, with its interval.",
  fit: "The counts against the model. Points should follow the line; the last few always scatter.",
  profile: "Which values the counts support. The shaded part is the confidence interval or region.",
  scan: "The estimate for each assumed death probability. A flat lowest curve means that the counts cannot tell δ.",
  distribution: "The counts to expect from the reference strain.",
};

export function clearFigures(container) {
  $$("img", container).forEach((image) => URL.revokeObjectURL(image.src));
  fill(container);
}

function downloadButton(name, body, format) {
  const button = el("button", { type: "button", ariaLabel: `Download the ${name} figure as ${format.toUpperCase()}` }, format.toUpperCase());
  button.onclick = () =>
    work(
      "Preparing the figure",
      async (watch) => save(await post(`plot/${name}`, { ...body, format }, watch), `mutrate-${name}.${format}`),
      (problem) => button.parentElement.append(notice(problem.message)),
    );
  return button;
}

/** Draw the named figures of one request into `container`. */
export function draw(container, names, body) {
  clearFigures(container);
  const task = async (watch) => {
    for (const name of names) {
      const image = el("img", { src: URL.createObjectURL(await post(`plot/${name}`, body, watch)), alt: CAPTIONS[name] });
      const buttons = el("div", { className: "actions" }, "Download", ["svg", "png", "pdf"].map((format) => downloadButton(name, body, format)));
      container.append(el("figure", {}, image, el("figcaption", {}, CAPTIONS[name], buttons)));
    }
  };
  return work(`Drawing the ${names[0]} figure`, task, (problem) => container.append(notice(problem.message)));
}
