/** @file Moving the camera by mouse and touch. */

/** Pixels that a pointer may move and still count as a tap. */
const TAP_SLOP = 5;
/** Pixels of the wheel that double the distance, and the pixels in its other units, lines and pages. */
const WHEEL = { doubling: 500, units: [1, 30, 500] };

/**
 * @param {HTMLElement} canvas
 * @param {object} listeners
 * @param {(move: (camera: import('./camera.js').Camera) => void) => void} listeners.moved Gets what to do to a camera.
 * @param {(event: PointerEvent) => void} listeners.tapped
 */
export function connectGestures(canvas, { moved, tapped }) {
  /** @type {Map<number, PointerEvent>} The last event of each pointer that is down. */
  const pointers = new Map();
  let travel = 0;
  /** @type {(a: PointerEvent, b: PointerEvent) => number} */
  const between = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);

  canvas.addEventListener('pointerdown', (event) => {
    canvas.setPointerCapture(event.pointerId);
    travel = pointers.size > 0 || event.button !== 0 ? Infinity : 0;
    pointers.set(event.pointerId, event);
  });
  canvas.addEventListener('pointermove', (event) => {
    const last = pointers.get(event.pointerId);
    if (!last) return;
    travel += between(event, last);
    pointers.set(event.pointerId, event);
    if (travel <= TAP_SLOP) return;
    const right = (event.clientX - last.clientX) / canvas.clientHeight;
    const down = (event.clientY - last.clientY) / canvas.clientHeight;
    const other = [...pointers.values()].find(({ pointerId }) => pointerId !== event.pointerId);
    if (other) {
      // The point between two fingers moves half as far as one of them.
      moved((camera) => camera.pan(right / 2, down / 2));
      moved((camera) => camera.zoom((between(last, other) || 1) / (between(event, other) || 1)));
    } else if (event.buttons > 1 || event.shiftKey || event.ctrlKey || event.metaKey) {
      moved((camera) => camera.pan(right, down));
    } else {
      moved((camera) => camera.orbit(right, down));
    }
  });
  canvas.addEventListener('pointerup', (event) => {
    if (pointers.delete(event.pointerId) && travel <= TAP_SLOP) tapped(event);
  });
  canvas.addEventListener('pointercancel', (event) => pointers.delete(event.pointerId));
  canvas.addEventListener('contextmenu', (event) => event.preventDefault());
  canvas.addEventListener('wheel', (event) => {
    event.preventDefault();
    // A pinch on a trackpad comes as a wheel with Control held, in much smaller steps.
    const pixels = event.deltaY * WHEEL.units[event.deltaMode] * (event.ctrlKey ? 5 : 1);
    moved((camera) => camera.zoom(2 ** (pixels / WHEEL.doubling)));
  }, { passive: false });
}
