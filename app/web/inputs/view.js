// Starts the parts that take the user's input, from the top of the page down.

import { startAnswers } from "./answers.js";
import { startDesign } from "./design.js";
import { startEstimating } from "./estimating.js";
import { startFields } from "./fields.js";
import { startMutants } from "./mutants.js";
import { startNewData } from "./new_data.js";
import { startQuestions } from "./questions.js";
import { startSamples } from "./samples.js";
import { startCorrections } from "./sheet/corrections.js";
import { startGrid } from "./sheet/grid.js";
import { startRoles } from "./sheet/roles.js";
import { startSheetMenu } from "./sheet/sheet_menu.js";
import { startSources } from "./sources.js";
import { startStorage } from "./storage.js";
import { startTemplate } from "./template.js";
import { startToolbar } from "./toolbar.js";

export function startInputs() {
  startToolbar();
  startSources();
  startNewData();
  startTemplate();
  startQuestions();
  startGrid();
  startSheetMenu();
  startRoles();
  startCorrections();
  startAnswers();
  startMutants();
  startFields();
  startSamples();
  startDesign();
  startEstimating();
  startStorage();
}
