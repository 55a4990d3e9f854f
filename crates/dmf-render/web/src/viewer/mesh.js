/** @file A model's surface on the GPU. Morphs are added before the upload, and the GPU skins. */

import { blendOf, opacityOf, toLinear } from '../scene/material.js';
import { dot } from '../scene/vector.js';
import { MAP_ROLES } from './content.js';
import { OVER, makeProgram, setBlend } from './gpu.js';
import { onChange } from './memo.js';
import { INPUTS, NORMALS, SURFACE, UNITS } from './shaders.js';
import { Textures, blankTable } from './textures.js';

/** @typedef {import('./gpu.js').GL} GL */
/** @typedef {import('./content.js').Group} Group */
/** @typedef {import('./renderer.js').Frame} Frame */

/** More blended triangles than this are drawn in the file's order, since sorting them would stall each frame. */
const MOST_SORTED = 50000;
const NORMAL_COLOR = [0.35, 0.85, 1, 0.8];
const MORPHED_LISTS = /** @type {const} */ (['positions', 'normals', 'tangents']);

/** @param {GL} gl */
export function makeMeshPrograms(gl) {
  return { surface: makeProgram(gl, SURFACE), normals: makeProgram(gl, NORMALS) };
}

export class Mesh {
  /** @type {WebGLBuffer[]} */
  #buffers = [];
  /** @type {GL} */
  #gl;
  #asset;
  #programs;
  /** @type {WebGLBuffer | undefined} Made when the wireframe is first shown. */
  #edges;
  /** @type {number[]} Those of the morphs, as the buffers now have them. */
  #weights = [];

