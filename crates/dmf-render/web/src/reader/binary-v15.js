/** @file Version 1.5, binary. */

import { EQUATION_15, FACTOR_15, SHADER, SIDE, WRAP_15, indexOf15, materialOf15 } from './enumerations.js';
import { DashError } from './diagnostics.js';
import { Keys } from './keys.js';
import { blankModel } from './model.js';
import { Records, bareBones, findSections, unsupportedVersion } from './records.js';

/** @type {Record<string, number>} */
const SIZES = { texture: 64, material: 112, vertex: 36, face: 88, bone: 112, animation: 48, track: 48 };
const MOST_ROWS = 256;

/** @param {Records['file']} file */
export function readBinary15(file) {
  const header = new Records(file, 'header', 0, 1, 16);
  if (header.u16(4) !== 1 || header.u16(6) !== 5) throw unsupportedVersion(header.u16(4), header.u16(6));
  if (header.u32(12) > MOST_ROWS) {
    throw new DashError('value-invalid', `the section table has ${header.u32(12)} rows, where 6 are usual`);
  }
  const rows = new Records(file, 'table', header.u32(8), header.u32(12), 16);
  const { texture, material, vertex, face, bone, animation } =
    findSections(rows, { offset: 8, count: 12 }, (kind) => SIZES[kind]);
  const tracksOfClip = () =>
    new Records(file, `animation[${animation.index}].tracks`, animation.u32(0x24), animation.u32(0x28), SIZES.track);
  // Clips may share one block of tracks, so the total is taken before any is copied.
  animation.each(() => file.reading.spendOnRecords({ keys: countKeys(tracksOfClip()) }));

  const model = blankModel('1.5', vertex.count, face.count);
  model.bones = readBones(bone);
  model.textures = texture.map(() => ({
    name: texture.name(),
    image: texture.image(0x24),
    flipY: texture.u16(0x22) !== 0,
    wrapS: texture.setting(WRAP_15, 0x30, 'clamp', 'u16'),
    wrapT: texture.setting(WRAP_15, 0x32, 'clamp', 'u16'),
  }));
  model.materials = material.map(() => readMaterial(material));
  const { vertices, faces } = model;
  vertex.each((i) => {
    vertices.positions.set(vertex.floats(0, 3), 3 * i);
    // Stored unsigned, -1 becomes `STILL`.
    for (let k = 0; k < 4; k++) vertices.bones[4 * i + k] = vertex.i16(0x0c + 2 * k);
    vertices.weights.set(vertex.floats(0x14, 4), 4 * i);
  });
  face.each((i) => {
    faces.materials[i] = face.u16(0);
    for (let k = 0; k < 3; k++) faces.vertices[3 * i + k] = face.u32(0x04 + 4 * k);
    faces.colors.set(face.bytes(0x10, 12), 12 * i);
    faces.normals.set(face.floats(0x1c, 9), 9 * i);
    faces.uvs.set(face.floats(0x40, 6), 6 * i);
  });
  model.clips = animation.map(() =>
    readKeys(tracksOfClip()).toClip(animation.name(), animation.f32(0x2c), animation.u16(0x22)));
  return model;
}

/** @param {Records['file']} file A bare array of bone records. */
export function readBones15(file) {
  return { ...blankModel('1.5'), bones: readBones(bareBones(file, SIZES.bone)) };
}

/** @param {Records} bone */
function readBones(bone) {
  return bone.map(() =>
    ({ name: bone.name(), parent: indexOf15(bone.i16(0x22)), transform: { matrix: bone.floats(0x30, 16) } }));
}

/** @param {Records} record */
function readMaterial(record) {
  return materialOf15({
    name: record.name(),
    texture: record.i16(0x22),
    use_blending: record.u16(0x24) !== 0,
    blend_equation: record.setting(EQUATION_15, 0x26, 'norm', 'u16'),
    blend_src: record.setting(FACTOR_15, 0x28, 'srcAlpha', 'u16'),
    blend_dst: record.setting(FACTOR_15, 0x2a, 'oneMinusSrcAlpha', 'u16'),
    shader_type: record.setting(SHADER, 0x2e, 'basic', 'u16'),
    face_side: record.setting(SIDE, 0x30, 'front', 'u16'),
    ignore_lights: record.u16(0x34) !== 0,
    vertex_color: record.u16(0x36) !== 0,
    use_alpha: record.u16(0x38) !== 0,
    skip_render: record.u16(0x3a) !== 0,
    alpha_test: record.f32(0x3c),
    diffuse: record.floats(0x40, 4),
    emissive: record.floats(0x50, 4),
    specular: record.floats(0x60, 4),
  });
}

/** @param {Records} track */
function countKeys(track) {
  let count = 0;
  track.each(() => {
    const flags = track.i16(0x02);
    if (flags < 1 || flags > 7) {
      throw new DashError('value-invalid', `the flags are ${flags}; expected 1 to 7`, track.location(0x02));
    }
    count += (flags & 1) + ((flags >> 1) & 1) + (flags >> 2);
  });
  return count;
}

/** @param {Records} track */
function readKeys(track) {
  const keys = new Keys();
  track.each(() => {
    const [bone, flags, time] = [track.i16(0) >>> 0, track.i16(0x02), track.f32(0x04)];
    if (flags & 1) keys.add(bone, 'position', time, track.floats(0x08, 3));
    if (flags & 2) keys.add(bone, 'rotation', time, track.floats(0x14, 4));
    if (flags & 4) keys.add(bone, 'scale', time, track.floats(0x24, 3));
  });
  return keys;
}
