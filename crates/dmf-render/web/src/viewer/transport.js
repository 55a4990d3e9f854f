/** @file The bar that plays, scrubs and steps. */

import { byId, setText } from './dom.js';
import { SPEEDS } from './state.js';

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
  byId('play').onclick = () => state.togglePlay();
  byId('back').onclick = () => state.step(-1);
  byId('forward').onclick = () => state.step(1);

  return () => {
    const { clip, time, duration } = state;
    const fraction = duration && time / duration;
    byId('transport').toggleAttribute('disabled', !clip);
    byId('play').ariaLabel = clip && state.isPlaying ? 'Pause' : 'Play';
    setText('playing', clip?.name ?? 'Rest pose');
    setText('clock', clip ? `${time.toFixed(2)} / ${duration.toFixed(2)} s` : '');
    scrubber.valueAsNumber = fraction;
    scrubber.ariaValueText = `${time.toFixed(2)} seconds`;
    scrubber.style.setProperty('--done', `${100 * fraction}%`);
    // Setting it on every frame would fight the user while its menu is open.
    if (Number(speed.value) !== state.speed) speed.value = String(state.speed);
  };
}
