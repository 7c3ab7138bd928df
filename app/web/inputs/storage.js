// Keeping the inputs in the tab's own storage, so that a reload loses nothing.

import { find } from "../dom.js";
import { requestEstimate, startAnalysis, state, subscribe } from "../state.js";

const KEY = "mutrate-analysis";

function keep() {
  const { inputs, result, stale } = state;
  let isKept = true;
  try {
    // If the new state does not fit, an older one must not come back in its place.
    sessionStorage.removeItem(KEY);
    sessionStorage.setItem(KEY, JSON.stringify({ inputs, hasResult: result !== null && !stale }));
  } catch {
    isKept = false;
  }
  find("#unsaved").hidden = isKept;
}

function kept() {
  try {
    return JSON.parse(sessionStorage.getItem(KEY) ?? "null");
  } catch {
    return null; // storage is turned off
  }
}

/** Bring back the tab's analysis, with its result if it had one, and keep it from now on. */
export function startStorage() {
  const last = kept();
  subscribe("prepared", keep);
  addEventListener("pagehide", keep);
  document.addEventListener("visibilitychange", keep);
  if (last) {
    startAnalysis(last.inputs);
  }
  if (last?.hasResult && location.hash !== "#plan") {
    requestEstimate();
  }
}
