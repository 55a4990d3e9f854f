/** @file The canvas: its camera, its toolbar, and choosing a joint in it. */

import { clamp } from '../scene/vector.js';
import { boundsOf } from './asset.js';
import { Camera } from './camera.js';
import { byId, setText, short } from './dom.js';
import { connectGestures } from './gestures.js';
import { makeRenderer } from './renderer.js';
import { LAYERS, onChange } from './state.js';

/** @typedef {import('../scene/rig.js').Pose} Pose */

/** How near to a joint a tap chooses it, in CSS pixels. */
const PICK_RADIUS = 16;
/** A new clip is framed anew only if it is smaller than this fraction of the last, or leaves the picture. */
const LEAST_SHARE = 0.5;
/** In CSS pixels. A framed model stays clear of it. */
const TOOLBAR_HEIGHT = 48;
const NO_WEBGL2 = 'This browser has no WebGL2, or has it turned off, so the model cannot be drawn. '
  + 'Its clips, bones and counts are still listed.';

/**
 * Returns the update.
 * @param {import('./state.js').State} state
 * @param {() => Pose} currentPose
 */
export function connectStage(state, currentPose) {
  const canvas = /** @type {HTMLCanvasElement} */ (byId('canvas'));
  const gl = canvas.getContext('webgl2', { alpha: false });
  const camera = new Camera();
  /** @type {ReturnType<typeof makeRenderer> | undefined} */
  let render;
  /** Until the user moves the camera, it follows the clip and the window. */
  let isAutomatic = true;

  const start = () => {
    try {
      render = gl ? makeRenderer(gl, (notice) => state.set({ notice })) : undefined;
      setText('veil', gl ? '' : NO_WEBGL2);
    } catch (error) {
      setText('veil', `WebGL2 failed: ${/** @type {Error} */ (error).message}`);
    }
    state.changed();
  };
  canvas.addEventListener('webglcontextrestored', start);
  canvas.addEventListener('webglcontextlost', (event) => {
    event.preventDefault();
    render = undefined;
    setText('veil', 'The browser took WebGL2 away. The model returns when it gives it back.');
  });
  start();

  const moved = () => {
    isAutomatic = false;
    state.changed();
  };
  const tapped = (/** @type {PointerEvent} */ { offsetX, offsetY }) => {
    const joints = state.layers.skeleton ? camera.project(currentPose().worlds.map((world) => world.slice(9))) : [];
    const [halfWidth, halfHeight] = [canvas.clientWidth / 2, canvas.clientHeight / 2];
    let [bone, nearest] = [-1, PICK_RADIUS];
    joints.forEach(([x, y], i) => {
      const apart = Math.hypot((1 + x) * halfWidth - offsetX, (1 - y) * halfHeight - offsetY);
      if (apart <= nearest) [bone, nearest] = [i, apart];
    });
    state.set({ bone });
  };
  connectGestures(canvas, camera, { moved, tapped });
  byId('frame').onclick = canvas.ondblclick = () => {
    camera.frame(state.asset.outline(state.clip, state.isMoving ? undefined : state.time));
    moved();
  };
  for (const layer of LAYERS) byId(layer).onclick = () => state.toggle(layer);
  new ResizeObserver(state.changed).observe(canvas);

  const reset = onChange((/** @type {unknown} */ _asset) => {
    Object.assign(camera, new Camera());
    isAutomatic = true;
  });
  /** @type {(width: number, height: number, asset: unknown) => void} */
  const resize = onChange((width, height, _asset) => {
    Object.assign(canvas, { width, height });
    camera.aspect = width / height;
    camera.fill = clamp(1 - (2 * TOOLBAR_HEIGHT) / canvas.clientHeight, 0.5, 0.8);
    if (isAutomatic) camera.frame(state.asset.outline(state.clip));
  });
  const follow = onChange((/** @type {typeof state.clip} */ clip) => {
    if (!isAutomatic) return;
    const points = state.asset.outline(clip);
    const isInView = camera.project(points).every((seen) => seen.every((fraction) => Math.abs(fraction) < 1));
    if (!isInView || Math.hypot(...boundsOf(points).sides) < LEAST_SHARE * camera.size) camera.frame(points);
  });

  return () => {
    const { asset, layers, bone, notice } = state;
    const pixels = (/** @type {number} */ side) => Math.max(Math.round(side * devicePixelRatio), 1);
    reset(asset);
    resize(pixels(canvas.clientWidth), pixels(canvas.clientHeight), asset);
    follow(state.clip);
    render?.({ asset, pose: currentPose(), layers, bone, camera, view: camera.uniforms });
    for (const layer of LAYERS) byId(layer).ariaPressed = String(layers[layer]);
    const side = camera.gridStep;
    setText('scale', layers.grid ? `Grid square: ${short(side)} ${side === 1 ? 'unit' : 'units'}` : '');
    setText('notice', notice);
    byId('notice').hidden = !notice;
    byId('legend').hidden = bone < 0 || asset.model.faces.count === 0;
  };
}
