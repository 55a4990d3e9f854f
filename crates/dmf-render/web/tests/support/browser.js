/** @file Headless Chromium, which only ever sees local files and the tests' own server. */

import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

function findChromium() {
  const names = ['chromium', 'chromium-browser', 'google-chrome'];
  const paths = names.flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)));
  const found = process.env.CHROMIUM ?? paths.find(existsSync);
  if (!found) throw new Error('these tests need chromium on the PATH, or its path in CHROMIUM');
  return found;
}

/** @param {string[]} flags */
export function launch(...flags) {
  const offline = ['--disable-background-networking', '--disable-component-update', '--disable-sync', '--disable-quic'];
  const softwareGl = ['--use-angle=swiftshader', '--enable-unsafe-swiftshader'];
  return chromium.launch({ executablePath: findChromium(), args: [...offline, ...softwareGl, ...flags] });
}

/**
 * A new page, with a list of everything that goes wrong in it.
 * @param {import('playwright-core').Browser} browser
 * @param {import('playwright-core').BrowserContextOptions} [options]
 */
export async function newPage(browser, options) {
  const page = await browser.newPage(options);
  const faults = [];
  page.setDefaultTimeout(120_000);
  page.on('pageerror', (error) => faults.push(error.stack));
  page.on('console', (message) => {
    // Reading pixels back draws a remark on performance.
    const isFault = ['error', 'warning'].includes(message.type()) && !/Performance|GPU stall/.test(message.text());
    if (isFault) faults.push(message.text());
  });
  await page.addInitScript(() => {
    window.toBase64 = (floats) => new Uint8Array(floats.buffer).toBase64();
  });
  return { page, faults };
}
