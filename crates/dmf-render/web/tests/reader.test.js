/** @file The reader accepts and refuses what the Rust readers do, and finds the same in it. */

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { test } from 'node:test';
import { DashError, decodeQoi, readDash } from '../src/reader/index.js';
import { bareFormatOf } from '../src/reader/read.js';
import {
  FIXTURES, ROBOT, VALID_FOLDERS, WITH_CORPUS, bareFormat, convert, corpus, fixture, reference, write,
} from './support/files.js';
import { awkward, dice, squares } from './support/models.js';

/** A model in the shape that the reference prints. */
function content({ textures, materials, vertices, faces, bones, clips }) {
  const pixelsOf = (texture) => {
    try {
      return Buffer.from(texture.image).includes('qoif') ? decodeQoi({ ...texture, flipY: false }).data : null;
    } catch {
      return null;
    }
  };
  return {
    textures: textures.map((texture) => ({ ...texture, pixels: pixelsOf(texture) })),
    vertices: { ...vertices, count: undefined },
    faces: { ...faces, count: undefined },
    bones: bones.map(({ name, parent }) => [name, parent]),
    materials,
    clips,
  };
}

/** With typed arrays as arrays, and -0 as 0. */
function plain(value) {
  const text = JSON.stringify(value, (_, item) => (ArrayBuffer.isView(item) ? [...item] : item));
  // Unlike a browser's, Node's Shift-JIS decoder swaps these three control characters, as IBM's code page does.
  return JSON.parse(text.replace(/\\u001[ac]|\x7f/g, '\\u001a'));
}

/** Returns how many of the files were accepted, and how many refused. */
function compare(paths, { sameCodes = false, labels = paths } = {}) {
  const tally = { accepted: 0, refused: 0 };
  reference('read', paths).forEach((expected, i) => {
    let model;
    try {
      model = readDash(readFileSync(paths[i]), { format: bareFormatOf(paths[i]) });
    } catch (error) {
      assert(error instanceof DashError, `${labels[i]}: ${error.stack}`);
      // Rust holds images to their limit only when it comes to decode them.
      if (/"image-pixels"/.test(error.message)) return;
      assert(expected.error, `${labels[i]} is refused: ${error.message}`);
      if (sameCodes) assert.equal(error.code, expected.error, labels[i]);
      tally.refused++;
      return;
    }
    assert.equal(expected.error, undefined, `${labels[i]} is accepted, and Rust says ${expected.error}`);
    try {
      assert.deepEqual(plain(content(model)), plain(expected));
    } catch (error) {
      assert.fail(`${labels[i]}: ${error.message}`);
    }
    tally.accepted++;
  });
  return tally;
}

/** @param {[string, Uint8Array | string | object][]} variants Each with a label. */
function compareVariants(name, variants, options) {
  const paths = variants.map(([, bytes], i) => write(`${i}-${name}`, bytes));
  return compare(paths, { labels: variants.map(([label]) => `${name}, ${label}`), ...options });
}

test('the fixtures, the sample and awkward models are read alike', () => {
  const samples = ['dmx', 'dmf', 'dmx-json', 'dmf-json'].map((format) => convert(ROBOT, format));
  const models = [0, 1, 2, 3].map((seed) => write(`awkward-${seed}.json`, awkward(seed)));
  assert.deepEqual(compare([...FIXTURES, ...samples, ...models]), { accepted: 14, refused: 0 });
});

test('the corpus is read and refused alike', WITH_CORPUS, () => {
  const valid = corpus(...VALID_FOLDERS)
    .map((path) => (bareFormat(path) ? write(`bare.${bareFormat(path)}`, readFileSync(path)) : path));
  assert.deepEqual(compare(valid), { accepted: valid.length, refused: 0 });
  assert.equal(compare(corpus('broken'), { sameCodes: true }).accepted, 0);
  for (const path of corpus('broken')) {
    const { refusal } = JSON.parse(readFileSync(`${path}.expected.json`));
    assert.throws(() => readDash(readFileSync(path)), new RegExp(refusal.join('|'), 'i'), basename(path));
  }
});

