/** @file What the page shows, and every change that the user can make to it. */

import { blankModel } from '../reader/model.js';
import { clamp } from '../scene/vector.js';
import { Asset } from './asset.js';

export const SPEEDS = [0.1, 0.25, 0.5, 1, 1.5, 2, 4];
export const LAYERS = /** @type {const} */ (['skeleton', 'wireframe', 'normals', 'grid']);
/** The rate of stepping where a clip states none. */
const DEFAULT_FPS = 30;

export class State {
  asset = new Asset('', blankModel('2'));
  /** -1 for the rest pose. */
  clipIndex = -1;
  /** Seconds into the clip. */
  time = 0;
  isPlaying = false;
  speed = 1;
  /** -1 for none. */
  bone = -1;
  layers = { skeleton: false, wireframe: false, normals: false, grid: true };
  /** A line over the stage, until the clip changes. */
  notice = '';

  /** @param {() => void} changed Asks for the page to be drawn again. */
  constructor(changed) {
    this.changed = changed;
  }

  /** @returns {import('../reader/model.js').Clip | undefined} */
  get clip() {
    return this.asset.model.clips[this.clipIndex];
  }

  get duration() {
    return Math.max(this.clip?.duration ?? 0, 0);
  }

  /** @param {Partial<State>} changes */
  set(changes) {
    Object.assign(this, changes);
    this.changed();
  }

  /** @param {Asset} asset */
  open(asset) {
    const { clips, faces } = asset.model;
    this.layers.skeleton ||= faces.count === 0;
    this.set({ asset, bone: -1, isPlaying: !matchMedia('(prefers-reduced-motion: reduce)').matches });
    this.chooseClip(clips.length > 0 ? 0 : -1);
  }

  /** @param {number} clipIndex It plays or stays paused, as the last one did. */
  chooseClip(clipIndex) {
    this.set({ clipIndex, time: 0, notice: '' });
  }

  get isMoving() {
    return this.isPlaying && this.duration > 0;
  }

  togglePlay() {
    if (this.clip) this.set({ isPlaying: !this.isPlaying });
  }

  /** @param {number} time */
  seek(time) {
    if (this.clip) this.set({ time: clamp(time, 0, this.duration), isPlaying: false });
  }

  /** @param {1 | -1} direction To the next whole frame, and round from either end. */
  step(direction) {
    const fps = this.clip?.fps || DEFAULT_FPS;
    // A thousandth of a frame forgives times that were rounded.
    const slack = 1e-3;
    const isAtEnd = (direction > 0 ? this.duration - this.time : this.time) * fps < slack;
    const frame = direction * (Math.floor(direction * this.time * fps + slack) + 1);
    this.seek(isAtEnd ? -direction * Infinity : frame / fps);
  }

  /** @param {1 | -1} direction */
  stepSpeed(direction) {
    this.set({ speed: SPEEDS[SPEEDS.indexOf(this.speed) + direction] ?? this.speed });
  }

  /** @param {typeof LAYERS[number]} layer */
  toggle(layer) {
    this.set({ layers: { ...this.layers, [layer]: !this.layers[layer] } });
  }

  /** @param {number} seconds Of the clock. */
  advance(seconds) {
    if (this.isMoving) this.set({ time: (this.time + seconds * this.speed) % this.duration });
  }
}

/**
 * A function that does some work only when its arguments are not those of its last call.
 * @template {unknown[]} Inputs
 * @template Result
 * @param {(...inputs: Inputs) => Result} work
 * @returns {(...inputs: Inputs) => Result}
 */
export function onChange(work) {
  /** @type {{inputs: Inputs, result: Result} | undefined} */
  let last;
  return (...inputs) => {
    if (!last || last.inputs.some((input, i) => input !== inputs[i])) last = { inputs, result: work(...inputs) };
    return last.result;
  };
}
