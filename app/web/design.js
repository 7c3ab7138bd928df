// Which samples are repeats of one another, and so which analysis to ask for.

import { $, el, fill } from "./dom.js";
import { ASSUMPTIONS, control, option, values } from "./fields.js";
import { plural } from "./format.js";
import { form, set, state } from "./state.js";

const OPTIONS = ["confidence_level", "classical", "method", "interval", "goodness_of_fit", "seed"];
const REPEAT = /(^|[^a-z])(day|date|week|exp|expt|experiment|assay|batch|run|rep|replicate|repeat|trial|block)([^a-z]|$)/i;
const ORIGINS = ["file", "sheet"];
const CONTROL = /(^|[^a-z])(wt|wild|control|untreated|none|parent)/i;
const CHOICES = ["reference", "block", "covariate"];

function designOf(samples) {
  const names = Object.keys(samples[0]?.labels ?? {}).filter((name) => samples.some(({ labels }) => labels[name]));
  const numeric = names.filter((name) => samples.every(({ labels }) => labels[name] && Number.isFinite(Number(labels[name]))));
  const covariate = numeric.includes(state.design.covariate) ? state.design.covariate : "";
  // Files and sheets are repeats if they hold named strains, or are named like days. Otherwise they may be the strains.
  const named = samples.some(({ labels }) => names.some((name) => !ORIGINS.includes(name) && !REPEAT.test(name) && labels[name] !== "sample"));
  const repeats = (name) => (ORIGINS.includes(name) ? named || samples.every(({ labels }) => REPEAT.test(labels[name])) : REPEAT.test(name));
  const usual = (name) => !repeats(name) && (name !== "sample" || !state.labels.some((added) => names.includes(added)));
  const by = names.filter((name) => name !== covariate && (state.by?.[name] ?? usual(name)));
  const groups = [...new Set(samples.map(({ labels }) => by.map((name) => labels[name] || "(blank)").join(" / ") || "all"))];
  const rated = samples.some(({ body }) => body.final_cells || body.titre);
  const repeated = groups.length < samples.length;
  const together = repeated && rated && !control(form, "method").value;
  const withRates = (group) => samples.some(({ labels, body }) => (body.final_cells || body.titre) && by.map((name) => labels[name] || "(blank)").join(" / ") === group);
  const compared = together ? groups.filter(withRates) : samples.map(({ name }) => name);
  const reference = [state.design.reference, compared.find((name) => CONTROL.test(name)), compared[0]].find((name) => compared.includes(name));
  const blocks = names.filter((name) => !by.includes(name) && name !== covariate && name !== "sample");
  const block = blocks.includes(state.design.block) ? state.design.block : "";
  return { names, numeric, by, groups, rated, repeated, together, compared, reference, blocks, block, covariate };
}

export function showDesign(all) {
  const samples = all.filter(({ body }) => body);
  $("#design").hidden = samples.length < 2;
  const { names, numeric, by, groups, rated, repeated, together, compared, blocks, ...chosen } = designOf(samples);
  const box = (name) => {
    const input = el("input", { type: "checkbox", checked: by.includes(name), disabled: name === chosen.covariate, value: name });
    input.addEventListener("input", () => (state.by = { ...state.by, [name]: input.checked }));
    return el("label", { className: "check" }, input, ` ${name}`);
  };
  const focused = $("#by").contains(document.activeElement) && document.activeElement.value;
  fill($("#by"), el("legend", {}, "Labels that tell groups apart"), names.map(box));
  [...$("#by").elements].find((each) => each.value === focused)?.focus();
  $("#design-said").textContent = !repeated
    ? "No sample is a repeat of another. If some are, untick the label that tells repeats apart, or add one that they share."
    : `${plural(samples.length, "assay")} in ${plural(groups.length, "group")}; ${chosen.block ? `those of one group and one ${chosen.block} are one repeat` : "the assays of a group are its repeats"}.${rated ? "" : " Give final cells to combine them."}`;
  const none = option("", "None");
  const offered = { reference: compared.map((name) => option(name)), block: [none, ...blocks.map((name) => option(name))], covariate: [none.cloneNode(true), ...numeric.map((name) => option(name))] };
  const useful = { reference: compared.length > 1, block: together && blocks.length, covariate: numeric.length && rated, covariate_log: chosen.covariate };
  for (const [name, shown] of Object.entries(useful)) control(form, name).closest(".field").hidden = !shown;
  for (const name of CHOICES) {
    fill(control(form, name), offered[name]);
    control(form, name).value = chosen[name] ?? "";
  }
}

/** The route, its body, and the options alone for one sample's figures. */
export function analysisOf(all) {
  const samples = all.filter(({ body }) => body);
  // The table, the figures and the curl call are separate requests, so a bootstrap needs one seed for all.
  const draws = control(form, "interval").value === "bootstrap" || control(form, "goodness_of_fit").value;
  if (draws && !control(form, "seed").value.trim()) set({ seed: crypto.getRandomValues(new Uint32Array(1))[0] });
  const options = values(form, [...ASSUMPTIONS, ...OPTIONS.filter((name) => draws || name !== "seed")]);
  const { assay_sd: sd, shared = true, covariate_log: log = false } = values(form, ["assay_sd", "shared", "covariate_log"]);
  const estimated = ASSUMPTIONS.filter((name) => options[name] === "estimate");
  const shares = shared && estimated.length && samples.length > 1 && !options.method && !options.interval && !draws;
  const batch = { samples: samples.map(({ body }) => body), ...options, ...(shares && { shared: estimated }) };
  const { by, together, compared, reference, block, covariate } = designOf(samples);
  const contrasts = { ...(compared.length > 1 && { reference }), ...(sd !== undefined && { assay_sd: sd }) };
  if (together) {
    const design = { by, ...(block && { block }), ...(covariate && { covariates: [{ label: covariate, log }] }) };
    return { route: "experiment", body: { ...batch, ...contrasts, ...design }, batch, options };
  }
  return samples.length > 1 && !options.method ? { route: "compare", body: { ...batch, ...contrasts }, batch, options, by } : { route: "estimate/batch", body: batch, batch, options, by };
}

for (const name of CHOICES) control(form, name).addEventListener("input", ({ target }) => (state.design[name] = target.value));
