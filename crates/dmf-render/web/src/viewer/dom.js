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
 * Sets attributes, since Firefox before 119 lacks the properties such as `ariaPressed`.
 * @param {Element} element
 * @param {Record<string, string | number | boolean>} values By name, without `aria-`.
 */
export function setAria(element, values) {
  for (const [name, value] of Object.entries(values)) element.setAttribute(`aria-${name}`, String(value));
}

/**
 * A row of a table.
 * @param {string} heading
 * @param {string[]} cells
 */
export function makeRow(heading, cells, cellTag = 'td') {
  return make('tr', make('th', heading), ...cells.map((cell) => make(cellTag, cell)));
}

/**
 * A name that loses its start where it does not fit, since names in a rig differ at their ends.
 * @param {Node | string} name
 */
export function makeName(name) {
  const element = make('span', make('bdi', name));
  return Object.assign(element, { className: 'name', title: element.textContent });
}

/**
 * A word in a frame, beside a name.
 * @param {string} word
 * @param {string} title What it means.
 */
export function makeTag(word, title) {
  return Object.assign(make('em', word), { title });
}

/** @param {(isChecked: boolean) => void} changed It starts checked. */
export function makeCheckbox(changed) {
  const box = Object.assign(document.createElement('input'), { type: 'checkbox', checked: true });
  box.onchange = () => changed(box.checked);
  return box;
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
