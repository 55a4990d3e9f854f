/** @file Which kind of document a JSON text is, and how much it asks for. */

import { DashError } from './diagnostics.js';
import { readJson15 } from './json-v15.js';
import { readJson2 } from './json-v2.js';

const BONE_LISTS = ['bone', 'bones', 'skeleton'];
const BONE_KEYS = ['parentindex', 'parent_id', 'position', 'rotation', 'scale', 'matrix'];
const GLTF_KEYS = ['asset', 'accessors', 'bufferviews', 'nodes', 'scenes'];

/**
 * One pass that holds the text to the limits before it is parsed. It proves nothing about the syntax.
 * @param {string} text
 * @param {import('./diagnostics.js').Reading} reading
 */
function outline(text, reading) {
  const counts = { bones: 0, vertices: 0, faces: 0, keys: 0 };
  const isArray = text.trimStart().startsWith('[');
  /** @type {Set<string>} */
  const repeated = new Set();
  /** @type {Set<string>[]} The keys so far of each array and object that is open. */
  const open = [];
  let [string, list, hasMatrix] = ['', '', false];
  for (let at = 0; at < text.length; at++) {
    const mark = text[at];
    if (mark === '"') {
      const start = ++at;
      while (at < text.length && text[at] !== '"') at += text[at] === '\\' ? 2 : 1;
      string = text.slice(start, at);
    } else if (mark === ':') {
      if (open.at(-1)?.has(string)) repeated.add(string);
      open.at(-1)?.add(string);
      if (open.length === 1) list = string.toLowerCase();
      hasMatrix ||= string.length === 6 && string.toLowerCase() === 'matrix';
    } else if (mark === '}' || mark === ']') {
      open.pop();
    } else if (mark === '{' || mark === '[') {
      reading.check('json-depth', open.push(new Set()));
      if (mark === '[') continue;
      if (open.length > 3 && /^animations?$/.test(list)) counts.keys++;
      if (open.length !== (isArray ? 2 : 3)) continue;
      if (isArray || BONE_LISTS.includes(list)) counts.bones++;
      else if (/^vert(ex|ices|erices)$/.test(list)) counts.vertices++;
      else if (/^faces?$/.test(list)) counts.faces++;
    }
  }
  reading.spendOnRecords(counts);
  return { repeated, hasMatrix };
}

/** @param {string} text */
function parse(text) {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new DashError('json-syntax', `the JSON is damaged: ${/** @type {Error} */ (error).message}`);
  }
}

/**
 * Reads a model, or bones on their own, of either version.
 * @param {string} text
 * @param {import('./diagnostics.js').Reading} reading
 */
export function readJson(text, reading) {
  const { repeated, hasMatrix } = outline(text, reading);
  const value = parse(text);
  const context = { path: [], repeated, reading };
  const byBones = hasMatrix ? readJson15 : readJson2;
  if (Array.isArray(value)) return byBones({ bone: value }, context);
  const keys = Object.keys(value).map((key) => key.toLowerCase());
  const has = (/** @type {string[]} */ ...wanted) => wanted.some((key) => keys.includes(key));
  if (has('format')) return readJson15(value, context);
  if (has(...GLTF_KEYS) && !has('type')) {
    throw new DashError('format-unsupported', 'the file is glTF, which has to be converted to Dash first');
  }
  if (has('type', 'vertex', 'face')) return readJson2(value, context);
  if (has('vertices', 'verterices')) return readJson15(value, context);
  if (has(...BONE_LISTS)) return byBones(value, context);
  if (has(...BONE_KEYS) || (has('name') && keys.length === 1)) return byBones({ bone: [value] }, context);
  throw new DashError('format-unknown', 'the JSON is not a Dash model or skeleton');
}
