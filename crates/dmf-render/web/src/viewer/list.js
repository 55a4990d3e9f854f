/** @file A list of any length with one chosen row. Only the rows in view are in the page. */

import { clamp } from '../scene/vector.js';
import { byId, make, setAria } from './dom.js';

/** Rows kept beyond either edge, so that scrolling shows no gap. */
const MARGIN = 8;

export class List {
  /** @type {number[]} What each row stands for. */
  #items = [];
  #chosen = NaN;
  #content = make('div');
  #element;
  #describe;
  #choose;

  /**
   * @param {string} id
   * @param {(item: number) => HTMLElement} describe Makes a row.
   * @param {(item: number) => void} choose
   */
  constructor(id, describe, choose) {
    this.#element = byId(id);
    this.#describe = describe;
    this.#choose = choose;
    this.#element.append(this.#content);
    this.#element.onscroll = () => this.#fill();
    this.#element.onkeydown = (event) => {
      const page = Math.floor(this.#element.clientHeight / this.#rowHeight);
      const rows = { ArrowUp: -1, ArrowDown: 1, PageUp: -page, PageDown: page }[event.key];
      if (!rows) return;
      event.preventDefault();
      this.move(rows);
    };
    new ResizeObserver(() => this.#reveal()).observe(this.#element);
  }

  get #rowHeight() {
    return parseFloat(getComputedStyle(this.#element).getPropertyValue('--row'));
  }

  /** @param {number} rows From the chosen one. If none is, the first is chosen. */
  move(rows) {
    const at = this.#items.indexOf(this.#chosen);
    this.#moveTo(this.#items[at < 0 ? 0 : clamp(at + rows, 0, this.#items.length - 1)]);
  }

  /**
   * Chooses the row of exactly this name, in any case and with or without a prefix such as `mixamorig:`. If there is
   * none, the chosen row stays, or else the first is chosen.
   * @param {string} name
   * @param {(item: number) => string} nameOf
   */
  moveToName(name, nameOf) {
    /** @type {((text: string) => string | undefined)[]} The strictest comes first. */
    const spellings = [(text) => text, (text) => text.toLowerCase(), (text) => text.toLowerCase().split(/[:|]/).pop()];
    const exact = spellings.flatMap((spell) => this.#items.find((item) => spell(nameOf(item)) === spell(name)) ?? []);
    if (exact.length > 0) this.#moveTo(exact[0]);
    else this.move(0);
  }

  /** @param {number | undefined} item */
  #moveTo(item) {
    if (item === undefined || item === this.#chosen) return;
    // A second key may come before the next update.
    this.#chosen = item;
    this.#choose(item);
  }

  /**
   * @param {number[]} items
   * @param {string} ifEmpty What to say in their place.
   */
  setItems(items, ifEmpty) {
    this.#items = items;
    this.#content.dataset.empty = ifEmpty;
    this.#fill();
  }

  /** @param {number} item */
  setChosen(item) {
    this.#chosen = item;
    this.#reveal();
  }

  #reveal() {
    const [element, height, at] = [this.#element, this.#rowHeight, this.#items.indexOf(this.#chosen)];
    if (at >= 0) element.scrollTop = clamp(element.scrollTop, (at + 1) * height - element.clientHeight, at * height);
    this.#fill();
  }

  #fill() {
    const [element, height] = [this.#element, this.#rowHeight];
    this.#content.style.minHeight = `${this.#items.length * height}px`;
    // Rows that are left from a longer list would hold the scroll position past the end.
    this.#content.replaceChildren();
    element.removeAttribute('aria-activedescendant');
    const first = Math.max(Math.floor(element.scrollTop / height) - MARGIN, 0);
    const end = Math.ceil((element.scrollTop + element.clientHeight) / height) + MARGIN;
    this.#items.slice(first, end).forEach((item, i) => {
      const row = this.#describe(item);
      row.id = `${element.id}-${item}`;
      row.style.top = `${(first + i) * height}px`;
      setAria(row, { selected: item === this.#chosen });
      row.onclick = () => this.#choose(item);
      if (item === this.#chosen) element.setAttribute('aria-activedescendant', row.id);
      this.#content.append(row);
    });
  }
}

/**
 * Makes a search field drive a list: the arrows and Enter choose among the matches. Escape leaves it.
 * @param {string} id
 * @param {List} list
 * @param {(item: number) => string} nameOf
 * @param {() => void} changed
 */
export function connectSearch(id, list, nameOf, changed) {
  const field = /** @type {HTMLInputElement} */ (byId(id));
  /** Enter keeps a match that the arrows chose. */
  let hasMoved = false;
  field.oninput = () => {
    hasMoved = false;
    changed();
  };
  field.onkeydown = (event) => {
    const rows = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (rows) {
      event.preventDefault();
      list.move(rows);
      hasMoved = true;
    }
    if (event.key === 'Enter' && !hasMoved) list.moveToName(field.value.trim(), nameOf);
    if (event.key === 'Escape') field.value = '';
    if (event.key === 'Escape' || event.key === 'Enter') field.blur();
    changed();
  };
  return field;
}
