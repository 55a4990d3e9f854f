/** @file The reader on its own, which needs no three.js. */

export { DashError } from './diagnostics.js';
export { decodeQoi } from './images.js';
export { readDash } from './read.js';

/** @typedef {import('./model.js').Model} Model */
/** @typedef {import('./read.js').ReadOptions} ReadOptions */
