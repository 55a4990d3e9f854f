/** @file What a material's settings come to. */

import { clamp } from './vector.js';

/** @typedef {import('../reader/model.js').Material} Material */
/** @typedef {import('../reader/model.js').Factor} Factor */

/** @type {Record<string, [Factor, Factor]>} */
const PRESETS = {
  normal: ['srcAlpha', 'oneMinusSrcAlpha'],
  additive: ['srcAlpha', 'one'],
  subtractive: ['zero', 'oneMinusSrcColor'],
  multiply: ['zero', 'srcColor'],
};

/**
 * How a surface is combined with what lies behind it, or null if it hides that.
 * @param {Material} material
 * @returns {{equation: import('../reader/model.js').Equation, source: Factor, destination: Factor} | null}
 */
export function blendOf({ blending, transparent, blendEquation, blendSrc, blendDst }) {
  if (blending === 'none' || (blending === 'normal' && !transparent)) return null;
  if (blending === 'custom') return { equation: blendEquation, source: blendSrc, destination: blendDst };
  return { equation: 'add', source: PRESETS[blending][0], destination: PRESETS[blending][1] };
}

/** @param {Material} material */
export function opacityOf({ transparent, opacity }) {
  return transparent ? clamp(opacity, 0, 1) : 1;
}

/** @param {number} encoded An sRGB component, from 0 to 1. */
export function toLinear(encoded) {
  return encoded <= 0.04045 ? encoded / 12.92 : ((encoded + 0.055) / 1.055) ** 2.4;
}
