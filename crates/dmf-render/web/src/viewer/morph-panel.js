/** @file A slider for each morph. It follows the clip until it is moved, and then holds its weight. */

import { byId, grouped, make, makeName, matcher, setAria, setChildren, setText } from './dom.js';
import { onChange } from './memo.js';
import { offerPanel, shownPanel } from './tabs.js';

/** A slider has this many steps from 0 to 1. */
const STEPS = 100;

/**
 * The ends of each morph's slider: 0 and 1, or whole numbers beyond them if the model goes there.
 * @param {import('./content.js').Content} model
 */
function rangesOf({ morphs, clips }) {
  const ranges = morphs.map(({ weight }) => [Math.min(weight, 0), Math.max(weight, 1)]);
  for (const { morph, values } of clips.flatMap(({ morphTracks }) => morphTracks)) {
    for (const value of values) ranges[morph] = [Math.min(ranges[morph][0], value), Math.max(ranges[morph][1], value)];
  }
  // An overshoot of less than a step would otherwise double the range.
  return ranges.map(([least, most]) => [Math.floor(least + 1 / STEPS), Math.ceil(most - 1 / STEPS)]);
}

/**
 * Returns the update.
 * @param {import('./state.js').State} state
 */
export function connectMorphs(state) {
  const search = /** @type {HTMLInputElement} */ (byId('morphs-search'));
  const resetButton = /** @type {HTMLButtonElement} */ (byId('reset-morphs'));
  search.oninput = state.changed;
  search.onkeydown = ({ key }) => {
    if (key === 'Escape') search.value = '';
    if (key === 'Escape' || key === 'Enter') search.blur();
    state.changed();
  };
  resetButton.onclick = () => state.set({ heldWeights: new Map() });

  const fill = onChange((/** @type {typeof state.asset} */ { model }) => {
    const ranges = rangesOf(model);
    const rows = model.morphs.map(({ name, part }, morph) => {
      const [title, partName] = [name || `Morph ${morph}`, part === null ? '' : model.parts[part].name];
      const [slider, number] = [document.createElement('input'), make('small')];
      Object.assign(slider, { type: 'range', min: ranges[morph][0], max: ranges[morph][1], step: 1 / STEPS });
      slider.oninput = () => state.holdMorph(morph, slider.valueAsNumber);
      setAria(slider, { label: partName ? `${title} (${partName})` : title });
      const element = make('label', makeName(title), makeName(partName), slider, number);
      return { element, slider, number, words: `${title} ${partName}` };
    });
    search.value = '';
    setChildren('morph-list', rows.map(({ element }) => element));
    setText('morphs-count', grouped(rows.length));
    offerPanel('morphs', rows.length > 0);
    return rows;
  });
  /** @type {(rows: ReturnType<typeof fill>, words: string) => void} */
  const filter = onChange((rows, words) => {
    const matches = matcher(words);
    for (const row of rows) row.element.hidden = !matches(row.words);
  });
  /** @type {(rows: ReturnType<typeof fill>, weights: number[]) => void} */
  const show = onChange((rows, weights) => {
    resetButton.disabled = state.heldWeights.size === 0;
    rows.forEach(({ element, slider, number }, morph) => {
      slider.valueAsNumber = weights[morph];
      number.textContent = weights[morph].toFixed(2);
      element.classList.toggle('held', state.heldWeights.has(morph));
    });
  });

  return () => {
    const rows = fill(state.asset);
    filter(rows, search.value);
    if (shownPanel() === 'morphs') show(rows, state.morphWeights);
  };
}
