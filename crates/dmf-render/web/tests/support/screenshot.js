/** @file Draws the README's picture of the viewer: `npm run screenshot`, after `cargo build`. */

import { join } from 'node:path';
import { launch } from './browser.js';
import { ROBOT, ROOT } from './files.js';
import { Viewer, view } from './viewer.js';

const browser = await launch();
try {
  const options = { viewport: { width: 1000, height: 600 } };
  const viewer = await Viewer.open(browser, `${view(ROBOT)}#clip=Wave&time=0.6`, options);
  await viewer.press('s');
  await viewer.click('tab', /Bones/);
  await viewer.page.mouse.move(0, 0);
  await viewer.page.screenshot({ path: join(ROOT, 'docs/sample/viewer.png') });
} finally {
  await browser.close();
}
