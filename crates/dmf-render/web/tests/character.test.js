/** @file The page with a whole character: what Dash cannot hold, a second model beside it, and narrow screens. */

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { after, afterEach, before, test } from 'node:test';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { launch } from './support/browser.js';
import { LONG_NAME, character, swatch } from './support/character.js';
import { write } from './support/files.js';
import { isNear } from './support/swatches.js';
import { Viewer, view } from './support/viewer.js';

let browser, url, viewer;
before(async () => {
  browser = await launch();
  url = view(character());
});
afterEach(async () => {
  const { errors, page } = viewer;
  await page.close();
  assert.deepEqual(errors, []);
});
after(() => browser?.close());

const open = async (address, options) => (viewer = await Viewer.open(browser, address, options)).page;

test('it opens on the first clip that moves, whose events lie on the scrubber', async () => {
  const page = await open(url);
  assert.equal(await viewer.text('#playing'), 'Swing');
  assert.deepEqual(await page.locator('#clip-list .name:has(+ em)').allTextContents(), ['T-pose']);
  const current = async () => [await viewer.text('#clock'), await viewer.text('#event')];
  await viewer.click('button', 'hit at 0.80 s');
  assert.deepEqual(await current(), ['0.80 / 1.00 s', 'hit']);
  await viewer.press('e');
  assert.deepEqual(await current(), ['0.20 / 1.00 s', 'wind up']);
  await viewer.press('ArrowRight');
  assert.equal(await viewer.text('#event'), '');
});

test('a part is hidden with its normals, and a socket is chosen like a bone', async () => {
  const page = await open(`${url}#clip=T-pose`);
  await viewer.press('g', 'n');
  const whole = await viewer.picture();
  await viewer.click('tab', /Parts/);
  await viewer.click('checkbox', /sword/);
  assert(whole.red > 100 && (await viewer.picture()).red === 0);
  await viewer.click('button', 'Hide all');
  assert.equal((await viewer.picture()).covered, 0);
  await viewer.click('button', 'Show all');
  assert.equal((await viewer.picture()).checksum, whole.checksum);

  await viewer.click('tab', /Bones/);
  await viewer.click('treeitem', /grip\s*socket/);
  assert.match(await page.locator('#transform').innerText(), /Position\t0.25\t0\t0[^]*World.*\nPosition\t1.25\t0\t0/);
});

test("a morph's slider follows its track, holds a weight that is set, and is reset", async () => {
  const page = await open(`${url}#clip=Swing&time=1`);
  await viewer.press('g');
  await viewer.click('tab', /Morphs/);
  const [thin, played] = [page.getByRole('slider', { name: 'thin (body)' }), await viewer.picture()];
  assert.equal(await thin.inputValue(), '1');
  await thin.press('Home');
  await viewer.press('ArrowRight');
  assert.deepEqual([await thin.inputValue(), await viewer.text('#clock')], ['0.01', '1.00 / 1.00 s']);
  assert((await viewer.picture()).covered > 1.3 * played.covered);
  await viewer.click('button', 'Reset');
  assert.equal((await viewer.picture()).checksum, played.checksum);
});

test('maps tilt the normal, dim the ambient light, make metal and glow, each at its own coordinates', async () => {
  await open(url, { viewport: { width: 440, height: 300 } });
  const matte = { baseColorFactor: [0.5, 0.5, 0.5, 1], metallicFactor: 0 };
  const shade = async (material, ...pixels) => {
    await viewer.goto(view(swatch({ pbrMetallicRoughness: matte, ...material }, pixels)));
    await viewer.press('g');
    return (await viewer.picture()).middle;
  };
  const tilted = async (pixel, scale) => (await shade({ normalTexture: { index: 0, scale } }, pixel))[0];
  const [plain] = await shade({}, [0, 0, 0]);
  // The main light comes from the upper left, and green points up.
  assert(await tilted([128, 220, 215]) > await tilted([128, 36, 215]) + 30);
  assert(await tilted([36, 128, 215]) < plain - 5 && isNear([await tilted([36, 128, 215], 0)], [plain]));
  await tilted([128, 36, 215]);
  await viewer.click('tab', /Info/);
  await viewer.click('checkbox', 'Normal');
  assert.equal((await viewer.picture()).middle[0], plain);

  assert((await shade({ occlusionTexture: { index: 0 } }, [0, 255, 255]))[0] < plain - 15);
  const metal = { ...matte, metallicFactor: 1, metallicRoughnessTexture: { index: 0 } };
  assert(isNear(await shade({ pbrMetallicRoughness: metal }, [255, 255, 0]), [plain, plain, plain]));

  // The second UV set lies on the first of two pixels, and the transform moves it to the other.
  const glow = (more) => shade({
    pbrMetallicRoughness: { baseColorFactor: [0, 0, 0, 1] },
    emissiveFactor: [1, 1, 0],
    emissiveTexture: { index: 0, texCoord: 1, ...more },
  }, [200, 0, 255], [0, 200, 255]);
  assert(isNear(await glow(), [200, 0, 0]));
  assert(isNear(await glow({ extensions: { KHR_texture_transform: { offset: [0.5, 0] } } }), [0, 200, 0]));
});

test('as Dash it has no parts or morphs, and says so', async () => {
  const page = await open(view(character(), '--to', 'dmx'));
  assert.equal(await page.getByRole('tab').count(), 3);
  assert.match(await viewer.text('#diagnostics'), /morph-targets-dropped/);
});

