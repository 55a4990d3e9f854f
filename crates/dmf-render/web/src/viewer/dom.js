/** @file Small helpers for the page. Text from a file only ever becomes a text node. */

/**
 * @template {HTMLElement} [T=HTMLElement]
 * @param {string} id
 */
export function byId(id) {
  return /** @type {T} */ (document.getElementById(id));
}

/**
 * @param {string} tag
 * @param {(Node | string)[]} children
 */
export function make(tag, ...children) {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
}

/**
 * @param {string} id
 * @param {string} text
 */
export function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

/**
 * @param {string} id
 * @param {Iterable<Node>} children Any number, which rules out passing them as arguments.
 */
export function setChildren(id, children) {
  byId(id).replaceChildren();
  for (const child of children) byId(id).append(child);
}

/**
 * @param {string} id
 * @param {string[][]} rows Each is a heading and its cells.
 */
export function setTable(id, rows) {
  setChildren(id, rows.map(([heading, ...cells]) =>
    make('tr', make('th', heading), ...cells.map((cell) => make('td', cell)))));
}

/** @param {number} number */
export function grouped(number) {
  return number.toLocaleString('en');
}

/**
 * Such as `1 clip` and `1,200 clips`.
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun, plural = `${noun}s`) {
  return `${grouped(count)} ${count === 1 ? noun : plural}`;
}

/**
 * Four significant digits, with no trailing zeros.
 * @param {number} number
 */
export function short(number) {
  const rounded = Number(number.toPrecision(4));
  return rounded && Math.abs(rounded) < 1e-3 ? rounded.toExponential(0) : String(rounded);
}

/**
 * Whether a name has every word of a search, in any case.
 * @param {string} search
 * @returns {(name: string) => boolean}
 */
export function matcher(search) {
  const words = search.toLowerCase().split(/\s+/);
  return (name) => words.every((word) => name.toLowerCase().includes(word));
}
