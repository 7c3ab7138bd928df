// Building elements. Text is only ever set as text, so a sample's name can never become markup.

/**
 * What an element can hold. Lists are flattened, and false, null and undefined are left out.
 * @typedef {Node | string | number | false | null | undefined | ContentList} Content
 * @typedef {Content[]} ContentList
 */

const DOWNLOAD_LIFETIME_MS = 60_000;

/**
 * Return the element that the page is known to have.
 * @param {string} selector
 * @param {ParentNode} [root]
 * @returns {HTMLElement}
 */
export function find(selector, root = document) {
  const found = root.querySelector(selector);
  if (!(found instanceof HTMLElement)) {
    throw new Error(`The page has no ${selector}.`);
  }
  return found;
}

/**
 * @param {string} selector
 * @param {ParentNode} [root]
 * @returns {HTMLElement[]}
 */
export function findAll(selector, root = document) {
  const matches = [...root.querySelectorAll(selector)];
  return matches.filter((match) => match instanceof HTMLElement);
}

/**
 * @param {Content} content
 * @returns {(Node | string)[]}
 */
function nodes(content) {
  if (Array.isArray(content)) {
    return content.flatMap(nodes);
  }
  if (typeof content === "number") {
    return [String(content)];
  }
  return content ? [content] : [];
}

/**
 * Return a new element. A property whose name has a hyphen, such as data-role, is an attribute.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]> & {[name: `${string}-${string}`]: string}} properties
 * @param {Content[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, properties, ...children) {
  const made = document.createElement(tag);
  made.append(...nodes(children));
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-")) {
      made.setAttribute(name, String(value));
    } else {
      Object.assign(made, { [name]: value });
    }
  }
  return made;
}

/**
 * Replace all that an element holds.
 * @param {Element} parent
 * @param {Content[]} children
 */
export function fill(parent, ...children) {
  parent.replaceChildren(...nodes(children));
}

/**
 * @param {Content} label
 * @param {(event: MouseEvent) => unknown} onclick
 * @param {Partial<HTMLButtonElement>} [properties]
 */
export function button(label, onclick, properties = {}) {
  return element("button", { type: "button", onclick, ...properties }, label);
}

/**
 * @param {string} value
 * @param {string} [label]
 */
export function option(value, label = value) {
  return element("option", { value }, label);
}

/**
 * Return a table that scrolls, by keyboard too. On a phone each row is a card.
 * @param {string} label
 * @param {string[]} headings
 * @param {Content[][]} rows The first cell of a row names it.
 */
export function table(label, headings, rows) {
  const head = headings.map((text) => element("th", { scope: "col" }, text));
  const body = rows.map(([name, ...cells]) =>
    element(
      "tr",
      {},
      element("th", { scope: "row" }, name),
      cells.map((cell, column) =>
        element("td", { "data-label": headings[column + 1] }, element("span", {}, cell)),
      ),
    ),
  );
  const whole = element(
    "table",
    { className: "cards" },
    element("thead", {}, element("tr", {}, head)),
    element("tbody", {}, body),
  );
  const region = { className: "scroll", tabIndex: 0, role: "region", ariaLabel: label };
  return element("div", region, whole);
}

/**
 * Hand a file to the browser to save.
 * @param {Blob} blob
 * @param {string} name
 */
export function download(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_LIFETIME_MS);
}
