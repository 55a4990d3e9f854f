/** @file Affine transforms in double precision, for column vectors. */

import { cross, dot, length, normalized, scaled } from './vector.js';

/** @typedef {number[]} Affine Twelve numbers: the three axes, and then the translation. */

/** @type {Affine} */
export const IDENTITY = [1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0];

/** @param {Affine} m */
export function axesOf(m) {
  return [m.slice(0, 3), m.slice(3, 6), m.slice(6, 9)];
}

/**
 * `T * R * S` with the rotation normalised, or a stored matrix without its bottom row.
 * @param {import('../reader/model.js').Bone['transform']} transform
 * @returns {Affine}
 */
export function toAffine(transform) {
  if ('matrix' in transform) return transform.matrix.filter((_, i) => i % 4 < 3);
  const [x, y, z, w] = normalized(transform.rotation);
  const [sx, sy, sz] = transform.scale;
  return [
    sx * (1 - 2 * (y * y + z * z)), sx * 2 * (x * y + z * w), sx * 2 * (x * z - y * w),
    sy * 2 * (x * y - z * w), sy * (1 - 2 * (x * x + z * z)), sy * 2 * (y * z + x * w),
    sz * 2 * (x * z + y * w), sz * 2 * (y * z - x * w), sz * (1 - 2 * (x * x + y * y)),
    ...transform.position,
  ];
}

/**
 * The transform that applies `b` first.
 * @param {Affine} a
 * @param {Affine} b
 * @returns {Affine}
 */
export function multiply(a, b) {
  const product = [];
  for (let at = 0; at < 12; at += 3) {
    for (let row = 0; row < 3; row++) {
      product.push(a[row] * b[at] + a[row + 3] * b[at + 1] + a[row + 6] * b[at + 2] + (at === 9 ? a[row + 9] : 0));
    }
  }
  return product;
}

/** @param {number[][]} axes */
export function determinant([x, y, z]) {
  return dot(x, cross(y, z));
}

/**
 * The inverse, unless the axes span no volume. Units do not matter.
 * @param {Affine} m
 * @returns {Affine | null}
 */
export function invert(m) {
  const [x, y, z] = axesOf(m);
  const volume = determinant([x, y, z]);
  if (!(Math.abs(volume) > 1e-9 * length(x) * length(y) * length(z))) return null;
  const rows = [cross(y, z), cross(z, x), cross(x, y)].map((row) => scaled(row, 1 / volume));
  const axes = [0, 1, 2].flatMap((column) => rows.map((row) => row[column]));
  return [...axes, ...rows.map((row) => -dot(row, m.slice(9)))];
}
