/** @file The models and the scripts lie in the page as zlib streams, in base64. */

/** @param {Element | null} element The one that holds a stream. */
export async function unpack(element) {
  const binary = atob(element?.textContent ?? '');
  const packed = new Uint8Array(binary.length);
  for (let i = 0; i < packed.length; i++) packed[i] = binary.charCodeAt(i);
  return new Response(new Blob([packed]).stream().pipeThrough(new DecompressionStream('deflate'))).arrayBuffer();
}
