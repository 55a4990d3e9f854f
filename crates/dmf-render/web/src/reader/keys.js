/** @file From a file's flat list of keys to a clip's tracks. */

import { CHANNELS } from './model.js';

/** Gathers keys that come in any order. */
export class Keys {
  /** @type {Map<number, {times: number[], values: number[]}>} By three times the bone, plus the channel. */
  #tracks = new Map();

  /**
   * @param {number} bone
   * @param {import('./model.js').Channel} channel
   * @param {number} time
   * @param {number[]} value Only a rotation keeps a fourth number.
   */
  add(bone, channel, time, value) {
    const id = 3 * bone + CHANNELS.indexOf(channel);
    let track = this.#tracks.get(id);
    if (!track) this.#tracks.set(id, (track = { times: [], values: [] }));
    track.times.push(time);
    track.values.push(value[0], value[1], value[2]);
    if (channel === 'rotation') track.values.push(value[3]);
  }

  /**
   * @param {string} name
   * @param {number | null} duration Null: the time of the last key.
   * @param {number | null} fps
   * @returns {import('./model.js').Clip}
   */
  toClip(name, duration, fps) {
    const tracks = [...this.#tracks].sort(([a], [b]) => a - b).map(([id, keys]) => {
      // The sort is stable, so keys at one time keep their order.
      const order = [...keys.times.keys()].sort((a, b) => keys.times[a] - keys.times[b]);
      const width = keys.values.length / order.length;
      const times = new Float32Array(order.map((key) => keys.times[key]));
      const values = new Float32Array(keys.values.length)
        .map((_, i) => keys.values[order[Math.floor(i / width)] * width + (i % width)]);
      return { bone: Math.floor(id / 3), channel: CHANNELS[id % 3], times, values };
    });
    duration ??= tracks.reduce((end, { times }) => Math.max(end, times[times.length - 1]), 0);
    return { name, duration, fps, tracks };
  }
}
