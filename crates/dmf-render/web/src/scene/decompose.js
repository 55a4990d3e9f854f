/** @file From a matrix back to position, rotation and scale, by the rules of `dmf_math::exact`. */

import { IDENTITY, axesOf, determinant, invert, toAffine } from './affine.js';
import { addScaled, cross, dot, length, normalized, scaled } from './vector.js';

/** @typedef {import('./affine.js').Affine} Affine */

/** The cosine between two axes above which they count as sheared. */
const SHEAR = 1e-5;
/** Each sweep of Jacobi's method about doubles the correct digits. */
const SWEEPS = 8;

/**
 * The singular value decomposition, by one-sided Jacobi rotations: `outer * diagonal(scale) * transpose(inner)`.
 * Both are rotations, given by their columns, and any mirror is in the last and smallest scale.
 * @param {number[][]} axes
 */
function rotateScaleRotate(axes) {
  const [turned, basis] = [[...axes], axesOf(IDENTITY)];
  for (let step = 0; step < 3 * SWEEPS; step++) {
    const [i, j] = [step % 3, (step + 1) % 3];
    const overlap = dot(turned[i], turned[j]);
    const angle = overlap && Math.atan(2 * overlap / (dot(turned[i], turned[i]) - dot(turned[j], turned[j]))) / 2;
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    for (const m of [turned, basis]) {
      [m[i], m[j]] = [addScaled(scaled(m[i], cos), m[j], sin), addScaled(scaled(m[j], cos), m[i], -sin)];
    }
  }
  const [a, b] = [0, 1, 2].sort((i, j) => length(turned[j]) - length(turned[i]));
  const inner = [basis[a], basis[b], cross(basis[a], basis[b])];
  // Where the matrix flattens a direction any will do, and the one that it had needs the least rotation.
  const first = length(turned[a]) > 0 ? normalized(turned[a]) : inner[0];
  const candidates = [scaled(turned[b], 1e9 / (length(turned[a]) || 1)), inner[1], inner[2]];
  const across = candidates.map((axis) => addScaled(axis, first, -dot(axis, first)));
  const second = normalized(across.find((axis) => length(axis) > 0.5) ?? inner[0]);
  const outer = [first, second, cross(first, second)];
  return { outer, inner, scale: inner.map((from, k) => dot(outer[k], combine(axes, from))) };
}

/**
 * @param {number[][]} axes
 * @param {number[]} weights
 */
function combine(axes, weights) {
  return axes.reduce((sum, axis, k) => addScaled(sum, axis, weights[k]), [0, 0, 0]);
}

/** @param {ReturnType<typeof rotateScaleRotate>} factors */
function recompose({ outer, scale, inner }) {
  return [0, 1, 2].map((column) => combine(outer, scale.map((factor, k) => factor * inner[k][column])));
}

/** @param {number[][]} axes Of a rotation. */
function quaternionOf([x, y, z]) {
  // Each row is the quaternion times one of its own components. The largest loses the fewest digits.
  const rows = [
    [1 + x[0] - y[1] - z[2], x[1] + y[0], x[2] + z[0], y[2] - z[1]],
    [x[1] + y[0], 1 - x[0] + y[1] - z[2], y[2] + z[1], z[0] - x[2]],
    [x[2] + z[0], y[2] + z[1], 1 - x[0] - y[1] + z[2], x[1] - y[0]],
    [y[2] - z[1], z[0] - x[2], x[1] - y[0], 1 + x[0] + y[1] + z[2]],
  ];
  return normalized(rows.reduce((best, row) => (length(row) > length(best) ? row : best)));
}

/**
 * Position, rotation and scale, with any mirror on X. A sheared matrix gives its axes' lengths and the nearest
 * rotation.
 * @param {Affine} m
 */
export function decompose(m) {
  const scale = axesOf(m).map(length);
  if (determinant(axesOf(m)) < 0) scale[0] *= -1;
  let axes = axesOf(m).map((axis, i) => scaled(axis, scale[i] && 1 / scale[i]));
  const isSheared = axes.some((axis, i) => Math.abs(dot(axis, axes[(i + 1) % 3])) > SHEAR);
  if (isSheared || scale.includes(0)) axes = recompose({ ...rotateScaleRotate(axes), scale: [1, 1, 1] });
  return { position: m.slice(9), rotation: quaternionOf(axes), scale, isSheared };
}

/**
 * The inverse; or where the transform flattens, the inverse of the same with scale 1 in those directions.
 * @param {Affine} m
 */
export function invertWithVolume(m) {
  const inverse = invert(m);
  if (inverse) return inverse;
  const { isSheared, ...trs } = decompose(m);
  if (!isSheared) return invert(toAffine({ ...trs, scale: trs.scale.map((factor) => factor || 1) })) ?? IDENTITY;
  const factors = rotateScaleRotate(axesOf(m));
  const scale = factors.scale.map((factor, _, [most]) => (Math.abs(factor) <= 1e-4 * most ? most : factor));
  return invert([...recompose({ ...factors, scale }).flat(), ...trs.position]) ?? IDENTITY;
}
