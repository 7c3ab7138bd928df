// Building elements. Text is only ever set as text, so a sample's name can never become markup.

export const $ = (selector, root = document) => root.querySelector(selector);
export const $$ = (selector, root = document) => [...root.querySelectorAll(selector)];

export function el(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

export function fill(element, ...children) {
  element.replaceChildren(...el("div", {}, children).childNodes);
}

function labelled(cell, heading) {
  cell.dataset.label = heading;
  return cell;
}

/** The first cell of a row names it. Long tables scroll, by keyboard too; on a phone each row is a card. */
export function table(label, headings, rows) {
  const head = el("tr", {}, headings.map((text) => el("th", { scope: "col" }, text)));
  const body = rows.map(([name, ...cells]) =>
    el("tr", {}, el("th", { scope: "row" }, name), cells.map((cell, at) => labelled(el("td", {}, el("span", {}, cell)), headings[at + 1]))),
  );
  const whole = el("table", { className: "cards" }, el("thead", {}, head), el("tbody", {}, body));
  return el("div", { className: "scroll", tabIndex: 0, role: "region", ariaLabel: label }, whole);
}

export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
