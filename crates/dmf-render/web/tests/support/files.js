/** @file The command, the Rust reference, and the files that the tests work on. */

import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const WEB = fileURLToPath(new URL('../..', import.meta.url));
export const ROOT = join(WEB, '../../..');
export const ROBOT = join(ROOT, 'docs/sample/robot.glb');
const BUILD = process.env.DMF_BUILD ?? join(ROOT, 'target/debug');
const SHARED = process.env.DMF_SHARED ?? join(ROOT, '../shared');

/** The options of a test that needs the corpus. */
export const WITH_CORPUS = { skip: !existsSync(join(SHARED, 'corpus')) && 'there is no ../shared' };

export const SCRATCH = mkdtempSync(join(tmpdir(), 'dmf-web-'));
process.on('exit', () => rmSync(SCRATCH, { recursive: true, force: true, maxRetries: 10 }));

/**
 * @param {string} program
 * @param {string[]} words
 */
export function run(program, words, cwd = SCRATCH) {
  try {
    return execFileSync(program, words, { cwd, encoding: 'utf8', stdio: 'pipe', maxBuffer: 2 ** 29 });
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout ?? ''}`);
  }
}

/** @param {string[]} words */
export function dmf(...words) {
  return run(join(BUILD, 'dmf'), words);
}

/**
 * What Rust makes of each file.
 * @param {'read' | 'pose'} task
 * @param {string[]} paths
 */
export function reference(task, paths) {
  const BATCH = 200;
  const batches = paths.flatMap((_, i) => (i % BATCH ? [] : [paths.slice(i, i + BATCH)]));
  return batches.flatMap((batch) =>
    run(join(BUILD, 'examples/reference'), [task, ...batch]).trimEnd().split('\n').map((line) => JSON.parse(line)));
}

/**
 * Writes a scratch file, and gives its path.
 * @param {string} name
 * @param {Uint8Array | string | object} content An object is written as JSON.
 */
export function write(name, content) {
  const path = join(SCRATCH, name);
  writeFileSync(path, typeof content === 'string' || ArrayBuffer.isView(content) ? content : JSON.stringify(content));
  return path;
}

/**
 * @param {string} path
 * @param {string} format
 */
export function convert(path, format) {
  const output = join(SCRATCH, `${basename(path)}.${format.replace('-json', '.json')}`);
  dmf('convert', path, output, '--to', format);
  return output;
}

/** @param {string} name */
export function fixture(name) {
  return join(ROOT, 'crates/dmf/tests/fixtures', name);
}

export const FIXTURES =
  ['arm.dmx', 'arm.dmf', 'arm.dmx.json', 'arm.dmf.json', 'arm.dmx-bones', 'arm.dmf-bones'].map(fixture);

/** @param {string[]} folders Of the Dash corpus. */
export function corpus(...folders) {
  return folders.flatMap((name) => {
    const folder = join(SHARED, 'corpus/dash', name);
    return readdirSync(folder).filter((file) => !file.endsWith('.expected.json')).map((file) => join(folder, file));
  });
}

export const VALID_FOLDERS = ['clean', 'odd', 'skeleton-only'];

/**
 * The format of a corpus file of bare records, which its name does not tell.
 * @param {string} path
 */
export function bareFormat(path) {
  return { 'records-v2.bin': 'dmx-bones', 'records-v15.bin': 'dmf-bones' }[basename(path)];
}

/** Real characters, each with the Dash format to try it in. */
export const CHARACTERS = [
  ['corpus/gltf/kaykit/Knight.glb', 'dmx'],
  ['corpus/gltf/khronos/Fox.glb', 'dmf'],
  ['corpus/gltf/khronos/RecursiveSkeletons.glb', 'dmx'],
  ['imports/fbx/quaternius/AnimatedHuman.fbx', 'dmx'],
  ['imports/bvh/fair-dab.bvh', 'dmx'],
].map(([path, format]) => ({ path: join(SHARED, path), format }));
