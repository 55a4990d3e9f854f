/** @file The viewer's page, used as a person would use it. */

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { after, afterEach, before, test } from 'node:test';
import { launch } from './support/browser.js';
import { ROBOT, fixture, write } from './support/files.js';
import { awkward, manyBones } from './support/models.js';
import { Viewer, view } from './support/viewer.js';

const PHONE = { viewport: { width: 360, height: 700 }, hasTouch: true, isMobile: true };

let browser, robot, viewer;
before(async () => {
  browser = await launch();
  robot = view(ROBOT);
});
afterEach(async () => {
  const { errors, page } = viewer;
  await page.close();
  assert.deepEqual(errors, []);
});
after(() => browser?.close());

const open = async (url, options) => (viewer = await Viewer.open(browser, url, options)).page;
const seconds = async () => parseFloat(await viewer.text('#clock'));
const checksum = async () => (await viewer.picture()).checksum;

test('the first clip plays by itself, at the chosen speed, until it is paused', async () => {
  const page = await open(robot, { reducedMotion: 'no-preference' });
  assert.equal(await viewer.text('#playing'), 'Walk');
  await page.waitForFunction(() => parseFloat(document.getElementById('clock').textContent) > 0);
  await viewer.click('button', 'Pause');
  const [paused, picture] = [await seconds(), await checksum()];
  await viewer.settle();
  assert.deepEqual([await seconds(), await checksum()], [paused, picture]);

  await viewer.press('Home');
  // Frames are stamped 50 ms apart from here on, however long they take.
  await page.evaluate(() => {
    const request = requestAnimationFrame;
    window.times = [];
    window.requestAnimationFrame = (draw) => request(() => {
      draw(50 * window.times.length);
      if (draw.name === 'drawFrame') window.times.push(parseFloat(document.getElementById('clock').textContent));
    });
  });
  await page.getByLabel('Speed').selectOption('2×');
  await viewer.press(' ');
  await page.waitForFunction(() => window.times.length > 20);
  const times = await page.evaluate(() => window.times);
  assert.deepEqual(times.filter((time) => time > 0).slice(0, 3), [0.1, 0.2, 0.3]);
  assert(times.some((time, i) => time < times[i - 1] && times[i - 1] > 0.8), `it does not loop: ${times}`);
  await viewer.press(' ', '-', '-');
  assert.equal(await page.getByLabel('Speed').inputValue(), '1');
});

