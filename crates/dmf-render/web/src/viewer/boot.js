/** @file The only script that lies in the page as text. It unpacks the others, which end with `main.js`. */

import { unpack } from './unpack.js';

unpack('scripts').then((bytes) => {
  const text = new TextDecoder().decode(bytes);
  document.body.append(Object.assign(document.createElement('script'), { type: 'module', text }));
}, () => document.getElementById('veil')?.append('This page is damaged, or this browser is too old for it.'));
