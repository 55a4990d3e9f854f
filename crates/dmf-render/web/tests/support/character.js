/** @file glTF files that are built in code, with what Dash cannot hold. */

import { crc32, deflateSync } from 'node:zlib';
import { write } from './files.js';

/** A glTF document that holds its own data. */
class Gltf {
  asset = { version: '2.0' };
  scenes = [{ nodes: [0] }];
  buffers = [];
  bufferViews = [];
  accessors = [];

  /** @param {number[][]} rows Floats. Returns the index of their accessor. */
  add(rows) {
    const bytes = Buffer.from(Float32Array.from(rows.flat()).buffer);
    const uri = `data:application/octet-stream;base64,${bytes.toString('base64')}`;
    const buffer = this.buffers.push({ uri, byteLength: bytes.length }) - 1;
    const bufferView = this.bufferViews.push({ buffer, byteLength: bytes.length }) - 1;
    const type = ['SCALAR', 'VEC2', 'VEC3', 'VEC4'][rows[0].length - 1];
    const [min, max] = [Math.min, Math.max].map((pick) => rows[0].map((_, c) => pick(...rows.map((row) => row[c]))));
    return this.accessors.push({ bufferView, componentType: 5126, count: rows.length, type, min, max }) - 1;
  }

  /** The attributes of a square that faces +Z. Its first UV set is upright, and its second is one point. */
  square(left, side) {
    const corners = [[0, 0], [1, 0], [1, 1], [0, 0], [1, 1], [0, 1]];
    return {
      POSITION: this.add(corners.map(([x, y]) => [left + side * x, side * y, 0])),
      NORMAL: this.add(corners.map(() => [0, 0, 1])),
      TEXCOORD_0: this.add(corners.map(([x, y]) => [x, 1 - y])),
      TEXCOORD_1: this.add(corners.map(() => [0.25, 0.5])),
    };
  }

  /** @param {[number, string, string, number[], number[][]][]} tracks Node, path, interpolation, times and values. */
  clip(name, tracks, events = []) {
    return {
      name,
      channels: tracks.map(([node, path], sampler) => ({ sampler, target: { node, path } })),
      samplers: tracks.map(([, , interpolation, times, values]) =>
        ({ interpolation, input: this.add(times.map((time) => [time])), output: this.add(values) })),
      extras: events.length > 0 ? { dmfEvents: events } : undefined,
    };
  }
}

/** @param {number[][]} pixels One row of RGB. Returns a PNG image as a data URI. */
function png(pixels) {
  const word = (number) => Buffer.from(Uint32Array.of(number).buffer).reverse();
  const chunk = (kind, data) => {
    const body = Buffer.concat([Buffer.from(kind), data]);
    return [word(data.length), body, word(crc32(body))];
  };
  const bytes = Buffer.concat([
    Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'),
    ...chunk('IHDR', Buffer.concat([word(pixels.length), word(1), Buffer.of(8, 2, 0, 0, 0)])),
    ...chunk('IDAT', deflateSync(Buffer.of(0, ...pixels.flat()))),
    ...chunk('IEND', Buffer.of()),
  ]);
  return `data:image/png;base64,${bytes.toString('base64')}`;
}

export const LONG_NAME = 'a_rig_with_a_very_long_prefix:and_an_even_longer_name_for_its_LeftHand';

/**
 * Writes a dark body with two morphs, and a red sword on a socket. Its clips are `T-pose`, which is still; `Swing`,
 * with a step track, cubic ones and two events; and `Run`, which travels 20 units, keyed at 120 frames a second.
 */
export function character(name = 'character.gltf', runName = 'Run') {
  const gltf = new Gltf();
  const offsets = (x, y) => ({ POSITION: gltf.add([0, 1, 1, 0, 1, 0].map((right) => [right * x, right * y, 0])) });
  const frames = Array.from({ length: 121 }, (_, frame) => frame / 120);
  const events = [{ name: 'wind up', time: 0.2 }, { name: 'hit', time: 0.8 }];
  const turns = [[0, 0, 0, 0], [0, 0, 0, 1], [0, 0, 2, 0], [1, 0, -1, 0], [0, 0, 0.6, 0.8], [0, 0, 0, 0]];
  return write(name, Object.assign(gltf, {
    nodes: [
      { name: 'hips', children: [1, 2] },
      { name: 'body', mesh: 0 },
      { name: LONG_NAME, translation: [1, 0, 0], children: [3] },
      { name: 'grip', translation: [0.25, 0, 0], children: [4] },
      { name: 'sword', mesh: 1 },
    ],
    materials: [[0.01, 0.01, 0.01, 1], [1, 0, 0, 1]].map((baseColorFactor) =>
      ({ pbrMetallicRoughness: { baseColorFactor, metallicFactor: 0 } })),
    meshes: [
      {
        primitives: [{ attributes: gltf.square(0, 1), material: 0, targets: [offsets(-0.5, 0), offsets(0, 0.5)] }],
        weights: [0, 0.25],
        extras: { targetNames: ['thin', 'tall'] },
      },
      { primitives: [{ attributes: gltf.square(0, 0.5), material: 1 }] },
    ],
    animations: [
      gltf.clip('T-pose', [[0, 'translation', 'LINEAR', [0, 1], [[0, 0, 0], [0, 0, 0]]]]),
      gltf.clip('Swing', [
        [0, 'translation', 'STEP', [0, 0.5, 1], [[0, 0, 0], [0, 0.1, 0], [0, 0, 0]]],
        [2, 'rotation', 'CUBICSPLINE', [0, 1], turns],
        [1, 'weights', 'CUBICSPLINE', [0, 1], [0, 0, 0, 0, 0, 1, 0, -1, 1, 0, 0, 0].map((number) => [number])],
      ], events),
      gltf.clip(runName, [[0, 'translation', 'LINEAR', frames, frames.map((time) => [20 * time, 0, 0])]]),
    ],
  }));
}

/**
 * Writes one square, whose material may use texture 0.
 * @param {object} material
 * @param {number[][]} pixels That texture's only row.
 */
export function swatch(material, pixels) {
  const gltf = new Gltf();
  return write('swatch.gltf', Object.assign(gltf, {
    extensionsUsed: ['KHR_texture_transform'],
    nodes: [{ mesh: 0 }],
    meshes: [{ primitives: [{ attributes: gltf.square(0, 1), material: 0 }] }],
    materials: [material],
    textures: [{ source: 0 }],
    images: [{ uri: png(pixels) }],
  }));
}
