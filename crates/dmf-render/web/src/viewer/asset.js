/** @file A model with everything that showing it needs. */

import { decodeBitmap, decodeQoi, isQoi, unreadable } from '../reader/images.js';
import { Rig } from '../scene/rig.js';
import { buildSurface } from '../scene/surface.js';
import { addScaled } from '../scene/vector.js';

/** @typedef {{severity: string, code: string, message: string}} Diagnostic */

/** A few thousand vertices at a dozen sample times frame a clip well enough. */
const FRAMING = { vertices: 2000, samples: 12 };

export class Asset {
  /** @type {(ImageBitmap | ReturnType<typeof decodeQoi> | null)[]} By texture. Null where it cannot be decoded. */
  images = [];

  /**
   * @param {string} name
   * @param {import('../reader/model.js').Model} model
   * @param {Diagnostic[]} [fitting] What reading and fitting found, if the model was converted for this page.
   */
  constructor(name, model, fitting) {
    this.name = name;
    this.model = model;
    this.fitting = fitting;
    this.rig = new Rig(model.bones);
    this.surface = buildSurface(model);
  }

  async decodeImages() {
    this.images = await Promise.all(this.model.textures.map(async (texture) => {
      try {
        return isQoi(texture.image) ? decodeQoi(texture) : await decodeBitmap(texture);
      } catch (error) {
        this.model.warnings.push(unreadable(texture, error));
        return null;
      }
    }));
    return this;
  }

  /**
   * Where the shader puts a vertex of the surface.
   * @param {number} vertex
   * @param {import('../scene/rig.js').Pose} pose
   */
  skin(vertex, { palette }) {
    const { positions, bones, weights } = this.surface;
    const [x, y, z] = [positions[3 * vertex], positions[3 * vertex + 1], positions[3 * vertex + 2]];
    const point = [0, 0, 0];
    for (let k = 4 * vertex; k < 4 * vertex + 4; k++) {
      const [m, weight] = [palette[bones[k]], weights[k]];
      for (let c = 0; c < 3 && weight; c++) point[c] += weight * (m[c] * x + m[c + 3] * y + m[c + 6] * z + m[c + 9]);
    }
    return point;
  }

  /**
   * Points that outline a clip, or the rest pose: some of the vertices, or the joints if there are none.
   * @param {import('../reader/model.js').Clip | undefined} clip
   * @param {number} [time] One time in the clip, and not all of it.
   */
  outline(clip, time, mostVertices = FRAMING.vertices) {
    const count = this.surface.sources.length;
    const stride = Math.ceil(count / mostVertices);
    const times = clip && time === undefined
      ? Array.from({ length: FRAMING.samples }, (_, i) => (clip.duration * i) / (FRAMING.samples - 1)) : [time ?? 0];
    return times.flatMap((sampleTime) => {
      const pose = this.rig.pose(clip, sampleTime);
      if (!count) return pose.worlds.map((world) => world.slice(9));
      return Array.from({ length: Math.ceil(count / stride) }, (_, i) => this.skin(i * stride, pose));
    }).filter((point) => point.every(Number.isFinite));
  }
}

/**
 * The middle and the sides of the box around some points.
 * @param {number[][]} points
 */
export function boundsOf(points) {
  const ends = (/** @type {typeof Math.min} */ pick) =>
    points.reduce((end, point) => end.map((number, c) => pick(number, point[c])), points[0] ?? [0, 0, 0]);
  const [least, most] = [ends(Math.min), ends(Math.max)];
  const sides = addScaled(most, least, -1);
  return { center: addScaled(least, sides, 0.5), sides };
}
