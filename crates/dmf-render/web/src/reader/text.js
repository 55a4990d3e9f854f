/** @file Text encodings: of JSON files, and of the names in binary records. */

/**
 * The bytes in a code unit, and their order. Without a byte-order mark the zeros of the first character tell,
 * which in JSON is ASCII.
 * @param {Uint8Array} bytes
 */
function sniff(bytes) {
  const [a, b, c, d] = bytes;
  const isMark = (/** @type {number} */ low, /** @type {number} */ high) => low === 0xff && high === 0xfe;
  if (c === 0 && d === 0 && (isMark(a, b) || (a > 0 && b === 0))) return { width: 4, isLittle: true };
  if (a === 0 && b === 0 && (isMark(d, c) || (c === 0 && d > 0))) return { width: 4, isLittle: false };
  if (isMark(a, b) || (a > 0 && b === 0)) return { width: 2, isLittle: true };
  return { width: isMark(b, a) || (a === 0 && b > 0) ? 2 : 1, isLittle: false };
}

/**
 * @param {Uint8Array} bytes
 * @param {string} encoding
 * @param {boolean} [stream] Whether a character that is cut off at the end is dropped, and no error.
 */
function tryDecode(bytes, encoding, stream) {
  try {
    return new TextDecoder(encoding, { fatal: true, ignoreBOM: true }).decode(bytes, { stream });
  } catch {
    return null;
  }
}

/**
 * @param {Uint8Array} bytes
 * @param {boolean} isLittle
 */
function tryDecodeUtf32(bytes, isLittle) {
  if (bytes.length % 4) return null;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let text = '';
  for (let at = 0; at < bytes.length; at += 4) {
    const point = view.getUint32(at, isLittle);
    if (point > 0x10ffff || (point >= 0xd800 && point < 0xe000)) return null;
    text += String.fromCodePoint(point);
  }
  return text;
}

/**
 * The text of a UTF-8, UTF-16 or UTF-32 file, without byte-order marks; or null if it is none of these.
 * @param {Uint8Array} bytes
 */
export function tryDecodeText(bytes) {
  const { width, isLittle } = sniff(bytes);
  const encoding = width === 1 ? 'utf-8' : isLittle ? 'utf-16le' : 'utf-16be';
  const text = width === 4 ? tryDecodeUtf32(bytes, isLittle) : tryDecode(bytes, encoding);
  return text?.replace(/^\uFEFF+/, '') ?? null;
}

/**
 * The first bytes, as one character each.
 * @param {Uint8Array} bytes
 * @param {number} length
 */
export function head(bytes, length) {
  return String.fromCharCode(...bytes.subarray(0, length));
}

/**
 * The name in a NUL-padded field. One that is not UTF-8 is kept legible.
 * @param {Uint8Array} field
 * @returns {{name: string, guess?: string}} With the encoding that was guessed.
 */
export function decodeName(field) {
  const bytes = field.includes(0) ? field.subarray(0, field.indexOf(0)) : field;
  const whole = tryDecode(bytes, 'utf-8');
  if (whole !== null) return { name: whole };
  // A writer that counts bytes can cut the last character of a full field in half.
  const cut = bytes.length + 1 >= field.length ? tryDecode(bytes, 'utf-8', true) : null;
  if (cut !== null) return { name: cut, guess: 'UTF-8 whose last character was cut' };
  const { text, guess } = decodeLegacy(bytes);
  return { name: text, guess };
}

/**
 * Text that is not UTF-8, in the likelier of two code pages.
 * @param {Uint8Array} bytes
 */
function decodeLegacy(bytes) {
  // Common kana and kanji lead with 0x81 to 0x9F, where Windows-1252 has little but punctuation.
  const japanese = bytes.some((byte) => byte > 0x80 && byte < 0xa0) ? tryDecode(bytes, 'shift_jis') : null;
  if (japanese !== null) return { text: japanese, guess: 'Shift-JIS' };
  return { text: tryDecode(bytes, 'windows-1252', true) ?? head(bytes, bytes.length), guess: 'Windows-1252' };
}

/**
 * A text file that is not UTF-8, in the likelier code page; or null if it starts as UTF-16 or UTF-32 does.
 * @param {Uint8Array} bytes
 */
export function tryDecodeLegacyText(bytes) {
  return sniff(bytes).width === 1 ? decodeLegacy(bytes) : null;
}

/**
 * The bytes that base64 stands for, with or without its padding; or null if it is damaged.
 * @param {string} text
 */
export function decodeBase64(text) {
  const digits = text.replace(/={1,2}$/, '');
  // `atob` alone would let white space through, and last digits with bits left over.
  const lastDigits = ['', '-', 'AQgw', 'AEIMQUYcgkosw048'][digits.length % 4];
  const endsWell = !lastDigits || lastDigits.includes(digits.slice(-1));
  if (!endsWell || /[^A-Za-z0-9+/]/.test(digits) || text.length > 4 * Math.ceil(digits.length / 4)) return null;
  const binary = atob(digits);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return bytes;
}
