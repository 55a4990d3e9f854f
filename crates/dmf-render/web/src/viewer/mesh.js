/** @file A model's surface on the GPU, where it is skinned. */

import { blendOf, opacityOf, toLinear } from '../scene/material.js';
import { dot } from '../scene/vector.js';
import { OVER, makeProgram, setBlend } from './gpu.js';
import { BONES_PER_ROW, EDGES, NORMALS, SURFACE } from './shaders.js';

/** @typedef {import('./gpu.js').GL} GL */
/** @typedef {import('../scene/surface.js').Surface['groups'][number]} Group */
/** @typedef {import('./renderer.js').Frame} Frame */

/** More blended triangles than this are drawn in the file's order, since sorting them would stall each frame. */
const MOST_SORTED = 50000;
const WHITE = { width: 1, height: 1, data: Uint8Array.of(255, 255, 255, 255) };
const EDGE_COLOR = [0.04, 0.05, 0.07, 0.6];
const NORMAL_COLOR = [0.35, 0.85, 1, 0.8];

/** @param {GL} gl */
export function makeMeshPrograms(gl) {
  return { surface: makeProgram(gl, SURFACE), edges: makeProgram(gl, EDGES), normals: makeProgram(gl, NORMALS) };
}

export class Mesh {
  /** @type {(() => void)[]} */
  #releases = [];
  #gl;
  #asset;
  #programs;
  /** @type {WebGLBuffer | undefined} Made when the wireframe is first shown. */
  #edges;

