// An answer as text and tables.

import { el, table } from "./dom.js";
import { ESTIMABLE, FIELDS } from "./fields.js";
import { interval, messages, number, percent, plural, pValue, withInterval } from "./format.js";

const PUBLISHED_SD = [0.18, 0.58]; // between repeats; docs/experiments.md has the sources
const OLDER = { p0: "p₀, from the empty plates", lea_coulson: "Lea-Coulson median", jones: "Jones median", drake: "Drake median", falcor: "FALCOR-style" };
const strong = (quantity) => el("strong", {}, number(quantity?.value));
const hint = (...parts) => el("p", { className: "hint" }, parts);
const folded = (title, ...content) => el("details", {}, el("summary", {}, title), content);
const own = (sample, name) => sample[name]?.estimated && !sample.assumptions.shared.includes(name);

/** `columns` are [heading, cell of a row], or false. */
function listing(label, first, items, columns) {
  const used = columns.filter(Boolean);
  const rows = items.map((each) => [each.name, ...used.map(([, cell], at) => (each.error ? at === 0 && "failed" : cell(each)))]);
  return table(label, [first, ...used.map(([heading]) => heading)], rows);
}

function headline(title, quantity, level) {
  return [el("p", {}, title), el("p", { className: "headline" }, number(quantity.value)), el("p", { className: "interval" }, `${percent(level)} interval: `, interval(quantity))];
}

function single(sample) {
  const rate = sample.mutation_rate;
  const lines = [
    rate && ["Mutations per culture: ", withInterval(sample.alpha)],
    ...ESTIMABLE.map((name) => own(sample, name) && [`${FIELDS[name].label}: `, withInterval(sample[name])]),
    sample.goodness_of_fit && ["Test of fit: p = ", pValue(sample.goodness_of_fit.p_value), " (a small p means a poor fit)"],
    `From ${plural(sample.n, "culture")}.${rate ? "" : " Give the final cells or the titre plates to get a mutation rate."}`,
  ];
  return [headline(rate ? "Mutation rate, per cell division" : "Mutations per culture", rate ?? sample.alpha, sample.confidence_level), lines.filter(Boolean).map((line) => hint(line))];
}

function survival(sd) {
  if (!sd) return sd === 0 ? "not significant" : "–";
  return `${sd.toFixed(2)}: ${sd < PUBLISHED_SD[0] ? "less than usual" : sd < PUBLISHED_SD[1] ? "good repeats only" : "any usual"}`;
}

function foldColumns({ pairs = [] }) {
  const byName = new Map(pairs.map((pair) => [pair.sample, pair]));
  const cell = (show, otherwise = "") => ({ name }) => (byName.has(name) ? show(byName.get(name)) : name === pairs[0].reference && otherwise);
  if (!pairs.length) return [];
  return [
    ["Fold change", cell((pair) => [strong(pair.fold_change), " (", interval(pair.fold_change), ")"], "reference")],
    [pairs.length > 1 ? "p, adjusted" : "p", cell((pair) => pValue(pair.p_adjusted))],
    "tolerated_assay_sd" in pairs[0] && ["Survives variation up to", cell((pair) => survival(pair.tolerated_assay_sd))],
  ];
}

function assays(samples, fitted, folds = []) {
  const has = (test) => fitted.some(test);
  const rates = has((each) => each.mutation_rate);
  const main = (each) => (rates ? each.mutation_rate : each.alpha);
  return listing("Single assays", "Sample", samples, [
    [rates ? "Rate per division" : "Mutations per culture", (each) => strong(main(each))],
    [`${percent(fitted[0].confidence_level)} interval`, (each) => interval(main(each))],
    ...folds,
    rates && !folds.length && ["Mutations per culture", (each) => withInterval(each.alpha)],
    ...ESTIMABLE.map((name) => has((each) => own(each, name)) && [FIELDS[name].label, (each) => own(each, name) && withInterval(each[name])]),
    has((each) => each.goodness_of_fit) && ["Fit, p", (each) => pValue(each.goodness_of_fit.p_value)],
    !folds.length && ["Cultures", (each) => each.n],
  ]);
}

