// Numbers and messages as a reader wants them.

import { el } from "./dom.js";

const SHOWN_NAMES = 6;

export function number(value, digits = 3) {
  if (value === null || value === undefined) return "–";
  if (value === 0 || (value >= 1e-3 && value < 1e6)) {
    const least = Number.isInteger(value) ? 1 : digits;
    return value.toLocaleString("en", { minimumSignificantDigits: least, maximumSignificantDigits: digits });
  }
  const [mantissa, exponent] = value.toExponential(digits - 1).split("e");
  return [`${mantissa}\u00a0×\u00a010`, el("sup", {}, String(Number(exponent)).replace("-", "−"))];
}

export function interval(quantity) {
  if (!quantity || quantity.ci_low === null) return "–";
  const low = number(quantity.ci_low);
  return quantity.ci_high === null ? [low, " or more"] : [low, " to ", number(quantity.ci_high)];
}

export const percent = (share) => `${Number((100 * share).toPrecision(6))}%`;
export const plural = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** An answer's warnings, then its samples' errors and warnings: each message once, with whom it concerns. */
export function messages(warnings, samples = []) {
  const names = new Map();
  for (const sample of samples) {
    for (const { message } of sample.warnings ?? []) names.set(message, [...(names.get(message) ?? []), sample.name]);
  }
  const lead = (list) => {
    const more = list.length > SHOWN_NAMES ? ` and ${list.length - SHOWN_NAMES} more` : "";
    return samples.length > 1 && el("strong", { title: list.join(", ") }, `${list.slice(0, SHOWN_NAMES).join(", ")}${more}: `);
  };
  return [
    samples.filter((sample) => sample.error).map(({ name, error }) => el("p", { className: "error" }, lead([name]), error.detail)),
    warnings.map(({ message }) => el("p", { className: "warning" }, message)),
    [...names].map(([message, list]) => el("p", { className: "warning" }, lead(list), message)),
  ];
}
