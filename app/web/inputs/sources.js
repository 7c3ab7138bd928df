// Where the counts come from: pasted text, chosen or dropped files, and the examples.

import { button, element, fill, find, findAll } from "../dom.js";
import { goTo, markInvalid } from "../problems.js";
import { hasCounts, state, update } from "../state.js";
import { EXAMPLES } from "./examples.js";
import { chooseFilesWith, SHEET_TYPES, toStored } from "./files.js";
import { follow, followData } from "./following.js";
import { editCounts, replaceCounts, startClean } from "./new_data.js";

const pasteBox = /** @type {HTMLTextAreaElement} */ (find("#counts"));

/**
 * Return a handler of chosen files that reports a file which the browser cannot open.
 * @param {(files: File[]) => Promise<void>} take
 */
function orRefuse(take) {
  /** @param {File[]} files */
  return async (files) => {
    try {
      await take(files);
    } catch (error) {
      if (!(error instanceof DOMException || error instanceof SyntaxError)) {
        throw error;
      }
      const names = files.map(({ name }) => name).join(", ");
      markInvalid(pasteBox, `${names} cannot be opened: ${error.message}`);
      goTo(find("#choose-files"));
    }
  };
}

const takeCounts = orRefuse(async (files) => {
  replaceCounts({ pasted: "", files: await Promise.all(files.map(toStored)) });
  scrollTo({ top: 0 });
});

export const openWorkbook = orRefuse(async ([file]) => {
  startClean({ files: [await toStored(file)] });
  scrollTo({ top: 0 }); // where any problem with it will be shown
});

const addCounts = orRefuse(async (files) => {
  const added = await Promise.all(files.map(toStored));
  const addedNames = added.map(({ name }) => name);
  const kept = state.inputs.files.filter(({ name }) => !addedNames.includes(name));
  editCounts({ files: [...kept, ...added] });
});

const takeTotals = orRefuse(async ([file]) => update({ totals: await toStored(file) }));
const takeMutants = orRefuse(async ([file]) => update({ classes: await toStored(file) }));
const takeMapping = orRefuse(async ([file]) => {
  const mapping = JSON.parse(await file.text());
  if (mapping?.constructor !== Object) {
    throw new SyntaxError("It is not a saved layout.");
  }
  update({ mapping, reading: {} });
});

/** @param {string} name */
function removeCounts(name) {
  const files = state.inputs.files.filter((file) => file.name !== name);
  if (files.length > 0) {
    editCounts({ files });
  } else {
    startClean({});
  }
}

/**
 * @param {string} label
 * @param {string} part Its name in the service's errors.
 * @param {() => void} remove
 */
function listedFile(label, part, remove) {
  const onclick = () => {
    remove();
    find("#choose-files").focus();
  };
  const remover = button("Remove", onclick, { name: part, ariaLabel: `Remove ${label}` });
  return element("li", { className: "chosen" }, element("span", {}, label), remover);
}

function fileNames() {
  const { files, totals, classes, mapping } = state.inputs;
  return {
    counts: files.map(({ name }) => name),
    totals: totals?.name,
    classes: classes?.name,
    hasMapping: mapping !== null,
  };
}

/** @param {ReturnType<typeof fileNames>} names */
function listFiles({ counts, totals, classes, hasMapping }) {
  fill(
    find("#chosen"),
    counts.map((name) => listedFile(name, "file", () => removeCounts(name))),
    totals && listedFile(`${totals} (final cells)`, "totals", () => update({ totals: null })),
    classes && listedFile(`${classes} (mutants)`, "classes", () => update({ classes: null })),
    hasMapping && listedFile("A saved layout", "mapping", () => update({ mapping: null })),
  );
}

function showSource() {
  const { pasted, files, opened } = state.inputs;
  if (pasteBox.value !== pasted) {
    pasteBox.value = pasted;
  }
  for (const part of findAll("[data-for-pasting]")) {
    part.hidden = files.length > 0;
  }
  find("#add-files").hidden = files.length === 0 || opened;
}

function watchPasteBox() {
  let replacesAll = false;
  pasteBox.addEventListener("beforeinput", () => {
    const { value, selectionStart, selectionEnd } = pasteBox;
    const untouched = value.slice(0, selectionStart) + value.slice(selectionEnd);
    replacesAll = untouched.trim() === "";
  });
  pasteBox.addEventListener("input", () => {
    const pasted = pasteBox.value;
    if (replacesAll || !pasted.trim() || !hasCounts()) {
      replaceCounts({ pasted });
    } else {
      editCounts({ pasted });
    }
  });
}

function watchDrops() {
  for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) {
        return;
      }
      event.preventDefault();
      document.body.classList.toggle("dragging", type === "dragover");
      const files = [...event.dataTransfer.files];
      if (type === "drop" && files.length > 0) {
        location.hash = "estimate";
        (files[0].name.endsWith(".json") ? takeMapping : takeCounts)(files);
      }
    });
  }
}

export function startSources() {
  const sheets = { accept: SHEET_TYPES };
  chooseFilesWith(find("#choose-files"), { ...sheets, multiple: true }, takeCounts);
  chooseFilesWith(find("#add-files"), { ...sheets, multiple: true }, addCounts);
  chooseFilesWith(find("#add-totals"), sheets, takeTotals);
  chooseFilesWith(find("#add-mutants"), sheets, takeMutants);
  chooseFilesWith(find("#load-mapping"), { accept: ".json" }, takeMapping);
  for (const opener of findAll("[data-example]")) {
    const example = EXAMPLES[opener.dataset.example ?? ""];
    opener.addEventListener("click", async () => startClean(await example()));
  }
  watchPasteBox();
  watchDrops();
  follow(showSource);
  followData(fileNames, listFiles);
}