for (const name of ['arm.dmx', 'arm.dmf', 'arm.dmx-bones', 'arm.dmf-bones']) {
  test(`${name} is read alike with any word damaged, or cut anywhere`, () => {
    const [whole, roll, variants] = [readFileSync(fixture(name)), dice(1), []];
    const WORDS = [0, 1, 2, 5, 92, 204, 1002, 0xffff, 0x10000, 0x7fc00000, 0xbf800000, 0xffffffff, 0x20202020];
    for (let at = 0; at + 4 <= whole.length; at += 4) {
      for (const word of [0, WORDS[Math.floor(roll() * WORDS.length)], roll() * 2 ** 32 + Math.floor(roll() * 256)]) {
        const bytes = Buffer.from(whole);
        bytes.writeUInt32LE(word, at);
        variants.push([`${word} at ${at}`, bytes]);
      }
      if (at % 28 === 4) variants.push([`cut at ${at}`, whole.subarray(0, at)]);
    }
    const { accepted, refused } = compareVariants(name, variants);
    assert(accepted > variants.length / 4 && refused > variants.length / 50, `${accepted} and ${refused}`);
  });
}

const VALUES = [
  undefined, null, true, 0, 1, -1, 2, 0.5, 204, 1002, 2 ** 32 - 1, 2 ** 32, 1e39, '', '1.5', ' Mirror ', 'additive',
  'srcAplhaFactor', 'one_minus_dst', 'mult', "RGBA ( '1,2 , 3.0, .5 )", 'rgb(1,2,256)', 'rgb(1,2,)', '\ud800',
  'data:;base64,AA', 'data:;base64,AB', 'data:;base64,AA=', 'data:;base64,AAAA=', 'data:;base64,A A=', [], [1, 1], {},
];

for (const name of ['arm.dmx.json', 'arm.dmf.json']) {
  test(`${name} is read alike with any value replaced, and any key respelled`, () => {
    const [document, variants] = [JSON.parse(readFileSync(fixture(name))), []];
    const visit = (parent, path) => {
      // The records of a list are alike, so the first stands for all.
      for (const key of Array.isArray(parent) ? [0] : Object.keys(parent)) {
        const original = parent[key];
        const reshaped = Array.isArray(original) ? [original[0], [...original, original[0]]] : [];
        for (const value of [...VALUES, ...reshaped]) {
          parent[key] = value;
          variants.push([`${path}.${key} = ${JSON.stringify(value)}`, JSON.stringify(document)]);
        }
        parent[key] = original;
        if (original && typeof original === 'object') visit(original, `${path}.${key}`);
      }
    };
    visit(document, '');
    const text = JSON.stringify(document);
    for (const key of new Set(text.match(/"\w+":/g))) {
      for (const spelling of [key.toUpperCase(), `"x${key.slice(1)}`, `${key}0,${key}`, `"//":0,"//":1,${key}`]) {
        variants.push([spelling, text.replace(key, spelling)]);
      }
    }
    const { accepted, refused } = compareVariants(name, variants);
    assert(accepted > variants.length / 10 && refused > variants.length / 10, `${accepted} and ${refused}`);
  });
}

test('every Unicode encoding is read, with a mark or without, and so is a legacy code page', () => {
  const utf32 = (text) => Buffer.from(Uint32Array.from(text, (character) => character.codePointAt(0)).buffer);
  const forms = ['', '\uFEFF'].map((mark) => `${mark} {"name": "é𝄞"}\r\n`).flatMap((text) => [
    Buffer.from(text), Buffer.from(text, 'utf16le'), Buffer.from(text, 'utf16le').swap16(), utf32(text),
    utf32(text).swap32(),
  ]);
  const legacy = Buffer.from('{"name": "é"}', 'latin1');
  assert.deepEqual(readDash(legacy).warnings.map(({ code }) => code), ['name-encoding']);
  const broken = [forms[1].subarray(0, -1), forms[3].subarray(0, -1)];
  const variants = [...forms, legacy, ...broken].map((bytes, i) => [`form ${i}`, bytes]);
  assert.deepEqual(compareVariants('text.json', variants, { sameCodes: true }), { accepted: 11, refused: 2 });
});

test('names in legacy code pages stay legible, with a warning', () => {
  const names = { '\x8d\xb6\x98\x72': '左腕', '\xe9paule\x80': 'épaule€', [`${'a'.repeat(30)}\xe8\x82`]: 'a'.repeat(30) };
  for (const [stored, name] of Object.entries(names)) {
    const bytes = readFileSync(fixture('arm.dmx-bones')).fill(0, 0, 32);
    bytes.write(stored, 'latin1');
    const { bones, warnings } = readDash(bytes, { format: 'dmx-bones' });
    assert.deepEqual([bones[0].name, warnings.map(({ code }) => code)], [name, ['name-encoding']]);
    compare([write('name.dmx-bones', bytes)]);
  }
});

