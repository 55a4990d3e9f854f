/** @file Version 2, JSON. */

import { BLENDING, CHANNEL, EQUATION, FACTOR, SHADER, SIDE, WRAP } from './enumerations.js';
import { DashError, quote } from './diagnostics.js';
import {
  array, color, flag, float, image, index, list, nullable, object, optional, text, whole, word,
} from './json-values.js';
import { Keys } from './keys.js';
import { STILL, blankModel } from './model.js';

const name = optional(text, '');
const wrap = optional(word(WRAP), 'clamp');
const off = optional(flag, false);
const zero = optional(float, 0);
const one = optional(float, 1);
const white = optional(color, [255, 255, 255, 255]);

const texture = object({
  name, data: image, flipY: optional(flag, true), wrapS: wrap, wrapT: wrap,
  width: nullable(index), height: nullable(index),
});

const material = object({
  name,
  shader: optional(word(SHADER), 'basic'),
  visible: optional(flag, true),
  transparent: off,
  vertexColors: off,
  flatShading: off,
  renderSide: optional(word(SIDE), 'front'),
  alphaTest: zero,
  map: nullable(index),
  blending: optional(word(BLENDING), 'normal'),
  blendEquation: optional(word(EQUATION), 'add'),
  blendSrc: optional(word(FACTOR), 'srcAlpha'),
  blendDst: optional(word(FACTOR), 'oneMinusSrcAlpha'),
  color: white,
  opacity: one,
  specular: optional(color, [17, 17, 17, 255]),
  shininess: optional(float, 30),
  emissive: optional(color, [0, 0, 0, 255]),
  emissiveIntensity: one,
}, { specularColor: 'specular', emissiveColor: 'emissive' });

const vertex = object({
  x: float, y: float, z: float,
  skinIndex: optional(array(index, 0, 4), []), skinWeight: optional(array(float, 0, 4), []),
});

const corner = object({
  index, color: white, normal: optional(array(float, 3), [0, 0, 0]), uv: optional(array(float, 2), [0, 0]),
});

const bone = object({
  name: text,
  parentIndex: nullable(whole(-1, 2 ** 32 - 1)),
  position: optional(object({ x: zero, y: zero, z: zero }), { x: 0, y: 0, z: 0 }),
  rotation: optional(object({ x: zero, y: zero, z: zero, w: one }), { x: 0, y: 0, z: 0, w: 1 }),
  scale: optional(object({ x: one, y: one, z: one }), { x: 1, y: 1, z: 1 }),
});

const key = object({
  time: float, boneIndex: index, type: word(CHANNEL), x: float, y: float, z: float, w: nullable(float),
});
const clip = object({ name, duration: nullable(float), keyframes: list(key) });
const clips = list(clip);

const document = object({
  type: nullable(text),
  texture: list(texture),
  material: list(material),
  vertex: list(vertex),
  face: list(object({ material: index, a: corner, b: corner, c: corner })),
  bone: list(bone),
  animation: (value, context) => (value?.constructor === Object ? [clip(value, context)] : clips(value, context)),
}, { bones: 'bone', skeleton: 'bone' });

/** @type {import('./json-values.js').Parser<import('./model.js').Model>} */
export function readJson2(value, context) {
  const parsed = document(value, context);
  if (parsed.type !== null && parsed.type.trim().toLowerCase() !== 'dashmodelexchange') {
    throw new DashError('format-unknown', `found ${quote(parsed.type)}; expected "DashModelExchange"`, 'type');
  }
  const model = blankModel('2', parsed.vertex.length, parsed.face.length);
  const { vertices, faces } = model;
  model.textures = parsed.texture.map(({ name, data, flipY, wrapS, wrapT }) =>
    ({ name, image: data, flipY, wrapS, wrapT }));
  model.materials = parsed.material.map((record, i) => toMaterial(record, i, context.reading));
  parsed.vertex.forEach(({ x, y, z, skinIndex, skinWeight }, i) => {
    if (skinIndex.length && skinWeight.length && skinIndex.length !== skinWeight.length) {
      const message = `${skinWeight.length} weights for ${skinIndex.length} bones`;
      throw new DashError('value-invalid', message, `vertex[${i}].skinWeight`);
    }
    vertices.positions.set([x, y, z], 3 * i);
    vertices.bones.set(skinIndex.map((bone) => Math.min(bone, STILL - 1)), 4 * i);
    vertices.weights.set(skinWeight, 4 * i);
  });
  parsed.face.forEach(({ material, a, b, c }, i) => {
    faces.materials[i] = material;
    faces.vertices.set([a.index, b.index, c.index], 3 * i);
    faces.colors.set([...a.color, ...b.color, ...c.color], 12 * i);
    faces.normals.set([...a.normal, ...b.normal, ...c.normal], 9 * i);
    faces.uvs.set([...a.uv, ...b.uv, ...c.uv], 6 * i);
  });
  model.bones = parsed.bone.map(({ name, parentIndex, position: p, rotation: r, scale: s }, i) => ({
    name,
    parent: parentIndex === -1 || parentIndex === 0xffffffff || (parentIndex === 0 && i === 0) ? null : parentIndex,
    transform: { position: [p.x, p.y, p.z], rotation: [r.x, r.y, r.z, r.w], scale: [s.x, s.y, s.z] },
  }));
  model.clips = parsed.animation.map(toClip);
  return model;
}

/**
 * @param {ReturnType<typeof material>} record
 * @param {number} i
 * @param {import('./diagnostics.js').Reading} reading
 * @returns {import('./model.js').Material}
 */
function toMaterial({ renderSide, ...record }, i, reading) {
  const rgb = (/** @type {'color' | 'specular' | 'emissive'} */ field) => {
    if (record[field][3] !== 255) {
      reading.warn('value-range', 'a material colour has no alpha, so it was ignored', `material[${i}].${field}`);
    }
    return record[field].slice(0, 3).map((byte) => Math.fround(byte / 255));
  };
  const name = record.name || `material-${String(i).padStart(3, '0')}`;
  const colors = { color: rgb('color'), specular: rgb('specular'), emissive: rgb('emissive') };
  return { ...record, ...colors, name, side: renderSide };
}

/**
 * @param {ReturnType<typeof clip>} record
 * @param {number} i
 */
function toClip({ name, duration, keyframes }, i) {
  const keys = new Keys();
  keyframes.forEach(({ time, boneIndex, type, x, y, z, w }, k) => {
    if (type === 'rotation' && w === null) {
      throw new DashError('value-invalid', 'a rotation has no "w"', `animation[${i}].keyframes[${k}]`);
    }
    keys.add(boneIndex, type, time, [x, y, z, w ?? 0]);
  });
  return keys.toClip(name, duration, null);
}
