/** @file `DashLoader` with three.js, in Chromium. */

import assert from 'node:assert/strict';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { basename, join } from 'node:path';
import { after, afterEach, before, test } from 'node:test';
import { launch, newPage } from './support/browser.js';
import {
  CHARACTERS, FIXTURES, ROBOT, VALID_FOLDERS, WEB, WITH_CORPUS, bareFormat, convert, corpus, fixture, write,
} from './support/files.js';
import { awkward, manyBones, squares } from './support/models.js';
import { assertPoints, expectedPoses, floatsOf } from './support/poses.js';
import { isNear, swatches } from './support/swatches.js';

const IMPORTS = {
  'three': '/node_modules/three/build/three.module.js',
  'three/addons/': '/node_modules/three/examples/jsm/',
};
const PAGE = `<link rel="icon" href="data:,"><script type="importmap">${JSON.stringify({ imports: IMPORTS })}</script>`;

/** The models that the server hands out, by their URL. Besides them it has the scripts. */
const models = new Map();
const serve = (path) => {
  const url = `/models/${models.size}/${basename(path)}`;
  models.set(url, path);
  return url;
};
const server = createServer((request, response) => {
  const url = decodeURIComponent(new URL(request.url, 'http://localhost').pathname);
  const path = models.get(url) ?? (url.endsWith('.js') && !url.includes('..') && join(WEB, url));
  if (url === '/') response.setHeader('content-type', 'text/html').end(PAGE);
  else if (!path || !existsSync(path)) response.writeHead(404).end();
  else response.setHeader('content-type', 'text/javascript').end(readFileSync(path));
});

let browser, page, errors;
before(async () => {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  browser = await launch();
  ({ page, errors } = await newPage(browser));
  await page.goto(`http://127.0.0.1:${server.address().port}/`);
  await page.evaluate(async () => void (window.app = await import('/tests/support/three.js')));
});
afterEach(() => assert.deepEqual(errors.splice(0), []));
after(async () => {
  await browser?.close();
  server.close();
});

const call = (name, ...inputs) => page.evaluate(([name, inputs]) => window.app[name](...inputs), [name, inputs]);

async function assertPlays(path) {
  const { size, cornersByMaterial, poses } = expectedPoses(path);
  const seen = await call('pose', serve(path), bareFormat(path), poses.map(({ clip, time }) => ({ clip, time })));
  poses.forEach(({ clip, time, vertices, joints }, i) => {
    const what = `${basename(path)}, clip ${clip} at ${time}`;
    const bones = [...Array(joints.length / 3).keys()];
    assertPoints(floatsOf(seen[i].corners), vertices, cornersByMaterial, size, what);
    assertPoints(floatsOf(seen[i].joints).subarray(0, joints.length), joints, bones, size, `${what}, joints`);
  });
}

test('the fixtures and the sample play as dmf-math poses them', async () => {
  for (const path of [...FIXTURES, convert(ROBOT, 'dmx'), convert(ROBOT, 'dmf-json')]) await assertPlays(path);
});

test('so do awkward models, whose names have dots and colons, or repeat', async () => {
  for (let seed = 0; seed < 40; seed++) await assertPlays(write(`awkward-${seed}.json`, awkward(seed)));
});

test('so do more bones than 16 bits can number', () => assertPlays(write('many.json', manyBones(66_000))));

test('so does every valid file of the corpus', WITH_CORPUS, async () => {
  for (const path of corpus(...VALID_FOLDERS)) await assertPlays(path);
});

for (const { path, format } of CHARACTERS) {
  test(`so does ${basename(path)}`, WITH_CORPUS, () => assertPlays(convert(path, format)));
}

async function assertLooksLikeGlb(context, glb, format) {
  const { posed, atRest, empty } = await call('compareWithGlb', serve(glb), serve(convert(glb, format)));
  context.diagnostic(`${basename(glb)} as ${format}: ${JSON.stringify({ posed, atRest, empty })}`);
  // Dash has Phong or Lambert shading where glTF has its physical model, so some difference remains.
  assert(posed < 1, `the pictures differ by ${posed} of 255`);
  assert(atRest > 2 * posed && empty > 10 * posed, 'the comparison would pass a wrong picture');
}