test('bones on their own, dialects, and files of other kinds', () => {
  const matrix = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1];
  const accepted = [
    '[]', { name: 'a' }, [{ name: 'a', parentIndex: 0 }], { bones: [{ name: 'a' }] }, { skeleton: [{ matrix }] },
    { MATRIX: matrix }, { verterices: [{ pos: [0, 0, 0] }], materials: [{ verex_color: 1 }] },
    { type: 'dashmodelexchange', material: [{ specularColor: 'rgb(1,2,3)', emissiveColor: 'rgba(4,5,6,0)' }] },
    { bone: [{ name: 'a' }], animation: { keyframes: [{ time: 2, boneIndex: 0, type: 'scale', x: 1, y: 2, z: 3 }] } },
  ];
  const refused = [
    '', ' \n', '{', '{"name": "a",}', '{}', { name: 'a', age: 3 }, { bone: [], bones: [] },
    'DMF\0', 'DASH\x01\0\x04\0'.padEnd(16),
    '<!-- dmx encoding binary 9', '<html>', 'hello', '['.repeat(200), { format: 'DASH', version: 2 },
    [{ name: 'a', parentIndex: 1 }, { name: 'b', parentIndex: 0 }], [{ name: 'a', rotation: { w: 0 } }],
    { matrix: matrix.with(3, 1) },
  ];
  const variants = [...accepted, ...refused].map((json) => [JSON.stringify(json), json]);
  const tally = compareVariants('kind.json', variants, { sameCodes: true });
  assert.deepEqual(tally, { accepted: accepted.length, refused: refused.length });
});

test('any run of QOI codes gives the same pixels', () => {
  const roll = dice(2);
  const variants = Array.from({ length: 100 }, (_, i) => {
    const codes = Array.from({ length: 10 + i }, () =>
      [0xfe, 0xff, 53, 0xc1, roll() * 200, roll() * 200, roll() * 200][Math.floor(roll() * 7)]);
    const bytes = Buffer.from([...Buffer.from('qoif'), 0, 0, 0, 7, 0, 0, 0, 5, 3 + (i % 2), 0, ...codes]);
    return [bytes.toString('hex'), squares([], { data: `data:image/qoi;base64,${bytes.toString('base64')}` })];
  });
  assert.equal(compareVariants('image.json', variants).accepted, 100);
});

test('counts are held to the file and to the limits before anything is allocated', () => {
  const whole = readFileSync(fixture('arm.dmx'));
  const huge = Buffer.from(whole);
  huge.writeUInt32LE(0xffffffff, 0x34);
  assert.throws(() => readDash(huge), { code: 'file-truncated', message: /vertex/ });

  // 5,000 clips that all name one block of 5,000 keys.
  const shared = Buffer.concat([whole, Buffer.alloc(5000 * 48)]);
  shared.writeUInt32LE(5000, 0x64);
  shared.writeUInt32LE(whole.length, 0x68);
  for (let at = whole.length; at < shared.length; at += 48) shared.writeUInt32LE(5000, at + 0x2c);
  assert.throws(() => readDash(shared), { code: 'limit-exceeded', message: /"keys"/ });

  for (const path of FIXTURES.slice(0, 4)) {
    for (const limit of ['file-size', 'bones', 'vertices', 'keys', 'image-pixels', 'total-pixels', 'decoded-size']) {
      assert.throws(() => readDash(readFileSync(path), { limits: { [limit]: 2 } }), new RegExp(`"${limit}"`));
    }
  }
  const image = Buffer.from('qoif\0\0\x10\0\0\0\x10\0\x04\0\0\0\0\0\0\0\0\x01', 'latin1');
  assert.throws(() => decodeQoi({ image }), /cannot hold 4096 by 4096/);
});

test('what is skipped is reported, and repeats are counted', () => {
  const { warnings } = readDash(JSON.stringify(Array(100).fill({ name: 'a', postion: {} })));
  assert.deepEqual(warnings[0], { code: 'key-unknown', message: 'bone[0]: unknown key "postion"', count: 1 });
  assert.deepEqual([warnings.length, warnings.reduce((sum, { count }) => sum + count, 0)], [8, 100]);
});
