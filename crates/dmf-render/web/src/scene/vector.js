/** @file Small vectors, as plain arrays. */

/** @typedef {number[]} Vector */

/** @type {(a: Vector, b: Vector) => number} */
export const dot = (a, b) => a.reduce((sum, number, i) => sum + number * b[i], 0);

/** @type {(a: Vector, b: Vector) => Vector} */
export const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];

/** @type {(a: Vector, factor: number) => Vector} */
export const scaled = (a, factor) => a.map((number) => number * factor);

/** @type {(a: Vector, b: Vector, factor: number) => Vector} `a + b * factor` */
export const addScaled = (a, b, factor) => a.map((number, i) => number + b[i] * factor);

/** @type {(a: Vector) => number} */
export const length = (a) => Math.hypot(...a);

/** @type {(a: Vector) => Vector} Zero stays zero. */
export const normalized = (a) => scaled(a, 1 / (length(a) || 1));

/** @type {(number: number, least: number, most: number) => number} */
export const clamp = (number, least, most) => Math.max(least, Math.min(number, most));
