/** @file Errors, warnings and limits. Their codes and names are those of the `dmf` command. */

/**
 * @typedef {object} Warning
 * @property {string} code Such as `key-unknown`.
 * @property {string} message
 * @property {number} count How often it was met. After the first few of a code, the last counts the others too.
 */

/** @typedef {typeof LIMITS} Limits */

const LIMITS = {
  'file-size': 768 * 2 ** 20,
  'json-depth': 128,
  'bones': 1e6,
  'vertices': 8e6,
  'keys': 16e6,
  'image-pixels': 8192 * 8192,
  'total-pixels': 64 * 4096 * 4096,
  'decoded-size': 512 * 2 ** 20,
};

/** Limits for a file that is trusted. */
export const UNLIMITED = Object.fromEntries(Object.keys(LIMITS).map((name) => [name, Infinity]));

const LISTED_PER_CODE = 8;

/** Why a file cannot be read. */
export class DashError extends Error {
  /**
   * @param {string} code
   * @param {string} message
   */
  constructor(code, message, location = '') {
    super(location ? `${location}: ${message}` : message);
    this.name = 'DashError';
    /** Stable, such as `file-truncated`. */
    this.code = code;
  }
}

/** The warnings and the running totals of one reading. A reader spends before it allocates. */
export class Reading {
  /** @type {Warning[]} */
  warnings = [];
  /** @type {Partial<Limits>} */
  #spent = {};
  #limits;

  /** @param {Partial<Limits>} [limits] */
  constructor(limits) {
    this.#limits = { ...LIMITS, ...limits };
  }

  /**
   * @param {string} code
   * @param {string} message
   * @param {string} location
   */
  warn(code, message, location) {
    const last = this.warnings.filter((warning) => warning.code === code)[LISTED_PER_CODE - 1];
    if (last) last.count++;
    else this.warnings.push({ code, message: location ? `${location}: ${message}` : message, count: 1 });
  }

  /**
   * @param {keyof Limits} limit
   * @param {number} amount
   */
  check(limit, amount) {
    const most = this.#limits[limit];
    if (amount > most) throw new DashError('limit-exceeded', `${amount} is over the limit "${limit}" of ${most}`);
  }

  /**
   * @param {keyof Limits} limit
   * @param {number} amount
   */
  spend(limit, amount) {
    this.check(limit, (this.#spent[limit] = (this.#spent[limit] ?? 0) + amount));
  }

  /** @param {{bones?: number, vertices?: number, faces?: number, keys?: number}} counts */
  spendOnRecords({ bones = 0, vertices = 0, faces = 0, keys = 0 }) {
    this.spend('bones', bones);
    this.spend('vertices', vertices);
    this.spend('keys', keys);
    // The bytes that each takes in a model.
    this.spend('decoded-size', 200 * bones + 44 * vertices + 88 * faces + 20 * keys);
  }
}

/**
 * A value from a file, short enough for a message.
 * @param {unknown} value
 */
export function quote(value) {
  const text = typeof value === 'number' ? String(value) : JSON.stringify(value);
  return text.length > 60 ? `${text.slice(0, 60)}…` : text;
}
