/** @file What the page shows, and every change that the user can make to it. */

import { blankModel } from '../reader/model.js';
import { clamp } from '../scene/vector.js';
import { Asset } from './asset.js';
import { counterpartOf } from './clips.js';
import { contentOfDash } from './content.js';
import { onChange } from './memo.js';

export const SPEEDS = [0.1, 0.25, 0.5, 1, 1.5, 2, 4];
export const LAYERS = /** @type {const} */ (['skeleton', 'wireframe', 'normals', 'grid']);
/** A thousandth of a frame forgives times that were rounded. */
const FRAME_SLACK = 1e-3;

/**
 * A copy of a set, so that the change can be noticed.
 * @template T
 * @param {Set<T>} set
 * @param {T} item
 * @param {boolean} isMember
 */
function withMembership(set, item, isMember) {
  const copy = new Set(set);
  copy[isMember ? 'add' : 'delete'](item);
  return copy;
}

export class State {
  asset = new Asset('', contentOfDash(blankModel('2')));
  /** @type {Asset | undefined} The model that is shown beside it. */
  compared;
  /** -1 for the rest pose. */
  clipIndex = -1;
  /** @type {import('./content.js').Clip | undefined} What the compared model plays. */
  comparedClip;
  /** Seconds into the clip. */
  time = 0;
  isPlaying = false;
  speed = 1;
  /** The chosen bone or socket, as an index of the nodes. -1 for none. */
  bone = -1;
  layers = { skeleton: false, wireframe: false, normals: false, grid: true };
  /** Whether the camera moves with a model that travels. */
  follows = true;
  /** @type {Set<number>} */
  hiddenParts = new Set();
  /** @type {Set<string>} Roles of maps, and `color` for that of the base colour. */
  hiddenMaps = new Set();
  /** @type {Map<number, number>} By morph: the weight that the user set, which outranks the clip's. */
  heldWeights = new Map();
  /** A line over the stage, until the clip changes. */
  notice = '';

  /** @param {() => void} changed Asks for the page to be drawn again. */
  constructor(changed) {
    this.changed = changed;
  }

  /** @returns {import('./content.js').Clip | undefined} */
  get clip() {
    return this.asset.model.clips[this.clipIndex];
  }

  get duration() {
    return Math.max(this.clip?.duration ?? 0, 0);
  }

  get fps() {
    return this.asset.frameRates[this.clipIndex] ?? 0;
  }

  /** @type {(asset: Asset, clip: State['clip'], time: number, held: State['heldWeights']) => number[]} */
  #morphWeights = onChange((asset, clip, time, held) =>
    asset.morphWeights(clip, time).map((weight, morph) => held.get(morph) ?? weight));

  get morphWeights() {
    return this.#morphWeights(this.asset, this.clip, this.time, this.heldWeights);
  }

  /** @param {Partial<State>} changes */
  set(changes) {
    Object.assign(this, changes);
    this.changed();
  }

  /**
   * @param {Asset} asset
   * @param {Asset} [compared]
   */
  open(asset, compared) {
    this.layers.skeleton ||= asset.model.surface.indices.length === 0;
    this.set({ asset, compared, bone: -1, isPlaying: !matchMedia('(prefers-reduced-motion: reduce)').matches });
    this.set({ hiddenParts: asset.invisibleParts, hiddenMaps: new Set(), heldWeights: new Map() });
    this.chooseClip(asset.openingClip);
  }

  /** Makes the compared model the one that the panels describe, at the same time of the same clip. */
  swap() {
    const { asset, compared, comparedClip, time, isPlaying } = this;
    if (!compared) return;
    this.open(compared, asset);
    if (comparedClip) this.chooseClip(compared.model.clips.indexOf(comparedClip));
    this.set({ time: Math.min(time, this.duration), isPlaying });
  }

  /** @param {number} clipIndex It plays or stays paused, as the last one did. */
  chooseClip(clipIndex) {
    const clip = this.asset.model.clips[clipIndex];
    const comparedClip = clip && this.compared && counterpartOf(clip.name, this.compared);
    this.set({ clipIndex, comparedClip, time: 0, notice: '' });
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

  /** @param {number} count From between two frames, the next whole one is the first. It stops at either end. */
  moveByFrames(count) {
    const direction = Math.sign(count);
    const frame = direction * Math.floor(direction * this.time * this.fps + FRAME_SLACK) + count;
    this.seek(frame / this.fps);
  }

  /** @param {1 | -1} direction To the next whole frame, and round from either end. */
  step(direction) {
    const isAtEnd = (direction > 0 ? this.duration - this.time : this.time) * this.fps < FRAME_SLACK;
    if (isAtEnd) this.seek(-direction * Infinity);
    else this.moveByFrames(direction);
  }

  /** Pauses at the clip's next event, or after the last at its first. */
  seekEvent() {
    const events = this.clip?.events ?? [];
    const next = events.find(({ time }) => (time - this.time) * this.fps > FRAME_SLACK) ?? events[0];
    if (next) this.seek(next.time);
  }

  /** @param {1 | -1} direction */
  stepSpeed(direction) {
    this.set({ speed: SPEEDS[SPEEDS.indexOf(this.speed) + direction] ?? this.speed });
  }

  /** @param {typeof LAYERS[number]} layer */
  toggle(layer) {
    this.set({ layers: { ...this.layers, [layer]: !this.layers[layer] } });
  }

  /**
   * @param {number} part
   * @param {boolean} isShown
   */
  showPart(part, isShown) {
    this.set({ hiddenParts: withMembership(this.hiddenParts, part, !isShown) });
  }

  /**
   * @param {string} role
   * @param {boolean} isShown
   */
  showMap(role, isShown) {
    this.set({ hiddenMaps: withMembership(this.hiddenMaps, role, !isShown) });
  }

  /**
   * Parts that change together have a morph each, of one name, so those are all set.
   * @param {number} morph
   * @param {number} weight
   */
  holdMorph(morph, weight) {
    const [{ morphs }, heldWeights] = [this.asset.model, new Map(this.heldWeights)];
    morphs.forEach(({ name, part }, other) => {
      const isTwin = name && name === morphs[morph].name && part !== morphs[morph].part;
      if (other === morph || isTwin) heldWeights.set(other, weight);
    });
    this.set({ heldWeights });
  }

  /** @param {number} seconds Of the clock. */
  advance(seconds) {
    if (this.isMoving) this.set({ time: (this.time + seconds * this.speed) % this.duration });
  }
}
