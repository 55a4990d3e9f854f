/** @file Materials and textures for three.js. */

import * as THREE from 'three';
import { decodeBitmap, decodeQoi, isQoi, unreadable } from '../reader/images.js';
import { blendOf, opacityOf } from '../scene/material.js';

const WRAPS = { repeat: THREE.RepeatWrapping, clamp: THREE.ClampToEdgeWrapping, mirror: THREE.MirroredRepeatWrapping };
const SIDES = { front: THREE.FrontSide, back: THREE.BackSide, double: THREE.DoubleSide };
const SHADERS = { basic: THREE.MeshBasicMaterial, lambert: THREE.MeshLambertMaterial, phong: THREE.MeshPhongMaterial };
const EQUATIONS = {
  add: THREE.AddEquation,
  subtract: THREE.SubtractEquation,
  reverseSubtract: THREE.ReverseSubtractEquation,
  min: THREE.MinEquation,
  max: THREE.MaxEquation,
};
const FACTORS = {
  zero: THREE.ZeroFactor,
  one: THREE.OneFactor,
  srcColor: THREE.SrcColorFactor,
  oneMinusSrcColor: THREE.OneMinusSrcColorFactor,
  srcAlpha: THREE.SrcAlphaFactor,
  oneMinusSrcAlpha: THREE.OneMinusSrcAlphaFactor,
  dstAlpha: THREE.DstAlphaFactor,
  oneMinusDstAlpha: THREE.OneMinusDstAlphaFactor,
  dstColor: THREE.DstColorFactor,
  oneMinusDstColor: THREE.OneMinusDstColorFactor,
  srcAlphaSaturate: THREE.SrcAlphaSaturateFactor,
};

/** @param {number[]} srgb */
function toColor([r, g, b]) {
  return new THREE.Color().setRGB(r, g, b, THREE.SRGBColorSpace);
}

/** @param {import('../reader/model.js').Material} source */
function makeMaterial(source) {
  const { name, visible, vertexColors, alphaTest } = source;
  const material = new SHADERS[source.shader]({ name, visible, vertexColors, alphaTest });
  material.setValues({ color: toColor(source.color), opacity: opacityOf(source), side: SIDES[source.side] });
  if (!(material instanceof THREE.MeshBasicMaterial)) {
    const { flatShading, emissiveIntensity } = source;
    material.setValues({ flatShading, emissiveIntensity, emissive: toColor(source.emissive) });
  }
  if (material instanceof THREE.MeshPhongMaterial) {
    material.setValues({ specular: toColor(source.specular), shininess: source.shininess });
  }
  const blend = blendOf(source);
  // With no blending it hides what lies behind, as an opaque material does.
  if (!blend) return material;
  material.setValues({ transparent: true, depthWrite: false });
  if (source.blending === 'additive') {
    material.blending = THREE.AdditiveBlending;
  } else if (source.blending !== 'normal') {
    // The other presets of three.js want premultiplied alpha, which Dash does not have.
    material.setValues({
      blending: THREE.CustomBlending,
      blendEquation: EQUATIONS[blend.equation],
      blendSrc: FACTORS[blend.source],
      // WebGL2 takes every factor here, though the types leave one out.
      blendDst: /** @type {THREE.BlendingDstFactor} */ (FACTORS[blend.destination]),
      blendEquationAlpha: THREE.AddEquation,
      blendSrcAlpha: THREE.OneFactor,
      blendDstAlpha: THREE.OneMinusSrcAlphaFactor,
    });
  }
  return material;
}

/**
 * Gives its materials a texture: at once if it is QOI, and else with an image that follows.
 * @param {import('../reader/model.js').Texture} source
 * @param {ReturnType<typeof makeMaterial>[]} users
 */
async function attachTexture(source, users) {
  const pixels = isQoi(source.image) ? decodeQoi(source) : null;
  const texture = pixels ? new THREE.DataTexture(pixels.data, pixels.width, pixels.height) : new THREE.Texture();
  Object.assign(texture, {
    name: source.name,
    // The decoders put the rows in order.
    flipY: false,
    wrapS: WRAPS[source.wrapS],
    wrapT: WRAPS[source.wrapT],
    colorSpace: THREE.SRGBColorSpace,
    magFilter: THREE.LinearFilter,
    minFilter: THREE.LinearMipmapLinearFilter,
    generateMipmaps: true,
  });
  for (const material of users) material.map = texture;
  if (!pixels) texture.image = await decodeBitmap(source);
  texture.needsUpdate = true;
}

/**
 * A texture that cannot be decoded is left out, and adds to the model's warnings.
 * @param {import('../reader/model.js').Model} model
 */
export function makeMaterials(model) {
  const materials = model.materials.map(makeMaterial);
  /** @type {(typeof materials)[]} */
  const users = model.textures.map(() => []);
  model.materials.forEach(({ map }, i) => map === null || users[map].push(materials[i]));
  const decoded = Promise.all(model.textures.map((source, i) => users[i].length > 0
    && attachTexture(source, users[i]).catch((error) => {
      model.warnings.push(unreadable(source, error));
      for (const material of users[i]) Object.assign(material, { map: null, needsUpdate: true });
    })));
  return { materials, decoded };
}
