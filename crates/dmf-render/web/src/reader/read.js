/** @file The reader's entry: from bytes of any Dash version and encoding to a valid model. */

import { readBinary15, readBones15 } from './binary-v15.js';
import { readBinary2, readBones2 } from './binary-v2.js';
import { DashError, Reading, quote } from './diagnostics.js';
import { imageSize } from './images.js';
import { readJson } from './json.js';
import { tagOf } from './records.js';
import { head, tryDecodeLegacyText, tryDecodeText } from './text.js';
import { validate } from './validate.js';

/** @typedef {'dmx-bones' | 'dmf-bones'} BareFormat A bare array of bone records, of version 2 or 1.5. */

/**
 * @typedef {object} ReadOptions
 * @property {BareFormat} [format] Bare bone records have no signature, so they must be named.
 * @property {Partial<import('./diagnostics.js').Limits>} [limits] Raises or lowers bounds on what the file may ask for.
 */

/** @type {[RegExp, string][]} Files that people mistake for Dash. */
const FOREIGN = [
  [/^<!-- dmx encoding/, "Valve's Data Model Exchange format, which only shares the extension"],
  [/^DMF\0/, 'the 2018 block-list revision of Dash, which is not supported'],
  [/^(DDMF|\.DelekDefleMask)/, 'a music module, which only shares the extension'],
  [/^version https:..git-lfs/, 'a Git LFS pointer, not the file that it stands for'],
  [/^glTF/, 'glTF, which has to be converted to Dash first'],
  [/^(Kaydara |; )FBX/, 'FBX, which has to be converted to Dash first'],
  [/^\s*HIERARCHY/i, 'BVH, which has to be converted to Dash first'],
  [/^(\x89PNG|qoif|\xff\xd8\xff)/, 'an image'],
  [/^</, 'XML or HTML'],
];

/**
 * @param {Uint8Array} bytes
 * @param {Reading} reading
 * @param {BareFormat} [format]
 */
function decode(bytes, reading, format) {
  const file = { bytes, reading };
  if (format) return format === 'dmf-bones' ? readBones15(file) : readBones2(file);
  if (tagOf(bytes) === 'DMX\0') return readBinary2(file);
  if (tagOf(bytes) === 'DASH') return readBinary15(file);
  const start = head(bytes, 64);
  const foreign = FOREIGN.find(([signature]) => signature.test(start));
  if (foreign) throw new DashError('format-unsupported', `the file is ${foreign[1]}`);
  const text = tryDecodeText(bytes);
  if (text?.trim() === '') throw new DashError('file-empty', 'the file is empty');
  if (text && /^\s*[{[]/.test(text)) return readJson(text, reading);
  if (/^[\s\0\xbb\xbf\xef\xfe\xff]*[{[]/.test(start)) {
    const legacy = tryDecodeLegacyText(bytes);
    if (!legacy || !/^\s*[{[]/.test(legacy.text)) {
      throw new DashError('text-encoding', 'the text is damaged; expected UTF-8');
    }
    reading.warn('name-encoding', `the text is not UTF-8, and was read as ${legacy.guess}`, '');
    return readJson(legacy.text, reading);
  }
  throw new DashError('format-unknown', `the file starts ${quote(start.slice(0, 8))}, and so is not Dash`);
}

/**
 * Reads a Dash file. The model's images are views of `data`.
 * @param {ArrayBuffer | ArrayBufferView | string} data The file, or the text of a JSON file.
 * @param {ReadOptions} [options]
 * @returns {import('./model.js').Model}
 * @throws {DashError} When the file is damaged or over a limit, or its model cannot be posed or drawn.
 */
export function readDash(data, { format, limits } = {}) {
  const source = typeof data === 'string' ? new TextEncoder().encode(data) : data;
  const bytes = ArrayBuffer.isView(source)
    ? new Uint8Array(source.buffer, source.byteOffset, source.byteLength) : new Uint8Array(source);
  const reading = new Reading(limits);
  reading.check('file-size', bytes.length);
  const model = decode(bytes, reading, format);
  validate(model);
  for (const { image } of model.textures) {
    const [width, height] = imageSize(image);
    reading.check('image-pixels', width * height);
    reading.spend('total-pixels', width * height);
  }
  return { ...model, warnings: reading.warnings };
}

/**
 * The format that a file's extension names, if it is one that its content cannot tell.
 * @param {string} name
 */
export function bareFormatOf(name) {
  return /** @type {BareFormat | undefined} */ (/\.(dm[fx]-bones)$/.exec(name.toLowerCase())?.[1]);
}
