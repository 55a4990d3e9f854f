/** @file Headless Chromium, which only ever sees local files and the tests' own server. */

import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

function findChromium() {
  const names = ['chromium', 'chromium-browser', 'google-chrome'];
  const paths = names.flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)));
  const executable = process.env.CHROMIUM ?? paths.find(existsSync);
  if (!executable) throw new Error('these tests need chromium on the PATH, or its path in CHROMIUM');
  return executable;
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
  const errors = [];
  page.setDefaultTimeout(120_000);
  page.on('pageerror', (error) => errors.push(error.stack));
  page.on('console', (message) => {
    // Reading pixels back draws a remark on performance.
    const isError = ['error', 'warning'].includes(message.type()) && !/Performance|GPU stall/.test(message.text());
    if (isError) errors.push(message.text());
  });
  await page.addInitScript(() => {
    window.toBase64 = (floats) => new Uint8Array(floats.buffer).toBase64();
  });
  return { page, errors };
}
