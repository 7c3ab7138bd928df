// What the user has said about the sheet, by answering a question or giving a role. Each
// statement is listed, and can be undone.

import { button, download, element, fill, find } from "../dom.js";
import { state, update } from "../state.js";
import { follow, followData } from "./following.js";
import { WORDS } from "./labels.js";
import { withEntry } from "./records.js";
import { roleInWords } from "./sheet/role_names.js";

/** @type {Record<string, string>} */
const MEANINGS = {
  missing: "a lost culture or plate",
  zero: "no colonies",
  too_many: "too many to count",
  failed_titre: "a failed titre",
};

/** @type {Record<string, (key: string, value: string) => string>} */
const SENTENCES = {
  column_roles: (column, role) => `Column “${column}”: ${roleInWords(role)}`,
  row_roles: (row, role) => `Row “${row}”: ${roleInWords(role)}`,
  cell_roles: (cells, role) => `${cells}: ${roleInWords(role)}`,
  classes_roles: (column, role) => `Column “${column}” of the mutants: ${role}`,
  words: (word, meaning) => `“${word}” means ${MEANINGS[meaning] ?? meaning}`,
  sheet: (_, sheet) => (["*", "all"].includes(sheet) ? "Read all sheets" : `Read sheet “${sheet}”`),
};

/**
 * @param {unknown} value
 * @returns {value is Record<string, unknown>}
 */
function isRecord(value) {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/**
 * Add read options to those already given. Lists are joined, and objects are merged.
 * @param {Record<string, unknown>} options
 */
export function addAnswer(options) {
  const reading = { ...state.inputs.reading };
  for (const [name, value] of Object.entries(options)) {
    const earlier = reading[name];
    if (Array.isArray(value)) {
      reading[name] = [...new Set([earlier ?? [], value].flat())];
    } else if (isRecord(value)) {
      // The reader takes them in order, so a later statement must come after an earlier one.
      const kept = Object.entries(earlier ?? {}).filter(([key]) => !Object.hasOwn(value, key));
      reading[name] = { ...Object.fromEntries(kept), ...value };
    } else {
      reading[name] = value;
    }
  }
  update({ reading });
}

/**
 * @param {string} name
 * @param {string} key Its key in the option, or "" for the whole option.
 */
function undo(name, key) {
  const { reading } = state.inputs;
  const rest = key ? withEntry(reading[name], key, undefined) : {};
  update({ reading: withEntry(reading, name, Object.keys(rest).length > 0 ? rest : undefined) });
  find("#questions").focus({ preventScroll: true });
}

/** Return each statement that no field of its own shows. */
function statements() {
  return Object.entries(state.inputs.reading)
    .filter(([name]) => !(name in WORDS.reading))
    .flatMap(([name, value]) => {
      const entries = isRecord(value) ? Object.entries(value) : [["", value]];
      return entries.map(([key, said]) => {
        const plainly = `${name.replaceAll("_", " ")} ${key}`.trim();
        const text = SENTENCES[name]?.(key, String(said)) ?? `${plainly}: ${said}`;
        return { name, key, text };
      });
    });
}

/** @param {ReturnType<typeof statements>} listed */
function listStatements(listed) {
  const items = listed.map(({ name, key, text }) =>
    element(
      "li",
      {},
      element("span", {}, text),
      button("Undo", () => undo(name, key), { ariaLabel: `Undo: ${text}` }),
    ),
  );
  fill(find("#answers ul"), items);
  find("#answers").hidden = listed.length === 0;
}

export function startAnswers() {
  followData(statements, listStatements);
  follow(() => {
    find("#save-mapping").hidden = !state.prepared?.read;
  });
  find("#save-mapping").addEventListener("click", () => {
    const text = JSON.stringify(state.prepared?.mapping, null, 2);
    download(new Blob([text]), "mutrate-mapping.json");
  });
}
