/** @file A skeleton that is ready to be posed, by the rules of `dmf_math::exact`. */

import { IDENTITY, multiply, toAffine } from './affine.js';
import { sample } from './curve.js';
import { decompose, invertWithVolume } from './decompose.js';

/** @typedef {import('./affine.js').Affine} Affine */
/** @typedef {import('../reader/model.js').Trs} Trs */
/**
 * A stored inverse bind matrix goes by column. Dash has none, and binds in the rest pose.
 * @typedef {import('../reader/model.js').Bone & {inverseBind?: number[] | null}} Bone
 */

/**
 * @typedef {object} Pose By bone.
 * @property {Trs[]} locals
 * @property {Affine[]} worlds
 * @property {Affine[]} palette The skinning matrices, and then one that does not move.
 */

export class Rig {
  /** @param {Bone[]} bones Valid ones. */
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
    const atRest = this.#descend((above, bone) => multiply(invertWithVolume(this.restMatrices[bone]), above));
    this.inverseBinds = bones.map(({ inverseBind: matrix }, i) => (matrix ? toAffine({ matrix }) : atRest[i]));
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
   * @param {number} time Seconds.
   * @returns {Pose}
   */
  pose(clip, time) {
    const locals = [...this.rest];
    for (const track of clip?.tracks ?? []) {
      locals[track.bone] = { ...locals[track.bone], [track.channel]: sample(track, time) };
    }
    const worlds = this.#descend((above, bone) =>
      multiply(above, locals[bone] === this.rest[bone] ? this.restMatrices[bone] : toAffine(locals[bone])));
    const palette = worlds.map((world, bone) => multiply(world, this.inverseBinds[bone]));
    palette.push(IDENTITY);
    return { locals, worlds, palette };
  }
}
