/** @file A model with everything that showing it needs. */

import { decodeBitmap, decodeQoi, isQoi, unreadable } from '../reader/images.js';
import { sample } from '../scene/curve.js';
import { Rig } from '../scene/rig.js';
import { addScaled } from '../scene/vector.js';
import { frameRateOf, isStill } from './clips.js';

/** @typedef {import('./content.js').Clip} Clip */
/** @typedef {ImageBitmap | ReturnType<typeof decodeQoi>} Pixels */
/** @typedef {{severity: string, code: string, content: (Node | string)[]}} Diagnostic */

export class Asset {
  /** @type {(Pixels | null)[]} By texture. Null where it is not drawn, or cannot be decoded. */
  images = [];

  /**
   * @param {string} name
   * @param {import('./content.js').Content} model
   * @param {Diagnostic[]} [report] What the command found, if the model came with the page.
   */
  constructor(name, model, report) {
    const { nodes, clips, surface, materials } = model;
    this.name = name;
    this.model = model;
    this.report = report;
    this.rig = new Rig(nodes);
    this.isStill = clips.map(isStill);
    this.frameRates = clips.map(frameRateOf);
    /** The first clip that moves, or else the first, or else -1. */
    this.openingClip = clips.length > 0 ? Math.max(this.isStill.indexOf(false), 0) : -1;
    /** The parts that have no visible material. They start hidden. */
    this.invisibleParts = new Set(model.parts.keys());
    for (const { part, material } of surface.groups) {
      if (part !== null && materials[material].visible) this.invisibleParts.delete(part);
    }
    /** Where each vertex's influences start, and then where the last one's end. */
    this.influenceStarts = new Uint32Array(surface.sources.length + 1);
    surface.influenceCounts.forEach((count, i) => (this.influenceStarts[i + 1] = this.influenceStarts[i] + count));
  }

  async decodeImages() {
    const { textures, images, warnings } = this.model;
    /** @type {Map<string, Promise<Pixels | null>>} Textures may share an image. */
    const decoded = new Map();
    const decode = async (/** @type {import('../reader/model.js').Texture} */ texture) => {
      try {
        return isQoi(texture.image) ? decodeQoi(texture) : await decodeBitmap(texture);
      } catch (error) {
        warnings.push(unreadable(texture, error));
        return null;
      }
    };
    this.images = await Promise.all(textures.map((texture) => {
      if (texture.image === null) return null;
      const key = `${texture.image} ${texture.flipY}`;
      if (!decoded.has(key)) decoded.set(key, decode({ ...texture, image: images[texture.image] }));
      return decoded.get(key) ?? null;
    }));
    return this;
  }

  /** @param {import('./content.js').Node['kind']} kind */
  countNodes(kind) {
    return this.model.nodes.filter((node) => node.kind === kind).length;
  }

  /** @param {number} bone The bone that the user knows it as: itself, or the parent of an alias. */
  shownBone(bone) {
    const node = this.model.nodes[bone];
    return node?.kind === 'alias' ? Number(node.parent) : bone;
  }

  /**
   * Each morph's weight.
   * @param {Clip | undefined} clip
   * @param {number} time
   */
  morphWeights(clip, time) {
    const weights = this.model.morphs.map(({ weight }) => weight);
    for (const track of clip?.morphTracks ?? []) [weights[track.morph]] = sample(track, time);
    return weights;
  }

  /**
   * One list of the surface with the morphs applied. If none changes it, this is the surface's list itself.
   * @param {'positions' | 'normals' | 'tangents'} list
   * @param {number[]} weights
   */
  morphed(list, weights) {
    const base = this.model.surface[list];
    const width = list === 'tangents' ? 4 : 3;
    let sums = base;
    this.model.morphs.forEach(({ vertices, [list]: offsets }, morph) => {
      if (!offsets || !weights[morph] || base.length === 0) return;
      if (sums === base) sums = base.slice();
      for (let i = 0; i < vertices.length; i++) {
        for (let c = 0; c < 3; c++) sums[width * vertices[i] + c] += weights[morph] * offsets[3 * i + c];
      }
    });
    return sums;
  }

  /**
   * Where the shader puts a vertex of the surface.
   * @param {number} vertex
   * @param {import('../scene/rig.js').Pose} pose
   * @param {Float32Array} positions As `morphed` gives them.
   */
  skin(vertex, { palette }, positions) {
    const { bones, weights } = this.model.surface;
    const [x, y, z] = [positions[3 * vertex], positions[3 * vertex + 1], positions[3 * vertex + 2]];
    const point = [0, 0, 0];
    let sum = 0;
    for (let k = this.influenceStarts[vertex]; k < this.influenceStarts[vertex + 1]; k++) {
      const [m, weight] = [palette[bones[k]], weights[k]];
      for (let c = 0; c < 3 && weight; c++) point[c] += weight * (m[c] * x + m[c + 3] * y + m[c + 6] * z + m[c + 9]);
      sum += weight;
    }
    return sum > 0 ? [point[0] / sum, point[1] / sum, point[2] / sum] : [x, y, z];
  }

  /**
   * Points that outline a pose: evenly spread vertices, or the joints if there are none.
   * @param {import('../scene/rig.js').Pose} pose
   * @param {number[]} morphWeights
   * @param {number} mostVertices
   */
  outline(pose, morphWeights, mostVertices) {
    const count = this.model.surface.sources.length;
    const [stride, positions] = [Math.ceil(count / mostVertices) || 1, this.morphed('positions', morphWeights)];
    const points = count === 0 ? pose.worlds.map((world) => world.slice(9))
      : Array.from({ length: Math.ceil(count / stride) }, (_, i) => this.skin(i * stride, pose, positions));
    return points.filter((point) => point.every(Number.isFinite));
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
