/** @file Each setting of a material, as a model and the sRGB colour that the middle of its picture must have. */

import { readFileSync } from 'node:fs';
import { convert, write } from './files.js';
import { qoi, squares } from './models.js';

const [RED, GREEN, BLUE, YELLOW] = [[255, 0, 0], [0, 255, 0], [0, 0, 255], [255, 255, 0]];
const [FRONT, BACK] = [[200, 100, 40], [40, 80, 120]];
const mixed = (mix) => FRONT.map((front, c) => Math.max(0, Math.min(mix(front, BACK[c]), 255)));

const over = (material, corners, texture) => squares([
  { material: { color: `rgb(${FRONT})`, ...material }, ...corners },
  { material: { color: `rgb(${BACK})` } },
], texture);

const CHECKER = qoi([[RED, GREEN], [BLUE, YELLOW]].map((row) => row.map((rgb) => [...rgb, 255])));
const sampled = (uv, settings) =>
  over({ color: 'rgb(255,255,255)', map: 0 }, { uv }, { data: CHECKER, flipY: false, ...settings });
const FAINT = { data: qoi([[[255, 255, 255, 64]]]) };
const HALF = { transparent: true, opacity: 0.5 };
const custom = (blendEquation, blendSrc, blendDst) => over({ blending: 'custom', blendEquation, blendSrc, blendDst });

const CASES = {
  'colour': [over({}), FRONT],
  'hidden': [over({ visible: false }), BACK],
  'front side, seen from behind': [over({}, { isReversed: true }), BACK],
  'back side': [over({ renderSide: 'back' }), BACK],
  'back side, seen from behind': [over({ renderSide: 'back' }, { isReversed: true }), FRONT],
  'both sides': [over({ renderSide: 'double' }, { isReversed: true }), FRONT],
  'vertex colours': [over({ color: 'rgb(255,255,255)', vertexColors: true }, { color: 'rgb(9,99,199)' }), [9, 99, 199]],
  'unused vertex colours': [over({}, { color: 'rgb(0,0,0)' }), FRONT],
  'vertex alpha': [
    over({ vertexColors: true, transparent: true }, { color: 'rgba(255,255,255,0.25)' }),
    mixed((a, b) => (a + 3 * b) / 4),
  ],
  'emission': [over({ shader: 'lambert', color: 'rgb(0,0,0)', emissive: 'rgb(9,99,199)' }), [9, 99, 199]],
  'opacity': [over(HALF), mixed((a, b) => (a + b) / 2)],
  'opacity that is not transparent': [over({ opacity: 0.5 }), FRONT],
  'texture alpha': [over({ map: 0, transparent: true }, {}, FAINT), mixed((a, b) => (a + 3 * b) / 4)],
  'alpha test that fails': [over({ map: 0, alphaTest: 0.5 }, {}, FAINT), BACK],
  'alpha test that passes': [over({ map: 0, alphaTest: 0.2 }, {}, FAINT), FRONT],
  'no blending': [over({ ...HALF, blending: 'none' }), FRONT],
  'additive': [over({ ...HALF, blending: 'additive' }), mixed((a, b) => a / 2 + b)],
  'subtractive': [over({ blending: 'subtractive' }), mixed((a, b) => b * (1 - a / 255))],
  'multiply': [over({ blending: 'multiply' }), mixed((a, b) => (a * b) / 255)],
  'custom subtract': [custom('subtract', 'one', 'one'), mixed((a, b) => a - b)],
  'custom reverse subtract': [custom('reverseSubtract', 'dstColor', 'one'), mixed((a, b) => b - (a * b) / 255)],
  'custom min': [custom('min', 'one', 'one'), mixed(Math.min)],
  'custom max': [custom('max', 'one', 'one'), mixed(Math.max)],
  'top row': [sampled([0.75, 0.25]), GREEN],
  'flipped rows': [sampled([0.75, 0.25], { flipY: true }), YELLOW],
  'clamp': [sampled([1.25, -0.25]), GREEN],
  'repeat': [sampled([1.25, -0.25], { wrapS: 'repeat', wrapT: 'repeat' }), BLUE],
  'mirror': [sampled([1.75, -0.75], { wrapS: 'mirror', wrapT: 'mirror' }), BLUE],
  'two wrap modes': [sampled([1.25, 1.25], { wrapS: 'repeat' }), BLUE],
};

/** Those that are also tried as version 1.5, whose PNG images the browser decodes. */
const ALSO_V15 = ['top row', 'flipped rows', 'mirror', 'texture alpha', 'additive'];

/** @returns {{name: string, bytes: Buffer, expected: number[]}[]} */
export function swatches() {
  return Object.entries(CASES).flatMap(([name, [model, expected]]) => {
    const path = write(`${name}.json`, model);
    const paths = ALSO_V15.includes(name) ? [path, convert(path, 'dmf')] : [path];
    return paths.map((file, i) => ({ name: `${name}${i ? ' (1.5)' : ''}`, bytes: readFileSync(file), expected }));
  });
}

/**
 * Whether two colours are equal but for rounding to bytes, twice.
 * @param {number[]} seen
 * @param {number[]} expected
 */
export function isNear(seen, expected) {
  return expected.every((component, c) => Math.abs(seen[c] - component) <= 2);
}
