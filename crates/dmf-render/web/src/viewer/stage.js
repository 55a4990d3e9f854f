/** @file The canvas with its toolbar. It has a pane for the model, and one beside it for a compared model. */

import { clamp } from '../scene/vector.js';
import { byId, setAria, setText, short } from './dom.js';
import { connectGestures } from './gestures.js';
import { onChange } from './memo.js';
import { Pane } from './pane.js';
import { connectPicking } from './picking.js';
import { makeRenderer } from './renderer.js';
import { LAYERS } from './state.js';

/** In CSS pixels. A framed model stays clear of it. */
const TOOLBAR_HEIGHT = 48;
const NO_WEBGL2 = 'This browser has no WebGL2, or has it turned off, so the model cannot be drawn. '
  + 'Its clips, bones and counts are still listed.';

/**
 * Returns the function that draws, or does nothing while there is no WebGL2.
 * @param {import('./state.js').State} state
 * @param {HTMLCanvasElement} canvas
 * @returns {ReturnType<typeof makeRenderer>}
 */
function connectRenderer(state, canvas) {
  const gl = canvas.getContext('webgl2', { alpha: false });
  /** @type {ReturnType<typeof makeRenderer> | undefined} */
  let render;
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
  return (frames) => render?.(frames);
}

/**
 * What a pane draws. The chosen bone, the hidden parts and the morphs' sliders belong to the first.
 * @param {import('./state.js').State} state
 * @param {Pane} pane
 * @returns {import('./renderer.js').Frame}
 */
function frameOf(state, { asset, pose, camera, clip, time }) {
  const { layers, hiddenMaps, bone, hiddenParts, morphWeights } = state;
  const frame = { asset, pose, morphWeights, layers, hiddenParts, hiddenMaps, bone, camera, view: camera.uniforms };
  return asset === state.asset ? frame : {
    ...frame,
    bone: -1,
    hiddenParts: asset.invisibleParts,
    morphWeights: asset.morphWeights(clip, time),
    layers: { ...layers, skeleton: layers.skeleton || asset.model.surface.indices.length === 0 },
  };
}

/**
 * @param {import('./state.js').State} state
 * @param {Pane[]} panes
 */
function showCaptions({ asset, clip, layers, follows, bone, notice }, [first, second]) {
  const scaleOf = (/** @type {Pane} */ { camera: { gridStep } }) =>
    (layers.grid ? `Grid square: ${short(gridStep)} ${gridStep === 1 ? 'unit' : 'units'}` : '');
  for (const layer of LAYERS) setAria(byId(layer), { pressed: layers[layer] });
  setAria(byId('follow'), { pressed: follows });
  setText('scale', scaleOf(first));
  setText('notice', notice);
  byId('notice').hidden = !notice;
  byId('legend').hidden = asset.model.nodes[bone]?.kind !== 'bone' || asset.model.surface.indices.length === 0;
  byId('stage').classList.toggle('comparing', Boolean(second));
  if (!second) return;
  setText('compared-name', second.asset.name);
  setText('compared-clip', second.clip?.name ?? (clip ? 'No clip of this name' : 'Rest pose'));
  setText('compared-scale', scaleOf(second));
}

/**
 * Returns the update.
 * @param {import('./state.js').State} state
 */
export function connectStage(state) {
  const canvas = /** @type {HTMLCanvasElement} */ (byId('canvas'));
  const [render, pick] = [connectRenderer(state, canvas), connectPicking(state, canvas)];
  /** @type {Pane[]} */
  let panes = [];
  /** Until the user moves the cameras, they adapt to the clip and the window. */
  let isAutomatic = true;

  /** @param {(pane: Pane) => void} move */
  const moveCameras = (move) => {
    panes.forEach(move);
    isAutomatic = false;
    state.changed();
  };
  connectGestures(canvas, {
    moved: (move) => moveCameras(({ camera }) => move(camera)),
    tapped: (event) => pick(event, panes),
  });
  byId('frame').onclick = canvas.ondblclick = () =>
    moveCameras((pane) => (state.isMoving ? pane.frameClip() : pane.framePose()));
  byId('follow').onclick = () => {
    isAutomatic = true;
    state.set({ follows: !state.follows });
  };
  byId('swap').onclick = () => state.swap();
  for (const layer of LAYERS) byId(layer).onclick = () => state.toggle(layer);
  new ResizeObserver(state.changed).observe(canvas);

  const reset = onChange((/** @type {typeof state.asset} */ asset, /** @type {typeof state.compared} */ compared) => {
    panes = [asset, ...(compared ? [compared] : [])].map((shown) => new Pane(shown));
    isAutomatic = true;
  });
  /** @type {(width: number, height: number, panes: Pane[], follows: boolean) => void} */
  const fit = onChange((width, height, _panes, _follows) => {
    Object.assign(canvas, { width, height });
    for (const pane of panes) {
      pane.camera.aspect = width / panes.length / height;
      pane.camera.fill = clamp(1 - (2 * TOOLBAR_HEIGHT) / canvas.clientHeight, 0.5, 0.8);
      if (isAutomatic) pane.frameClip();
    }
  });
  const adapt = onChange((/** @type {unknown} */ _clip) => isAutomatic && panes.map((pane) => pane.keepClipInView()));

  return () => {
    const pixels = (/** @type {number} */ side) => Math.max(Math.round(side * devicePixelRatio), 1);
    reset(state.asset, state.compared);
    panes.forEach((pane, i) => pane.show(i ? state.comparedClip : state.clip, state.time, state.follows));
    fit(pixels(canvas.clientWidth), pixels(canvas.clientHeight), panes, state.follows);
    adapt(state.clip);
    render(panes.map((pane) => frameOf(state, pane)));
    showCaptions(state, panes);
  };
}
