// Rates by kind of mutation, their fold changes, and the test of two spectra.

/** @import { Quantity } from "mutrate-api" */
/** @import { Column } from "../report/blocks.js" */
/** @import { Answer, Pair } from "./answer.js" */

import { element } from "../dom.js";
import { folded, hint, listing, paragraph } from "../report/blocks.js";
import { counted, estimate, percent, pValue } from "../report/format.js";
import { remark } from "../report/warnings.js";

/**
 * The sequenced mutants of a sample or a group.
 * @typedef {object} Spectrum
 * @property {string} name
 * @property {Record<string, number>} tallies
 * @property {Record<string, Quantity>} rates
 */

const MOST_UNFOLDED = 4; // with more spectra than this, each table starts folded

// The warnings that a pair has about its kinds of mutation, and not about its whole rate.
const CODES = [
  "class_not_seen",
  "classes_missing",
  "equal_tallies",
  "shared_tally",
  "spectrum_not_tested",
];

/** @param {string} code */
export function isAboutKinds(code) {
  return CODES.includes(code);
}

/**
 * Return the spectrum of each group or sample that has rates by kind.
 * @param {Answer} answer
 * @returns {Spectrum[]}
 */
export function spectraOf({ experiment, fitted }) {
  const owners =
    experiment?.groups ??
    fitted.map((sample) => ({ ...sample, tallies: sample.assumptions.classes }));
  return owners.flatMap(({ name, tallies, classes }) =>
    tallies && classes ? [{ name, tallies, rates: classes }] : [],
  );
}

/**
 * @param {Pair} pair
 * @param {number} level
 */
function spectrumTest(pair, level) {
  const p = pair.spectrum_p_adjusted;
  if (p === null) {
    return null;
  }
  const finding = p < 1 - level ? "differs from" : "does not clearly differ from";
  const method =
    pair.spectrum_test === "exact" ? "exact test" : "approximate test, from random tables";
  return paragraph(`The mix of kinds in ${pair.sample} ${finding} that in ${pair.reference} `, [
    "(adjusted p = ",
    pValue(p),
    `, ${method}).`,
  ]);
}

/**
 * @param {Pair} pair
 * @returns {Column<string>}
 */
function foldChangeColumn({ reference, classes }) {
  return (
    classes !== null && {
      heading: `Fold change over ${reference}`,
      cell: (kind) => Object.hasOwn(classes, kind) && estimate(classes[kind]),
    }
  );
}

/**
 * @param {Spectrum} spectrum
 * @param {Pair[]} pairs Those in which it is compared with another.
 * @param {number} level
 */
function spectrumTable({ name, tallies, rates }, pairs, level) {
  return listing(`Kinds of mutation in ${name}`, Object.keys(rates), [
    { heading: "Kind of mutation", cell: (kind) => kind },
    { heading: "Mutants", cell: (kind) => tallies[kind] ?? 0 },
    {
      heading: `Rate per cell division (${percent(level)} interval)`,
      cell: (kind) => estimate(rates[kind]),
    },
    ...pairs.map(foldChangeColumn),
  ]);
}

/** @param {Pair} pair */
function kindRemarks(pair) {
  const own = pair.warnings.filter(({ code }) => isAboutKinds(code));
  return own.map(({ message }) => remark(`${pair.sample} over ${pair.reference}: ${message}`));
}

/** @param {Answer} answer */
export function kinds(answer) {
  const spectra = spectraOf(answer);
  const names = new Set(spectra.map(({ name }) => name));
  const unplaced = answer.pairs.filter(({ sample }) => !names.has(sample)).flatMap(kindRemarks);
  if (spectra.length === 0) {
    return unplaced;
  }
  const sections = spectra.map((spectrum) => {
    const pairs = answer.pairs.filter(({ sample }) => sample === spectrum.name);
    const mutants = Object.values(spectrum.tallies).reduce((sum, tally) => sum + tally, 0);
    const title = `${spectrum.name}: ${counted(mutants, "sequenced mutant")}`;
    const section = folded(
      title,
      pairs.map((pair) => spectrumTest(pair, answer.level)),
      spectrumTable(spectrum, pairs, answer.level),
      pairs.map(kindRemarks),
    );
    section.className = "spectrum";
    section.open = spectra.length <= MOST_UNFOLDED;
    return section;
  });
  return [
    element("h3", {}, "Kinds of mutation"),
    hint("A kind’s rate is the whole rate times its share of the sequenced mutants."),
    sections,
    unplaced,
  ];
}