test('three.js draws the sample alike from Dash and from GLB', async (context) => {
  for (const format of ['dmx', 'dmf']) await assertLooksLikeGlb(context, ROBOT, format);
});

test('and so the Knight and the Fox', WITH_CORPUS, async (context) => {
  for (const { path, format } of CHARACTERS.slice(0, 2)) await assertLooksLikeGlb(context, path, format);
});

test('each setting of a material gives its colour', async () => {
  for (const { name, bytes, expected } of swatches()) {
    const seen = await call('middleColor', bytes.toString('base64'));
    assert(isNear(seen, expected), `${name}: ${seen}, expected ${expected}`);
  }
});

test('load takes a path, reports progress, and holds its manager until the textures are there', async () => {
  const url = serve(fixture('arm.dmf'));
  const events = await page.evaluate(([folder, name]) => new Promise((done, fail) => {
    const { DashLoader, THREE } = window.app;
    const events = new Set();
    new DashLoader(new THREE.LoadingManager(() => done([...events]))).setPath(folder).load(name, (dash) => {
      const { scene, mesh, animations } = dash;
      events.add([mesh.isSkinnedMesh, mesh.parent === scene, animations[0] instanceof THREE.AnimationClip]);
      events.add(mesh.material[0].map.image.width);
    }, () => events.add('progress'), fail);
  }), [url.replace('arm.dmf', ''), 'arm.dmf']);
  assert.deepEqual(events, ['progress', [true, true, true], 2]);
});

test('a missing file and a bad one reach onError, and the manager still ends', async () => {
  const outcomes = await page.evaluate((urls) => Promise.all(urls.map((url) => new Promise((done) => {
    const { DashLoader, THREE } = window.app;
    const events = [];
    const manager = new THREE.LoadingManager(() => setTimeout(() => done(events.sort())));
    manager.onError = () => events.push('item');
    const onError = (error) => events.push(`${error.code ?? error.response.status}`);
    new DashLoader(manager).load(url, () => events.push('loaded'), undefined, onError);
  }))), ['/missing.dmx', serve(write('cut.dmx', readFileSync(fixture('arm.dmx')).subarray(0, 300)))]);
  assert.deepEqual(outcomes, [['404', 'item'], ['file-truncated', 'item']]);
  assert.match(errors.splice(0).join(), /^Failed to load resource[^,]*404[^,]*$/);
});

test('parse returns at once, with names that tracks can hold, and a warning for a damaged texture', async () => {
  const damaged = (data) => JSON.stringify(squares([{ material: { map: 0 } }], { name: 'skin', data }));
  const texts = [JSON.stringify(awkward(0)), damaged('data:;base64,cW9pZg'), damaged('data:;base64,AAAA')];
  const seen = await page.evaluate(async ([rigged, ...others]) => {
    const loader = new window.app.DashLoader();
    const { bones } = loader.parse(rigged).mesh.skeleton;
    const plain = await Promise.all(others.map((text) => loader.parseAsync(text)));
    return {
      names: bones.slice(0, 8).map(({ name }) => name),
      original: bones[0].userData.name,
      plain: plain.map(({ mesh, warnings }) => [mesh.type, mesh.material.map, warnings.map(({ code }) => code)]),
      limited: await loader.setLimits({ bones: 9 }).parseAsync(rigged).catch(({ code }) => code),
    };
  }, texts);
  assert.deepEqual(seen, {
    names: ['mixamorigHips', 'armL', 'armL_1', 'a_b0c', 'bone', 'same', 'same_2', 'same_1'],
    original: 'mixamorig:Hips',
    plain: Array(2).fill(['Mesh', null, ['texture-unreadable']]),
    limited: 'limit-exceeded',
  });
});
