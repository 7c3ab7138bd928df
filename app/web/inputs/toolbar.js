// New analysis, Open and Save, which act on the whole analysis.

import { post } from "../api.js";
import { download, find } from "../dom.js";
import { goTo } from "../problems.js";
import { estimate } from "./estimating.js";
import { chooseFilesWith, SHEET_TYPES } from "./files.js";
import { startClean } from "./new_data.js";
import { openWorkbook } from "./sources.js";

/** Save the workbook. The result is brought up to date first, so the page shows what is saved. */
export function saveWorkbook() {
  return estimate(async (analysis, watch) => {
    download(await post("/analysis/save", analysis, watch), "mutrate-analysis.xlsx");
  });
}

export function startToolbar() {
  find("#new-analysis").addEventListener("click", () => {
    startClean({});
    goTo(find("#counts"));
  });
  chooseFilesWith(find("#open"), { accept: SHEET_TYPES }, openWorkbook);
  find("#save").addEventListener("click", saveWorkbook);
}
