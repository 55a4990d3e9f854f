/**
 * @file The only script that lies in the page as text. It comes first, so that it also runs in a page that was cut
 * short. It unpacks the other scripts, which end with `main.js`.
 */

import { unpack } from './unpack.js';

/** @param {string} message Takes the place of the whole page. */
function fail(message) {
  document.body.replaceChildren(Object.assign(document.createElement('p'), { id: 'failure', textContent: message }));
}

if (document.getElementById('end')) {
  unpack(document.getElementById('scripts')).then((bytes) => {
    const text = new TextDecoder().decode(bytes);
    document.body.append(Object.assign(document.createElement('script'), { type: 'module', text }));
  }, () => fail('This page is damaged, or this browser is too old for it.'));
} else {
  fail('This page was cut short: the end of its file is missing. Download or copy it again.');
}
