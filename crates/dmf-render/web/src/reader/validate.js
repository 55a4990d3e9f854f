/** @file The errors that would keep a model from being posed or drawn. Paths use the keys of version 2's JSON. */

import { DashError, quote } from './diagnostics.js';
import { STILL } from './model.js';

/** @typedef {import('./model.js').Model} Model */

/** Exporters that invert a whole 4x4 matrix in single precision leave this much in its bottom row. */
const BOTTOM_ROW_TOLERANCE = 1e-4;
const BONES_NAMED_IN_CYCLE = 12;

/**
 * @param {number[] | Float32Array} numbers
 * @param {(at: number) => string} location
 */
function finite(numbers, location) {
  const at = numbers.findIndex((number) => !Number.isFinite(number));
  if (at >= 0) throw new DashError('number-not-finite', `found ${numbers[at]}; expected a finite number`, location(at));
}

/**
 * @param {string} what
 * @param {number[] | Uint32Array} indices
 * @param {number} count
 * @param {(at: number) => string} location
 */
function within(what, indices, count, location) {
  const at = indices.findIndex((index) => index >= count);
  if (at >= 0) throw new DashError('index-range', `there is no ${what} ${indices[at]}, among ${count}`, location(at));
}

/**
 * @param {number[] | Float32Array} quaternions
 * @param {() => string} location
 */
function nonZeroRotations(quaternions, location) {
  for (let at = 0; at < quaternions.length; at += 4) {
    if (!(quaternions[at] || quaternions[at + 1] || quaternions[at + 2] || quaternions[at + 3])) {
      throw new DashError('rotation-zero', 'a rotation is all zeros; expected a quaternion of length 1', location());
    }
  }
}

/** @param {Model} model */
function checkBones({ bones }) {
  bones.forEach(({ name, parent, transform }, i) => {
    const location = () => `bone[${i}] ${quote(name)}`;
    if (parent !== null && parent >= bones.length) {
      throw new DashError('bone-parent-range', `its parent is bone ${parent}, among ${bones.length}`, location());
    }
    finite(Object.values(transform).flat(), location);
    if ('rotation' in transform) return nonZeroRotations(transform.rotation, location);
    const bottom = [3, 7, 11, 15].map((at) => transform.matrix[at]);
    if (bottom.some((number, column) => Math.abs(number - Number(column === 3)) > BOTTOM_ROW_TOLERANCE)) {
      throw new DashError('matrix-not-affine', `the matrix's bottom row is ${bottom}; expected 0,0,0,1`, location());
    }
  });
  const reachedFrom = new Int32Array(bones.length).fill(-1);
  for (let start = 0; start < bones.length; start++) {
    /** @type {number | null} */
    let at = start;
    const chain = [];
    for (; at !== null && reachedFrom[at] < 0; at = bones[at].parent) {
      reachedFrom[at] = start;
      chain.push(at);
    }
    if (at !== null && reachedFrom[at] === start) {
      const names = chain.slice(chain.indexOf(at)).slice(0, BONES_NAMED_IN_CYCLE).map((i) => quote(bones[i].name));
      throw new DashError('bone-parent-cycle', `parents form a cycle: ${names.join(', ')}`, `bone[${at}]`);
    }
  }
}

/** @param {Model} model */
function checkSurface({ textures, materials, vertices, faces, bones }) {
  const each = (/** @type {string} */ list, /** @type {number} */ width, /** @type {string} */ field) =>
    (/** @type {number} */ at) => `${list}[${Math.floor(at / width)}].${field}`;
  within('texture', materials.map(({ map }) => map ?? -1), textures.length, each('material', 1, 'map'));
  materials.forEach((material, i) =>
    finite(Object.values(material).flat().filter((value) => typeof value === 'number'), () => `material[${i}]`));
  finite(vertices.positions, each('vertex', 3, 'position'));
  finite(vertices.weights, each('vertex', 4, 'skinWeight'));
  if (bones.length > 0) {
    const weighted = vertices.bones.map((bone, at) => (vertices.weights[at] > 0 && bone !== STILL ? bone : 0));
    within('bone', weighted, bones.length, each('vertex', 4, 'skinIndex'));
  }
  within('material', faces.materials, materials.length, each('face', 1, 'material'));
  within('vertex', faces.vertices, vertices.count, each('face', 3, 'index'));
  finite(faces.normals, each('face', 9, 'normal'));
  finite(faces.uvs, each('face', 6, 'uv'));
}

/** @param {Model} model */
function checkClips({ clips, bones }) {
  clips.forEach(({ duration, tracks }, i) => {
    finite([duration], () => `animation[${i}].duration`);
    for (const { bone, channel, times, values } of tracks) {
      const location = () => `animation[${i}].keyframes(bone ${bone} ${channel})`;
      within('bone', [bone], bones.length, location);
      finite(times, location);
      finite(values, location);
      if (channel === 'rotation') nonZeroRotations(values, location);
    }
  });
}

/**
 * @param {Model} model
 * @throws {DashError} The first error.
 */
export function validate(model) {
  checkBones(model);
  checkSurface(model);
  checkClips(model);
}
