/** @file The keys and the help. */

import { byId } from './dom.js';
import { showPanel, shownPanel } from './tabs.js';

const BUTTONS = 'button:not([role=tab])';
const SLIDERS = '#morph-list input';
/** @type {Record<string, string[] | undefined>} What keeps a key for itself, besides dialogs and text fields. */
const KEEPERS = {
  ' ': [BUTTONS, '[type=checkbox]', 'summary'],
  'arrowup': [SLIDERS, 'select', '#info'],
  'arrowdown': [SLIDERS, 'select', '#info'],
  'arrowleft': [SLIDERS],
  'arrowright': [SLIDERS],
  'home': [SLIDERS],
  'end': [SLIDERS],
};

function search() {
  const panel = ['bones', 'morphs'].find((searchable) => searchable === shownPanel()) ?? 'clips';
  showPanel(panel);
  // A narrow page hides the field while it is idle and a bone is chosen.
  const field = byId(`${panel}-search`);
  field.style.display = 'block';
  field.focus();
  field.style.display = '';
}

/**
 * @param {import('./state.js').State} state
 * @param {import('./list.js').List} clips
 */
export function connectKeyboard(state, clips) {
  byId('show-help').onclick = () => /** @type {HTMLDialogElement} */ (byId('help')).showModal();

  const press = (/** @type {string} */ id) => () => byId(id).click();
  /** @type {Record<string, (() => void) | undefined>} */
  const actions = {
    ' ': () => state.togglePlay(),
    'arrowleft': () => state.step(-1),
    'arrowright': () => state.step(1),
    'arrowup': () => clips.move(-1),
    'arrowdown': () => clips.move(1),
    'home': () => state.seek(0),
    'end': () => state.seek(Infinity),
    '-': () => state.stepSpeed(-1),
    '+': () => state.stepSpeed(1),
    '=': () => state.stepSpeed(1),
    'escape': () => state.set({ bone: -1 }),
    's': press('skeleton'),
    'w': press('wireframe'),
    'n': press('normals'),
    'g': press('grid'),
    'f': press('frame'),
    'c': press('follow'),
    'e': () => state.seekEvent(),
    'o': press('open'),
    '?': press('show-help'),
    '/': search,
  };
  addEventListener('keydown', (event) => {
    const [key, target] = [event.key.toLowerCase(), /** @type {Element} */ (event.target)];
    const keepers = ['dialog', '[type=search]', ...(KEEPERS[key] ?? [])].join();
    if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey || target.closest(keepers)) return;
    if (actions[key]) event.preventDefault();
    actions[key]?.();
  });
  // A button that was clicked would otherwise keep the focus, and take the space bar from playback.
  addEventListener('click', ({ detail, target }) => {
    if (detail > 0) /** @type {HTMLElement | null} */ (/** @type {Element} */ (target).closest(BUTTONS))?.blur();
  });
}
