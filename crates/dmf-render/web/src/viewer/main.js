/** @file Starts the page. Every change of the state asks for one frame, in which each part brings itself up to date. */

import { connectAddress, followAddress } from './address.js';
import { connectBones } from './bone-panel.js';
import { connectClips } from './clip-panel.js';
import { byId } from './dom.js';
import { connectInfo } from './info-panel.js';
import { connectKeyboard } from './keyboard.js';
import { connectMorphs } from './morph-panel.js';
import { connectOpening, loadEmbedded, showError } from './opening.js';
import { connectParts } from './part-panel.js';
import { connectStage } from './stage.js';
import { State } from './state.js';
import { connectTabs } from './tabs.js';
import { connectTransport } from './transport.js';

/** A longer gap between frames is a hidden tab, and playback does not leap over it. */
const LONGEST_FRAME_SECONDS = 0.5;

let isDue = false;
/** @type {number | undefined} The time of the last frame, while a clip is moving. */
let lastFrame;

const state = new State(() => {
  if (!isDue) requestAnimationFrame(drawFrame);
  isDue = true;
});
const clips = connectClips(state);
const updates = [
  connectInfo(state),
  clips.update,
  connectBones(state),
  connectParts(state),
  connectMorphs(state),
  connectTransport(state),
  connectAddress(state),
  connectStage(state),
];

/** @param {number} now Milliseconds. */
function drawFrame(now) {
  isDue = false;
  state.advance(Math.min((now - (lastFrame ?? now)) / 1000, LONGEST_FRAME_SECONDS));
  lastFrame = state.isMoving ? now : undefined;
  for (const update of updates) update();
}

connectTabs(state.changed);
connectKeyboard(state, clips.list);
connectOpening(state);
loadEmbedded().then(([asset, compared]) => {
  state.open(asset, compared);
  followAddress(state, location.href);
}, (error) => showError(byId('name').textContent, error));
