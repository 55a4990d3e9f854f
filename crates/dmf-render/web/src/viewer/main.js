/** @file Starts the page. Every change of the state asks for one frame, in which each part brings itself up to date. */

import { connectAddress, followAddress } from './address.js';
import { connectBones } from './bone-panel.js';
import { connectClips } from './clip-panel.js';
import { byId } from './dom.js';
import { showInfo } from './info-panel.js';
import { connectKeyboard } from './keyboard.js';
import { connectOpening, loadOwn, showError } from './opening.js';
import { connectStage } from './stage.js';
import { State, onChange } from './state.js';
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
/** @type {(asset: State['asset'], clip: State['clip'], time: number) => import('../scene/rig.js').Pose} */
const poseOf = onChange((asset, clip, time) => asset.rig.pose(clip, time));
const currentPose = () => poseOf(state.asset, state.clip, state.time);
const [clips, describe] = [connectClips(state), onChange(showInfo)];
const updates = [
  () => state.asset.name && describe(state.asset),
  clips.update,
  connectBones(state, currentPose),
  connectTransport(state),
  connectAddress(state),
  connectStage(state, currentPose),
];

/** @param {number} now Milliseconds. */
function drawFrame(now) {
  isDue = false;
  state.advance(Math.min((now - (lastFrame ?? now)) / 1000, LONGEST_FRAME_SECONDS));
  lastFrame = state.isMoving ? now : undefined;
  for (const update of updates) update();
}

connectKeyboard(state, clips.list);
connectOpening(state);
loadOwn().then((asset) => {
  state.open(asset);
  followAddress(state, location.href);
}, (error) => showError(byId('name').textContent, error));
