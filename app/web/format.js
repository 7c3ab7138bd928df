// Numbers and messages as a reader wants them.

import { el } from "./dom.js";
import { HEADLINES, inWords } from "./words.js";

const SHOWN_NAMES = 3;
const LISTED = 200; // messages under one warning

export function number(value, digits = 3) {
  if (value === null || value === undefined) return "–";
  if (value < 0) return ["−", number(-value, digits)];
  if (value === 0 || (value >= 1e-3 && value < 1e6)) {
    const least = Number.isInteger(value) ? 1 : digits;
    return value.toLocaleString("en", { minimumSignificantDigits: least, maximumSignificantDigits: digits });
  }
  const [mantissa, exponent] = value.toExponential(digits - 1).split("e");
  return [`${mantissa}\u00a0×\u00a010`, el("sup", {}, String(Number(exponent)).replace("-", "−"))];
}

export function interval(quantity, digits = 3) {
  if (!quantity || quantity.ci_low === null) return "–";
  const low = number(quantity.ci_low, digits);
  return quantity.ci_high === null ? [low, " or more"] : [low, " to ", number(quantity.ci_high, digits)];
}

export const withInterval = (quantity) => [number(quantity.value), " (", interval(quantity), ")"];
export const pValue = (p) => (p === 0 ? ["< ", number(1e-300, 1)] : number(p, 2));
export const percent = (share) => `${Number((100 * share).toPrecision(6))}%`;
export const plural = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

function ofOneKind(className, code, cases, total) {
  const names = [...new Set(cases.map(({ name }) => name))];
  const texts = Map.groupBy(cases, ({ message }) => inWords(message));
  const who = total > 1 && el("strong", {}, names.length > SHOWN_NAMES ? `${names.length} of ${total} samples: ` : `${names.join(", ")}: `);
  if (texts.size === 1 && names.length <= SHOWN_NAMES) return el("p", { className }, who, [...texts.keys()]);
  const items = [...texts].slice(0, LISTED).map(([text, each]) => el("li", {}, el("strong", {}, `${each.map(({ name }) => name).join(", ")}: `), text));
  const lead = HEADLINES[code] ?? `${texts.size > 1 ? "For example: " : ""}${texts.keys().next().value}`;
  return el("div", { className }, el("p", {}, who, lead), el("details", {}, el("summary", {}, "Which, and why"), el("ul", {}, items)));
}

/** An answer's warnings, then its samples' errors and warnings: each kind once, with how many it concerns. */
export function messages(warnings, samples = []) {
  const failures = samples.filter(({ error }) => error).map(({ name, error }) => ({ name, code: error.code, message: error.detail }));
  const doubts = samples.flatMap(({ name, warnings: own = [] }) => own.map((each) => ({ name, ...each })));
  const grouped = (className, cases) => [...Map.groupBy(cases, ({ code }) => code)].map(([code, each]) => ofOneKind(className, code, each, samples.length));
  return [grouped("error", failures), [...new Set(warnings.map(({ message }) => inWords(message)))].map((text) => el("p", { className: "warning" }, text)), grouped("warning", doubts)];
}
