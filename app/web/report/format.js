// Numbers as a reader wants them.

/** @import { Quantity } from "mutrate-api" */
/** @import { Content } from "../dom.js" */

import { element } from "../dom.js";

const MISSING = "–";
// Outside this range a number is written with a power of ten.
const LEAST_PLAIN = 1e-3;
const MOST_PLAIN = 1e6;
const LEAST_P_VALUE = 1e-300; // a smaller one is 0 in floating point

/**
 * @param {number | null | undefined} value
 * @param {number} [digits] Significant digits.
 * @returns {Content}
 */
export function number(value, digits = 3) {
  if (value === null || value === undefined) {
    return MISSING;
  }
  if (value < 0) {
    return ["−", number(-value, digits)];
  }
  if (value === 0 || (value >= LEAST_PLAIN && value < MOST_PLAIN)) {
    return plainNumber(value, digits);
  }
  const [mantissa, exponent] = value.toExponential(digits - 1).split("e");
  const power = exponent.replace("+", "").replace("-", "−");
  return [`${mantissa}\u00a0×\u00a010`, element("sup", {}, power)];
}

/**
 * Return a number as text, with no power of ten.
 * @param {number} value
 * @param {number} [digits]
 */
export function plainNumber(value, digits = 3) {
  return value.toLocaleString("en", {
    minimumSignificantDigits: Number.isInteger(value) ? 1 : digits,
    maximumSignificantDigits: digits,
  });
}

/**
 * @param {Quantity} quantity
 * @param {number} [digits]
 * @returns {Content}
 */
export function interval({ ci_low: low, ci_high: high }, digits = 3) {
  if (low === null) {
    return high === null ? MISSING : ["at most ", number(high, digits)];
  }
  if (high === null) {
    return ["at least ", number(low, digits)];
  }
  return [number(low, digits), " to ", number(high, digits)];
}

/**
 * Return a quantity that may be zero or negative, such as a slope, with its interval.
 * @param {Quantity} quantity
 * @returns {Content}
 */
export function withInterval(quantity) {
  const hasInterval = quantity.ci_low !== null || quantity.ci_high !== null;
  if (quantity.value === null) {
    return hasInterval ? interval(quantity) : "an unknown amount";
  }
  return [number(quantity.value), hasInterval && [" (", interval(quantity), ")"]];
}

/**
 * Return a rate or a ratio of rates. With no mutants, or with only crowded plates, it is a bound.
 * @param {Quantity} quantity
 * @returns {Content}
 */
export function valueOrBound(quantity) {
  const { value, ci_low: low, ci_high: high } = quantity;
  if (value) {
    return number(value);
  }
  if (low) {
    return interval(quantity);
  }
  if (high !== null) {
    return ["at most ", number(high)];
  }
  return value === 0 ? "0" : "unknown";
}

/**
 * Return the interval that stands beside `valueOrBound`, which must not repeat a bound.
 * @param {Quantity} quantity
 * @returns {Content}
 */
export function intervalBeside(quantity) {
  const { value, ci_low: low, ci_high: high } = quantity;
  if (!value && low && high === null) {
    return "no upper limit";
  }
  return interval(quantity);
}

/**
 * Return a rate or a ratio in bold, and then its interval unless it is only a bound.
 * @param {Quantity} quantity
 * @returns {Content}
 */
export function estimate(quantity) {
  const hasInterval = Boolean(quantity.value) && quantity.ci_low !== null;
  const value = element("strong", {}, valueOrBound(quantity));
  const limits = element("span", { className: "limits" }, "(", interval(quantity), ")");
  return [value, hasInterval && [" ", limits]];
}

/**
 * @param {number | null | undefined} p
 * @returns {Content}
 */
export function pValue(p) {
  return p === 0 ? ["below ", number(LEAST_P_VALUE, 1)] : number(p, 2);
}

/**
 * Return a ratio in words, such as "3.1 times higher".
 * @param {number} ratio
 */
export function timesHigherOrLower(ratio) {
  if (ratio === 0) {
    return "far lower";
  }
  const direction = ratio >= 1 ? "higher" : "lower";
  return `${plainNumber(Math.max(ratio, 1 / ratio), 2)} times ${direction}`;
}

/** @param {number} share */
export function percent(share) {
  return share.toLocaleString("en", { style: "percent", maximumSignificantDigits: 9 });
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {string[]} names */
export function quotedList(names) {
  return new Intl.ListFormat("en-GB").format(names.map((name) => `“${name}”`));
}
