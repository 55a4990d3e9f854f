/**
 * @file A smoke test in Firefox, which needs no driver: the test's own server gives Firefox the page with a script
 * added, and that script sends back what it saw.
 */

import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { findBrowser } from './support/browser.js';
import { character } from './support/character.js';
import { SCRATCH, write } from './support/files.js';
import { view } from './support/viewer.js';

/** Runs in the page, before its own scripts. The page may make no request, so the answer goes by a navigation. */
function drive() {
  // Firefox 115 has none of these.
  for (const name of Object.keys(Element.prototype)) if (/^(aria|role$)/.test(name)) delete Element.prototype[name];
  const answer = (seen) => location.assign(`/seen?${encodeURIComponent(JSON.stringify(seen))}`);
  addEventListener('error', ({ message }) => answer({ message }));
  addEventListener('unhandledrejection', ({ reason }) => answer({ message: String(reason) }));
  const frames = () => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
  const all = (selector) => [...document.querySelectorAll(selector)];
  addEventListener('load', async () => {
    while (all('#counts tr, #failure, dialog[open]').length === 0) await frames();
    for (const id of ['wireframe', 'bones-tab']) document.getElementById(id)?.click();
    await frames();
    answer({
      marked: all('[aria-pressed=true], [aria-selected=true]').map(({ id }) => id),
      play: all('#play').map((button) => button.getAttribute('aria-label')),
      openRows: all('[role=treeitem][aria-expanded=true]').length > 0,
      sliders: all('#morph-list input').map((slider) => slider.getAttribute('aria-label')),
      failure: all('#veil, #failure, #error-text').map(({ textContent }) => textContent).join(''),
    });
  });
}

/** A new profile, which sends whatever Firefox itself asks of the network to the test's server. */
function makeProfile(port) {
  const proxy = { type: 1, http: '127.0.0.1', http_port: port, ssl: '127.0.0.1', ssl_port: port, allow_bypass: false };
  const preferences = {
    ...Object.fromEntries(Object.entries(proxy).map(([name, value]) => [`network.proxy.${name}`, value])),
    'network.proxy.failover_direct': false,
    'network.dns.disabled': true,
    'network.trr.mode': 5,
    'network.captive-portal-service.enabled': false,
    'network.connectivity-service.enabled': false,
    'datareporting.policy.dataSubmissionEnabled': false,
    'browser.aboutwelcome.enabled': false,
    'browser.preonboarding.enabled': false,
    'ui.prefersReducedMotion': 0,
    'webgl.force-enabled': true,
  };
  const lines = Object.entries(preferences).map(([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});`);
  mkdirSync(join(SCRATCH, 'firefox'));
  write('firefox/user.js', lines.join('\n'));
  return join(SCRATCH, 'firefox');
}

test('in Firefox the page opens, and its buttons are marked', async (context) => {
  const program = findBrowser('FIREFOX', ['firefox-esr', 'firefox']);
  const html = readFileSync(fileURLToPath(view(character())), 'utf8');
  const server = createServer(({ url }, response) => {
    if (url.startsWith('/seen?')) server.emit('seen', JSON.parse(decodeURIComponent(url.slice('/seen?'.length))));
    response.writeHead(url === '/' ? 200 : 404, { 'content-type': 'text/html' });
    response.end(url === '/' ? html.replace('<title>', () => `<script>(${drive})()</script><title>`) : '');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  const profile = makeProfile(port);
  const flags = ['--headless', '--no-remote', '--profile', profile, `http://127.0.0.1:${port}/`];
  const firefox = spawn(program, flags, { stdio: 'ignore', env: { ...process.env, HOME: profile } });
  const exited = once(firefox, 'exit');
  try {
    const [seen] = await Promise.race([once(server, 'seen'), exited.then(([code]) => [`Firefox ended with ${code}`])]);
    // A machine with no GPU may have no WebGL2 in Firefox. A shader that is refused must still fail the test.
    const hasNoWebGl = seen.failure?.includes('has no WebGL2');
    if (hasNoWebGl) context.diagnostic('this Firefox has no WebGL2, so nothing was drawn');
    assert.deepEqual(seen, {
      marked: ['wireframe', 'grid', 'follow', 'bones-tab', 'clip-list-1'],
      play: ['Pause'],
      openRows: true,
      sliders: ['thin (body)', 'tall (body)'],
      failure: hasNoWebGl ? seen.failure : '',
    });
  } finally {
    firefox.kill();
    await exited;
    server.close().closeAllConnections();
  }
});
