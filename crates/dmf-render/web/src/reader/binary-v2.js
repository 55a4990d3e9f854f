/** @file Version 2, binary. */

import { BLENDING, CHANNEL, EQUATION, FACTOR, SHADER, SIDE, WRAP } from './enumerations.js';
import { DashError, quote } from './diagnostics.js';
import { Keys } from './keys.js';
import { STILL, blankModel } from './model.js';
import { Records, bareBones, findSections, unsupportedVersion } from './records.js';
import { head } from './text.js';

/** @type {Record<string, number>} */
const SIZES = { texture: 64, material: 144, vertex: 48, face: 96, bone: 80, animation: 48, key: 32 };
/** A face without its padding, as the C struct on the format's page adds up. */
const PACKED_FACE = 92;

/** @param {Records['file']} file */
export function readBinary2(file) {
  const header = new Records(file, 'header', 0, 1, 112);
  const [major, minor] = [header.u32(4), header.u32(8)];
  if (major !== 2) throw unsupportedVersion(major, minor);
  if (minor !== 0) file.reading.warn('value-range', `version 2.${minor} was read as 2.0`, 'byte 8');
  const rows = new Records(file, 'table', 16, 6, 16);
  const sizeOf = (/** @type {string} */ kind) =>
    (kind === 'face' && rows.u32(12) === PACKED_FACE * rows.u32(4) ? PACKED_FACE : SIZES[kind]);
  const { texture, material, vertex, face, bone, animation } = findSections(rows, { count: 4, offset: 8 }, sizeOf);
  const keysOfClip = () =>
    new Records(file, `animation[${animation.index}].keyframes`, animation.u32(0x28), animation.u32(0x2c), SIZES.key);
  // Clips may share one block of keys, so the total is taken before any is copied.
  animation.each(() => file.reading.spendOnRecords({ keys: keysOfClip().count }));

  const model = blankModel('2', vertex.count, face.count);
  model.bones = readBones(bone);
  model.textures = texture.map(() => ({
    name: texture.name(),
    image: texture.image(0x38),
    flipY: texture.u32(0x24) !== 0,
    wrapS: texture.setting(WRAP, 0x30, 'clamp', 'u32'),
    wrapT: texture.setting(WRAP, 0x34, 'clamp', 'u32'),
  }));
  model.materials = material.map(() => readMaterial(material));
  const { vertices, faces } = model;
  vertex.each((i) => {
    vertices.positions.set(vertex.floats(0x04, 3), 3 * i);
    for (let k = 0; k < 4; k++) vertices.bones[4 * i + k] = Math.min(vertex.u32(0x10 + 4 * k), STILL - 1);
    vertices.weights.set(vertex.floats(0x20, 4), 4 * i);
  });
  face.each((i) => {
    faces.materials[i] = face.u32(0x04);
    for (let corner = 3 * i, at = 0x08; corner < 3 * i + 3; corner++, at += 28) {
      faces.vertices[corner] = face.u32(at);
      faces.colors.set(face.bytes(at + 0x04, 4), 4 * corner);
      faces.normals.set(face.floats(at + 0x08, 3), 3 * corner);
      faces.uvs.set(face.floats(at + 0x14, 2), 2 * corner);
    }
  });
  model.clips = animation.map(() => readKeys(keysOfClip()).toClip(animation.name(), animation.f32(0x24), null));
  return model;
}

/** @param {Records['file']} file A bare array of bone records. */
export function readBones2(file) {
  return { ...blankModel('2'), bones: readBones(bareBones(file, SIZES.bone)) };
}

/** @param {Records} bone */
function readBones(bone) {
  return bone.map(() => ({
    name: bone.name(),
    parent: bone.index === 0 || bone.u32(0x24) === 0xffffffff ? null : bone.u32(0x24),
    transform: { position: bone.floats(0x28, 3), rotation: bone.floats(0x34, 4), scale: bone.floats(0x44, 3) },
  }));
}

/**
 * @param {Records} record
 * @returns {import('./model.js').Material}
 */
function readMaterial(record) {
  const word = head(record.bytes(0x24, 12), 12).split('\0')[0].trim();
  const shader = SHADER.byWord(word.toLowerCase());
  if (!shader) {
    record.file.reading.warn('value-range', `${quote(word)} is no shader, so basic is used`, record.location(0x24));
  }
  const blending = record.setting(BLENDING, 0x50, 'normal', 'u32');
  // A writer may leave zeros where the equation and factors do not count.
  const hasFactors = blending === 'custom' || record.bytes(0x54, 12).some(Boolean);
  return {
    name: record.name(),
    shader: shader ?? 'basic',
    visible: record.u32(0x30) !== 0,
    transparent: record.u32(0x34) !== 0,
    vertexColors: record.u32(0x38) !== 0,
    flatShading: record.u32(0x3c) !== 0,
    side: record.setting(SIDE, 0x40, 'front', 'u32'),
    alphaTest: record.f32(0x44),
    map: record.u32(0x48) ? record.u32(0x4c) : null,
    blending,
    blendEquation: hasFactors ? record.setting(EQUATION, 0x54, 'add', 'u32') : 'add',
    blendSrc: hasFactors ? record.setting(FACTOR, 0x58, 'srcAlpha', 'u32') : 'srcAlpha',
    blendDst: hasFactors ? record.setting(FACTOR, 0x5c, 'oneMinusSrcAlpha', 'u32') : 'oneMinusSrcAlpha',
    color: record.floats(0x60, 3),
    opacity: record.f32(0x6c),
    specular: record.floats(0x70, 3),
    shininess: record.f32(0x7c),
    emissive: record.floats(0x80, 3),
    emissiveIntensity: record.f32(0x8c),
  };
}

/** @param {Records} key */
function readKeys(key) {
  const keys = new Keys();
  key.each(() => {
    const channel = CHANNEL.byNumber(key.u32(0x08));
    if (!channel) {
      throw new DashError('value-invalid', `a key of type ${key.u32(0x08)}; expected 1, 2 or 3`, key.location(0x08));
    }
    keys.add(key.u32(0x04), channel, key.f32(0x0c), key.floats(0x10, 4));
  });
  return keys;
}
