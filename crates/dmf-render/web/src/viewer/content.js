/** @file A model as the viewer draws it. A snapshot holds this form, and a Dash model is brought into it. */

import { buildSurface } from '../scene/surface.js';

/** @typedef {import('../scene/curve.js').Curve} Curve */

/**
 * @typedef {object} Content
 * @property {string} [version] Of Dash, if it was read from that.
 * @property {number} vertexCount In the model. The surface splits them at seams.
 * @property {Node[]} nodes The bones, and then the sockets.
 * @property {{name: string, isHiddenInFile: boolean}[]} parts One that its file hides is still drawn.
 * @property {Material[]} materials
 * @property {Texture[]} textures
 * @property {Uint8Array[]} images Whole image files.
 * @property {Surface} surface
 * @property {Morph[]} morphs
 * @property {Clip[]} clips
 * @property {import('../reader/diagnostics.js').Warning[]} warnings What the page itself found.
 */

/**
 * An alias is a bone that only gives its parent a second inverse bind matrix, and is shown as part of that parent.
 * @typedef {import('../scene/rig.js').Bone & {kind: 'bone' | 'alias' | 'socket'}} Node
 */

/**
 * @typedef {object} Surface Indexed triangles. The lists go by vertex, unless they say otherwise.
 * @property {Float32Array} positions
 * @property {Float32Array} normals Zero where the triangle's plane stands in.
 * @property {Float32Array} tangents `x y z` and the handedness, as in glTF. Empty if nothing needs them.
 * @property {Float32Array} uvs Those of the base colour.
 * @property {{number: number, uvs: Float32Array}[]} uvSets What other maps need, before any transform.
 * @property {Uint8Array} colors sRGB and alpha.
 * @property {Uint32Array} sources The model's vertex that each stands for.
 * @property {Uint32Array} influenceCounts How many entries of `bones` and `weights` each has. With none it stays still.
 * @property {Uint32Array} bones By influence. The index after the last node is one that does not move.
 * @property {Float32Array} weights By influence. They count divided by their vertex's sum.
 * @property {Uint32Array} indices Three for each triangle.
 * @property {Group[]} groups
 */

/** @typedef {{material: number, part: number | null, start: number, count: number}} Group A range of `indices`. */

/**
 * @typedef {object} Physical What a material has beyond Dash.
 * @property {{metalness: number, roughness: number} | null} pbr It takes the place of Lambert or Phong shading.
 * @property {Partial<Record<MapRole, MaterialMap>>} maps
 * @property {string[]} extensions The names of glTF's, which are not drawn.
 */

/** @typedef {import('../reader/model.js').Material & Physical} Material */
/** @typedef {keyof typeof MAP_TITLES} MapRole */

/**
 * @typedef {object} MaterialMap
 * @property {number} texture
 * @property {number | null} uvSet Null for the coordinates of the base colour.
 * @property {number[]} uvTransform A 3 by 3 matrix, by column.
 * @property {number} strength Of a normal or an occlusion map.
 * @property {number[]} tint Of an emission map, in sRGB.
 */

/**
 * Its image is an index, or null if nothing draws it.
 * @typedef {Omit<import('../reader/model.js').Texture, 'image'> & {image: number | null, isPixelated: boolean}} Texture
 */

/**
 * @typedef {object} Morph At weight 1, it adds three numbers to each of its vertices. Null stands for all zeros.
 * @property {string} name
 * @property {number | null} part
 * @property {number} weight At rest, and in a clip that has no track for it.
 * @property {Uint32Array} vertices Of the surface.
 * @property {Float32Array | null} positions
 * @property {Float32Array | null} normals
 * @property {Float32Array | null} tangents
 */

/**
 * @typedef {object} ClipAdditions What a clip has beyond Dash.
 * @property {(Curve & {morph: number})[]} morphTracks
 * @property {{name: string, time: number}[]} events In time order.
 */

/** @typedef {import('../reader/model.js').Clip & ClipAdditions} Clip */

/** The maps that are drawn, besides that of the base colour. */
export const MAP_TITLES = {
  normal: 'Normal', occlusion: 'Occlusion', metalRoughness: 'Metal-roughness', emission: 'Emission',
};
export const MAP_ROLES = /** @type {MapRole[]} */ (Object.keys(MAP_TITLES));

/**
 * @param {import('../reader/model.js').Model} model
 * @returns {Content}
 */
export function contentOfDash(model) {
  const surface = buildSurface(model);
  return {
    version: model.version,
    vertexCount: model.vertices.count,
    nodes: model.bones.map((bone) => ({ ...bone, kind: 'bone' })),
    parts: [],
    materials: model.materials.map((material) => ({ ...material, pbr: null, maps: {}, extensions: [] })),
    textures: model.textures.map((texture, image) => ({ ...texture, image, isPixelated: false })),
    images: model.textures.map(({ image }) => image),
    surface: {
      ...surface,
      tangents: new Float32Array(),
      uvSets: [],
      influenceCounts: surface.sources.map(() => 4),
      groups: surface.groups.map((group) => ({ ...group, part: null })),
    },
    morphs: [],
    clips: model.clips.map((clip) => ({ ...clip, morphTracks: [], events: [] })),
    warnings: model.warnings,
  };
}
