/** @file Finding the records of a binary file, and reading their fields. No alignment is assumed. */

import { DashError, quote } from './diagnostics.js';
import { decodeName, head } from './text.js';

/** @typedef {import('./diagnostics.js').Reading} Reading */

/** @type {Record<string, string | undefined>} */
const SECTIONS = {
  'TEX\0': 'texture', 'MAT\0': 'material', 'VERT': 'vertex', 'FACE': 'face', 'SKEL': 'bone', 'BONE': 'bone',
  'ANIM': 'animation',
};

/**
 * The tag that the bytes start with, in upper case and with a NUL for a space.
 * @param {Uint8Array} bytes
 */
export function tagOf(bytes) {
  return head(bytes, 4).replace(/[a-z]/g, (letter) => letter.toUpperCase()).replaceAll(' ', '\0');
}

/** An array of records that lies within its file. Fields are read from the current record, by their offsets. */
export class Records {
  #view;
  #at;
  #start;
  #size;
  #list;
  index = 0;

  /**
   * @param {{bytes: Uint8Array, reading: Reading}} file
   * @param {string} list What they are, such as `vertex`.
   * @param {number} start Does not matter if there are none.
   * @param {number} count
   * @param {number} size Bytes in each.
   */
  constructor(file, list, start, count, size) {
    const { buffer, byteOffset, length } = file.bytes;
    const end = start + count * size;
    if (count > 0 && end > length) {
      const message = `the ${list} data (bytes ${start} to ${end}) runs past the end of the file, at ${length}`;
      throw new DashError('file-truncated', message);
    }
    this.file = file;
    this.count = count;
    this.#view = new DataView(buffer, byteOffset, length);
    this.#at = this.#start = start;
    this.#size = size;
    this.#list = list;
  }

  /** @param {(index: number) => void} visit Called with each record as the current one. */
  each(visit) {
    for (this.index = 0; this.index < this.count; this.index++) {
      this.#at = this.#start + this.index * this.#size;
      visit(this.index);
    }
  }

  /**
   * @template T
   * @param {() => T} read
   */
  map(read) {
    /** @type {T[]} */
    const all = [];
    this.each(() => all.push(read()));
    return all;
  }

  /** @param {number} offset */
  u16(offset) {
    return this.#view.getUint16(this.#at + offset, true);
  }

  /** @param {number} offset */
  i16(offset) {
    return this.#view.getInt16(this.#at + offset, true);
  }

  /** @param {number} offset */
  u32(offset) {
    return this.#view.getUint32(this.#at + offset, true);
  }

  /** @param {number} offset */
  f32(offset) {
    return this.#view.getFloat32(this.#at + offset, true);
  }

  /**
   * @param {number} offset
   * @param {number} count
   */
  floats(offset, count) {
    const all = [];
    for (let i = 0; i < count; i++) all.push(this.f32(offset + 4 * i));
    return all;
  }

  /**
   * @param {number} offset
   * @param {number} length
   */
  bytes(offset, length) {
    return this.file.bytes.subarray(this.#at + offset, this.#at + offset + length);
  }

  /** @param {number} offset Of a field in the current record. */
  location(offset) {
    return `${this.#list}[${this.index}], byte ${this.#at + offset}`;
  }

  name() {
    const { name, guess } = decodeName(this.bytes(0, 32));
    if (guess) this.file.reading.warn('name-encoding', `${quote(name)} was read as ${guess}`, this.location(0));
    return name;
  }

  /**
   * An enumeration's value; or the default, with a warning.
   * @template T
   * @param {import('./enumerations.js').Enumeration<T>} enumeration
   * @param {number} offset
   * @param {T} fallback
   * @param {'u16' | 'u32'} type
   */
  setting(enumeration, offset, fallback, type) {
    const number = this[type](offset);
    const value = enumeration.byNumber(number);
    if (value) return value;
    const message = `${number} stands for nothing, so ${fallback} is used`;
    this.file.reading.warn('value-range', message, this.location(offset));
    return fallback;
  }

  /** @param {number} offset Of the image's offset, which its length follows. */
  image(offset) {
    const length = this.u32(offset + 4);
    const image = new Records(this.file, 'image', this.u32(offset), length, 1).bytes(0, length);
    this.file.reading.spend('decoded-size', length);
    return image;
  }
}

/**
 * The sections that a table names, by their kind. Of two rows of one kind, the first counts.
 * @param {Records} rows
 * @param {{offset: number, count: number}} fields Where a row has these.
 * @param {(kind: string) => number} sizeOf The size of a record, given with its row as the current one.
 */
export function findSections(rows, fields, sizeOf) {
  /** @type {Record<string, Records>} */
  const sections = {};
  rows.each(() => {
    const kind = SECTIONS[tagOf(rows.bytes(0, 4))];
    const count = rows.u32(fields.count);
    if (kind && !sections[kind]) {
      sections[kind] = new Records(rows.file, kind, rows.u32(fields.offset), count, sizeOf(kind));
    } else if (count > 0 || rows.u32(0) !== 0) {
      const message = `the section ${quote(head(rows.bytes(0, 4), 4))} is unknown or repeated`;
      rows.file.reading.warn('section-unknown', message, rows.location(0));
    }
  });
  for (const kind of Object.values(SECTIONS)) sections[`${kind}`] ??= new Records(rows.file, '', 0, 0, 0);
  const { bone, vertex, face } = sections;
  rows.file.reading.spendOnRecords({ bones: bone.count, vertices: vertex.count, faces: face.count });
  return sections;
}

/**
 * A whole file as bone records.
 * @param {Records['file']} file
 * @param {number} size
 */
export function bareBones(file, size) {
  const { length } = file.bytes;
  if (length % size) {
    throw new DashError('file-truncated', `${length} bytes are not a whole number of ${size}-byte bone records`);
  }
  file.reading.spendOnRecords({ bones: length / size });
  return new Records(file, 'bone', 0, length / size, size);
}

/**
 * @param {number} major
 * @param {number} minor
 */
export function unsupportedVersion(major, minor) {
  const message = `version ${major}.${minor} is not supported: DASH files must be 1.5, and DMX files 2`;
  return new DashError('format-unsupported', message);
}
