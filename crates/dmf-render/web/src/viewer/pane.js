/** @file One model's part of the stage, with a camera that frames the model and can follow it. */

import { addScaled, length, scaled } from '../scene/vector.js';
import { boundsOf } from './asset.js';
import { Camera } from './camera.js';
import { onChange } from './memo.js';

/** @typedef {import('./content.js').Clip | undefined} Clip None for the rest pose. */
/** @typedef {import('../scene/rig.js').Pose} Pose */

/** A few thousand vertices at two dozen sample times frame a clip well enough. */
const [FRAMED_VERTICES, SAMPLE_TIMES] = [1000, 24];
/** The mean of this many vertices is the centre that the camera follows. */
const CENTER_VERTICES = 100;
/** A clip travels if the centre ranges further than this fraction of the model's size. Less would rock the camera. */
const LEAST_TRAVEL = 0.5;
/** A new clip is framed anew only if it is smaller than this fraction of the last, or leaves the picture. */
const LEAST_SIZE_RATIO = 0.5;

/** @type {(clip: Clip) => number[]} */
const sampleTimes = (clip) =>
  (clip ? Array.from({ length: SAMPLE_TIMES }, (_, i) => (clip.duration * i) / (SAMPLE_TIMES - 1)) : [0]);

export class Pane {
  camera = new Camera();
  /** @type {Clip} */
  clip;
  time = 0;
  /** For each axis: 1 if the camera follows along it, and otherwise 0. */
  #followed = [0, 0, 0];
  /** How far following has moved the camera. */
  #shift = [0, 0, 0];
  #restCenter;

  /** @param {import('./asset.js').Asset} asset */
  constructor(asset) {
    this.asset = asset;
    this.pose = asset.rig.pose(undefined, 0);
    this.#restCenter = this.#centerOf(this.pose);
  }

  /** @type {(clip: Clip, time: number, follows: boolean) => void} Poses the model, and moves the camera with it. */
  show = onChange((clip, time, follows) => {
    Object.assign(this, { clip, time, pose: this.asset.rig.pose(clip, time) });
    this.#followed = follows ? this.#travelAxes(clip) : [0, 0, 0];
    const shift = this.#shiftIn(this.pose);
    this.camera.target = addScaled(this.camera.target, addScaled(shift, this.#shift, -1), 1);
    this.#shift = shift;
  });

  /** @type {(clip: Clip) => number[]} Both level axes if it travels over the ground, and Y if it climbs or falls. */
  #travelAxes = onChange((clip) => {
    const poses = sampleTimes(clip).map((time) => this.asset.rig.pose(clip, time));
    const least = LEAST_TRAVEL * length(boundsOf(this.asset.outline(poses[0], [], CENTER_VERTICES)).sides);
    const [x, y, z] = boundsOf(poses.map((pose) => this.#centerOf(pose))).sides;
    const level = Number(Math.hypot(x, z) > least);
    return [level, Number(y > least), level];
  });

  /** @param {Pose} pose */
  #centerOf(pose) {
    const points = this.asset.outline(pose, [], CENTER_VERTICES);
    return scaled(points.reduce((sum, point) => addScaled(sum, point, 1), [0, 0, 0]), 1 / (points.length || 1));
  }

  /** @param {Pose} pose */
  #shiftIn(pose) {
    if (!this.#followed.includes(1)) return [0, 0, 0];
    return this.#centerOf(pose).map((number, axis) => this.#followed[axis] * (number - this.#restCenter[axis]));
  }

  /** @param {number[]} times The model's outline at each, moved to where the camera would see it now. */
  #outline(times) {
    return times.flatMap((time) => {
      const pose = this.asset.rig.pose(this.clip, time);
      const offset = addScaled(this.#shift, this.#shiftIn(pose), -1);
      const points = this.asset.outline(pose, this.asset.morphWeights(this.clip, time), FRAMED_VERTICES);
      return points.map((point) => addScaled(point, offset, 1));
    });
  }

  framePose() {
    this.camera.frame(this.#outline([this.time]));
  }

  frameClip() {
    this.camera.frame(this.#outline(sampleTimes(this.clip)));
  }

  /** Leaves the camera alone if it shows the clip well enough. */
  keepClipInView() {
    const { camera } = this;
    const points = this.#outline(sampleTimes(this.clip));
    const isInView = camera.project(points).every((seen) => seen.every((fraction) => Math.abs(fraction) < 1));
    if (!isInView || length(boundsOf(points).sides) < LEAST_SIZE_RATIO * camera.size) camera.frame(points);
  }
}
