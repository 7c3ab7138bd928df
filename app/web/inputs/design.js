// The design that the service proposes, and the controls that change it.

import { button, element, fill, find } from "../dom.js";
import { field } from "../field.js";
import { state, update } from "../state.js";
import { followData, keepingFocus } from "./following.js";

/**
 * @typedef {import("mutrate-api").Design} Design
 * @typedef {import("mutrate-api").CovariateChoice} Covariate
 */

/** @param {import("mutrate-api").DesignChoices} choices */
function choose(choices) {
  // A saved workbook fixes its route, which from now on must follow the design.
  const { route, ...earlier } = state.inputs.design;
  update({ design: { ...earlier, ...choices } });
}

/**
 * @param {string} name
 * @param {string} label
 * @param {boolean} checked
 * @param {(checked: boolean) => void} onInput
 */
function checkbox(name, label, checked, onInput) {
  const box = element("input", { type: "checkbox", name, checked, "data-key": `${name} ${label}` });
  box.addEventListener("input", () => onInput(box.checked));
  return element("label", { className: "check" }, box, ` ${label}`);
}

/**
 * @param {{legend: string, hint: string}} words
 * @param {import("../dom.js").Content[]} boxes
 */
function boxGroup({ legend, hint }, boxes) {
  return element(
    "fieldset",
    { className: "field" },
    element("legend", {}, legend),
    boxes,
    element("p", { className: "hint" }, hint),
  );
}

/**
 * @param {"by" | "within"} name
 * @param {Design} design
 * @param {{legend: string, hint: string}} words
 */
function labelBoxes(name, design, words) {
  const offered = design[`${name}_choices`];
  const ticked = new Set(design[name]);
  const boxes = offered.map((label) =>
    checkbox(name, label, ticked.has(label), (checked) => {
      if (checked) {
        ticked.add(label);
      } else {
        ticked.delete(label);
      }
      choose({ [name]: offered.filter((other) => ticked.has(other)) });
    }),
  );
  return offered.length > 0 && boxGroup(words, boxes);
}

/**
 * @param {"block" | "reference"} name
 * @param {Design} design
 * @param {{label: string, hint: string, none: string}} words
 */
function menu(name, design, { label, hint, none }) {
  const offered = design[`${name}_choices`];
  const { block, control } = field(name, { label, hint, choices: { "": none } }, (chosen) =>
    choose({ [name]: chosen }),
  );
  control.append(...offered.map((value) => new Option(value, value)));
  control.value = design[name] ?? "";
  control.dataset.key = name;
  return offered.length > 0 && block;
}

/** @param {Design} design */
function covariateBoxes({ covariate_choices: offered }) {
  // None is ever proposed. One that is chosen stays ticked even if the service cannot use it.
  /** @type {Covariate[]} */
  const covariates = state.inputs.design.covariates ?? [];
  const chosen = new Map(covariates.map((covariate) => [covariate.label, covariate]));

  /**
   * @param {string} label
   * @param {Partial<Covariate> | null} changes null to fit no line against it.
   */
  const change = (label, changes) => {
    if (changes) {
      chosen.set(label, { label, ...chosen.get(label), ...changes });
    } else {
      chosen.delete(label);
    }
    choose({ covariates: [...chosen.values()] });
  };

  const boxes = offered.map((label) => {
    const covariate = chosen.get(label);
    const options = covariate && [
      checkbox("covariates", `Use the logarithm of ${label}`, !!covariate.log, (log) =>
        change(label, { log }),
      ),
      checkbox(
        "covariates",
        `Give each group its own slope on ${label}`,
        !!covariate.per_group,
        (own) => change(label, { per_group: own }),
      ),
    ];
    return [
      checkbox("covariates", label, !!covariate, (checked) => change(label, checked ? {} : null)),
      options && element("div", { className: "indented" }, options),
    ];
  });
  const words = {
    legend: "Fit a line of the rate against",
    hint: "For a label that is an amount, such as a dose or a temperature.",
  };
  return offered.length > 0 && boxGroup(words, boxes);
}

/** @param {Design} design */
function controls(design) {
  return [
    labelBoxes("by", design, {
      legend: "Give a separate rate for each",
      hint: "Assays that agree in the ticked labels are repeats, and are combined into one rate.",
    }),
    labelBoxes("within", design, {
      legend: "Compare only within the same",
      hint: "Tick the drug, say, to compare each strain with the reference on that same drug.",
    }),
    menu("reference", design, {
      label: "Reference to compare with",
      hint: "Each fold change is a rate divided by this one’s.",
      none: "No reference: compare all pairs",
    }),
    menu("block", design, {
      label: "Label that marks each repeat",
      hint:
        "Usually the day. Assays of one day may run high or low together, and two assays of a" +
        " strain on one day count as one repeat.",
      none: "None: every assay is a separate repeat",
    }),
    covariateBoxes(design),
  ];
}

/** @param {Design | null} design */
function showDesign(design) {
  find("#design-summary").textContent = design?.summary ?? "";
  keepingFocus(find("#design"), () => fill(find("#design"), design && controls(design)));
}

/** Return whether the user has chosen anything, and the choices that no longer fit the data. */
function ownChoices() {
  const { design } = state.inputs;
  const lost = (state.prepared?.problems ?? []).filter(({ code }) => code === "choice_lost");
  return {
    isChosen: Object.values(design).some((choice) => choice !== null),
    lost: Object.keys(design).filter((name) => lost.some(({ place }) => place?.field === name)),
  };
}

/** @param {ReturnType<typeof ownChoices>} choices */
function offerProposal({ isChosen, lost }) {
  /** @param {(name: string) => boolean} isKept */
  const keepChoices = (isKept) => {
    const kept = Object.entries(state.inputs.design).filter(([name]) => isKept(name));
    update({ design: Object.fromEntries(kept) });
    find("#design-summary").focus();
  };
  fill(
    find("#design-reset"),
    lost.length > 0 &&
      button("Use the design that is shown", () => keepChoices((name) => !lost.includes(name))),
    isChosen &&
      button("Go back to the proposed design", () => keepChoices(() => false), { name: "design" }),
  );
}

export function startDesign() {
  followData(() => state.prepared?.design ?? null, showDesign);
  followData(ownChoices, offerProposal);
}
