// Estimates and comparisons as text and tables.

import { el, table } from "./dom.js";
import { interval, messages, number, percent, plural } from "./format.js";

const SHAPE = { rho: "Growth of normal cells ÷ mutants, ρ", delta: "Death probability of mutants, δ" };
const withInterval = (quantity) => [number(quantity.value), " (", interval(quantity), ")"];

function single(sample) {
  const rate = sample.mutation_rate;
  const lines = [
    rate && ["Mutations per culture, α: ", withInterval(sample.alpha)],
    ...Object.entries(SHAPE).map(([name, label]) => sample[name].estimated && [`${label}: `, withInterval(sample[name])]),
    sample.goodness_of_fit && ["Test of fit: p = ", number(sample.goodness_of_fit.p_value, 2), " (a small p means a poor fit)"],
    `From ${plural(sample.n, "culture")}.${rate ? "" : " Give the final cells per culture to get a mutation rate."}`,
  ];
  return [
    el("p", {}, rate ? "Mutation rate, per cell division" : "Mutations per culture, α"),
    el("p", { className: "headline" }, number((rate ?? sample.alpha).value)),
    el("p", { className: "interval" }, `${percent(sample.confidence_level)} interval: `, interval(rate ?? sample.alpha)),
    lines.filter(Boolean).map((line) => el("p", { className: "hint" }, line)),
  ];
}

function several(samples, fitted) {
  const has = (test) => fitted.some(test);
  const level = `${percent(fitted[0].confidence_level)} interval`;
  const columns = [
    ...(has((each) => each.mutation_rate)
      ? [
          ["Rate per cell division", (each) => el("strong", {}, number(each.mutation_rate?.value))],
          [level, (each) => interval(each.mutation_rate)],
          ["Mutations per culture, α", (each) => withInterval(each.alpha)],
        ]
      : [
          ["Mutations per culture, α", (each) => el("strong", {}, number(each.alpha.value))],
          [level, (each) => interval(each.alpha)],
        ]),
    has((each) => each.rho.estimated) && ["ρ", (each) => (each.rho.estimated ? withInterval(each.rho) : number(each.rho.value))],
    has((each) => each.delta.estimated) && ["δ", (each) => (each.delta.estimated ? withInterval(each.delta) : number(each.delta.value))],
    has((each) => each.goodness_of_fit) && ["Fit, p", (each) => number(each.goodness_of_fit.p_value, 2)],
    ["Cultures", (each) => each.n],
    has((each) => each.warnings.length) && ["Warnings", (each) => each.warnings.length || ""],
  ].filter(Boolean);
  const rows = samples.map((each) => [each.name, ...columns.map(([, cell], at) => (each.error ? at === 0 && "failed" : cell(each)))]);
  return table("Estimates", ["Sample", ...columns.map(([heading]) => heading)], rows);
}

export function estimates({ samples, warnings }) {
  const fitted = samples.filter((sample) => !sample.error);
  return [fitted.length > 0 && (samples.length === 1 ? single(fitted[0]) : several(samples, fitted)), messages(warnings, samples)].filter(Boolean);
}

export function comparisons({ pairs, confidence_level: level }) {
  const rows = pairs.map((pair) => [
    pair.sample,
    el("strong", {}, number(pair.fold_change.value)),
    interval(pair.fold_change),
    ...[pair.p_value, pair.p_adjusted].map((p) => (p === 0 ? ["< ", number(1e-300, 1)] : number(p, 2))),
  ]);
  const headings = ["Sample", `Fold change over ${pairs[0].reference}`, `${percent(level)} interval`, "p", "p, adjusted (Holm)"];
  return [table("Comparisons", headings, rows), messages([], pairs.map(({ sample, warnings }) => ({ name: sample, warnings })))];
}
