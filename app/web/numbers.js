// Numbers as people type them. Each parser gives NaN for what it cannot be sure of.

const SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻";

function plain(text) {
  const raised = text.replace(/[⁰¹²³⁴-⁹⁻]+/, (run) => `^${[...run].map((each) => "0123456789-"[SUPERSCRIPTS.indexOf(each)]).join("")}`);
  return raised.normalize("NFKC").toLowerCase().replace(/[\s'’]/g, "").replaceAll("−", "-");
}

/** `large`: 1,234 has thousands. Otherwise it could be about one, and is refused. */
export function parseNumber(text, large = false) {
  const parts = plain(text).split("/");
  if (parts.length === 2) return parseNumber(parts[0]) / parseNumber(parts[1], true);
  const spelt = parts.length > 2 ? "" : parts[0].replace(/^10\^/, "1e").replace(/[x×*·]10\^/, "e");
  const [, digits, exponent, percent] = /^([\d.,]+)(?:e([+-]?\d+))?(%)?$/.exec(spelt) ?? [];
  if (!digits) return NaN;
  const grouped = !exponent && /^[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(digits);
  if (grouped && !large && digits.split(/[,.]/).length === 2) return NaN;
  return Number(`${grouped ? digits.replaceAll(",", "") : digits.replace(",", ".")}e${Number(exponent ?? 0) - (percent ? 2 : 0)}`);
}

/** 10^-5, 1:100 and 1/100 leave no doubt about their direction, and become factors above 1. */
export function parseDilution(text) {
  const [, power, ratio] = /^(?:10(?:\^[+-]?|-)(\d+)|1[:/](.+))$/.exec(plain(text)) ?? [];
  return power ? 10 ** Number(power) : parseNumber(ratio ?? text, true);
}

/** NA is a lost plate. A comma before a single last digit is a decimal mark. */
export function parseList(text) {
  const items = text.replace(/(\d),(\d)(?![\d,.])/g, text.split(",").length > 2 && !/[;\s]/.test(text.trim()) ? "$&" : "$1.$2");
  return items.split(/[,;\s]+/).filter(Boolean).map((item) => (/^(na|n\/a|x)$/i.test(item) ? null : parseNumber(item)));
}
