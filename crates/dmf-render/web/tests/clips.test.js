/** @file What the viewer tells from a clip's keys and name. */

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { counterpartOf, frameRateOf, isStill } from '../src/viewer/clips.js';

const clipOf = (times, values = times, more = {}) => {
  const track = { times: Float32Array.from(times), values: Float32Array.from(values), ...more };
  return { fps: null, morphTracks: [], tracks: [track] };
};
const baked = (rate, count) => Array.from({ length: count }, (_, frame) => frame / rate);

test('the frame rate is the stated one, or else one that the keys lie on', () => {
  assert.equal(frameRateOf({ ...clipOf(baked(30, 9)), fps: 120 }), 120);
  for (const rate of [12, 24, 120, 240]) assert.equal(frameRateOf(clipOf([...baked(rate, 9000), 800.001])), rate);
  assert.equal(frameRateOf(clipOf(baked(29.97, 900))).toFixed(2), '29.97');
  assert.equal(frameRateOf(clipOf([0, 7 / 24, 11 / 24, 1])), 24);
  for (const times of [[0], [0, 0], [0, 1], [0, 0.1234, 0.777]]) assert.equal(frameRateOf(clipOf(times)), 30);
});

test('a clip is still unless a key differs by more than rounding, or a spline bulges', () => {
  assert(isStill(clipOf([0, 1], [100, 0, 0, 100.00001, 1e-7, 0])));
  assert(!isStill(clipOf([0, 1], [100, 0, 0, 100, 0.01, 0])));
  assert(!isStill(clipOf([0, 1], [0, 0], { slopes: Float32Array.of(0, 1, 0, 0) })));
});

test('a clip finds its counterpart by the names that dmf gives to added clips', () => {
  const clips = ['Take 001', 'mixamo.com', 'Rig|Walk', 'Walk', 'Rig|Jump'].map((name) => ({ name }));
  const find = (name) => counterpartOf(name, { name: 'Run.fbx', model: { clips }, openingClip: 1 })?.name;
  const found = ['Walk', 'Jump', 'Run', 'Run Walk', 'Idle'].map(find);
  assert.deepEqual(found, ['Walk', 'Rig|Jump', 'mixamo.com', 'Walk', undefined]);
});
