/** @file A track's value between its keys, by the rules of `dmf_math::exact`. */

import { addScaled, dot, length, normalized, scaled } from './vector.js';

/**
 * @typedef {object} Curve Values of four numbers are rotations. Those of Dash are always linear.
 * @property {Float32Array} times Seconds, ascending.
 * @property {Float32Array} values
 * @property {boolean} [isStep] Each key holds until the next.
 * @property {Float32Array} [slopes] Of a cubic spline, per second: for each key, on arriving and on leaving.
 */

/** Below this angle between quaternions, in radians, lerp equals slerp. */
const LERP_ANGLE = 1e-6;

/**
 * The value at a time. Outside the keys, the nearest one holds.
 * @param {Curve} curve
 * @param {number} time Seconds. It is rounded as the keys' times are, so that it can meet one.
 */
export function sample({ times, values, isStep, slopes }, time) {
  const width = values.length / times.length;
  /** @type {(list: Float32Array, index: number) => number[]} */
  const entry = (list, index) => [...list.subarray(width * index, width * (index + 1))];
  const rounded = Math.fround(time);
  let [next, end] = [0, times.length];
  while (next < end) {
    const middle = (next + end) >> 1;
    if (times[middle] <= rounded) next = middle + 1;
    else end = middle;
  }
  if (isStep || next === 0 || next === times.length) return entry(values, Math.max(next - 1, 0));
  const span = times[next] - times[next - 1];
  const [from, to, t] = [entry(values, next - 1), entry(values, next), (rounded - times[next - 1]) / span];
  if (!slopes) return width === 4 ? slerp(from, to, t) : addScaled(scaled(from, 1 - t), to, t);

  // A cubic Hermite spline, as glTF defines it.
  const [leaving, arriving, s] = [entry(slopes, 2 * next - 1), entry(slopes, 2 * next), 1 - t];
  const ofKeys = addScaled(scaled(from, s * s * (1 + 2 * t)), to, t * t * (1 + 2 * s));
  const value = addScaled(ofKeys, addScaled(scaled(leaving, s), arriving, -t), t * s * span);
  return width === 4 ? normalized(value) : value;
}

/**
 * By the shorter arc.
 * @param {number[]} first
 * @param {number[]} second
 * @param {number} t
 */
function slerp(first, second, t) {
  const [from, to] = [normalized(first), normalized(dot(first, second) < 0 ? scaled(second, -1) : second)];
  const angle = 2 * Math.asin(length(addScaled(from, to, -1)) / 2);
  const weight = (/** @type {number} */ part) => (angle > LERP_ANGLE ? Math.sin(part * angle) / Math.sin(angle) : part);
  return addScaled(scaled(from, weight(1 - t)), to, weight(t));
}
