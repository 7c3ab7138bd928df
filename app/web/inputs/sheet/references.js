// Cells' names as a spreadsheet writes them, such as B7. Rows and columns count from 0.

/** @typedef {{row: number, column: number}} Position */

const ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZ";

/**
 * @param {number} column
 * @returns {string}
 */
export function letterOf(column) {
  const leading = Math.floor(column / ALPHABET.length);
  return (leading > 0 ? letterOf(leading - 1) : "") + ALPHABET[column % ALPHABET.length];
}

/** @param {Position} position */
export function referenceOf({ row, column }) {
  return `${letterOf(column)}${row + 1}`;
}

/**
 * @param {string} reference
 * @returns {Position}
 */
export function positionOf(reference) {
  const [, letters = "A", row = "1"] = /^([A-Z]+)(\d+)/.exec(reference) ?? [];
  let column = 0;
  for (const letter of letters) {
    column = ALPHABET.length * column + ALPHABET.indexOf(letter) + 1;
  }
  return { row: Number(row) - 1, column: column - 1 };
}
