// What happens to the settings when the counts change. New counts start clean, and the user is
// offered the last settings. Counts that are only edited keep them, and the user is told which.

import { button, element, fill, find } from "../dom.js";
import { blankInputs, hasCounts, startAnalysis, state, subscribe, update } from "../state.js";
import { cancelAll } from "../work.js";
import { describeField } from "./labels.js";

/** @typedef {import("../state.js").Inputs} Inputs */

/** @type {Inputs | null} The analysis that this one replaced, if it held more than counts. */
let replaced = null;

/**
 * Return, in words, the settings that could serve another set of counts.
 * @param {Inputs} inputs
 */
function reusableSettings({ bench, settings, mapping }) {
  return [
    ...Object.entries(bench).map(([name, text]) => describeField("bench", name, text)),
    ...Object.entries(settings).map(([name, text]) => describeField("settings", name, text)),
    ...(mapping ? ["a saved layout"] : []),
  ];
}

/**
 * Return, in words, all that the user has entered beside the counts.
 * @param {Inputs} inputs
 */
function allSettings(inputs) {
  const others = {
    "your answers about the sheet": inputs.reading,
    "the corrected cells": inputs.corrections,
    "values typed for single samples": inputs.samples,
    "your choices of what to compare": inputs.design,
    "the assays that you left out": inputs.exclude,
    "the file of final cells": inputs.totals,
    "the file of sequenced mutants": inputs.classes,
  };
  const held = Object.entries(others).filter(([, value]) => Object.keys(value ?? {}).length > 0);
  return [...reusableSettings(inputs), ...held.map(([words]) => words)];
}

/**
 * @param {string} text
 * @param {Record<string, () => void>} actions By the labels of their buttons.
 */
function tell(text, actions) {
  const buttons = Object.entries(actions).map(([label, act]) =>
    button(label, () => {
      fill(find("#carried"));
      act();
      find("#choose-files").focus({ preventScroll: true });
    }),
  );
  const choices = element("div", { className: "actions" }, buttons);
  fill(find("#carried"), element("div", { className: "note" }, element("p", {}, text), choices));
}

/** @param {Partial<Inputs>} inputs */
function replaceAnalysis(inputs) {
  cancelAll();
  fill(find("#undone"));
  startAnalysis(inputs);
}

/** @param {Inputs} last */
function wayBackTo(last) {
  return { "Go back to the last analysis": () => replaceAnalysis(last) };
}

/** @param {Inputs} last */
function offerSettingsOf(last) {
  const reuse = () =>
    update({
      bench: { ...state.inputs.bench, ...last.bench },
      settings: { ...state.inputs.settings, ...last.settings },
      mapping: last.mapping,
    });
  tell(`This analysis does not use your last settings (${reusableSettings(last).join("; ")}).`, {
    "Use those settings here": reuse,
    ...wayBackTo(last),
  });
}

/**
 * Start an analysis that has only these inputs, and offer the way back.
 * @param {Partial<Inputs>} inputs
 */
export function startClean(inputs) {
  const last = state.inputs;
  replaced = allSettings(last).length > 0 ? last : null;
  replaceAnalysis(inputs);
  if (reusableSettings(last).length > 0) {
    offerSettingsOf(last);
  } else {
    offerWayBack();
  }
}

function offerWayBack() {
  if (replaced) {
    tell("This analysis keeps nothing from the last one.", wayBackTo(replaced));
  } else {
    fill(find("#carried"));
  }
}

/** A saved workbook has settings of its own, so the last ones are no longer offered. */
export function startNewData() {
  subscribe("prepared", () => state.prepared?.start_from && offerWayBack());
}

/**
 * Take these counts in place of any others. What was typed before there were counts is for them.
 * @param {Partial<Inputs>} counts
 */
export function replaceCounts(counts) {
  if (hasCounts()) {
    startClean(counts);
  } else {
    update(counts);
  }
}

/**
 * Change some of the counts, and say which settings still apply.
 * @param {Partial<Inputs>} counts
 */
export function editCounts(counts) {
  const before = state.inputs;
  const after = { ...before, ...counts };
  // A correction names its cell by its place, where other text may now stand.
  const changedFiles = before.files.filter((file) => !after.files.includes(file));
  const corrections = before.corrections.filter(
    ({ file }) => after.pasted === before.pasted && !changedFiles.some(({ name }) => name === file),
  );
  update({ ...counts, corrections });
  if (corrections.length < before.corrections.length) {
    const text =
      "Your corrections of single cells were undone, because those cells may have moved.";
    fill(find("#undone"), element("p", { className: "note" }, text));
  }
  const kept = allSettings(state.inputs);
  if (kept.length === 0) {
    return;
  }
  const clear = () => {
    const { pasted, files } = state.inputs;
    update({ ...blankInputs(), pasted, files });
  };
  tell(`The counts have changed, and these settings still apply: ${kept.join("; ")}.`, {
    "Clear these settings": clear,
    "Keep them": () => {},
  });
}