function variation(what, sd) {
  if (!sd || sd.value === null) return null;
  const usual = what === "Repeats" ? ` Published repeats show ${PUBLISHED_SD.join(" to ")}.` : "";
  const size = sd.value ? `typically differ from their mean by a factor of ${Math.exp(sd.value).toFixed(2)}` : "agree as well as their counts allow";
  return el("p", {}, `${what} ${size}: `, el("span", { className: "hint" }, "the log rate’s standard deviation is ", number(sd.value, 2), sd.estimated ? [" (", interval(sd, 2), ")."] : ", as given.", usual));
}

/** A slope has no value, and one limit, when only the lowest or the highest dose has mutants. */
function slopeSize(slope) {
  if (slope.value !== null) return withInterval(slope);
  if (slope.ci_high !== null) return [number(slope.ci_high), " or less"];
  if (slope.ci_low !== null) return [number(slope.ci_low), " or more"];
  return "an amount that these counts cannot bound";
}

function experiment(answer) {
  const { groups, confidence_level: level } = answer;
  const slope = (each) => el("p", {}, `Each unit of ${each.log ? "log " : ""}${each.label} changes the log rate by `, slopeSize(each), ", p = ", pValue(each.p_value), `. Rates are given at ${each.label} = `, number(each.at), ".");
  return [
    groups.length === 1
      ? [headline("Mutation rate, per cell division", groups[0].mutation_rate, level), hint(`From ${plural(groups[0].n_assays, "assay")}.`)]
      : listing("Groups", answer.by.join(" / "), groups, [
          ["Rate per division", (each) => strong(each.mutation_rate)],
          [`${percent(level)} interval`, (each) => interval(each.mutation_rate)],
          ["Repeats", (each) => each.n_repeats],
          groups.some((each) => each.n_assays > each.n_repeats) && ["Assays", (each) => each.n_assays],
          ...foldColumns(answer),
        ]),
    answer.slopes.map(slope),
    variation("Repeats", answer.assay_sd),
    variation("The assays of one repeat", answer.duplicate_sd),
    variation(`Values of ${answer.block}`, answer.block_sd),
  ];
}

function older(fitted) {
  const rows = fitted.flatMap((sample) =>
    Object.entries(OLDER).map(([key, label]) => ({ ...sample.classical[key], name: fitted.length > 1 ? `${sample.name}: ${label}` : label })),
  );
  const holds = (each) => each.reason ?? `${each.holds}${each.in_range ? "" : " (not so here)"}`;
  return listing("Older estimators", "Estimator", rows, [["Mutations per culture", (each) => number(each.alpha?.value)], ["Rate", (each) => number(each.mutation_rate?.value)], ["Holds for", holds]]);
}

export function results(answer) {
  const { samples, groups, pairs = [] } = answer;
  const fitted = samples.filter((sample) => !sample.error);
  const alone = "These are single assays. A repeat would differ by more than these intervals, and the last column says how much of that a difference could survive: published repeats vary by";
  const ofPairs = pairs.map(({ sample, warnings, fragile }) => ({
    name: sample,
    warnings: [...warnings.filter(({ code }) => code !== "compares_alpha"), ...fragile],
  }));
  return [
    groups ? experiment(answer) : samples.length === 1 ? single(fitted[0]) : assays(samples, fitted, foldColumns(answer)),
    !groups && pairs.length > 0 && hint(`${alone} ${PUBLISHED_SD.join(" to ")} in the log rate.`),
    Object.entries(answer.shared).map(([name, each]) => el("p", {}, `${FIELDS[name].label}, for all samples: `, withInterval(each), ".")),
    messages(answer.warnings, samples),
    messages([], ofPairs),
    groups && folded(`The ${plural(samples.length, "single assay")}`, assays(samples, fitted)),
    fitted[0].classical && folded("Older estimators", older(fitted)),
  ];
}
