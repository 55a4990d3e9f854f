/** @file One picture, pass by pass. */

import { OVER, makeProgram, setBlend } from './gpu.js';
import { Mesh, makeMeshPrograms } from './mesh.js';
import { GRID } from './shaders.js';
import { makeSkeletonPass } from './skeleton.js';
import { onChange } from './state.js';

/**
 * @typedef {object} Frame
 * @property {import('./asset.js').Asset} asset
 * @property {import('../scene/rig.js').Pose} pose
 * @property {import('./state.js').State['layers']} layers
 * @property {number} bone The chosen one, or -1.
 * @property {import('./camera.js').Camera} camera
 * @property {import('./gpu.js').Uniforms} view The camera's uniforms.
 */

/** That of the stage in the style sheet. The canvas is opaque, so that blend modes have something to work on. */
const BACKGROUND = [0x2b / 255, 0x30 / 255, 0x3a / 255];

/**
 * Returns the function that draws a frame.
 * @param {import('./gpu.js').GL} gl
 * @param {(notice: string) => void} tell Gets what this GPU cannot show.
 */
export function makeRenderer(gl, tell) {
  const [programs, useGrid, drawSkeleton] = [makeMeshPrograms(gl), makeProgram(gl, GRID), makeSkeletonPass(gl)];
  /** @type {Mesh | undefined} */
  let current;
  const meshOf = onChange((/** @type {Frame['asset']} */ asset) => {
    current?.release();
    current = new Mesh(gl, programs, asset);
    const names = current.tooLarge.map(({ name }) => `“${name}”`);
    if (names.length > 0) tell(`Textures that are too large for this GPU are left out: ${names.join(', ')}`);
    return current;
  });
  gl.enable(gl.DEPTH_TEST);
  // A layer that is drawn on a surface shows.
  gl.depthFunc(gl.LEQUAL);
  gl.clearColor(BACKGROUND[0], BACKGROUND[1], BACKGROUND[2], 1);

  return (/** @type {Frame} */ frame) => {
    const { asset, pose, layers, camera, view } = frame;
    const mesh = meshOf(asset);
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    setBlend(gl, null);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    mesh.pose(pose);
    mesh.drawSurface(frame, false);
    if (layers.grid) {
      gl.bindVertexArray(null);
      setBlend(gl, OVER);
      const reach = 1.5 * camera.distance + camera.size / 2;
      useGrid({ ...view, reach, center: camera.target, side: camera.gridStep });
      gl.drawArrays(gl.TRIANGLE_STRIP, 0, 4);
    }
    mesh.drawSurface(frame, true);
    mesh.drawLines(frame);
    drawSkeleton(frame);
  };
}