test('the scrubber, the buttons and the keys move through a clip, and the address follows', async () => {
  const page = await open(robot);
  const start = await checksum();
  await viewer.click('button', 'Step forward');
  await viewer.press('ArrowRight', 'ArrowRight');
  assert.deepEqual([await seconds(), await viewer.text('#frames')], [0.15, 'Frame 3/20 20 fps']);
  assert.notEqual(await checksum(), start);
  await page.waitForURL(/#clip=Walk&time=0.15$/);
  await viewer.click('button', 'Step back');
  await viewer.press('ArrowLeft', 'ArrowLeft');
  assert.equal(await checksum(), start);
  await viewer.press('ArrowLeft');
  assert.equal(await viewer.text('#clock'), '1.00 / 1.00 s');
  await viewer.click('slider', 'Time');
  assert(Math.abs((await seconds()) - 0.5) < 0.02);
  await viewer.press('End');
  assert.equal(await seconds(), 1);
});

test('clips are searched, and chosen by click or key', async () => {
  const page = await open(robot);
  assert.deepEqual(await viewer.rows('option'), ['Rest pose', 'Walk', 'Wave']);
  await viewer.click('option', /Rest pose/);
  assert(await page.getByRole('button', { name: 'Play' }).isDisabled());
  await viewer.press('ArrowDown');
  assert.equal(await viewer.text('#playing'), 'Walk');
  await viewer.press('/', ...'wAv');
  assert.deepEqual(await viewer.rows('option'), ['Wave']);
  assert.equal(await page.getAttribute('#wireframe', 'aria-pressed'), 'false');
  await viewer.press('Enter');
  assert.equal(await viewer.text('#playing'), 'Wave');
  await viewer.press('/', 'x');
  assert.deepEqual(await viewer.rows('option'), []);
  await viewer.press('Escape', 'ArrowUp');
  assert.equal(await viewer.text('#playing'), 'Walk');
});

test('an address opens paused at its pose, whatever the name of the clip', async () => {
  const name = 'a+b & 50% #1';
  const url = view(ROBOT, '--rename-clip', `Wave=${name}`);
  const page = await open(`${url}#clip=${encodeURIComponent(name)}&time=0.4`, { reducedMotion: 'no-preference' });
  assert.deepEqual([await viewer.text('#playing'), await seconds()], [name, 0.4]);
  assert(await page.getByRole('button', { name: 'Play' }).isVisible());
  await viewer.poseAt('#clip=Run%');
  assert.match(await viewer.text('#notice'), /no clip “Run%”/);
});

test('the mouse orbits, pans and zooms, and F frames the model again', async () => {
  const { mouse } = await open(robot);
  await viewer.press('g', 'f');
  const drag = async (right, down, button) => {
    await mouse.move(200, 200);
    await mouse.down({ button });
    await mouse.move(200 + right, 200 + down, { steps: 2 });
    await mouse.up({ button });
    await viewer.settle();
    return viewer.picture();
  };
  const start = await viewer.picture();
  const panned = await drag(60, -20, 'right');
  assert(Math.abs(panned.x - start.x - 60) < 4 && Math.abs(panned.y - start.y + 20) < 4, JSON.stringify(panned));
  await viewer.press('f');
  assert.equal(await checksum(), start.checksum);
  const turned = await drag(-60, 0, 'left');
  assert(turned.checksum !== start.checksum && Math.abs(turned.x - start.x) < 15);
  await viewer.press('g');
  const scale = await viewer.text('#scale');
  await mouse.wheel(0, 500 * Math.log2(10));
  await viewer.page.getByText(scale).waitFor({ state: 'hidden' });
  assert.deepEqual([scale, await viewer.text('#scale')], ['Grid square: 0.1 units', 'Grid square: 1 unit']);
  await viewer.press('g');
  assert((await viewer.picture()).covered < turned.covered / 50);
});

test('on a phone everything fits, one finger orbits, and two pan and zoom', async () => {
  const page = await open(robot, PHONE);
  await page.getByRole('button', { name: 'Grid' }).tap();
  const boxes = await page.locator('button:visible, select, input:visible, .list:visible')
    .evaluateAll((all) => all.map((element) => element.getBoundingClientRect().toJSON()));
  for (const a of boxes) {
    assert(a.left >= 0 && a.right <= 360 && a.bottom <= 700 && a.width >= 30, JSON.stringify(a));
    const overlaps = (b) => Math.min(a.right - b.left, b.right - a.left, a.bottom - b.top, b.bottom - a.top) > 0.5;
    assert.deepEqual(boxes.filter(overlaps), [a]);
  }

  const session = await page.context().newCDPSession(page);
  const touch = async (from, to) => {
    for (const [type, xs] of [['touchStart', from], ['touchMove', to], ['touchEnd', []]]) {
      await session.send('Input.dispatchTouchEvent', { type, touchPoints: xs.map((x, id) => ({ x, y: 220, id })) });
    }
    await viewer.settle();
    return viewer.picture();
  };
  const start = await viewer.picture();
  const turned = await touch([150], [100]);
  assert(turned.checksum !== start.checksum && Math.abs(turned.x - start.x) < 15);
  const panned = await touch([100, 220], [140, 260]);
  assert(Math.abs(panned.x - turned.x - 40) < 15, `${turned.x} to ${panned.x}`);
  const pinched = await touch([100, 260], [140, 220]);
  assert(Math.abs(pinched.covered / panned.covered - 0.25) < 0.05, `${panned.covered} to ${pinched.covered}`);
});

test('each toggle changes the picture, and its key changes it back', async () => {
  await open(robot);
  const start = await checksum();
  for (const name of ['Skeleton', 'Wireframe', 'Normals', 'Grid']) {
    await viewer.click('button', name);
    assert.notEqual(await checksum(), start, name);
    await viewer.press(name[0].toLowerCase());
    assert.equal(await checksum(), start, name);
  }
  await viewer.press('?');
  assert(await viewer.page.getByRole('dialog', { name: 'Controls and keys' }).isVisible());
});

test('a chosen bone shows its weights and its transform, and the tree folds', async () => {
  const page = await open(view(fixture('arm.dmx')));
  const names = JSON.parse(readFileSync(fixture('arm.dmx.json'))).bone.map(({ name }) => name);
  await viewer.press('g');
  const plain = await viewer.picture();
  await viewer.click('tab', /Bones/);
  assert.deepEqual(await viewer.rows('treeitem'), names);
  await viewer.click('treeitem', names[1]);
  assert.equal(await viewer.text('#bone-use'), 'Bone 1, with weights on 4 vertices');
  assert.match(await page.locator('#transform').innerText(), /^Local\tX\tY\tZ\tW\nPosition\t0\t1\t0\s+Rotation/);
  // Full weight is red.
  const [middle, transform] = [await viewer.picture(), await viewer.text('#transform')];
  assert(middle.red > plain.red + 100 && await page.locator('#legend').isVisible(), JSON.stringify([plain, middle]));
  await viewer.click('slider', 'Time');
  assert.notEqual(await viewer.text('#transform'), transform);
  await page.getByRole('tree').press('ArrowUp');
  await viewer.press('ArrowLeft');
  assert.deepEqual([await viewer.text('#bone-name'), await viewer.rows('treeitem')], [names[0], [names[0]]]);
  await page.locator('[aria-expanded=false] b').click();
  assert.deepEqual(await viewer.rows('treeitem'), names);
  await viewer.press('Escape', 'Home');
  assert.equal(await checksum(), plain.checksum);
});

test('a click on a joint chooses its bone, and one beside it clears that, but a double click does not', async () => {
  const page = await open(view(write('one.json', { name: 'only', position: { x: 3, y: 1 } })));
  await page.locator('canvas').click();
  await page.getByRole('heading', { name: 'only' }).waitFor();
  // From here on, a timer runs only when the test says so, however slow the machine is.
  await page.evaluate(() => {
    const timers = (window.timers = [null]);
    window.setTimeout = (work) => timers.push(work) - 1;
    window.clearTimeout = (id) => (timers[id] = null);
  });
  const isChosenAfter = async (gesture) => {
    await page.locator('canvas')[gesture]({ position: { x: 100, y: 100 } });
    await page.evaluate(() => window.timers.forEach((work) => work?.()));
    await viewer.settle();
    return page.locator('#bone').isVisible();
  };
  assert.deepEqual([await isChosenAfter('dblclick'), await isChosenAfter('click')], [true, false]);
});

test('a long tree keeps few rows in the page, and scrolls and searches through all', async () => {
  const page = await open(view(write('many.json', manyBones(3000))));
  await viewer.press('s');
  await viewer.click('tab', /Bones/);
  assert((await viewer.rows('treeitem')).length < 50);
  await page.getByRole('tree').hover();
  await page.mouse.wheel(0, 1e6);
  await page.getByRole('treeitem', { name: 'bone 2999' }).waitFor();
  await viewer.press('/', ...'1234', 'Enter');
  assert.deepEqual([await viewer.rows('treeitem'), await viewer.text('#bone-name')], [['bone 1234'], 'bone 1234']);
});

test('Enter picks an exact name before a partial one, unless the arrows have chosen', async () => {
  const model = manyBones(3);
  ['rig:HandThumb', 'rig:Hand', 'Handle'].forEach((name, i) => (model.bone[i].name = name));
  await open(view(write('hands.json', model)));
  await viewer.click('tab', /Bones/);
  await viewer.press('/', ...'hand', 'Enter');
  assert.equal(await viewer.text('#bone-name'), 'rig:Hand');
  await viewer.press('/', 'ArrowDown', 'Enter');
  assert.equal(await viewer.text('#bone-name'), 'Handle');
});

test('a long list of materials opens', async () => {
  const page = await open(view(write('materials.json', { ...manyBones(1), material: Array(120).fill({}) })));
  await viewer.click('tab', /Info/);
  await viewer.click('button', 'Show 70 more');
  assert.equal(await page.locator('#materials > li').count(), 120);
});

test('the counts are listed, with what fitting lost', async () => {
  const page = await open(view(write('awkward.json', awkward(1)), '--to', 'dmx'));
  await viewer.click('tab', /Info/);
  assert.match(await page.locator('#counts').innerText(), /Format\tDash 2\n.*\nTriangles\t8\n[^]*Clips\t2\n/);
  assert.match(await page.locator('#diagnostics').innerText(), /warning: name-changed[^]*note: bone-split/);
  assert.equal(Number(await viewer.text('#info-count')), await page.locator('#diagnostics .warning').count());
});

test('a bad file gives a readable error and leaves the model, and Open takes a good one', async () => {
  const page = await open(robot);
  const start = await checksum();
  const bad = [
    ['cut.dmx', readFileSync(fixture('arm.dmx')).subarray(0, 500), /cut.dmx cannot[^]*vertex data .* past the end/],
    ['hero', readFileSync(ROBOT), /glTF, which has to be converted/],
    ['my hero.glb', readFileSync(ROBOT), /dmf view "my hero.glb"[^]*dmf convert "my hero.glb" "my hero.dmx"/],
    ["$it's.gltf", Buffer.from('{"asset": {}}'), /dmf view '\$it'\\''s.gltf'/],
    ['typo.json', Buffer.from('[{"name": 1}]'), /bone\[0\].name: found 1; expected a string/],
  ];
  for (const [name, bytes, words] of bad) {
    await viewer.drop(name, bytes);
    assert.match(await page.getByRole('alertdialog').innerText(), words);
    await viewer.click('button', 'Close');
  }
  assert.deepEqual([await page.title(), await checksum()], ['robot.glb', start]);
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), viewer.click('button', 'Open…')]);
  await chooser.setFiles(fixture('arm.dmf'));
  await page.getByRole('heading', { name: 'arm.dmf' }).waitFor();
  assert.match(await viewer.text('#summary'), /5 triangles · 3 bones/);
});