  /**
   * @param {GL} gl
   * @param {ReturnType<typeof makeMeshPrograms>} programs
   * @param {import('./asset.js').Asset} asset
   */
  constructor(gl, programs, asset) {
    this.#gl = gl;
    this.#programs = programs;
    this.#asset = asset;
    const { model: { surface, nodes }, influenceStarts } = asset;
    this.attributes = gl.createVertexArray();
    gl.bindVertexArray(this.attributes);
    this.inputs = {
      positions: this.#input(INPUTS.position, 3, surface.positions),
      normals: this.#input(INPUTS.normal, 3, surface.normals),
      tangents: surface.tangents.length > 0 ? this.#input(INPUTS.tangent, 4, surface.tangents) : null,
      uvs: this.#input(INPUTS.uv, 2, surface.uvs),
      isShown: this.#input(INPUTS.isShown, 1, new Uint8Array(surface.sources.length)),
    };
    this.#input(INPUTS.color, 4, surface.colors);
    // A vertex's influences end where those of the next one start.
    this.#buffer(gl.ARRAY_BUFFER, influenceStarts);
    gl.enableVertexAttribArray(INPUTS.influenceStart);
    gl.vertexAttribIPointer(INPUTS.influenceStart, 1, gl.UNSIGNED_INT, 0, 0);
    gl.enableVertexAttribArray(INPUTS.influenceEnd);
    gl.vertexAttribIPointer(INPUTS.influenceEnd, 1, gl.UNSIGNED_INT, 0, Uint32Array.BYTES_PER_ELEMENT);
    this.uvSets = new Map(surface.uvSets.map(({ number, uvs }) => [number, this.#buffer(gl.ARRAY_BUFFER, uvs)]));
    this.triangles = this.#buffer(gl.ELEMENT_ARRAY_BUFFER, surface.indices);
    this.positions = surface.positions;

    this.textures = new Textures(gl, asset);
    this.palette = blankTable(4 * (nodes.length + 1));
    const influences = blankTable(surface.bones.length);
    surface.bones.forEach((bone, i) => influences.set([bone, surface.weights[i], asset.shownBone(bone)], 3 * i));
    this.textures.bindTable(UNITS.influences, influences);
  }

  /**
   * @param {number} target
   * @param {ArrayBufferView} data
   */
  #buffer(target, data) {
    const [gl, buffer] = [this.#gl, this.#gl.createBuffer()];
    this.#buffers.push(buffer);
    gl.bindBuffer(target, buffer);
    gl.bufferData(target, data, gl.STATIC_DRAW);
    return buffer;
  }

  /**
   * Feeds an input of the vertex shader from a new buffer.
   * @param {number} location
   * @param {number} width
   * @param {Float32Array | Uint8Array} list Bytes count from 0 to 1.
   */
  #input(location, width, list) {
    const [gl, buffer] = [this.#gl, this.#buffer(this.#gl.ARRAY_BUFFER, list)];
    gl.enableVertexAttribArray(location);
    gl.vertexAttribPointer(location, width, list instanceof Uint8Array ? gl.UNSIGNED_BYTE : gl.FLOAT, true, 0, 0);
    return buffer;
  }

  /**
   * @param {WebGLBuffer} buffer
   * @param {ArrayBufferView} data
   */
  #replace(buffer, data) {
    this.#gl.bindBuffer(this.#gl.ARRAY_BUFFER, buffer);
    this.#gl.bufferSubData(this.#gl.ARRAY_BUFFER, 0, data);
  }

  release() {
    for (const buffer of this.#buffers) this.#gl.deleteBuffer(buffer);
    this.#gl.deleteVertexArray(this.attributes);
    this.textures.release();
  }

  /** @param {Frame} frame */
  pose({ pose, morphWeights }) {
    pose.palette.forEach((matrix, bone) => this.palette.set(matrix, 12 * bone));
    this.textures.bindTable(UNITS.palette, this.palette);
    this.textures.bindTable(UNITS.influences);
    if (morphWeights.every((weight, morph) => weight === (this.#weights[morph] ?? 0))) return;
    this.#weights = morphWeights;
    for (const list of MORPHED_LISTS) {
      const [buffer, morphed] = [this.inputs[list], this.#asset.morphed(list, morphWeights)];
      if (buffer) this.#replace(buffer, morphed);
      if (list === 'positions') this.positions = morphed;
    }
  }

  /** @type {(hiddenParts: Set<number>) => Group[]} A part with no visible material is drawn when it is asked for. */
  #shownGroups = onChange((hiddenParts) => {
    const { model: { surface, materials }, invisibleParts } = this.#asset;
    const groups = surface.groups.filter(({ material, part }) =>
      !hiddenParts.has(part ?? -1) && (materials[material].visible || invisibleParts.has(part ?? -1)));
    const isShown = new Uint8Array(surface.sources.length);
    for (const { start, count } of groups) {
      for (const vertex of surface.indices.subarray(start, start + count)) isShown[vertex] = 255;
    }
    this.#replace(this.inputs.isShown, isShown);
    return groups;
  });

  /**
   * Sets the surface program's uniforms, textures and texture coordinates.
   * @param {import('./content.js').Material} material
   * @param {Frame} frame
   */
  #useMaterial(material, { hiddenMaps }) {
    const { maps, pbr } = material;
    const gl = this.#gl;
    const light = (/** @type {number[]} */ color) =>
      color.map((c) => toLinear(c) * Math.max(material.emissiveIntensity, 0));
    /** @type {import('./gpu.js').Uniforms} */
    const uniforms = {
      color: [...material.color.map(toLinear), opacityOf(material)],
      specular: material.specular.map((c) => (material.shader === 'phong' ? toLinear(c) : 0)),
      emissive: light(material.emissive),
      shininess: Math.max(material.shininess, 1),
      alphaTest: material.alphaTest,
      vertexColors: material.vertexColors,
      isLit: material.shader !== 'basic',
      isFlat: material.flatShading,
      isPhysical: Boolean(pbr),
      metalness: pbr?.metalness ?? 0,
      roughness: pbr?.roughness ?? 1,
      normalStrength: maps.normal?.strength ?? 1,
      occlusionStrength: maps.occlusion?.strength ?? 1,
      emissionTint: light(maps.emission?.tint ?? [0, 0, 0]),
    };
    this.textures.bindImage(UNITS.colorMap, hiddenMaps.has('color') ? null : material.map, true);
    MAP_ROLES.forEach((role, i) => {
      const map = hiddenMaps.has(role) ? undefined : maps[role];
      const unit = UNITS.firstMap + i;
      uniforms[`${role}Map`] = unit;
      uniforms[`${role}IsMapped`] = this.textures.bindImage(unit, map?.texture ?? null, role === 'emission');
      if (!map) return;
      uniforms[`${role}Transform`] = map.uvTransform;
      gl.bindBuffer(gl.ARRAY_BUFFER, this.uvSets.get(map.uvSet ?? -1) ?? this.inputs.uvs);
      gl.enableVertexAttribArray(INPUTS.firstMapUv + i);
      gl.vertexAttribPointer(INPUTS.firstMapUv + i, 2, gl.FLOAT, false, 0, 0);
    });
    this.#programs.surface(uniforms);
  }

  /**
   * Starts a pass of the surface program. Returns whether it shows the chosen bone's weights in place of materials.
   * @param {Frame} frame
   * @param {boolean} isEdge
   */
  #usePass({ view, bone }, isEdge) {
    const showsWeights = this.#asset.model.nodes[bone]?.kind === 'bone';
    this.#gl.bindVertexArray(this.attributes);
    this.#programs.surface({ ...view, ...UNITS, isEdge, showsWeights, chosenBone: bone });
    return showsWeights;
  }

  /**
   * Draws the triangles that hide what is behind them, or else the others from back to front.
   * @param {Frame} frame
   * @param {boolean} blended
   */
  drawSurface(frame, blended) {
    const [gl, { materials }] = [this.#gl, this.#asset.model];
    const showsWeights = this.#usePass(frame, false);
    const blendIn = (/** @type {Group} */ group) => (showsWeights ? null : blendOf(materials[group.material]));
    const groups = this.#shownGroups(frame.hiddenParts).filter((group) => Boolean(blendIn(group)) === blended);
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, this.triangles);
    if (blended) this.#sort(groups, frame);
    // Lines on the surface then pass the depth test.
    gl[frame.layers.wireframe ? 'enable' : 'disable'](gl.POLYGON_OFFSET_FILL);
    gl.polygonOffset(1, 1);
    for (const group of groups) {
      const material = materials[group.material];
      this.#useMaterial(material, frame);
      gl[material.side === 'double' ? 'disable' : 'enable'](gl.CULL_FACE);
      gl.cullFace(material.side === 'back' ? gl.FRONT : gl.BACK);
      setBlend(gl, blendIn(group));
      gl.drawElements(gl.TRIANGLES, group.count, gl.UNSIGNED_INT, 4 * group.start);
    }
    gl.disable(gl.CULL_FACE);
    gl.disable(gl.POLYGON_OFFSET_FILL);
  }

  /**
   * Sorts each group's triangles by their centres, and the groups by theirs.
   * @param {Group[]} groups
   * @param {Frame} frame
   */
  #sort(groups, { camera, pose }) {
    if (groups.reduce((sum, { count }) => sum + count / 3, 0) > MOST_SORTED) return;
    const [gl, { indices }, towardsEye] = [this.#gl, this.#asset.model.surface, camera.axes[2]];
    const nearness = (/** @type {number} */ at) => dot(this.#asset.skin(indices[at], pose, this.positions), towardsEye);
    const means = new Map(groups.map((group) => {
      const { start, count } = group;
      const sums = new Float64Array(count / 3)
        .map((_, i) => nearness(start + 3 * i) + nearness(start + 3 * i + 1) + nearness(start + 3 * i + 2));
      const order = [...sums.keys()].sort((a, b) => sums[a] - sums[b]);
      const sorted = new Uint32Array(count).map((_, i) => indices[start + 3 * order[Math.floor(i / 3)] + (i % 3)]);
      gl.bufferSubData(gl.ELEMENT_ARRAY_BUFFER, 4 * start, sorted);
      return [group, sums.reduce((total, sum) => total + sum) / count];
    }));
    groups.sort((a, b) => Number(means.get(a)) - Number(means.get(b)));
  }

  /** @param {Frame} frame */
  drawWireframe(frame) {
    const [gl, { materials, surface: { indices } }] = [this.#gl, this.#asset.model];
    this.#usePass(frame, true);
    setBlend(gl, OVER);
    // Each corner starts the edge to the next one of its triangle.
    this.#edges ??= this.#buffer(gl.ELEMENT_ARRAY_BUFFER, new Uint32Array(2 * indices.length)
      .map((_, i) => indices[3 * Math.floor(i / 6) + (((i + 1) >> 1) % 3)]));
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, this.#edges);
    for (const { material, start, count } of this.#shownGroups(frame.hiddenParts)) {
      this.#useMaterial(materials[material], frame);
      gl.drawElements(gl.LINES, 2 * count, gl.UNSIGNED_INT, 8 * start);
    }
  }

  /** @param {Frame} frame */
  drawNormals({ view, camera }) {
    const gl = this.#gl;
    const inputs = [INPUTS.position, INPUTS.normal, INPUTS.influenceStart, INPUTS.influenceEnd, INPUTS.isShown];
    gl.bindVertexArray(this.attributes);
    setBlend(gl, OVER);
    this.#programs.normals({ ...view, ...UNITS, color: NORMAL_COLOR, reach: camera.distance / 80 });
    for (const location of inputs) gl.vertexAttribDivisor(location, 1);
    gl.drawArraysInstanced(gl.LINES, 0, 2, this.#asset.model.surface.sources.length);
    for (const location of inputs) gl.vertexAttribDivisor(location, 0);
  }
}
