// The service's messages in the words of the page.

import { ESTIMABLE, FIELDS } from "./fields.js";

const quoted = (name) => `“${FIELDS[name].label}”`;
const PLAIN = ["alpha", ...ESTIMABLE]; // names that are never ordinary words
const PHRASES = [
  [/\/estimate\/models \(mutrate models\)|\/estimate\/models/g, "“Which model fits?”"],
  [/Use \/experiment \(mutrate experiment\)[^.]*\./g, "With final cells, they are combined under “The analysis”."],
  [/ A file's label columns can be named in group_by\.| Add '.*' to the counts$/g, ""],
  [/ If one holds the colonies of titre plates, call it titre in column_roles.*/, " Select one in the sheet to say what it is. For titre plates, give their volume and dilution below."],
  [/ Rename any that is a sample\. For one that.*/, " Select one in the sheet to say what it is."],
  [/To give final cells it needs a 'fraction'.*/, "Choose “From titre plates” below, and give the volumes and the dilution."],
  [/; or give (titre\.fraction.*|plating_efficiency) instead\./, "."],
  [/ If [^.]*?, set (column|row|cell)_roles=.*/s, " Answer the question above."],
  [/(call it|Say what it is|Name any that matter|Set count_column to the one that does)(?: \w+)?(?: in \w+_roles)?/g, "say so in the sheet"],
  [/Set sheet to read another, or all\./, "Choose another below."],
  [/Set selective\.concentrated to false or true\./, `Say which, under ${quoted("selective.concentrated")}.`],
  [/give plate counts as titre/, "for plate counts choose “From titre plates”"],
  [/,? or set (count_column|plate_column)/g, ", or select it in the sheet"],
  [/ \(MUTRATE_\w+\)|\bbody: |samples\[\d+\]\./g, ""],
  [/, and to `within` if each value has its own control/g, ""],
  [/name the drug or the condition in `within`, such as '.*'\./g, "analyse each drug or condition on its own, or use --within on the command line."],
  [/; `exclude` leaves an assay out, with a reason\./g, "."],
  [/\b([Ss]et) block to/g, `$1 ${quoted("block")} to`],
  [/Name both parameters in `shared`/g, "Adopt the pair"],
  [/`by`/g, "“Labels that tell groups apart”"],
  [/interval 'adjusted'/g, "the interval “Adjusted for few cultures”"],
  [/method 'ml'/g, "maximum likelihood"],
  [/(?::|^) ?Input should be (at most|at least) ([^,]+?)(, not \S+)?\.(?= |$)/g, " must be $1 $2."],
  [/(?::|^) ?Input should be a whole number\S*( not \S+)?/g, " must be a whole number."],
  [/(?::|^) ?(Input|String|List|Value|Dictionary) should [^.]*\./g, " cannot take that value."],
];
const NAMES = /(?<!\w)'[^']*'|(\b[Ss]et |\b[Gg]ive (?:either )?|^)?\b([a-z]+(?:[_.][a-z]+)*)\b(?:\[\d+\])?(:)?/g;

export function inWords(message) {
  const named = (whole, lead, name, colon) => {
    const field = Object.hasOwn(FIELDS, name ?? "") && (/[_.]/.test(name) || PLAIN.includes(name) || lead || (lead === "" && colon));
    return field ? `${lead ?? ""}${quoted(name)}${colon ?? ""}` : whole;
  };
  const early = PHRASES.slice(0, -3).reduce((text, [from, to]) => text.replace(from, to), message).replace(NAMES, named);
  return PHRASES.slice(-3).reduce((text, [from, to]) => text.replace(from, to), early).replace(/^ must|^ cannot/, "This$&");
}

// For a warning that many samples share. The guide says what to do about each.
export const HEADLINES = {
  rho_contradicted: "The counts do not fit the model, so the rate may be biased severalfold. Press “Which model fits?”.",
  underdispersed: "The counts vary too little for the model. Check that they are from separate cultures, then press “Which model fits?”.",
  no_final_cells: "No final cells, and so no rate.",
  missing_cultures: "Missing cultures were left out, not counted as zeros.",
  missing_titre: "Titre plates without a count were left out.",
  few_cultures: "Few cultures, so the intervals are rough. Under “Interval”, “Adjusted for few cultures” allows for that approximately.",
  all_censored: "Every plate is crowded, or every well grew, so there is only a lower bound.",
  all_zeros: "No culture has a mutant, so there is only an upper bound.",
  few_final_cells: "Too few cells for a culture. Is that a plate count without its dilution?",
  implausible_rate: "An impossible rate. Is the cell number a plate count without its dilution?",
  common_factor: "The counts share a factor. Were they already multiplied for a dilution?",
  repeated_maximum: "The largest count repeats. Does it stand for too many to count?",
  final_cells_averaged: "Final cells are the mean of several values.",
};
