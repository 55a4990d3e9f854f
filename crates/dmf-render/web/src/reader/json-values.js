/** @file Parsers of JSON values, from which each version's records are composed. */

import { DashError, quote } from './diagnostics.js';
import { decodeBase64 } from './text.js';

/**
 * @typedef {object} Context
 * @property {(string | number)[]} path To the value that is being read.
 * @property {Set<string>} repeated The keys that some object has twice, which `JSON.parse` hides.
 * @property {import('./diagnostics.js').Reading} reading
 */

/**
 * @template T
 * @typedef {(value: unknown, context: Context) => T} Parser It gets `undefined` for a key that is absent.
 */

/** @param {Context} context */
function locationOf({ path }) {
  return path.map((step, i) => (typeof step === 'number' ? `[${step}]` : i ? `.${step}` : step)).join('');
}

/**
 * @param {unknown} value
 * @param {Context} context
 * @param {string} expected
 * @returns {never}
 */
function refuse(value, context, expected) {
  const message = value === undefined ? 'it is missing' : `found ${quote(value)}`;
  throw new DashError('value-invalid', `${message}; expected ${expected}`, locationOf(context));
}

/** @type {Parser<number>} */
export const float = (value, context) => (typeof value === 'number' && Number.isFinite(Math.fround(value))
  ? Math.fround(value) : refuse(value, context, 'a finite number'));

/**
 * @param {number} least
 * @param {number} most
 * @returns {Parser<number>}
 */
export function whole(least, most) {
  return (value, context) => (typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most
    ? value + 0 : refuse(value, context, `a whole number from ${least} to ${most}`));
}

export const index = whole(0, 2 ** 32 - 1);

/** @type {Parser<boolean>} */
export const flag = (value, context) => (typeof value === 'boolean' || value === 0 || value === 1
  ? Boolean(value) : refuse(value, context, 'true, false, 0 or 1'));

/** @type {Parser<string>} */
export const text = (value, context) => (typeof value === 'string' && !/\p{Cs}/u.test(value)
  ? value : refuse(value, context, 'a string'));

/**
 * @template T
 * @param {import('./enumerations.js').Enumeration<T>} enumeration
 * @returns {Parser<T>}
 */
export function word({ values, byWord, byNumber }) {
  return (value, context) => (typeof value === 'string' ? byWord(value.trim().toLowerCase()) : undefined)
    ?? (typeof value === 'number' ? byNumber(value) : undefined)
    ?? refuse(value, context, `one of ${values.join(', ')}`);
}

/** @type {Parser<number[]>} RGBA, from 0 to 255. */
export const color = (value, context) => {
  // The version 1.5 page has a stray quote after the bracket.
  const parts = /^rgba?\s*\(\s*'*([^]*)\)$/i.exec(text(value, context).trim())?.[1].split(',') ?? [];
  const isDecimal = (/** @type {string} */ part) => /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(part.trim());
  const [r, g, b, alpha = 1] = parts.map((part) => (isDecimal(part) ? Math.fround(Number(part)) : NaN));
  if (parts.length > 4 || ![r, g, b].every((byte) => byte === (byte & 255)) || !(alpha >= 0 && alpha <= 1)) {
    refuse(value, context, 'a colour such as "rgb(255, 128, 0)" or "rgba(255, 128, 0, 0.5)"');
  }
  return [r, g, b, Math.round(Math.fround(255 * alpha))];
};

/** @type {Parser<Uint8Array>} */
export const image = (value, context) => {
  const uri = text(value, context).trim();
  const start = /^data:[^,]*;base64,/i.exec(uri)?.[0];
  const bytes = start && decodeBase64(uri.slice(start.length));
  return bytes || refuse(value, context, 'an image as "data:image/...;base64,..."');
};

/**
 * @template T
 * @param {Parser<T>} parse
 * @param {NoInfer<T>} fallback
 * @returns {Parser<T>}
 */
export function optional(parse, fallback) {
  return (value, context) => (value === undefined ? fallback : parse(value, context));
}

/**
 * @template T
 * @param {Parser<T>} parse
 * @returns {Parser<T | null>}
 */
export function nullable(parse) {
  return (value, context) => (value === undefined || value === null ? null : parse(value, context));
}

/**
 * @template T
 * @param {Parser<T>} parse
 * @param {unknown} value
 * @param {Context} context
 * @param {string | number} step
 */
function descend(parse, value, context, step) {
  context.path.push(step);
  const parsed = parse(value, context);
  context.path.pop();
  return parsed;
}

/**
 * @template T
 * @param {Parser<T>} parse
 * @returns {Parser<T[]>}
 */
export function array(parse, least = 0, most = least || Infinity) {
  const expected = most === Infinity ? 'an array' : `an array of ${least === most ? '' : 'up to '}${most} entries`;
  return (value, context) => (Array.isArray(value) && value.length >= least && value.length <= most
    ? value.map((entry, i) => descend(parse, entry, context, i)) : refuse(value, context, expected));
}

/**
 * An array of any length, or none.
 * @template T
 * @param {Parser<T>} parse
 */
export function list(parse) {
  return optional(array(parse), []);
}

/**
 * Keys are matched in any case, and an unknown one is a warning.
 * @template {Record<string, Parser<unknown>>} Fields
 * @param {Fields} fields
 * @param {Record<string, string>} [aliases] Other spellings, each with its field.
 * @returns {Parser<{[Key in keyof Fields]: ReturnType<Fields[Key]>}>}
 */
export function object(fields, aliases = {}) {
  const spellings = [...Object.keys(fields).map((name) => [name, name]), ...Object.entries(aliases)];
  const known = new Map(spellings.map(([key, name]) => [key.toLowerCase(), name]));
  return (value, context) => {
    if (typeof value !== 'object' || !value || Array.isArray(value)) return refuse(value, context, 'an object');
    /** @type {any} */
    const record = {};
    for (const [key, member] of Object.entries(value)) {
      const name = known.get(key.toLowerCase());
      if (!name) {
        context.reading.warn('key-unknown', `unknown key ${quote(key)}`, locationOf(context));
      } else if (name in record || context.repeated.has(key)) {
        throw new DashError('value-invalid', `an object has the key ${quote(key)} twice`);
      } else {
        record[name] = member;
      }
    }
    for (const name in fields) record[name] = descend(fields[name], record[name], context, name);
    return record;
  };
}
