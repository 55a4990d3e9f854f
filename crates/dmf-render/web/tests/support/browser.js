/** @file Headless Chromium, which only ever sees local files and the tests' own server. */

import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

/**
 * @param {string} variable Of the environment, which may hold the program's path.
 * @param {string[]} names Otherwise the first of these on the PATH is taken.
 */
export function findBrowser(variable, names) {
  const paths = names.flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)));
  const executable = process.env[variable] ?? paths.find(existsSync);
  if (!executable) throw new Error(`these tests need ${names[0]} on the PATH, or its path in ${variable}`);
  return executable;
}

/** @param {string[]} flags */
export function launch(...flags) {
  const offline = ['--disable-background-networking', '--disable-component-update', '--disable-sync', '--disable-quic'];
  const softwareGl = ['--use-angle=swiftshader', '--enable-unsafe-swiftshader'];
  const executablePath = findBrowser('CHROMIUM', ['chromium', 'chromium-browser', 'google-chrome']);
  return chromium.launch({ executablePath, args: [...offline, ...softwareGl, ...flags] });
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
