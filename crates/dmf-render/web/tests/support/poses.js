/** @file Holding posed points to those of `dmf_math::exact`. */

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { bareFormat, reference, write } from './files.js';

/** Of the model's size, or of the pose's reach from the origin if that is more. Single precision sets it. */
const TOLERANCE = 2e-5;

/** @param {string} path */
export function expectedPoses(path) {
  const format = bareFormat(path);
  const [expected] = reference('pose', [format ? write(`bare.${format}`, readFileSync(path)) : path]);
  assert.equal(expected.error, undefined, basename(path));
  return expected;
}

/**
 * @param {ArrayLike<number>} points Three numbers each.
 * @param {number[]} expected Likewise.
 * @param {ArrayLike<number>} picks For each point, which of the expected it is.
 * @param {number} size The model's.
 * @param {string} what
 */
export function assertPoints(points, expected, picks, size, what) {
  assert.equal(points.length, 3 * picks.length, what);
  const most = TOLERANCE * expected.reduce((reach, number) => Math.max(reach, Math.abs(number)), size);
  for (let i = 0; i < picks.length; i++) {
    const apart = Math.hypot(...[0, 1, 2].map((c) => points[3 * i + c] - expected[3 * picks[i] + c]));
    if (!(apart <= most)) assert.fail(`${what}: point ${picks[i]} is off by ${apart}, and may be by ${most}`);
  }
}

/** @param {string} text Floats from the browser, as base64, which travels far faster than an array. */
export function floatsOf(text) {
  return new Float32Array(new Uint8Array(Buffer.from(text, 'base64')).buffer);
}
