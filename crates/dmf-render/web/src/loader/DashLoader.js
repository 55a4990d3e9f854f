/** @file The three.js loader. */

import { BufferAttribute, BufferGeometry, FileLoader, Group, Loader, Matrix4, Mesh, SkinnedMesh } from 'three';
import { bareFormatOf, readDash } from '../reader/read.js';
import { toLinear } from '../scene/material.js';
import { Rig } from '../scene/rig.js';
import { buildSurface } from '../scene/surface.js';
import { makeMaterials } from './materials.js';
import { makeClip, makeSkeleton } from './skeleton.js';

export { DashError } from '../reader/diagnostics.js';

/**
 * @typedef {object} Dash
 * @property {Group} scene Holds `mesh`.
 * @property {SkinnedMesh | Mesh} mesh The surface, with the bones as its children. A plain `Mesh` if there are none.
 * @property {import('three').AnimationClip[]} animations In the file's order. They are also `scene.animations`.
 * @property {import('../reader/diagnostics.js').Warning[]} warnings What was skipped, or read by a guess.
 */

/**
 * Loads Dash 1.5 and 2, binary or JSON.
 *
 * ```js
 * const { scene, animations } = await new DashLoader().loadAsync('robot.dmx');
 * const mixer = new AnimationMixer(scene);
 * mixer.clipAction(animations[0]).play();
 * ```
 *
 * @extends {Loader<Dash>}
 */
export class DashLoader extends Loader {
  /** @type {import('../reader/read.js').ReadOptions} */
  #options = {};

  /**
   * Names the format of bare bone records, which have no signature. `load` also knows them by these extensions.
   * @param {import('../reader/read.js').BareFormat | undefined} format
   */
  setFormat(format) {
    this.#options.format = format;
    return this;
  }

  /**
   * Raises or lowers bounds on what a file may ask for, such as `{ bones: 256 }`.
   * @param {Partial<import('../reader/diagnostics.js').Limits>} limits
   */
  setLimits(limits) {
    this.#options.limits = limits;
    return this;
  }

  /**
   * @override
   * @param {string} url
   * @param {(dash: Dash) => void} onLoad Called once the textures are decoded.
   * @param {(event: ProgressEvent) => void} [onProgress]
   * @param {(error: unknown) => void} [onError] Without it, an error goes to the console.
   */
  load(url, onLoad, onProgress, onError = console.error) {
    const { limits, format = bareFormatOf(url.split(/[?#]/)[0]) } = this.#options;
    const file = new FileLoader(this.manager).setPath(this.path).setResponseType('arraybuffer');
    file.setRequestHeader(this.requestHeader).setWithCredentials(this.withCredentials);
    // The file's own item ends before it is parsed, and the manager must wait for that too.
    this.manager.itemStart(url);
    const end = () => this.manager.itemEnd(url);
    const refuse = (/** @type {unknown} */ error) => {
      this.manager.itemError(url);
      onError(error);
    };
    file.load(
      url,
      (data) => buildWhole(data, { format, limits }).then(onLoad, refuse).finally(end),
      onProgress,
      (error) => {
        onError(error);
        end();
      },
    );
  }

  /**
   * Builds the scene at once. PNG textures, which the browser decodes, appear a moment later.
   * @param {ArrayBuffer | ArrayBufferView | string} data The file, or the text of a JSON file.
   * @returns {Dash}
   * @throws {import('../reader/diagnostics.js').DashError} When the file is refused.
   */
  parse(data) {
    return build(data, this.#options).dash;
  }

  /**
   * `parse`, and a wait for the textures.
   * @param {ArrayBuffer | ArrayBufferView | string} data
   * @returns {Promise<Dash>}
   */
  parseAsync(data) {
    return buildWhole(data, this.#options);
  }
}

/** @param {Parameters<typeof readDash>} file */
async function buildWhole(...file) {
  const { dash, decoded } = build(...file);
  await decoded;
  return dash;
}

/** @param {Parameters<typeof readDash>} file */
function build(...file) {
  const model = readDash(...file);
  const surface = buildSurface(model);
  const { materials, decoded } = makeMaterials(model);
  const geometry = makeGeometry(model, surface);
  const material = materials.length === 1 ? materials[0] : materials;
  const scene = new Group();
  const mesh = model.bones.length > 0 ? new SkinnedMesh(geometry, material) : new Mesh(geometry, material);
  const bones = makeSkeleton(new Rig(model.bones), surface.bones.includes(model.bones.length));
  if (mesh instanceof SkinnedMesh) {
    for (const bone of bones.bones) if (!bone.parent) mesh.add(bone);
    mesh.bind(bones, new Matrix4());
    // three.js measures a skinned mesh once, and a clip may carry it out of those bounds.
    mesh.frustumCulled = false;
  }
  scene.add(mesh).updateMatrixWorld(true);
  scene.animations = model.clips.map((clip) => makeClip(clip, bones.bones));
  return { dash: { scene, mesh, animations: scene.animations, warnings: model.warnings }, decoded };
}

/**
 * @param {import('../reader/model.js').Model} model
 * @param {import('../scene/surface.js').Surface} surface
 */
function makeGeometry(model, surface) {
  const geometry = new BufferGeometry()
    .setIndex(new BufferAttribute(surface.indices, 1))
    .setAttribute('position', new BufferAttribute(surface.positions, 3))
    .setAttribute('normal', new BufferAttribute(surface.normals, 3))
    .setAttribute('uv', new BufferAttribute(surface.uvs, 2));
  if (model.materials.some(({ vertexColors }) => vertexColors)) {
    const linear = Float32Array.from(surface.colors, (byte, i) => (i % 4 === 3 ? byte / 255 : toLinear(byte / 255)));
    geometry.setAttribute('color', new BufferAttribute(linear, 4));
  }
  if (model.bones.length > 0) {
    // The shader takes floats, and three.js would hand it 32-bit integers as they are.
    const bones = model.bones.length <= 0xffff ? new Uint16Array(surface.bones) : new Float32Array(surface.bones);
    geometry.setAttribute('skinIndex', new BufferAttribute(bones, 4));
    geometry.setAttribute('skinWeight', new BufferAttribute(surface.weights, 4));
  }
  for (const { start, count, material } of surface.groups) geometry.addGroup(start, count, material);
  return geometry;
}
