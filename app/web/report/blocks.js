// The blocks that a result or a plan is laid out in.

/** @import { Content } from "../dom.js" */

import { element, table } from "../dom.js";

/**
 * A table's heading and its cell for a row's item; or false, for a column that is left out.
 * @template Item
 * @typedef {{heading: string, cell: (item: Item) => Content} | false} Column
 */

/** @param {Content[]} content */
export function paragraph(...content) {
  return element("p", {}, content);
}

/** @param {Content[]} content */
export function hint(...content) {
  return element("p", { className: "hint" }, content);
}

/**
 * @param {string} title
 * @param {Content[]} content
 */
export function folded(title, ...content) {
  return element("details", {}, element("summary", {}, title), content);
}

/**
 * Return a table with a row for each item, and the item's remarks straight under that row.
 * @template Item
 * @param {string} label
 * @param {Item[]} items
 * @param {Column<Item>[]} columns The first names the row.
 * @param {(item: Item) => HTMLElement[]} [remarksOn]
 */
export function listing(label, items, columns, remarksOn = () => []) {
  const shown = columns.filter((column) => column !== false);
  const headings = shown.map(({ heading }) => heading);
  const cells = items.map((item) => shown.map(({ cell }) => cell(item)));
  const region = table(label, headings, cells);
  for (const [index, row] of [...region.querySelectorAll("tbody tr")].entries()) {
    const remarks = remarksOn(items[index]);
    if (remarks.length > 0) {
      const cell = element("td", { colSpan: shown.length }, remarks);
      row.after(element("tr", { className: "remarks" }, cell));
    }
  }
  return region;
}
