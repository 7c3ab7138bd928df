// What a cell can be taken for: each role's words and colour.

import { WORDS } from "../labels.js";

/** The roles that a column, a row or a cell can be given. */
export const COMMON_ROLES = {
  count: "mutant colonies",
  titre: "titre colonies",
  final_cells: "final cells",
  ignore: "not used",
  plating_efficiency: "plated fraction",
  culture_volume: "culture volume",
  volume: "volume on the plate",
  dilution: "dilution of the plate",
  selective_volume: "volume on selective plates",
  selective_dilution: "dilution of selective plates",
  titre_volume: "volume on titre plates",
  titre_dilution: "dilution of titre plates",
};

export const LABEL_ROLE = { label: "label, such as strain or day" };

export const COLUMN_ROLES = {
  kind: "whether the plate is selective",
  culture: "culture that the plate came from",
  frequency: "cultures that had this count",
  numbering: "numbering of the cultures",
  counts_high: "upper end of a range of counts",
  wells: "all wells",
  wells_with_growth: "wells with growth",
  wells_without_growth: "wells without growth",
};

/** @type {Record<string, string>} */
const NAMES = {
  ...COMMON_ROLES,
  ...COLUMN_ROLES,
  label: "label",
  heading: "heading",
  unknown: "in question",
};

/** Each colour's class in the stylesheet, with its words in the legend and the roles it marks. */
export const COLOURS = {
  count: {
    words: "mutant colonies",
    roles: ["count", "counts_high", "wells_with_growth", "wells_without_growth"],
  },
  cells: { words: "titres or final cells", roles: ["titre", "final_cells"] },
  label: { words: "labels", roles: ["label", "kind", "culture"] },
  value: { words: "volumes and other values", roles: [] },
  unused: { words: "not used", roles: ["ignore", "numbering"] },
  open: { words: "in question", roles: ["unknown"] },
};

/** @param {string} role */
export function roleInWords(role) {
  return NAMES[role] ?? WORDS.settings[role]?.label.toLowerCase() ?? role.replaceAll("_", " ");
}

/** @param {string} role */
export function colourOf(role) {
  if (role === "heading") {
    return "heading";
  }
  const marks = Object.entries(COLOURS).find(([, { roles }]) => roles.some((own) => own === role));
  return marks?.[0] ?? "value";
}