test('the camera follows a clip that travels, or else frames its whole path', async () => {
  await open(`${url}#clip=Run`);
  await viewer.press('g');
  const start = await viewer.picture();
  await viewer.press('End');
  const end = await viewer.picture();
  assert(Math.abs(end.x - start.x) < 1 && Math.abs(end.covered / start.covered - 1) < 0.01);
  await viewer.press('c');
  const far = await viewer.picture();
  await viewer.press('Home');
  assert(far.covered < start.covered / 10 && (await viewer.picture()).x < far.x - 100);
});

test('steps go by the rate of the keys, and arrows work on the scrubber and the tabs', async () => {
  const page = await open(`${url}#clip=Run`);
  await page.getByRole('slider', { name: 'Time' }).focus();
  await viewer.press('ArrowLeft', 'ArrowUp', 'ArrowRight', 'PageUp', 'ArrowDown');
  assert.equal(await viewer.text('#frames'), 'Frame 11/120 120 fps');
  await viewer.click('tab', /Clips/);
  const moves = [['ArrowRight', /Bones/], ['End', /Info/], ['ArrowRight', /Clips/], ['ArrowLeft', /Info/]];
  for (const [key, name] of moves) {
    await viewer.press(key);
    assert.match(await page.locator('[role=tab][aria-selected=true]:focus').innerText(), name);
  }
  assert.equal(await viewer.text('#frame-number'), 'Frame 11/120');
});

test('the wireframe is light on a dark surface', async () => {
  await open(`${url}#clip=T-pose`);
  await viewer.press('g');
  assert.equal((await viewer.picture()).light, 0);
  await viewer.press('w');
  assert((await viewer.picture()).light > 50);
});

test('a compared model plays the clip of the same name, or the one that is named after its file', async () => {
  const page = await open(`${view(character(), '--compare', character('Run.gltf', 'other'))}#clip=Swing&time=0.6`);
  await viewer.press('g');
  assert.equal(await viewer.text('#compared-clip'), 'Swing');
  const [left, right] = [await viewer.picture(0, 0.5), await viewer.picture(0.5, 1)];
  assert(left.red > 100 && Math.abs(left.red - right.red) < 5 && Math.hypot(left.x - right.x, left.y - right.y) < 1);
  await viewer.press('Home');
  assert(Math.abs((await viewer.picture(0.5, 1)).y - right.y) > 2);
  await viewer.press('ArrowDown');
  assert.deepEqual([await viewer.text('#playing'), await viewer.text('#compared-clip')], ['Run', 'Swing']);
  await viewer.click('button', 'Swap');
  assert.deepEqual([await page.title(), await viewer.text('#compared-name')], ['Run.gltf', 'character.gltf']);
  await viewer.press('ArrowDown');
  assert.equal(await viewer.text('#compared-clip'), 'No clip of this name');
});

/** Runs in the page. Lists what overlaps another control or caption, leaves the screen, or is wider than its box. */
function findMisfits() {
  const all = 'header > *, #stage button, #captions p, #transport > *, [role=tab], section, section :is(td, th, label)';
  const boxes = [...document.querySelectorAll(all)].filter((element) => element.checkVisibility())
    .map((element) => ({ element, box: element.getBoundingClientRect() }));
  const fixed = boxes.filter(({ element }) => !element.parentElement.closest('section'));
  const overlap = (a, b) => Math.min(a.right - b.left, b.right - a.left, a.bottom - b.top, b.bottom - a.top) > 0.5;
  return [
    ...boxes.filter(({ element, box }) => box.right > innerWidth || element.scrollWidth > element.clientWidth + 1),
    ...fixed.filter((a) => a.box.bottom > innerHeight || fixed.some((b) => a !== b && overlap(a.box, b.box))),
  ].map(({ element }) => element.id || element.textContent);
}

test('at 320 and 390 pixels wide everything fits, and a long name keeps its end', async () => {
  const phone = { viewport: { width: 320, height: 568 }, hasTouch: true, isMobile: true };
  const page = await open(`${view(character(), '--compare', character())}#clip=Run&time=1`, phone);
  await viewer.click('tab', /Bones/);
  await viewer.click('treeitem', LONG_NAME);
  for (const viewport of [phone.viewport, { width: 390, height: 664 }]) {
    await page.setViewportSize(viewport);
    for (const name of [/Clips/, /Parts/, /Morphs/, /Info/, /Bones/]) {
      await viewer.click('tab', name);
      assert.deepEqual(await page.evaluate(findMisfits), [], `${name} at ${viewport.width}`);
    }
    const [text, box] = await Promise.all(['bdi', '.name'].map((of) => page.locator(`#bone-name ${of}`).boundingBox()));
    assert(text.x < box.x && Math.abs(text.x + text.width - box.x - box.width) < 1);
  }
});

test('a page that was cut short says so, wherever the cut is', async () => {
  const page = await open(url);
  const html = readFileSync(fileURLToPath(url), 'utf8');
  for (const end of [html.indexOf('<style>') + 99, html.indexOf('octet-stream') + 99, html.length - 999]) {
    await page.goto(pathToFileURL(write(`cut-${end}.html`, html.slice(0, end))).href);
    await page.getByText('This page was cut short').waitFor();
  }
});
