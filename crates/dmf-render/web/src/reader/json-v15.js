/** @file Version 1.5, JSON. */

import { EQUATION_15, FACTOR_15, SHADER, SIDE, WRAP_15, indexOf15, materialOf15 } from './enumerations.js';
import { DashError, quote } from './diagnostics.js';
import {
  array, color, flag, float, image, index, list, nullable, object, optional, text, whole, word,
} from './json-values.js';
import { Keys } from './keys.js';
import { blankModel } from './model.js';

const signed = whole(-(2 ** 31), 2 ** 31 - 1);
const id = nullable(signed);
const name = optional(text, '');
const wrap = optional(word(WRAP_15), 'clamp');
const off = optional(flag, false);
const [floats3, floats4] = [array(float, 3), array(float, 4)];
const DIM = Math.fround(17 / 255);

const texture = object({
  id, name, img: image, flip_y: off, wrap_s: wrap, wrap_t: wrap, width: nullable(index), height: nullable(index),
});

const material = object({
  id,
  name,
  texture: id,
  use_blending: off,
  blend_equation: optional(word(EQUATION_15), 'norm'),
  blend_src: optional(word(FACTOR_15), 'srcAlpha'),
  blend_dst: optional(word(FACTOR_15), 'oneMinusSrcAlpha'),
  skinning: off,
  shader_type: optional(word(SHADER), 'basic'),
  face_side: optional(word(SIDE), 'front'),
  shadow_side: nullable(word(SIDE)),
  ignore_lights: off,
  vertex_color: off,
  use_alpha: off,
  skip_render: off,
  alpha_test: optional(float, 0),
  diffuse: optional(floats4, [1, 1, 1, 1]),
  emissive: optional(floats4, [0, 0, 0, 1]),
  specular: optional(floats4, [DIM, DIM, DIM, 30]),
}, { verex_color: 'vertex_color' });

const vertex = object({
  pos: floats3, skin_index: optional(array(signed, 0, 4), []), skin_weight: optional(array(float, 0, 4), []),
});

const face = object({
  material: index,
  indices: array(index, 3),
  vertex_color: optional(array(color, 3), Array(3).fill([255, 255, 255, 255])),
  normals: optional(array(floats3, 3), []),
  diffuse_uv: optional(array(array(float, 2), 3), []),
}, { verex_color: 'vertex_color' });

const track = object({
  bone_id: index, time: float, pos: nullable(floats3), rot: nullable(floats4), scl: nullable(floats3),
});
const clip = object({ id, name, fps: nullable(whole(0, 0xffff)), duration: nullable(float), tracks: list(track) });

const document = object({
  format: nullable(text),
  version: nullable((value, context) => (typeof value === 'number' ? String(value) : text(value, context))),
  textures: list(texture),
  materials: list(material),
  vertices: list(vertex),
  faces: list(face),
  skeleton: list(object({ id, name, parent_id: id, matrix: array(float, 16) })),
  animations: list(clip),
}, { verterices: 'vertices', bone: 'skeleton', bones: 'skeleton' });

/** @type {import('./json-values.js').Parser<import('./model.js').Model>} */
export function readJson15(value, context) {
  const parsed = document(value, context);
  if (parsed.format !== null && parsed.format.trim().toLowerCase() !== 'dash') {
    throw new DashError('format-unknown', `found ${quote(parsed.format)}; expected "DASH"`, 'format');
  }
  if (parsed.version !== null && parsed.version.trim() !== '1.5') {
    throw new DashError('format-unsupported', `version ${quote(parsed.version)} is not supported; expected "1.5"`);
  }
  const model = blankModel('1.5', parsed.vertices.length, parsed.faces.length);
  const { vertices, faces } = model;
  model.textures = parsed.textures.map(({ name, img, flip_y, wrap_s, wrap_t }) =>
    ({ name, image: img, flipY: flip_y, wrapS: wrap_s, wrapT: wrap_t }));
  model.materials = parsed.materials.map(materialOf15);
  parsed.vertices.forEach((record, i) => {
    vertices.positions.set(record.pos, 3 * i);
    // Stored unsigned, -1 becomes `STILL`.
    vertices.bones.set(record.skin_index, 4 * i);
    vertices.weights.set(record.skin_weight, 4 * i);
  });
  parsed.faces.forEach((record, i) => {
    faces.materials[i] = record.material;
    faces.vertices.set(record.indices, 3 * i);
    faces.colors.set(record.vertex_color.flat(), 12 * i);
    faces.normals.set(record.normals.flat(), 9 * i);
    faces.uvs.set(record.diffuse_uv.flat(), 6 * i);
  });
  model.bones = parsed.skeleton.map(({ name, parent_id, matrix }) =>
    ({ name, parent: indexOf15(parent_id), transform: { matrix } }));
  model.clips = parsed.animations.map(({ name, duration, fps, tracks }, i) => {
    const keys = new Keys();
    tracks.forEach(({ bone_id, time, pos, rot, scl }, k) => {
      if (!(pos || rot || scl)) {
        throw new DashError('value-invalid', 'the track has no "pos", "rot" or "scl"', `animations[${i}].tracks[${k}]`);
      }
      // The outline counted the track as one key.
      context.reading.spendOnRecords({ keys: [pos, rot, scl].filter(Boolean).length - 1 });
      if (pos) keys.add(bone_id, 'position', time, pos);
      if (rot) keys.add(bone_id, 'rotation', time, rot);
      if (scl) keys.add(bone_id, 'scale', time, scl);
    });
    return keys.toClip(name, duration, fps);
  });
  return model;
}
