// Warnings and errors: each kind once, with the samples that it concerns.

/** @import { Notice } from "mutrate-api" */
/** @import { Content } from "../dom.js" */

import { element } from "../dom.js";
import { folded, paragraph } from "./blocks.js";
import { IN_PAGE_WORDS, OF_A_SAMPLE, SUMMARIES } from "./warning_words.js";

/** @typedef {Notice & {name: string}} SampleNotice */

const MOST_NAMES = 3; // more samples than this are counted, and named only in the fold
const MOST_MESSAGES = 200; // in one fold

/**
 * Return a short warning, to stand beside the number that it concerns.
 * @param {Content[]} content
 */
export function remark(...content) {
  return element("div", { className: "warning" }, content);
}

/**
 * Return the warnings on an answer as a whole.
 * @param {Notice[]} notices
 * @param {Record<string, string>} [ownWords] The words that take a message's place, by its code.
 */
export function warnings(notices, ownWords = IN_PAGE_WORDS) {
  const distinct = new Map(notices.map((notice) => [notice.message, notice]));
  return [...distinct.values()].map(({ code, message }) =>
    code in ownWords
      ? remark(paragraph(ownWords[code]), folded("The details", paragraph(message)))
      : remark(message),
  );
}

/** @param {SampleNotice[]} notices */
function namesOf(notices) {
  return [...new Set(notices.map(({ name }) => name))];
}

/** @param {Map<string, SampleNotice[]>} byMessage */
function messageList(byMessage) {
  const items = [...byMessage]
    .slice(0, MOST_MESSAGES)
    .map(([message, notices]) =>
      element("li", {}, element("strong", {}, `${namesOf(notices).join(", ")}: `), message),
    );
  const unlisted = byMessage.size - items.length;
  const rest = unlisted > 0 && element("li", {}, `And ${unlisted} more, which the workbook lists.`);
  return element("ul", {}, items, rest);
}

/**
 * @param {SampleNotice[]} notices All have one code.
 * @param {number} sampleCount
 * @returns {Content}
 */
function ofOneCode(notices, sampleCount) {
  const [{ code, message }] = notices;
  const names = namesOf(notices);
  const byMessage = Map.groupBy(notices, (notice) => notice.message);
  const isMany = names.length > MOST_NAMES;
  const who = isMany ? `${names.length} of ${sampleCount} samples` : names.join(", ");
  const subject = sampleCount > 1 && element("strong", {}, `${who}: `);
  if (byMessage.size === 1 && !isMany && !(code in OF_A_SAMPLE)) {
    return paragraph(subject, message);
  }
  const example = byMessage.size > 1 ? `For example: ${message}` : message;
  return [
    paragraph(subject, OF_A_SAMPLE[code] ?? SUMMARIES[code] ?? example),
    folded(sampleCount > 1 ? "Which, and why" : "The details", messageList(byMessage)),
  ];
}

/**
 * @param {SampleNotice[]} notices
 * @param {number} sampleCount How many samples there are in all.
 * @param {"warning" | "error"} [className]
 */
export function sampleNotices(notices, sampleCount, className = "warning") {
  const byCode = Map.groupBy(notices, ({ code }) => code);
  return [...byCode.values()].map((ofCode) =>
    element("div", { className }, ofOneCode(ofCode, sampleCount)),
  );
}
