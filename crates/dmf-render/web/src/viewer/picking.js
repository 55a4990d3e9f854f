/** @file Choosing a joint in the picture. */

/** How near to a joint a tap chooses it, in CSS pixels. */
const PICK_RADIUS = 16;
/** The longest pause within a double click, as systems have it by default. */
const DOUBLE_CLICK_MILLISECONDS = 500;

/**
 * Returns what to call on a tap. A tap beside the joints clears the bone, unless it turns out to be a double click.
 * @param {import('./state.js').State} state
 * @param {HTMLElement} canvas
 */
export function connectPicking(state, canvas) {
  let clearing = 0;
  for (const type of ['pointerdown', 'dblclick']) addEventListener(type, () => clearTimeout(clearing));

  /** @type {(event: PointerEvent, panes: import('./pane.js').Pane[]) => void} */
  return ({ offsetX, offsetY }, panes) => {
    const [{ camera, pose }, chosen] = [panes[0], state.bone];
    const joints = state.layers.skeleton ? camera.project(pose.worlds.map((world) => world.slice(9))) : [];
    const [halfWidth, halfHeight] = [canvas.clientWidth / panes.length / 2, canvas.clientHeight / 2];
    let [bone, nearest] = [-1, PICK_RADIUS];
    joints.forEach(([x, y], i) => {
      const apart = Math.hypot((1 + x) * halfWidth - offsetX, (1 - y) * halfHeight - offsetY);
      // A socket often lies on its bone's joint, and the bone is then the likelier aim.
      const isNearer = state.asset.model.nodes[i].kind === 'bone' ? apart <= nearest : apart < nearest;
      if (isNearer) [bone, nearest] = [state.asset.shownBone(i), apart];
    });
    if (bone >= 0) return state.set({ bone });
    clearing = setTimeout(() => state.bone === chosen && state.set({ bone: -1 }), DOUBLE_CLICK_MILLISECONDS);
  };
}
