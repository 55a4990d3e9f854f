/** @file The model and the scripts lie in the page as zlib streams, in base64. */

/** @param {string} id Of the element that holds one. */
export async function unpack(id) {
  const binary = atob(document.getElementById(id)?.textContent ?? '');
  const packed = new Uint8Array(binary.length);
  for (let i = 0; i < packed.length; i++) packed[i] = binary.charCodeAt(i);
  return new Response(new Blob([packed]).stream().pipeThrough(new DecompressionStream('deflate'))).arrayBuffer();
}
