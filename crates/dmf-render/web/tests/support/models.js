/** @file Dash documents that are built in code. */

/** @param {number} seed Gives numbers from 0 to 1, which single precision holds exactly. */
export function dice(seed) {
  let state = seed + 1;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return (Math.imul(state ^ (state >>> 16), 0x45d9f3b) >>> 8) / 2 ** 24;
  };
}

const NAMES = ['mixamorig:Hips', 'arm.L', 'armL', 'a b[0]/c', '', 'same', 'same', 'same_1', 'still', 'bones'];

/**
 * A valid model that no writer would make: several roots, children before parents, mirrors, shear and zero
 * scales, weights that are negative or do not add up, and keys out of order, at one time and of any length.
 * @param {number} seed An even one gives version 2, and an odd one 1.5.
 */
export function awkward(seed) {
  const roll = dice(seed);
  const below = (count) => Math.floor(roll() * count);
  const many = (count, make) => Array.from({ length: count }, (_, i) => make(i));
  const signed = (count) => many(count, () => 2 * roll() - 1);
  const scale = () => many(3, () => (0.6 + roll()) * (below(5) ? 1 : -1));
  const flattened = (factors) => (below(5) ? factors : below(2) ? [0, 0, 0] : factors.with(below(3), 0));
  const named = (values) => Object.fromEntries(values.map((value, i) => ['xyzw'[i], value]));
  const isV2 = seed % 2 === 0;

  // Bone 0 of version 2 cannot be its own parent, so it is the child of a later one.
  const order = many(NAMES.length, (i) => [roll(), i]).sort(([a], [b]) => a - b).map(([, i]) => i);
  const parentOf = (bone) => (order[0] === bone || !below(6) ? null : order[below(order.indexOf(bone))]);
  const weights = () => many(4, () => [0, 0, -0.5, roll(), roll(), 2][below(6)]);
  const keys = () => many(40, () =>
    ({ bone: below(6), time: below(6) / 4 - 0.25, channel: below(3), values: [signed(3), signed(4), scale()] }));
  const faces = many(8, (i) => ({ material: i % 2, indices: many(3, (k) => 3 * i + k) }));
  const clips = many(2, (i) => ({ name: `clip ${i}`, duration: 1.25, keys: keys() }));

  if (isV2) {
    return {
      type: 'DashModelExchange',
      material: [{ shader: 'lambert' }, { transparent: true, opacity: 0.5 }],
      vertex: many(24, () => ({ ...named(signed(3)), skinIndex: many(4, () => below(10)), skinWeight: weights() })),
      face: faces.map(({ material, indices: [a, b, c] }) =>
        ({ material, a: { index: a }, b: { index: b }, c: { index: c } })),
      bone: NAMES.map((name, i) => ({
        name, parentIndex: parentOf(i),
        position: named(signed(3)), rotation: named(signed(4)), scale: named(flattened(scale())),
      })),
      animation: clips.map(({ keys, ...clip }) => ({
        ...clip,
        keyframes: keys.map(({ bone, time, channel, values }) =>
          ({ boneIndex: bone, time, type: channel + 1, ...named(values[channel]) })),
      })),
    };
  }
  const matrix = () => {
    const axes = flattened(scale()).flatMap((factor, i) =>
      [...signed(3).map((lean, c) => factor * (Number(c === i) + 0.4 * lean)), 0]);
    return [...axes, ...signed(3), 1];
  };
  return {
    format: 'DASH',
    version: '1.5',
    materials: [{ shader_type: 'phong' }, { use_blending: true, blend_equation: 'add' }],
    vertices: many(24, () => ({ pos: signed(3), skin_index: many(4, () => below(11) - 1), skin_weight: weights() })),
    faces,
    skeleton: NAMES.map((name, i) => ({ name, parent_id: parentOf(i) ?? -1, matrix: matrix() })),
    animations: clips.map(({ keys, ...clip }) => ({
      ...clip,
      tracks: keys.map(({ bone, time, channel, values }) =>
        ({ bone_id: bone, time, [['pos', 'rot', 'scl'][channel]]: values[channel] })),
    })),
  };
}

/** @param {number} count Bones under one root, of which the last carries a triangle and moves. */
export function manyBones(count) {
  const last = count - 1;
  return {
    type: 'DashModelExchange',
    material: [{}],
    vertex: [[0, 0], [1, 0], [0, 1]].map(([x, y]) => ({ x, y, z: 0, skinIndex: [last], skinWeight: [1] })),
    face: [{ material: 0, a: { index: 0 }, b: { index: 1 }, c: { index: 2 } }],
    bone: Array.from({ length: count }, (_, i) =>
      ({ name: `bone ${i}`, parentIndex: i ? 0 : null, position: { x: i / count } })),
    animation: [{ name: 'rise', keyframes: [0, 1].map((y) => ({ time: y, boneIndex: last, type: 1, x: 1, y, z: 0 })) }],
  };
}

/**
 * A QOI image as a data URI, with every pixel written out.
 * @param {number[][][]} rows RGBA, from the top.
 */
export function qoi(rows) {
  const header = [...Buffer.from('qoif'), 0, 0, 0, rows[0].length, 0, 0, 0, rows.length, 4, 0];
  const bytes = [...header, ...rows.flat().flatMap((pixel) => [0xff, ...pixel]), 0, 0, 0, 0, 0, 0, 0, 1];
  return `data:image/qoi;base64,${Buffer.from(bytes).toString('base64')}`;
}

/**
 * Squares that face +Z, one close behind the other.
 * @param {{material: object, uv?: number[], color?: string, isReversed?: boolean}[]} layers From the front.
 * @param {object} [texture]
 */
export function squares(layers, texture) {
  return {
    type: 'DashModelExchange',
    texture: texture ? [texture] : [],
    material: layers.map(({ material }) => material),
    vertex: layers.flatMap((_, i) => [[-1, 1], [1, 1], [1, 3], [-1, 3]].map(([x, y]) => ({ x, y, z: -i / 20 }))),
    face: layers.flatMap(({ uv, color, isReversed }, material) => [[0, 1, 2], [0, 2, 3]].map((triangle) => {
      const [a, b, c] = (isReversed ? triangle.toReversed() : triangle)
        .map((corner) => ({ index: 4 * material + corner, normal: [0, 0, 1], uv, color }));
      return { material, a, b, c };
    })),
  };
}
