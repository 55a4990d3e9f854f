/** @file Decoding a texture's image: QOI here, and any other encoding by the browser. */

import { head } from './text.js';

/** @typedef {import('./model.js').Texture} Texture */

const QOI_HEADER = 14;
const QOI_LONGEST_RUN = 62;

/** @param {Uint8Array} image */
export function isQoi(image) {
  return head(image, 4) === 'qoif';
}

/**
 * Width and height from the header of a QOI or PNG image, or else zeros.
 * @param {Uint8Array} image
 */
export function imageSize(image) {
  const at = isQoi(image) ? 4 : head(image, 4) === '\x89PNG' ? 16 : Infinity;
  if (at + 8 > image.length) return [0, 0];
  const view = new DataView(image.buffer, image.byteOffset);
  return [view.getUint32(at), view.getUint32(at + 4)];
}

/**
 * A QOI texture as sRGB with straight alpha. The first row is that of `v = 0`.
 * @param {Texture} texture
 * @throws {Error} When the image is damaged.
 */
export function decodeQoi({ image, flipY }) {
  const [width, height] = imageSize(image);
  const channels = image[12];
  if (!(width && height && (channels === 3 || channels === 4) && image[13] <= 1)) {
    throw new Error('the QOI header is damaged');
  }
  if (width * height > image.length * QOI_LONGEST_RUN) {
    throw new Error(`${image.length} bytes cannot hold ${width} by ${height} pixels`);
  }
  const data = new Uint8Array(4 * width * height);
  const words = new Uint32Array(data.buffer);
  // Bytes wrap around, as the format wants. `word` is the same pixel, for copying it whole.
  const pixel = Uint8Array.of(0, 0, 0, 255);
  const word = new Uint32Array(pixel.buffer);
  const seen = new Uint32Array(64);
  let [at, run] = [QOI_HEADER, 0];
  for (let y = 0; y < height; y++) {
    for (let x = 0, row = (flipY ? height - 1 - y : y) * width; x < width; x++) {
      if (run > 0) {
        run--;
      } else {
        const code = image[at++];
        if (code >= 0xfe) {
          for (let c = 0; c < (code === 0xfe ? 3 : 4); c++) pixel[c] = image[at++];
        } else if (code >= 0xc0) {
          run = code & 63;
        } else if (code >= 0x80) {
          const green = (code & 63) - 32;
          pixel[0] += green + (image[at] >> 4) - 8;
          pixel[1] += green;
          pixel[2] += green + (image[at++] & 15) - 8;
        } else if (code >= 0x40) {
          for (let c = 0; c < 3; c++) pixel[c] += ((code >> (4 - 2 * c)) & 3) - 2;
        } else {
          word[0] = seen[code];
        }
        if (at > image.length) throw new Error('the QOI image is cut short');
        seen[(3 * pixel[0] + 5 * pixel[1] + 7 * pixel[2] + 11 * pixel[3]) & 63] = word[0];
      }
      words[row + x] = word[0];
      if (channels === 3) data[4 * (row + x) + 3] = 255;
    }
  }
  return { width, height, data };
}

/**
 * A texture of another encoding, with its rows in the same order.
 * @param {Texture} texture
 */
export async function decodeBitmap({ image, flipY }) {
  return createImageBitmap(new Blob([image.slice()]), {
    premultiplyAlpha: 'none',
    colorSpaceConversion: 'none',
    ...(flipY && { imageOrientation: 'flipY' }),
  });
}

/**
 * The warning for a texture that is left out.
 * @param {Texture} texture
 * @param {unknown} error
 * @returns {import('./diagnostics.js').Warning}
 */
export function unreadable({ name }, error) {
  const message = `the texture "${name}" is left out: ${/** @type {Error} */ (error).message}`;
  return { code: 'texture-unreadable', message, count: 1 };
}
