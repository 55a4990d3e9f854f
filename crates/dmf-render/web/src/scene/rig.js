/** @file A skeleton that is ready to be posed, by the rules of `dmf_math::exact`. */

import { IDENTITY, multiply, toAffine } from './affine.js';
import { decompose, invertWithVolume } from './decompose.js';
import { addScaled, dot, length, normalized, scaled } from './vector.js';

/** @typedef {import('./affine.js').Affine} Affine */
/** @typedef {import('../reader/model.js').Trs} Trs */

/**
 * @typedef {object} Pose By bone.
 * @property {Trs[]} locals
 * @property {Affine[]} worlds
 * @property {Affine[]} palette The skinning matrices, and then one that does not move.
 */

/**
 * A track's value at a time: linear between keys, by the shorter arc for rotations, and the nearest key outside them.
 * @param {import('../reader/model.js').Track} track
 * @param {number} time
 */
function sample({ times, values }, time) {
  const width = values.length / times.length;
  const valueOf = (/** @type {number} */ key) => [...values.subarray(width * key, width * (key + 1))];
  let [next, end] = [0, times.length];
  while (next < end) {
    const middle = (next + end) >> 1;
    if (times[middle] <= time) next = middle + 1;
    else end = middle;
  }
  if (next === 0 || next === times.length) return valueOf(Math.max(next - 1, 0));
  const t = (time - times[next - 1]) / (times[next] - times[next - 1]);
  let [from, to, weight] = [valueOf(next - 1), valueOf(next), (/** @type {number} */ part) => part];
  if (width === 4) {
    [from, to] = [normalized(from), normalized(dot(from, to) < 0 ? scaled(to, -1) : to)];
    const angle = 2 * Math.asin(length(addScaled(from, to, -1)) / 2);
    if (angle > 1e-6) weight = (part) => Math.sin(part * angle) / Math.sin(angle);
  }
  return addScaled(scaled(from, weight(1 - t)), to, weight(t));
}

export class Rig {
  /** @param {import('../reader/model.js').Bone[]} bones Valid ones. */
  constructor(bones) {
    this.bones = bones;
    /** @type {number[][]} */
    this.children = bones.map(() => []);
    /** @type {number[]} Depth first, so parents come before their children. */
    this.order = [];
    /** @type {number[]} */
    const pending = [];
    bones.forEach(({ parent }, i) => (parent === null ? pending : this.children[parent]).push(i));
    pending.reverse();
    for (let bone; (bone = pending.pop()) !== undefined;) {
      this.order.push(bone);
      for (const child of [...this.children[bone]].reverse()) pending.push(child);
    }
    this.restMatrices = bones.map(({ transform }) => toAffine(transform));
    /** @type {(Trs & {isSheared?: boolean})[]} What a keyed bone's other channels keep. */
    this.rest = bones.map(({ transform }, i) => ('matrix' in transform ? decompose(this.restMatrices[i]) : transform));
    // A product of local inverses stays accurate where the world matrix itself is nearly flat.
    this.inverseBinds = this.#descend((above, bone) => multiply(invertWithVolume(this.restMatrices[bone]), above));
  }

  /** @param {(above: Affine, bone: number) => Affine} join */
  #descend(join) {
    const matrices = this.bones.map(() => IDENTITY);
    for (const bone of this.order) {
      const { parent } = this.bones[bone];
      matrices[bone] = join(parent === null ? IDENTITY : matrices[parent], bone);
    }
    return matrices;
  }

  /**
   * A bone that the clip does not key keeps its matrix, shear included.
   * @param {import('../reader/model.js').Clip | undefined} clip None for the rest pose.
   * @param {number} time Seconds. It is rounded as the keys' times are, so that it can meet one.
   * @returns {Pose}
   */
  pose(clip, time) {
    const locals = [...this.rest];
    for (const track of clip?.tracks ?? []) {
      locals[track.bone] = { ...locals[track.bone], [track.channel]: sample(track, Math.fround(time)) };
    }
    const worlds = this.#descend((above, bone) =>
      multiply(above, locals[bone] === this.rest[bone] ? this.restMatrices[bone] : toAffine(locals[bone])));
    const palette = worlds.map((world, bone) => multiply(world, this.inverseBinds[bone]));
    palette.push(IDENTITY);
    return { locals, worlds, palette };
  }
}
