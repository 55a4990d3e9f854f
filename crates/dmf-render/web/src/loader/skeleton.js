/** @file Bones and clips for three.js. */

import {
  AnimationClip, Bone, Matrix4, NumberKeyframeTrack, PropertyBinding, QuaternionKeyframeTrack, Skeleton,
  VectorKeyframeTrack,
} from 'three';
import { multiply, toAffine } from '../scene/affine.js';
import { normalized } from '../scene/vector.js';

/** @param {import('../scene/affine.js').Affine} m */
function toMatrix4(m) {
  return new Matrix4().set(m[0], m[3], m[6], m[9], m[1], m[4], m[7], m[10], m[2], m[5], m[8], m[11], 0, 0, 0, 1);
}

/**
 * A version 1.5 bone whose matrix is more than position, rotation and scale. It keeps that matrix, except in a
 * clip that keys it: such a clip has a track that sets `shear` to 0.
 */
class ShearedBone extends Bone {
  /** How much of `residual` counts, from 0 to 1. */
  shear = 1;
  /** What the matrix has beyond its scale, before it is rotated. */
  residual = new Matrix4();

  /** @override */
  updateMatrix() {
    super.updateMatrix();
    const turned = ShearedBone.#scratch.makeRotationFromQuaternion(this.quaternion).multiply(this.residual);
    for (let i = 0; i < 12; i++) this.matrix.elements[i] += this.shear * turned.elements[i];
  }

  /**
   * @override
   * @param {this} source
   * @param {boolean} [recursive]
   */
  copy(source, recursive) {
    this.shear = source.shear;
    this.residual.copy(source.residual);
    return super.copy(source, recursive);
  }

  static #scratch = new Matrix4();
}

/**
 * @param {import('../scene/rig.js').Rig} rig
 * @param {number} index
 */
function makeBone(rig, index) {
  const rest = rig.rest[index];
  const bone = rest.isSheared ? new ShearedBone() : new Bone();
  bone.position.fromArray(rest.position);
  bone.quaternion.fromArray(normalized(rest.rotation));
  bone.scale.fromArray(rest.scale);
  if (bone instanceof ShearedBone) {
    const rotation = bone.quaternion.clone().invert().toArray();
    const plain = toAffine(rest);
    const beyond = rig.restMatrices[index].map((number, i) => number - plain[i]);
    bone.residual = toMatrix4(multiply(toAffine({ position: [0, 0, 0], rotation, scale: [1, 1, 1] }), beyond));
  }
  bone.userData.name = rig.bones[index].name;
  return bone;
}

/**
 * Tracks find their bones by name, so names lose what a track's path cannot hold and repeats are numbered, as
 * `GLTFLoader` does it.
 * @param {Bone[]} bones
 */
function giveNames(bones) {
  const wanted = bones.map((bone) => PropertyBinding.sanitizeNodeName(bone.userData.name) || 'bone');
  const taken = new Set(wanted);
  /** @type {Map<string, number>} */
  const lastNumbers = new Map();
  wanted.forEach((stem, i) => {
    let [name, number] = [stem, lastNumbers.get(stem)];
    while (number !== undefined && taken.has(name)) name = `${stem}_${++number}`;
    lastNumbers.set(stem, number ?? 0);
    taken.add(name);
    bones[i].name = name;
  });
}

/**
 * The bones in the file's order, linked to their parents.
 * @param {import('../scene/rig.js').Rig} rig
 * @param {boolean} hasStillWeights Whether one more bone is needed, for the weights that belong to no bone.
 */
export function makeSkeleton(rig, hasStillWeights) {
  const bones = rig.bones.map((_, index) => makeBone(rig, index));
  const inverses = rig.inverseBinds.map(toMatrix4);
  rig.bones.forEach(({ parent }, index) => parent === null || bones[parent].add(bones[index]));
  if (hasStillWeights) {
    bones.push(Object.assign(new Bone(), { userData: { name: 'still' } }));
    inverses.push(new Matrix4());
  }
  giveNames(bones);
  return new Skeleton(bones, inverses);
}

/**
 * @param {import('../reader/model.js').Clip} clip
 * @param {Bone[]} bones
 */
export function makeClip({ name, duration, tracks }, bones) {
  /** @type {import('three').KeyframeTrack[]} */
  const made = tracks.map(({ bone, channel, times, values }) => {
    if (channel !== 'rotation') return new VectorKeyframeTrack(`${bones[bone].name}.${channel}`, times, values);
    for (let at = 0; at < values.length; at += 4) values.set(normalized([...values.subarray(at, at + 4)]), at);
    return new QuaternionKeyframeTrack(`${bones[bone].name}.quaternion`, times, values);
  });
  for (const bone of new Set(tracks.map((track) => bones[track.bone]))) {
    if (bone instanceof ShearedBone) made.push(new NumberKeyframeTrack(`${bone.name}.shear`, [0], [0]));
  }
  return new AnimationClip(name, duration, made);
}
