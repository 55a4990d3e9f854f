/** @file What `npm pack` gives. */

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { SCRATCH, WEB, fixture, run, write } from './support/files.js';

test('the package installs, runs and type-checks in an empty project', () => {
  const [{ filename, files }] = JSON.parse(run('npm', ['pack', '--json', '--pack-destination', SCRATCH], WEB));
  assert.deepEqual(files.filter(({ path }) => /^tests|viewer/.test(path)), []);

  // The peers are linked from this folder's own, so that no registry is asked.
  write('package.json', { type: 'module' });
  const peers = ['three', '@types/three'].map((name) => join(WEB, 'node_modules', name));
  run('npm', ['install', '--offline', '--no-audit', '--no-fund', '--ignore-scripts', `./${filename}`, ...peers]);

  write('use.ts', `
    import { AnimationMixer, SkinnedMesh } from 'three';
    import { DashError, DashLoader, type Dash } from 'dmf-dash-loader';
    import { readDash, type Model } from 'dmf-dash-loader/reader';

    export async function use(bytes: Uint8Array): Promise<unknown[]> {
      const { scene, mesh, animations }: Dash = await new DashLoader().setPath('/').parseAsync(bytes);
      new AnimationMixer(scene).clipAction(animations[0]).play().getMixer().update(0.5);
      const model: Model = readDash(bytes);
      // @ts-expect-error The types are not \`any\`.
      const wrong: number = new DashLoader().parse(bytes).animations[0].name;
      return [mesh instanceof SkinnedMesh, model.bones.length, wrong, new DashError('code', 'why').code];
    }`);
  const flags = ['--strict', '--skipLibCheck', '--module', 'nodenext', '--target', 'es2022'];
  run(join(WEB, 'node_modules/.bin/tsc'), [...flags, 'use.ts']);
  write('main.js', `
    import { readFileSync } from 'node:fs';
    import { use } from './use.js';
    console.log(JSON.stringify(await use(readFileSync(process.argv[2]))));`);
  assert.deepEqual(JSON.parse(run('node', ['main.js', fixture('arm.dmx')])), [true, 3, 'bend', 'code']);
});

test('the lock file names no registry', () => {
  assert.doesNotMatch(readFileSync(join(WEB, 'package-lock.json'), 'utf8'), /"resolved"/);
});
