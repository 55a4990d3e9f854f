/** @file A model's textures on the GPU: its images, and the tables that the vertex shader reads. */

import { TABLE_WIDTH } from './shaders.js';

const WHITE = { width: 1, height: 1, data: Uint8Array.of(255, 255, 255, 255) };
const PLAIN = /** @type {const} */ ({ wrapS: 'clamp', wrapT: 'clamp', isPixelated: false });

/**
 * Zeros for a table, which has whole rows.
 * @param {number} texels Of three numbers each.
 */
export function blankTable(texels) {
  return new Float32Array(3 * TABLE_WIDTH * (Math.ceil(texels / TABLE_WIDTH) || 1));
}

export class Textures {
  /** @type {Map<string, WebGLTexture>} Each is made when it is first bound. */
  #made = new Map();
  #gl;
  #asset;

  /**
   * @param {import('./gpu.js').GL} gl
   * @param {import('./asset.js').Asset} asset
   */
  constructor(gl, asset) {
    this.#gl = gl;
    this.#asset = asset;
    const most = gl.getParameter(gl.MAX_TEXTURE_SIZE);
    /** By texture: its pixels, if this GPU takes them. */
    this.images = asset.images.map((image) => (image && Math.max(image.width, image.height) <= most ? image : null));
    /** The textures that are left out for their size. */
    this.tooLarge = asset.model.textures.filter((_, i) => asset.images[i] && !this.images[i]);
  }

  release() {
    for (const texture of this.#made.values()) this.#gl.deleteTexture(texture);
  }

  /**
   * Returns whether the texture is new, and so still has to be filled.
   * @param {number} unit
   * @param {string} key
   */
  #bind(unit, key) {
    const gl = this.#gl;
    const isNew = !this.#made.has(key);
    if (isNew) this.#made.set(key, gl.createTexture());
    gl.activeTexture(gl.TEXTURE0 + unit);
    gl.bindTexture(gl.TEXTURE_2D, this.#made.get(key) ?? null);
    return isNew;
  }

  /**
   * @param {number} unit
   * @param {Float32Array} [table] New content, from `blankTable`.
   */
  bindTable(unit, table) {
    const gl = this.#gl;
    if (this.#bind(unit, `table ${unit}`)) {
      gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAG_FILTER, gl.NEAREST);
      gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.NEAREST);
    }
    if (!table) return;
    const rows = table.length / (3 * TABLE_WIDTH);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGB32F, TABLE_WIDTH, rows, 0, gl.RGB, gl.FLOAT, table);
  }

  /**
   * Binds one of the model's textures, or else white. Returns whether it was the model's.
   * @param {number} unit
   * @param {number | null} index
   * @param {boolean} isColor Colours are sRGB, and other maps hold plain numbers.
   */
  bindImage(unit, index, isColor) {
    const gl = this.#gl;
    const found = index === null ? null : this.images[index];
    if (this.#bind(unit, found ? `${index} ${isColor}` : 'white')) {
      const { wrapS, wrapT, isPixelated } = found ? this.#asset.model.textures[Number(index)] : PLAIN;
      const wraps = { repeat: gl.REPEAT, clamp: gl.CLAMP_TO_EDGE, mirror: gl.MIRRORED_REPEAT };
      gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAG_FILTER, isPixelated ? gl.NEAREST : gl.LINEAR);
      gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR_MIPMAP_LINEAR);
      gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_WRAP_S, wraps[wrapS]);
      gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_WRAP_T, wraps[wrapT]);
      const [image, format] = [found ?? WHITE, isColor ? gl.SRGB8_ALPHA8 : gl.RGBA8];
      const pixels = /** @type {ImageBitmap} */ ('data' in image ? image.data : image);
      gl.texImage2D(gl.TEXTURE_2D, 0, format, image.width, image.height, 0, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
      gl.generateMipmap(gl.TEXTURE_2D);
    }
    return Boolean(found);
  }
}
