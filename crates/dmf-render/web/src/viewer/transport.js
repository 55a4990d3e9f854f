/** @file The bar that plays, scrubs and steps, with the clip's events above the scrubber. */

import { byId, make, setAria, setChildren, setText } from './dom.js';
import { onChange } from './memo.js';
import { SPEEDS } from './state.js';

/** @type {Record<string, number | undefined>} How many frames each key moves the scrubber. */
const SCRUBBER_KEYS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -10, PageUp: 10 };
/** While a clip plays, an event's name shows for this many seconds of it, which is long enough to read. */
const EVENT_SECONDS = 0.25;

/**
 * The events that have just passed or, in a pause, those on this frame.
 * @param {import('./state.js').State} state
 */
function currentEvents({ clip, time, isPlaying, fps }) {
  const isCurrent = (/** @type {number} */ age) =>
    (isPlaying ? age >= 0 && age < EVENT_SECONDS : Math.abs(age) * fps <= 0.5);
  return (clip?.events ?? []).filter((event) => isCurrent(time - event.time));
}

/**
 * Returns the update.
 * @param {import('./state.js').State} state
 */
export function connectTransport(state) {
  const scrubber = /** @type {HTMLInputElement} */ (byId('scrubber'));
  const speed = /** @type {HTMLSelectElement} */ (byId('speed'));
  speed.append(...SPEEDS.map((factor) => new Option(`${factor}×`, String(factor))));
  speed.onchange = () => state.set({ speed: Number(speed.value) });
  scrubber.oninput = () => state.seek(scrubber.valueAsNumber * state.duration);
  scrubber.onkeydown = (event) => {
    const frames = SCRUBBER_KEYS[event.key];
    if (!frames || event.altKey) return;
    event.preventDefault();
    state.moveByFrames(frames);
  };
  byId('play').onclick = () => state.togglePlay();
  byId('back').onclick = () => state.step(-1);
  byId('forward').onclick = () => state.step(1);

  const markEvents = onChange((/** @type {typeof state.clip} */ clip) => {
    setChildren('events', (clip?.events ?? []).map(({ name, time }) => {
      const title = `${name} at ${time.toFixed(2)} s`;
      const marker = Object.assign(make('button'), { title, tabIndex: -1, onclick: () => state.seek(time) });
      marker.style.left = `${100 * (state.duration && time / state.duration)}%`;
      return marker;
    }));
  });

  return () => {
    const { clip, time, duration, fps } = state;
    const fraction = duration && time / duration;
    const frame = `Frame ${Math.round(time * fps)}/${Math.round(duration * fps)}`;
    byId('transport').hidden = state.asset.model.clips.length === 0;
    byId('transport').toggleAttribute('disabled', !clip);
    setAria(byId('play'), { label: clip && state.isPlaying ? 'Pause' : 'Play' });
    setText('playing', clip?.name ?? 'Rest pose');
    setText('event', currentEvents(state).map(({ name }) => name).join(', '));
    setText('frame-number', clip ? frame : '');
    setText('frame-rate', clip ? `${Number(fps.toFixed(2))} fps` : '');
    setText('clock', clip ? `${time.toFixed(2)} / ${duration.toFixed(2)} s` : '');
    markEvents(clip);
    scrubber.valueAsNumber = fraction;
    setAria(scrubber, { valuetext: `${frame}, ${time.toFixed(2)} seconds` });
    scrubber.style.setProperty('--done', `${100 * fraction}%`);
    // Setting it on every frame would fight the user while its menu is open.
    if (Number(speed.value) !== state.speed) speed.value = String(state.speed);
  };
}
