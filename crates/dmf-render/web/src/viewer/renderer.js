/** @file One picture, pass by pass. */

import { OVER, makeProgram, setBlend } from './gpu.js';
import { Mesh, makeMeshPrograms } from './mesh.js';
import { GRID } from './shaders.js';
import { makeSkeletonPass } from './skeleton.js';

/**
 * @typedef {object} Frame What one pane shows.
 * @property {import('./asset.js').Asset} asset
 * @property {import('../scene/rig.js').Pose} pose
 * @property {import('./state.js').State['layers']} layers
 * @property {number[]} morphWeights
 * @property {Set<number>} hiddenParts
 * @property {Set<string>} hiddenMaps
 * @property {number} bone The chosen one, or -1.
 * @property {import('./camera.js').Camera} camera
 * @property {import('./gpu.js').Uniforms} view The camera's uniforms.
 */

/** That of the stage in the style sheet. The canvas is opaque, so that blend modes have something to work on. */
const BACKGROUND = [0x2b / 255, 0x30 / 255, 0x3a / 255];

/**
 * Returns the function that draws frames side by side.
 * @param {import('./gpu.js').GL} gl
 * @param {(notice: string) => void} tell Gets what this GPU cannot show.
 */
export function makeRenderer(gl, tell) {
  const [programs, useGrid, drawSkeleton] = [makeMeshPrograms(gl), makeProgram(gl, GRID), makeSkeletonPass(gl)];
  /** @type {Map<Frame['asset'], Mesh>} */
  const meshes = new Map();
  const meshOf = (/** @type {Frame['asset']} */ asset) => {
    const known = meshes.get(asset);
    if (known) return known;
    const mesh = new Mesh(gl, programs, asset);
    const names = mesh.textures.tooLarge.map(({ name }) => `“${name}”`);
    if (names.length > 0) tell(`Textures that are too large for this GPU are left out: ${names.join(', ')}`);
    meshes.set(asset, mesh);
    return mesh;
  };
  gl.enable(gl.DEPTH_TEST);
  // A layer that is drawn on a surface shows.
  gl.depthFunc(gl.LEQUAL);
  gl.clearColor(BACKGROUND[0], BACKGROUND[1], BACKGROUND[2], 1);

  const drawPane = (/** @type {Frame} */ frame) => {
    const { asset, layers, camera, view } = frame;
    const mesh = meshOf(asset);
    mesh.pose(frame);
    mesh.drawSurface(frame, false);
    if (layers.grid) {
      gl.bindVertexArray(null);
      setBlend(gl, OVER);
      const reach = 1.5 * camera.distance + camera.size / 2;
      useGrid({ ...view, reach, center: camera.target, side: camera.gridStep });
      gl.drawArrays(gl.TRIANGLE_STRIP, 0, 4);
    }
    mesh.drawSurface(frame, true);
    if (layers.wireframe) mesh.drawWireframe(frame);
    if (layers.normals) mesh.drawNormals(frame);
    drawSkeleton(frame);
  };

  return (/** @type {Frame[]} */ frames) => {
    for (const [asset, mesh] of meshes) {
      if (frames.some((frame) => frame.asset === asset)) continue;
      mesh.release();
      meshes.delete(asset);
    }
    setBlend(gl, null);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    const width = Math.floor(gl.drawingBufferWidth / frames.length);
    frames.forEach((frame, i) => {
      gl.viewport(i * width, 0, width, gl.drawingBufferHeight);
      drawPane(frame);
    });
  };
}
