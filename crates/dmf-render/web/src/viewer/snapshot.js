/** @file Reads the whole model that `src/viewer/snapshot` wrote into the page: JSON, and then its typed arrays. */

const ARRAYS = { Uint8Array, Uint32Array, Float32Array };
/** The JSON follows its own length. */
const JSON_START = 4;

/**
 * @param {ArrayBuffer} buffer
 * @returns {import('./content.js').Content} Its arrays are views of the buffer.
 */
export function readSnapshot(buffer) {
  const jsonLength = new DataView(buffer).getUint32(0, true);
  const text = new TextDecoder().decode(new Uint8Array(buffer, JSON_START, jsonLength));
  const content = JSON.parse(text, (_key, value) => {
    const TypedArray = ARRAYS[/** @type {keyof typeof ARRAYS} */ (value?.array)];
    return TypedArray ? new TypedArray(buffer, JSON_START + jsonLength + value.offset, value.length) : value;
  });
  return { ...content, warnings: [] };
}
