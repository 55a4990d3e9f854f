/** @file Where a model comes from: the page itself, a dropped file, or a chosen one. */

import { DashError, Reading, UNLIMITED } from '../reader/diagnostics.js';
import { bareFormatOf, readDash } from '../reader/read.js';
import { Asset } from './asset.js';
import { byId, setText } from './dom.js';
import { unpack } from './unpack.js';

/** The bytes in a record of each bare format. */
const BONE_RECORDS = /** @type {const} */ ([['dmx-bones', 80], ['dmf-bones', 112]]);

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
  if (!dialog.open) dialog.showModal();
}

/** The model that the page was written with, which was held to the limits then. */
export async function loadOwn() {
  const bytes = await unpack('model');
  const { children } = /** @type {HTMLTemplateElement} */ (byId('report')).content;
  const diagnostics = [...children].map((item) =>
    ({ severity: item.className, code: /** @type {HTMLElement} */ (item).title, message: item.textContent }));
  return new Asset(byId('name').textContent, readDash(bytes, { limits: UNLIMITED }), diagnostics).decodeImages();
}

/** @param {import('./state.js').State} state Keeps its model when another is refused. */
export function connectOpening(state) {
  /** @type {File | undefined} A slow file must not replace one that was asked for after it. */
  let latest;
  const open = async (/** @type {File} */ file, format = bareFormatOf(file.name)) => {
    latest = file;
    try {
      new Reading().check('file-size', file.size);
      const asset = await new Asset(file.name, readDash(await file.arrayBuffer(), { format })).decodeImages();
      if (latest !== file) return;
      /** @type {HTMLDialogElement} */ (byId('error')).close();
      state.open(asset);
    } catch (error) {
      showError(file.name, error);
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
