/** @file A model's triangles as a GPU takes them. */

import { addScaled, cross, normalized } from './vector.js';

/** @typedef {import('../reader/model.js').Model} Model */

/**
 * @typedef {object} Surface One vertex for each set of equal corners.
 * @property {Uint32Array} sources The model's vertex that each stands for.
 * @property {Float32Array} positions
 * @property {Float32Array} normals Of length 1. A corner that has none takes its triangle's.
 * @property {Float32Array} uvs
 * @property {Uint8Array} colors sRGB and alpha.
 * @property {Uint32Array} bones Four each. The index after the last bone takes the weight that keeps a vertex still.
 * @property {Float32Array} weights Four each, adding up to 1.
 * @property {Uint32Array} indices The triangles by material, and otherwise in the file's order.
 * @property {{material: number, start: number, count: number}[]} groups Ranges of `indices`.
 */

/** Corners are compared with this many earlier ones of their vertex, which keeps a huge fan linear. */
const MOST_COMPARED = 16;

/**
 * @template {Float32Array | Uint32Array | Uint8Array} T
 * @param {T} list
 * @param {number} width
 * @param {ArrayLike<number>} picks
 * @returns {T}
 */
function gather(list, width, picks) {
  const picked = new (/** @type {any} */ (list.constructor))(width * picks.length);
  for (let i = 0; i < picks.length; i++) {
    for (let c = 0; c < width; c++) picked[width * i + c] = list[width * picks[i] + c];
  }
  return picked;
}

/** @param {Model} model */
function cornerNormals({ faces, vertices }) {
  const normals = faces.normals.slice();
  const point = (/** @type {number} */ corner) => [...gather(vertices.positions, 3, [faces.vertices[corner]])];
  for (let corner = 0, at = 0; at < normals.length; corner++, at += 3) {
    const size = Math.hypot(normals[at], normals[at + 1], normals[at + 2]);
    if (size > 0) {
      for (let c = 0; c < 3; c++) normals[at + c] /= size;
    } else {
      const [a, b, c] = [0, 1, 2].map((k) => point(corner - (corner % 3) + k));
      normals.set(normalized(cross(addScaled(b, a, -1), addScaled(c, a, -1))), at);
    }
  }
  return normals;
}

/**
 * @param {Uint32Array} bones
 * @param {Float32Array} weights
 * @param {number} still The number of bones.
 */
function normalizeSkin(bones, weights, still) {
  for (let at = 0; at < weights.length; at += 4) {
    let sum = 0;
    for (let k = at; k < at + 4; k++) sum += Math.max(weights[k], 0);
    for (let k = at; k < at + 4; k++) {
      weights[k] = weights[k] > 0 ? weights[k] / sum : 0;
      bones[k] = weights[k] > 0 ? Math.min(bones[k], still) : 0;
    }
    if (sum === 0) [bones[at], weights[at]] = [still, 1];
  }
}

/**
 * @param {Model} model
 * @returns {Surface}
 */
export function buildSurface(model) {
  const { faces, vertices } = model;
  const normals = cornerNormals(model);
  const columns = [normals, faces.uvs, faces.colors];
  const areEqual = (/** @type {number} */ a, /** @type {number} */ b) => columns.every((column) => {
    const width = column.length / faces.vertices.length;
    for (let c = 0; c < width; c++) if (column[width * a + c] !== column[width * b + c]) return false;
    return true;
  });

  const groups = model.materials.map((_, material) => ({ material, start: 0, count: 0 }));
  for (const material of faces.materials) groups[material].count += 3;
  groups.reduce((start, group) => (group.start = start) + group.count, 0);
  const filled = groups.map(({ start }) => start);

  const indices = new Uint32Array(faces.vertices.length);
  /** @type {number[]} The first corner of each new vertex. */
  const corners = [];
  // The new vertices of each of the model's, as linked lists.
  const latest = new Int32Array(vertices.count).fill(-1);
  const earlier = new Int32Array(indices.length);
  faces.vertices.forEach((vertex, corner) => {
    let match = latest[vertex];
    for (let tries = 1; match >= 0 && !areEqual(corners[match], corner); tries++) {
      match = tries < MOST_COMPARED ? earlier[match] : -1;
    }
    if (match < 0) {
      earlier[corners.length] = latest[vertex];
      match = latest[vertex] = corners.push(corner) - 1;
    }
    indices[filled[faces.materials[Math.floor(corner / 3)]]++] = match;
  });

  const sources = gather(faces.vertices, 1, corners);
  const [bones, weights] = [gather(vertices.bones, 4, sources), gather(vertices.weights, 4, sources)];
  normalizeSkin(bones, weights, model.bones.length);
  return {
    sources,
    positions: gather(vertices.positions, 3, sources),
    normals: gather(normals, 3, corners),
    uvs: gather(faces.uvs, 2, corners),
    colors: gather(faces.colors, 4, corners),
    bones,
    weights,
    indices,
    groups: groups.filter(({ count }) => count > 0),
  };
}
