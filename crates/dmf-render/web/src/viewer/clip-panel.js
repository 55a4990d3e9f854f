/** @file The list of clips. */

import { grouped, make, makeName, makeTag, matcher, setText } from './dom.js';
import { List, connectSearch } from './list.js';
import { onChange } from './memo.js';

/** @param {import('./state.js').State} state */
export function connectClips(state) {
  const nameOf = (/** @type {number} */ i) => (i < 0 ? 'Rest pose' : state.asset.model.clips[i].name || `Clip ${i}`);
  const list = new List('clip-list', (i) => {
    const seconds = i < 0 ? '' : `${state.asset.model.clips[i].duration.toFixed(2)} s`;
    const row = make('div', makeName(i < 0 ? make('i', nameOf(i)) : nameOf(i)));
    if (state.asset.isStill[i]) row.append(makeTag('still', 'It holds one pose'));
    row.append(make('small', seconds));
    row.setAttribute('role', 'option');
    return row;
  }, (i) => state.chooseClip(i));
  const filter = onChange((/** @type {typeof state.asset} */ { model }, /** @type {string} */ words) => {
    const matches = matcher(words);
    const matching = [...model.clips.keys()].filter((i) => matches(nameOf(i)));
    list.setItems(words ? matching : [-1, ...matching], 'No clip has such a name.');
    setText('clips-count', grouped(model.clips.length));
  });
  const search = connectSearch('clips-search', list, nameOf, () => filter(state.asset, search.value));
  const reset = onChange((/** @type {unknown} */ _asset) => (search.value = ''));
  const mark = onChange((/** @type {number} */ i, /** @type {unknown} */ _asset) => list.setChosen(i));

  const update = () => {
    reset(state.asset);
    filter(state.asset, search.value);
    mark(state.clipIndex, state.asset);
  };
  return { update, list };
}
