/** @file What a clip's keys and name tell about it. */

/** @typedef {import('./content.js').Clip} Clip */
/** @typedef {import('../scene/curve.js').Curve} Curve */

/** Keys that differ by less than this, or by this fraction of a large value, differ only by rounding. */
const STILLNESS = 1e-5;
/** The usual frame rates, the likeliest first. The first also serves where none fits. */
const USUAL_RATES = [30, 24, 25, 60, 50, 120, 100];
/** Keys that are sparser than this many a second were set by hand, and do not mark every frame. */
const LEAST_BAKED_RATE = 10;
/** How far from a whole frame a key may lie, in frames. Single precision rounds the times of a long capture. */
const FRAME_TOLERANCE = 0.05;

/** @type {(clip: Clip) => Curve[]} */
export const curvesOf = (clip) => [...clip.tracks, ...clip.morphTracks];

/**
 * Whether a clip holds one pose throughout.
 * @param {Clip} clip
 */
export function isStill(clip) {
  return curvesOf(clip).every(({ times, values, slopes }) => {
    const width = values.length / times.length;
    const isAsFirst = (/** @type {number} */ value, /** @type {number} */ at) =>
      Math.abs(value - values[at % width]) <= STILLNESS * Math.max(Math.abs(value), 1);
    const isFlat = times.length === 1 || !slopes?.some((slope) => Math.abs(slope) > STILLNESS);
    return isFlat && values.every(isAsFirst);
  });
}

/**
 * The frames a second that the file states; or else a rate at which the keys of the densest track lie on frames.
 * @param {Clip} clip
 */
export function frameRateOf(clip) {
  if (clip.fps) return clip.fps;
  /** @type {Float32Array} */
  let times = new Float32Array();
  for (const curve of curvesOf(clip)) if (curve.times.length > times.length) times = curve.times;
  // The last key may lie between frames, at the end of a clip that was trimmed.
  if (times.length > 3) times = times.subarray(0, -1);
  const mean = (times.length - 1) / (times[times.length - 1] - times[0]);
  const baked = mean >= LEAST_BAKED_RATE && Number.isFinite(mean) ? [Math.round(mean), mean] : [];
  const fits = (/** @type {number} */ rate) =>
    times.every((time) => Math.abs(time * rate - Math.round(time * rate)) < FRAME_TOLERANCE);
  return [...baked, ...USUAL_RATES].find(fits) ?? USUAL_RATES[0];
}

/**
 * The clip of a compared model that plays in step with one of this name. Besides the same name, it knows those that
 * dmf gives to a clip that it takes from another file: the file's name, alone or before the clip's.
 * @param {string} name
 * @param {import('./asset.js').Asset} asset
 */
export function counterpartOf(name, { name: fileName, model: { clips }, openingClip }) {
  // Exporters put a rig's name before the clip's, as in `Armature|Walk`.
  const bare = (/** @type {string} */ text) => text.slice(text.lastIndexOf('|') + 1);
  const find = (/** @type {string} */ wanted) =>
    clips.find((clip) => clip.name === wanted) ?? clips.find((clip) => bare(clip.name) === bare(wanted));
  const stem = fileName.replace(/\.[^.]*$/, '');
  if (name === stem) return find(name) ?? clips[openingClip];
  return find(name) ?? (name.startsWith(`${stem} `) ? find(name.slice(stem.length + 1)) : undefined);
}
