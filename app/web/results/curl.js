// The shell command that repeats a request.

import { addressOf } from "../api.js";

/** @param {string} text */
function shellQuoted(text) {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

/**
 * @param {import("../state.js").Analysis} analysis
 * @param {boolean} needsKey The key itself is left to a variable, as the call may be passed on.
 */
export function curlCall({ route, request }, needsKey) {
  const lines = [`curl -sS ${shellQuoted(addressOf(route))}`];
  if (needsKey) {
    lines.push('-H "X-API-Key: $MUTRATE_API_KEY"');
  }
  lines.push("-H 'Content-Type: application/json' --data-binary @-");
  const samplePerLine = JSON.stringify(request).replaceAll(',{"name":', ',\n{"name":');
  return `${lines.join(" \\\n  ")} <<'BODY'\n${samplePerLine}\nBODY`;
}
