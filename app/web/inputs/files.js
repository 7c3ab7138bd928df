// Files as the state holds them, which is as text, so that the tab can store them.

import { element } from "../dom.js";

export const SHEET_TYPES = ".csv,.tsv,.txt,.xlsx,.xls,.ods";

/**
 * @param {File} file
 * @returns {Promise<import("../state.js").StoredFile>}
 */
export function toStored(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onerror = () => reject(reader.error);
    reader.onload = () => {
      const address = String(reader.result);
      resolve({ name: file.name, content: address.split(";base64,")[1] ?? "" });
    };
    reader.readAsDataURL(file);
  });
}

/** @param {import("../state.js").StoredFile} stored */
export function toFile({ name, content }) {
  const bytes = Uint8Array.from(atob(content), (character) => character.charCodeAt(0));
  return new File([bytes], name);
}

/**
 * Make a button ask the user for files.
 * @param {HTMLElement} opener
 * @param {{accept: string, multiple?: boolean}} wanted
 * @param {(files: File[]) => Promise<unknown>} onChosen
 */
export function chooseFilesWith(opener, wanted, onChosen) {
  const chooser = element("input", { type: "file", hidden: true, ...wanted });
  opener.after(chooser);
  opener.addEventListener("click", () => chooser.click());
  chooser.addEventListener("change", async () => {
    const files = [...(chooser.files ?? [])];
    if (files.length > 0) {
      await onChosen(files);
    }
    chooser.value = ""; // so that the same file can be chosen again
  });
}
