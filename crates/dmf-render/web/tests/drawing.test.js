/** @file What the viewer draws: poses as `dmf-math` has them, and materials as Dash specifies them. */

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { after, afterEach, before, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { inflateSync } from 'node:zlib';
import { bareFormatOf, readDash } from '../src/reader/read.js';
import { buildSurface } from '../src/scene/surface.js';
import { readSnapshot } from '../src/viewer/snapshot.js';
import { launch } from './support/browser.js';
import { character } from './support/character.js';
import {
  CHARACTERS, FIXTURES, ROBOT, VALID_FOLDERS, WITH_CORPUS, bareFormat, convert, corpus, fixture, write,
} from './support/files.js';
import { awkward, manyBones, squares } from './support/models.js';
import { assertPoints, expectedPoses, floatsOf } from './support/poses.js';
import { isNear, swatches } from './support/swatches.js';
import { Viewer, view } from './support/viewer.js';

const SMALL = { viewport: { width: 440, height: 300 } };

let browser, shared, drops = 0;
before(async () => {
  browser = await launch();
  shared = await Viewer.open(browser, view(fixture('arm.dmx')), SMALL);
  await shared.press('g');
});
afterEach(() => assert.deepEqual(shared.errors.splice(0), []));
after(() => browser?.close());

function sourcesOfDash(path) {
  return buildSurface(readDash(readFileSync(path), { format: bareFormat(path) ?? bareFormatOf(path) })).sources;
}

function sourcesOfPage(url) {
  const [, text] = /octet-stream">([^<]*)/.exec(readFileSync(fileURLToPath(url), 'utf8'));
  return readSnapshot(new Uint8Array(inflateSync(Buffer.from(text, 'base64'))).buffer).surface.sources;
}

/** Holds what a viewer draws to the poses of a file. `sources` gives the file's vertex for each one that is drawn. */
async function assertPlays(viewer, path, sources = sourcesOfDash(path)) {
  const { size, poses } = expectedPoses(path);
  if ((await viewer.page.getAttribute('#skeleton', 'aria-pressed')) === 'false') await viewer.press('s');
  for (const { clip, time, vertices, joints } of poses) {
    const what = `${basename(path)}, clip ${clip} at ${time}`;
    const drawn = await viewer.poseAt(`#clip=${clip ?? 'none'}&time=${time}`);
    assertPoints(floatsOf(drawn.vertices ?? ''), vertices, sources, size, what);
    // The sockets come after the bones.
    const drawnJoints = floatsOf(drawn.joints).subarray(0, joints.length);
    assertPoints(drawnJoints, joints, [...Array(joints.length / 3).keys()], size, `${what}, joints`);
  }
  assert((await viewer.picture()).covered > 0);
}

async function assertDroppedPlays(path) {
  const name = `${drops++}-${basename(path)}`;
  await shared.drop(name, readFileSync(path));
  if (bareFormat(path)) {
    await shared.click('button', `Read as Dash ${bareFormat(path) === 'dmx-bones' ? 2 : 1.5} bones`);
    await shared.page.getByRole('heading', { name, exact: true }).waitFor();
  }
  assert.equal(await shared.page.title(), name);
  await assertPlays(shared, path);
}

/** With no format, the page has the whole model. */
async function assertViewedPlays(path, format) {
  const url = format ? view(path, '--to', format) : view(path);
  const viewer = await Viewer.open(browser, url, SMALL);
  await viewer.press('g');
  await (format ? assertPlays(viewer, convert(path, format)) : assertPlays(viewer, path, sourcesOfPage(url)));
  assert.deepEqual(viewer.errors, []);
  await viewer.page.close();
}

test('the GPU poses the sample as dmf-math does', () => assertViewedPlays(ROBOT, 'dmx'));

test('and morphs, with step and cubic keys', () => assertViewedPlays(character()));

test('and a vertex with five bones', () => assertViewedPlays(fixture('knight-small.dmfpack')));

test('and a whole model with shear and still weights', () => assertViewedPlays(write('whole.json', awkward(1))));

test('and the fixtures, when they are dropped on the page', async () => {
  for (const path of FIXTURES) await assertDroppedPlays(path);
});

test('and awkward models', async () => {
  for (let seed = 0; seed < 10; seed++) await assertDroppedPlays(write(`awkward-${seed}.json`, awkward(seed)));
});

test('and bones beyond any list of uniforms', () => assertDroppedPlays(write('many.json', manyBones(5000))));

test('and every valid file of the corpus', WITH_CORPUS, async () => {
  for (const path of corpus(...VALID_FOLDERS)) await assertDroppedPlays(path);
});

for (const { path, format } of CHARACTERS) {
  test(`and ${basename(path)}`, WITH_CORPUS, () => assertViewedPlays(path, format));
}

for (const { path } of CHARACTERS.slice(-2)) {
  test(`and the whole of ${basename(path)}`, WITH_CORPUS, () => assertViewedPlays(path));
}

test('each setting of a material gives its colour', async () => {
  for (const { name, bytes, expected } of swatches()) {
    await shared.drop(name, bytes);
    const { middle } = await shared.picture();
    assert(isNear(middle, expected), `${name}: ${middle}, expected ${expected}`);
  }
});

test('blended triangles are drawn from back to front, within a material and across materials', async () => {
  const material = { transparent: true, vertexColors: true };
  const model = squares([{ material, color: 'rgba(255,0,0,0.8)' }, { material, color: 'rgb(0,0,255)' }]);
  for (const name of ['two materials', 'one material']) {
    await shared.drop(name, Buffer.from(JSON.stringify(model)));
    assert.deepEqual((await shared.picture()).middle, [204, 0, 51], name);
    for (const face of model.face) face.material = 0;
  }
});

test('lights fall on a surface by its normals, or by its plane if it is flat, and Phong adds a highlight', async () => {
  const shade = async (material, normal) => {
    const model = squares([{ material: { color: 'rgb(128,128,128)', shader: 'lambert', ...material } }]);
    for (const { a, b, c } of model.face) a.normal = b.normal = c.normal = normal;
    await shared.drop(`${drops++}`, Buffer.from(JSON.stringify(model)));
    return (await shared.picture()).middle[0];
  };
  const [facing, down] = [await shade({}, [0, 0, 1]), await shade({}, [0, -1, 0.2])];
  assert(down < facing - 20 && facing < 128, `${down}, ${facing}`);
  assert(isNear([await shade({ flatShading: true }, [0, -1, 0.2]), await shade({}, [0, 0, 0])], [facing, facing]));
  assert(await shade({ shader: 'phong', specular: 'rgb(255,255,255)', shininess: 2 }, [0, 0, 1]) > facing + 20);
});
