// What the service made of the sheet, and the questions that only its owner can answer.

import { button, element, fill, find, findAll } from "../dom.js";
import { goTo } from "../problems.js";
import { state } from "../state.js";
import { addAnswer } from "./answers.js";
import { followData } from "./following.js";
import { LAYOUTS } from "./labels.js";
import { controlNamed } from "./mending.js";
import { showCell } from "./sheet/grid.js";
import { allSheets, distinctQuestions, isOn } from "./sheet/sheets.js";

/** @typedef {import("mutrate-api").Question} Question */

const MOST_QUESTIONS = 20;
const NAMED_CELLS = 4;
const ABOUT_WORKBOOK =
  "This workbook brings its own settings, which are shown below. If you change one there, your" +
  " value is used in place of the workbook’s.";
/** The page takes the share of a culture on a titre plate as its volume and dilution. */
const FIELD_FOR = new Map([["titre.fraction", "titre.volume"]]);
/** A choice's label completes “If …”. One that only leads to a field is better as an order. */
const BUTTON_FOR = new Map([["censored_at_required", "Type the most colonies that you can count"]]);

/**
 * Take a choice, and go to the first empty field that it needs.
 * @param {import("mutrate-api").Choice} choice
 */
function choose({ options, asks = [] }) {
  find("#questions").focus({ preventScroll: true });
  addAnswer(options);
  const controls = asks.flatMap((name) => controlNamed(FIELD_FOR.get(name) ?? name) ?? []);
  for (const control of controls) {
    control.closest("details")?.setAttribute("open", "");
    control.classList.add("asked");
  }
  const empty = controls.find((control) => control.matches(":placeholder-shown"));
  if (empty) {
    goTo(empty);
  }
}

/**
 * @param {Question} question
 * @param {number} index
 */
function questionBox(question, index) {
  const { file, sheet, cells, message, choices } = question;
  const isOfMutants = file === "classes";
  const origin = isOfMutants ? "the table of mutants" : file;
  const where = [origin, sheet, ...cells.slice(0, NAMED_CELLS)].filter(Boolean).join(", ");
  const title = `Question ${index + 1} (${where})`;
  const isOnPage = cells.length > 0 && allSheets().some((shown) => isOn(question, shown));
  const link = isOnPage
    ? button(title, () => showCell(question, cells[0]), { className: "link" })
    : element("strong", {}, title);
  const buttons = choices.map((choice) =>
    button(
      BUTTON_FOR.get(question.code) ?? choice.label[0].toUpperCase() + choice.label.slice(1),
      () => choose(choice),
    ),
  );
  return element(
    "div",
    { className: "warning question" },
    element("p", {}, link, " ", message),
    element("div", { className: "actions" }, buttons),
  );
}

function account() {
  const { read, samples = [], warnings = [] } = state.prepared ?? {};
  return {
    layout: read?.layout,
    isWorkbook: state.inputs.opened,
    samples: samples.length,
    questions: distinctQuestions(),
    warnings: warnings.map(({ message }) => message),
  };
}

/** @param {ReturnType<typeof account>} shown */
function showAccount({ layout, isWorkbook, samples, questions, warnings }) {
  if (questions.length === 0) {
    findAll(".asked").forEach((control) => control.classList.remove("asked"));
  }
  const sentences = [];
  if (samples > 0) {
    const counted = samples === 1 ? "1 sample" : `${samples} samples`;
    sentences.push(layout ? `Read as ${LAYOUTS[layout]}: ${counted}.` : `Read ${counted}.`);
  }
  if (questions.length > 0) {
    const counted = questions.length === 1 ? "1 question" : `${questions.length} questions`;
    sentences.push(`Please answer ${counted} about this sheet.`);
  }
  fill(
    find("#questions"),
    sentences.length > 0 && element("p", {}, element("strong", {}, sentences.join(" "))),
    isWorkbook && element("p", { className: "hint" }, ABOUT_WORKBOOK),
    questions.slice(0, MOST_QUESTIONS).map(questionBox),
    warnings.map((message) => element("p", { className: "warning" }, message)),
  );
}

export function startQuestions() {
  followData(account, showAccount);
}