test('names stay text', async () => {
  const name = '</script><img src=x>&lt;<!--';
  const model = awkward(0);
  model.bone[0].name = model.bone[1].name = model.animation[0].name = model.material[0].name = name;
  const page = await open(view(write('<img src=x>&lt;.json', { ...model, [name]: 1 })));
  assert.equal(await page.title(), '<img src=x>&lt;.json');
  const assertText = async () => {
    await viewer.click('tab', /Bones/);
    await viewer.press('/', ...'script');
    for (const id of ['playing', 'clip-list', 'bone-list', 'materials', 'diagnostics']) {
      assert((await viewer.text(`#${id}`)).includes(name), id);
    }
    assert.equal(await page.locator('img').count(), 0);
  };
  await assertText();
  await viewer.drop(name, Buffer.from(JSON.stringify({ ...model, [name]: 1 })));
  await assertText();
});

test('the page makes no request, and its policy allows none', async () => {
  const url = view(fixture('arm.dmf'));
  const page = await open(url);
  assert.deepEqual(viewer.requests, [url]);
  // Each is aimed at the page's own file.
  const refused = await page.evaluate(() => new Promise((done) => {
    const directives = [];
    addEventListener('securitypolicyviolation', (event) => {
      if (directives.push(event.effectiveDirective) === 3) done(directives.sort());
    });
    fetch(location.href).catch(() => {});
    new Image().src = location.href;
    document.head.append(Object.assign(document.createElement('script'), { src: location.href }));
  }));
  assert.deepEqual(refused, ['connect-src', 'img-src', 'script-src-elem']);
  await viewer.settle();
  assert(viewer.errors.splice(0).every((error) => /Content Security Policy/.test(error)));
});

test('the model returns after the browser has taken WebGL away', async () => {
  const page = await open(robot);
  const start = await checksum();
  await page.evaluate(() => (window.losing = window.gl.getExtension('WEBGL_lose_context')).loseContext());
  await page.getByText('took WebGL2 away').waitFor();
  await page.evaluate(() => window.losing.restoreContext());
  await page.locator('#veil').waitFor({ state: 'hidden' });
  await viewer.settle();
  assert.equal(await checksum(), start);
  assert(viewer.errors.splice(0).every((error) => /CONTEXT_LOST/.test(error)));
});

test('with no WebGL2 the page says so, and still lists the clips', async (context) => {
  const plain = await launch('--disable-webgl2', '--disable-3d-apis');
  context.after(() => plain.close());
  viewer = await Viewer.open(plain, robot);
  assert(await viewer.page.getByText('has no WebGL2').isVisible());
  assert.deepEqual(await viewer.rows('option'), ['Rest pose', 'Walk', 'Wave']);
});
