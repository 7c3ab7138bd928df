// What each column of the table of sequenced mutants was taken for.

import { fill, find } from "../dom.js";
import { field } from "../field.js";
import { state } from "../state.js";
import { addAnswer } from "./answers.js";
import { followData, keepingFocus } from "./following.js";

const ROLES = {
  label: "a label, such as the strain",
  kind: "the kind of mutation",
  tally: "a number of mutants",
  total: "the number of all mutants",
  culture: "the culture that the mutant came from",
  ignore: "nothing that is used",
};

/** @param {Record<string, string>} columns Each column's role. */
function showColumns(columns) {
  const menus = Object.entries(columns).map(([column, role]) => {
    const words = { label: `Its column “${column}” holds`, choices: ROLES };
    const { block, control } = field("classes_roles", words, (chosen) =>
      addAnswer({ classes_roles: { [column]: chosen } }),
    );
    control.value = role;
    control.dataset.key = column;
    return block;
  });
  keepingFocus(find("#mutants"), () => fill(find("#mutants .fields"), menus));
  find("#mutants").hidden = menus.length === 0;
}

export function startMutants() {
  followData(() => state.prepared?.read?.classes?.columns ?? {}, showColumns);
}
