/** @file A perspective camera that orbits a target. View space has x to the right, y up, and z towards the eye. */

import { addScaled, clamp, dot, length, scaled } from '../scene/vector.js';
import { boundsOf } from './asset.js';

/** The tangent of half the vertical field of view, which is 35 degrees. */
const SLOPE = Math.tan((17.5 * Math.PI) / 180);
/** How far zooming goes either way, as a factor of the framed size. */
const ZOOM_RANGE = 1000;

export class Camera {
  /** Radians around Y. 0 looks from +Z. */
  yaw = 0.5;
  /** Radians above the horizon. */
  pitch = 0.25;
  target = [0, 0, 0];
  distance = 1;
  /** The diagonal of what was last framed. */
  size = 1;
  /** Width over height. */
  aspect = 1;
  /** The fraction of the picture that a framed model fills. */
  fill = 1;

  /** The axes of view space, in the model's. */
  get axes() {
    const [sinYaw, cosYaw] = [Math.sin(this.yaw), Math.cos(this.yaw)];
    const [sinPitch, cosPitch] = [Math.sin(this.pitch), Math.cos(this.pitch)];
    return [
      [cosYaw, 0, -sinYaw],
      [-sinYaw * sinPitch, cosPitch, -cosYaw * sinPitch],
      [sinYaw * cosPitch, sinPitch, cosYaw * cosPitch],
    ];
  }

  get eye() {
    return addScaled(this.target, this.axes[2], this.distance);
  }

  /** The side of a square of the grid: the power of ten that shows 5 to 50 between the eye and the target. */
  get gridStep() {
    return 10 ** Math.floor(Math.log10(this.distance / 5));
  }

  /** What the shaders know of it. */
  get uniforms() {
    const [near, far] = [this.distance / 100, 10 * (this.distance + this.size)];
    const lens = [1 / (SLOPE * this.aspect), 1 / SLOPE, (far + near) / (near - far), (2 * far * near) / (near - far)];
    return { axes: this.axes.flat(), eye: this.eye, lens };
  }

  /**
   * Where points are seen, from -1 to 1 with y up. Those behind the eye give NaN.
   * @param {number[][]} points
   */
  project(points) {
    const { axes, eye } = this;
    return points.map((point) => {
      const [x, y, z] = axes.map((axis) => dot(axis, addScaled(point, eye, -1)));
      return scaled([x / this.aspect, y], z < 0 ? -1 / (z * SLOPE) : NaN);
    });
  }

  /** @param {number[][]} points To be brought into view, from the same direction. */
  frame(points) {
    const { center, sides } = boundsOf(points);
    const { axes } = this;
    this.target = center;
    this.size = length(sides) || 1;
    this.distance = points.reduce((distance, point) => {
      const [x, y, z] = axes.map((axis) => dot(axis, addScaled(point, center, -1)));
      return Math.max(distance, z + Math.max(Math.abs(x) / this.aspect, Math.abs(y)) / (SLOPE * this.fill));
    }, this.size);
  }

  /**
   * @param {number} right The pointer's way, in heights of the picture.
   * @param {number} down
   */
  orbit(right, down) {
    this.yaw -= 2 * Math.PI * right;
    this.pitch = clamp(this.pitch + Math.PI * down, -Math.PI / 2, Math.PI / 2);
  }

  /**
   * Moves what lies at the target's depth with the pointer.
   * @param {number} right
   * @param {number} down
   */
  pan(right, down) {
    const [[x, y], height] = [this.axes, 2 * SLOPE * this.distance];
    this.target = addScaled(addScaled(this.target, x, -right * height), y, down * height);
  }

  /** @param {number} factor Of the distance. */
  zoom(factor) {
    this.distance = clamp(this.distance * factor, this.size / ZOOM_RANGE, this.size * ZOOM_RANGE);
  }
}
