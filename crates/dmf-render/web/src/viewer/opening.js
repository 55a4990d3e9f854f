/** @file Where a model comes from: the page itself, a dropped file, or a chosen one. */

import { DashError, Reading, UNLIMITED } from '../reader/diagnostics.js';
import { bareFormatOf, readDash } from '../reader/read.js';
import { Asset } from './asset.js';
import { contentOfDash } from './content.js';
import { byId, setText } from './dom.js';
import { readSnapshot } from './snapshot.js';
import { unpack } from './unpack.js';

/** The bytes in a record of each bare format. */
const BONE_RECORDS = /** @type {const} */ ([['dmx-bones', 80], ['dmf-bones', 112]]);
/** The extensions of the formats that the command reads, and this page does not. */
const CONVERTIBLE = /\.(glb|gltf|vrm|fbx|bvh|cmo|sdkmesh|dmfpack)$/i;

/** @param {string} name Of a file, as one word for a shell. */
function shellWord(name) {
  const path = name.startsWith('-') ? `./${name}` : name;
  if (/^[\w./-]+$/.test(path)) return path;
  // Double quotes also work on Windows, but leave these characters special elsewhere.
  return /["$`\\!]/.test(path) ? `'${path.replaceAll("'", "'\\''")}'` : `"${path}"`;
}

/** @param {string} name Of a file that only the command can read. */
function offerCommands(name) {
  setText('error-text', 'This page opens only Dash files.');
  setText('view-command', `dmf view ${shellWord(name)}`);
  setText('convert-command', `dmf convert ${shellWord(name)} ${shellWord(name.replace(CONVERTIBLE, '.dmx'))}`);
  byId('commands').hidden = false;
}

/**
 * @param {string} name
 * @param {unknown} error
 */
export function showError(name, error) {
  const dialog = /** @type {HTMLDialogElement} */ (byId('error'));
  const { message } = /** @type {Error} */ (error);
  setText('error-title', `${name} cannot be opened`);
  setText('error-text', message.replace(/^the /, 'The '));
  setText('error-code', error instanceof DashError ? `error: ${error.code}` : '');
  for (const [format] of BONE_RECORDS) byId(format).hidden = true;
  byId('commands').hidden = true;
  if (!dialog.open) dialog.showModal();
}

/** The page's model, and then the compared one if there is one. The command has held them to its limits. */
export function loadEmbedded() {
  /** @type {NodeListOf<HTMLTemplateElement>} */
  const templates = document.querySelectorAll('template[data-format]');
  return Promise.all([...templates].map(async ({ content, dataset }) => {
    const bytes = await unpack(content.querySelector('script'));
    const isDash = dataset.format === 'dash';
    const model = isDash ? contentOfDash(readDash(bytes, { limits: UNLIMITED })) : readSnapshot(bytes);
    const report = [...content.querySelectorAll('li[title]')].map((item) =>
      ({ severity: item.className, code: /** @type {HTMLElement} */ (item).title, content: [...item.childNodes] }));
    return new Asset(content.querySelector('h1')?.textContent ?? '', model, report).decodeImages();
  }));
}

/** @param {import('./state.js').State} state Keeps its model when another is refused. */
export function connectOpening(state) {
  /** @type {File | undefined} A slow file must not replace one that was asked for after it. */
  let latest;
  const open = async (/** @type {File} */ file, format = bareFormatOf(file.name)) => {
    latest = file;
    try {
      new Reading().check('file-size', file.size);
      const model = contentOfDash(readDash(await file.arrayBuffer(), { format }));
      const asset = await new Asset(file.name, model).decodeImages();
      if (latest !== file) return;
      /** @type {HTMLDialogElement} */ (byId('error')).close();
      state.open(asset);
    } catch (error) {
      showError(file.name, error);
      if (CONVERTIBLE.test(file.name)) return offerCommands(file.name);
      if (!(error instanceof DashError && error.code === 'format-unknown')) return;
      for (const [bare, size] of BONE_RECORDS) {
        byId(bare).hidden = file.size % size !== 0;
        byId(bare).onclick = () => open(file, bare);
      }
    }
  };

  const picker = /** @type {HTMLInputElement} */ (byId('file'));
  byId('open').onclick = () => picker.click();
  picker.onchange = () => {
    if (picker.files?.[0]) open(picker.files[0]);
    // The same file can then be chosen again, after it has changed.
    picker.value = '';
  };
  addEventListener('dragover', (event) => {
    if (!event.dataTransfer?.types.includes('Files')) return;
    event.preventDefault();
    document.body.classList.add('dragging');
  });
  addEventListener('dragleave', () => document.body.classList.remove('dragging'));
  addEventListener('drop', (event) => {
    const file = event.dataTransfer?.files[0];
    document.body.classList.remove('dragging');
    if (!file) return;
    event.preventDefault();
    open(file);
  });
}
