/** @file The parts, each of which can be hidden. */

import { byId, counted, grouped, make, makeCheckbox, makeName, makeTag, setChildren, setText } from './dom.js';
import { onChange } from './memo.js';
import { offerPanel } from './tabs.js';

/**
 * Returns the update.
 * @param {import('./state.js').State} state
 */
export function connectParts(state) {
  byId('show-parts').onclick = () => state.set({ hiddenParts: new Set() });
  byId('hide-parts').onclick = () => state.set({ hiddenParts: new Set(state.asset.model.parts.keys()) });

  const fill = onChange((/** @type {typeof state.asset} */ { model: { parts, surface } }) => {
    const triangles = parts.map(() => 0);
    for (const { part, count } of surface.groups) if (part !== null) triangles[part] += count / 3;
    const boxes = parts.map((_, part) => makeCheckbox((isShown) => state.showPart(part, isShown)));
    setChildren('part-list', parts.map(({ name, isHiddenInFile }, part) => {
      const size = make('small', counted(triangles[part], 'triangle'));
      const tags = isHiddenInFile ? [makeTag('hidden', 'Its file hides it, or has it as a lower level of detail')] : [];
      return make('label', boxes[part], makeName(name || `Part ${part}`), ...tags, size);
    }));
    setText('parts-count', grouped(parts.length));
    offerPanel('parts', parts.length > 0);
    return boxes;
  });
  /** @type {(boxes: HTMLInputElement[], hidden: Set<number>) => void} */
  const mark = onChange((boxes, hidden) => boxes.forEach((box, part) => (box.checked = !hidden.has(part))));

  return () => mark(fill(state.asset), state.hiddenParts);
}
