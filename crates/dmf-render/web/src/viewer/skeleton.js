/** @file The skeleton and the sockets, drawn over everything else. */

import { axesOf } from '../scene/affine.js';
import { addScaled, length, normalized } from '../scene/vector.js';
import { OVER, makeProgram, setBlend } from './gpu.js';
import { BONES, JOINTS } from './shaders.js';

const BONE_COLOR = [0.72, 0.84, 1];
const SOCKET_COLOR = [0.45, 1, 0.6];
const CHOSEN_COLOR = [1, 0.67, 0.25];
const AXIS_COLORS = [[1, 0.3, 0.3], [0.4, 1, 0.4], [0.35, 0.55, 1]];
/** In fractions of the camera's distance, so that they look alike at any zoom. */
const [WIDEST_BONE, AXIS_LENGTH, AXIS_WIDTH] = [0.006, 0.06, 0.0016];
/** In CSS pixels. */
const [JOINT_SIZE, CHOSEN_JOINT_SIZE] = [7, 14];
/** An instance is a head, a tail, a colour and a size. */
const STRIDE = 10;

/**
 * Returns the function that draws the skeleton if it is shown, and the chosen bone with its axes.
 * @param {import('./gpu.js').GL} gl
 */
export function makeSkeletonPass(gl) {
  const [useBones, useJoints] = [makeProgram(gl, BONES), makeProgram(gl, JOINTS)];
  const [attributes, buffer] = [gl.createVertexArray(), gl.createBuffer()];
  gl.bindVertexArray(attributes);
  gl.bindBuffer(gl.ARRAY_BUFFER, buffer);
  [3, 3, 4].forEach((width, location) => {
    gl.enableVertexAttribArray(location);
    gl.vertexAttribPointer(location, width, gl.FLOAT, false, 4 * STRIDE, 12 * location);
    gl.vertexAttribDivisor(location, 1);
  });
  /** @type {(mode: number, vertices: number, instances: number[]) => void} */
  const draw = (mode, vertices, instances) => {
    gl.bufferData(gl.ARRAY_BUFFER, new Float32Array(instances), gl.STREAM_DRAW);
    gl.drawArraysInstanced(mode, 0, vertices, instances.length / STRIDE);
  };

  return (/** @type {import('./renderer.js').Frame} */ { asset, pose, layers, bone: chosen, camera, view }) => {
    if (!layers.skeleton && chosen < 0) return;
    const at = (/** @type {number} */ bone) => pose.worlds[bone].slice(9);
    /** @type {number[][]} */
    const [bones, joints] = [[], []];
    asset.model.nodes.forEach(({ parent, kind }, bone) => {
      const color = kind === 'socket' ? SOCKET_COLOR : BONE_COLOR;
      if (layers.skeleton) joints.push(...at(bone), 0, 0, 0, ...color, JOINT_SIZE * devicePixelRatio);
      if (parent === null || kind !== 'bone' || !(layers.skeleton || parent === chosen)) return;
      const width = Math.min(length(addScaled(at(bone), at(parent), -1)) / 10, WIDEST_BONE * camera.distance);
      if (width > 0) bones.push(...at(parent), ...at(bone), ...(parent === chosen ? CHOSEN_COLOR : BONE_COLOR), width);
    });
    if (chosen >= 0) {
      joints.push(...at(chosen), 0, 0, 0, ...CHOSEN_COLOR, CHOSEN_JOINT_SIZE * devicePixelRatio);
      axesOf(pose.worlds[chosen]).forEach((axis, i) => {
        const tip = addScaled(at(chosen), normalized(axis), AXIS_LENGTH * camera.distance);
        bones.push(...at(chosen), ...tip, ...AXIS_COLORS[i], AXIS_WIDTH * camera.distance);
      });
    }
    gl.bindVertexArray(attributes);
    gl.bindBuffer(gl.ARRAY_BUFFER, buffer);
    setBlend(gl, null);
    gl.clear(gl.DEPTH_BUFFER_BIT);
    useBones(view);
    draw(gl.TRIANGLES, 24, bones);
    gl.clear(gl.DEPTH_BUFFER_BIT);
    setBlend(gl, OVER);
    useJoints(view);
    draw(gl.POINTS, 1, joints);
  };
}
