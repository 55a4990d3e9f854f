/** @file The numbers and words that stand for enumerations, and the material that version 1.5's stand for. */

import { BLENDINGS, CHANNELS, EQUATIONS, FACTORS, SHADERS, SIDES, WRAPS } from './model.js';

/**
 * @template T
 * @typedef {object} Enumeration
 * @property {readonly T[]} values
 * @property {(number: number) => T | undefined} byNumber
 * @property {(word: string) => T | undefined} byWord Takes lower case.
 */

/**
 * @template {string} T
 * @param {readonly T[]} values
 * @param {number} first The number of the first value.
 * @param {Enumeration<T>} [fallback] Whose numbers are also taken.
 * @param {Enumeration<T>['byWord']} [otherWords]
 * @returns {Enumeration<T>}
 */
function numbered(values, first, fallback, otherWords) {
  return {
    values,
    byNumber: (number) => values[number - first] ?? fallback?.byNumber(number),
    byWord: (word) => values.find((value) => value.toLowerCase() === word) ?? otherWords?.(word),
  };
}

/** @param {string} word With the `Factor` suffix and the misspelling of the format's pages, or without. */
function factorOfPages(word) {
  const plain = word.replaceAll('aplha', 'alpha').replace(/factor$/, '');
  return FACTORS.find((factor) => factor.toLowerCase() === plain);
}

const FACTOR_WORDS_15 = [
  'zero', 'one', 'src', 'one_minus_src', 'src_alpha', 'one_minus_src_alpha', 'dst_alpha', 'one_minus_dst_alpha',
  'dst', 'one_minus_dst',
];
const EQUATIONS_15 = /** @type {const} */ (['norm', 'add', 'sub', 'mult']);

export const SHADER = numbered(SHADERS, 0);
export const SIDE = numbered(SIDES, 0);
export const CHANNEL = numbered(CHANNELS, 1);
export const BLENDING = numbered(BLENDINGS, 0);
export const WRAP = numbered(WRAPS, 1000);
export const EQUATION = numbered(EQUATIONS, 100, undefined, (word) => (word === 'additive' ? 'add' : undefined));
export const FACTOR = numbered(FACTORS, 200, undefined, factorOfPages);
export const WRAP_15 = numbered(['clamp', 'mirror', 'repeat'], 0, WRAP);
export const EQUATION_15 = numbered(EQUATIONS_15, 0);
export const FACTOR_15 =
  numbered(FACTORS, 0, FACTOR, (word) => FACTORS[FACTOR_WORDS_15.indexOf(word)] ?? factorOfPages(word));

/**
 * @typedef {object} Material15 A material as version 1.5 spells it.
 * @property {string} name
 * @property {number | null} texture
 * @property {boolean} use_blending
 * @property {typeof EQUATIONS_15[number]} blend_equation
 * @property {import('./model.js').Factor} blend_src
 * @property {import('./model.js').Factor} blend_dst
 * @property {typeof SHADERS[number]} shader_type
 * @property {typeof SIDES[number]} face_side
 * @property {boolean} ignore_lights
 * @property {boolean} vertex_color
 * @property {boolean} use_alpha
 * @property {boolean} skip_render
 * @property {number} alpha_test
 * @property {number[]} diffuse RGB and opacity.
 * @property {number[]} emissive RGB and intensity.
 * @property {number[]} specular RGB and shininess.
 */

/**
 * A version 1.5 id as an index. -1 is none, and other negative ids come out beyond any list.
 * @param {number | null} id
 */
export function indexOf15(id) {
  return id === null || id === -1 ? null : id >>> 0;
}

/**
 * @param {Material15} record
 * @returns {import('./model.js').Material}
 */
export function materialOf15(record) {
  // Two zero factors would draw black: they are a record that was never filled in.
  const norm = record.blend_src === 'zero' && record.blend_dst === 'zero' ? 'normal' : 'custom';
  const presets = /** @type {const} */ ({ norm, add: 'additive', sub: 'subtractive', mult: 'multiply' });
  return {
    name: record.name,
    shader: record.ignore_lights ? 'basic' : record.shader_type,
    visible: !record.skip_render,
    transparent: record.use_alpha,
    vertexColors: record.vertex_color,
    flatShading: false,
    side: record.face_side,
    alphaTest: record.alpha_test,
    map: indexOf15(record.texture),
    blending: record.use_blending ? presets[record.blend_equation] : 'normal',
    blendEquation: 'add',
    blendSrc: record.blend_src,
    blendDst: record.blend_dst,
    color: record.diffuse.slice(0, 3),
    opacity: record.diffuse[3],
    specular: record.specular.slice(0, 3),
    shininess: record.specular[3],
    emissive: record.emissive.slice(0, 3),
    emissiveIntensity: record.emissive[3],
  };
}