  /**
   * @param {GL} gl
   * @param {ReturnType<typeof makeMeshPrograms>} programs
   * @param {import('./asset.js').Asset} asset
   */
  constructor(gl, programs, asset) {
    this.#gl = gl;
    this.#programs = programs;
    this.#asset = asset;
    const { model, surface, images } = asset;
    this.attributes = gl.createVertexArray();
    this.#releases.push(() => gl.deleteVertexArray(this.attributes));
    gl.bindVertexArray(this.attributes);
    const { positions, normals, bones, weights, uvs, colors } = surface;
    [positions, normals, bones, weights, uvs, colors].forEach((column, location) => {
      const width = [3, 3, 4, 4, 2, 4][location];
      this.#buffer(gl.ARRAY_BUFFER, column);
      gl.enableVertexAttribArray(location);
      if (column === bones) gl.vertexAttribIPointer(location, width, gl.UNSIGNED_INT, 0, 0);
      else gl.vertexAttribPointer(location, width, column === colors ? gl.UNSIGNED_BYTE : gl.FLOAT, true, 0, 0);
    });
    this.triangles = this.#buffer(gl.ELEMENT_ARRAY_BUFFER, surface.indices);
    this.groups = surface.groups.filter(({ material }) => model.materials[material].visible);

    this.matrices = new Float32Array(12 * BONES_PER_ROW * Math.ceil((model.bones.length + 1) / BONES_PER_ROW));
    this.palette = this.#texture(gl.NEAREST, gl.NEAREST);
    this.white = this.#image(WHITE, { wrapS: 'clamp', wrapT: 'clamp' });
    const most = gl.getParameter(gl.MAX_TEXTURE_SIZE);
    this.maps = images.map((image, i) =>
      image && Math.max(image.width, image.height) <= most ? this.#image(image, model.textures[i]) : this.white);
    /** The textures that are larger than this GPU takes, and so are left out. */
    this.tooLarge = model.textures.filter((_, i) => images[i] && this.maps[i] === this.white);
  }

  /**
   * @param {number} target
   * @param {ArrayBufferView} data
   */
  #buffer(target, data) {
    const [gl, buffer] = [this.#gl, this.#gl.createBuffer()];
    this.#releases.push(() => gl.deleteBuffer(buffer));
    gl.bindBuffer(target, buffer);
    gl.bufferData(target, data, gl.STATIC_DRAW);
    return buffer;
  }

  /**
   * @param {number} magnify
   * @param {number} minify
   */
  #texture(magnify, minify) {
    const [gl, texture] = [this.#gl, this.#gl.createTexture()];
    this.#releases.push(() => gl.deleteTexture(texture));
    gl.bindTexture(gl.TEXTURE_2D, texture);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAG_FILTER, magnify);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, minify);
    return texture;
  }

  /**
   * @param {ImageBitmap | typeof WHITE} image
   * @param {Pick<import('../reader/model.js').Texture, 'wrapS' | 'wrapT'>} wraps
   */
  #image(image, { wrapS, wrapT }) {
    const gl = this.#gl;
    const texture = this.#texture(gl.LINEAR, gl.LINEAR_MIPMAP_LINEAR);
    const wraps = { repeat: gl.REPEAT, clamp: gl.CLAMP_TO_EDGE, mirror: gl.MIRRORED_REPEAT };
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_WRAP_S, wraps[wrapS]);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_WRAP_T, wraps[wrapT]);
    const pixels = /** @type {ImageBitmap} */ ('data' in image ? image.data : image);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.SRGB8_ALPHA8, image.width, image.height, 0, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
    gl.generateMipmap(gl.TEXTURE_2D);
    return texture;
  }

  release() {
    for (const release of this.#releases) release();
  }

  /** @param {import('../scene/rig.js').Pose} pose */
  pose({ palette }) {
    const gl = this.#gl;
    palette.forEach((matrix, bone) => this.matrices.set(matrix, 12 * bone));
    gl.activeTexture(gl.TEXTURE1);
    gl.bindTexture(gl.TEXTURE_2D, this.palette);
    const rows = this.matrices.length / (12 * BONES_PER_ROW);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA32F, 3 * BONES_PER_ROW, rows, 0, gl.RGBA, gl.FLOAT, this.matrices);
    gl.activeTexture(gl.TEXTURE0);
  }

  /**
   * Draws the triangles that hide what is behind them, or else the others from back to front.
   * @param {Frame} frame
   * @param {boolean} blended
   */
  drawSurface(frame, blended) {
    const [gl, { materials }] = [this.#gl, this.#asset.model];
    const showsWeights = frame.bone >= 0;
    const blendIn = (/** @type {Group} */ group) => (showsWeights ? null : blendOf(materials[group.material]));
    const groups = this.groups.filter((group) => Boolean(blendIn(group)) === blended);
    gl.bindVertexArray(this.attributes);
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, this.triangles);
    if (blended) this.#sort(groups, frame);
    this.#programs.surface({ ...frame.view, palette: 1, showsWeights, chosenBone: frame.bone });
    // Lines on the surface then pass the depth test.
    gl[frame.layers.wireframe ? 'enable' : 'disable'](gl.POLYGON_OFFSET_FILL);
    gl.polygonOffset(1, 1);
    for (const group of groups) {
      const material = materials[group.material];
      this.#programs.surface({
        color: [...material.color.map(toLinear), opacityOf(material)],
        specular: material.specular.map((c) => (material.shader === 'phong' ? toLinear(c) : 0)),
        emissive: material.emissive.map((c) => toLinear(c) * Math.max(material.emissiveIntensity, 0)),
        shininess: Math.max(material.shininess, 1),
        alphaTest: material.alphaTest,
        vertexColors: material.vertexColors,
        isLit: material.shader !== 'basic',
        isFlat: material.flatShading,
      });
      gl.bindTexture(gl.TEXTURE_2D, material.map === null ? this.white : this.maps[material.map]);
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
    const [gl, { indices }, towardsEye] = [this.#gl, this.#asset.surface, camera.axes[2]];
    const nearness = (/** @type {number} */ at) => dot(this.#asset.skin(indices[at], pose), towardsEye);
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
  drawLines({ view, layers, camera }) {
    const [gl, { indices, sources }] = [this.#gl, this.#asset.surface];
    gl.bindVertexArray(this.attributes);
    setBlend(gl, OVER);
    if (layers.wireframe) {
      // Each corner starts the edge to the next one of its triangle.
      this.#edges ??= this.#buffer(gl.ELEMENT_ARRAY_BUFFER, new Uint32Array(2 * indices.length)
        .map((_, i) => indices[3 * Math.floor(i / 6) + (((i + 1) >> 1) % 3)]));
      gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, this.#edges);
      this.#programs.edges({ ...view, palette: 1, color: EDGE_COLOR });
      for (const { start, count } of this.groups) gl.drawElements(gl.LINES, 2 * count, gl.UNSIGNED_INT, 8 * start);
    }
    if (layers.normals) {
      const skinningInputs = [0, 1, 2, 3];
      this.#programs.normals({ ...view, palette: 1, color: NORMAL_COLOR, reach: camera.distance / 80 });
      for (const location of skinningInputs) gl.vertexAttribDivisor(location, 1);
      gl.drawArraysInstanced(gl.LINES, 0, 2, sources.length);
      for (const location of skinningInputs) gl.vertexAttribDivisor(location, 0);
    }
  }
}
