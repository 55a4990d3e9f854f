/** @file The pose in the page's address: `#clip=NAME&time=SECONDS`. */

/** @typedef {import('./state.js').State} State */

/** Browsers limit how often an address may change, and scrubbing would pass that. */
const SETTLE_MILLISECONDS = 250;

/**
 * `URLSearchParams` would turn the plus in a name into a space.
 * @param {string} url
 * @param {string} key
 */
function parameter(url, key) {
  const text = new URL(url).hash.slice(1).split('&').find((pair) => pair.startsWith(`${key}=`))?.slice(key.length + 1);
  try {
    return text && decodeURIComponent(text);
  } catch {
    return text;
  }
}

/**
 * The clip of this name; or else, with a space for each plus; or else of this index.
 * @param {State} state
 * @param {string} wanted
 */
function findClip({ asset }, wanted) {
  const names = asset.model.clips.map(({ name }) => name);
  const index = /^\d+$/.test(wanted) && Number(wanted) < names.length ? Number(wanted) : -1;
  return [names.indexOf(wanted), names.indexOf(wanted.replaceAll('+', ' '))].find((i) => i >= 0) ?? index;
}

/**
 * Pauses at the pose that an address names, if it names one.
 * @param {State} state
 * @param {string} url
 */
export function followAddress(state, url) {
  const [name, time] = [parameter(url, 'clip'), parameter(url, 'time')];
  if (name === undefined && time === undefined) return;
  state.chooseClip(findClip(state, name ?? '0'));
  state.seek(Number(time) || 0);
  if (!state.clip) state.set({ notice: `There is no clip “${name ?? 0}”, so this is the rest pose.` });
  else if (Number.isNaN(Number(time ?? 0))) state.set({ notice: `The time “${time}” is not a number of seconds.` });
}

/**
 * Keeps the address a link to the paused pose. Returns the update.
 * @param {State} state
 */
export function connectAddress(state) {
  let [timer, wanted] = [0, ''];
  addEventListener('hashchange', ({ newURL }) => {
    clearTimeout(timer);
    // The timer may have replaced the address since the event was queued.
    followAddress(state, newURL);
  });
  return () => {
    const { clip, clipIndex, asset, isPlaying, time } = state;
    // A dropped file is not in the page, so no link leads to it.
    const isLinkable = clip && !isPlaying && asset.report;
    const name = isLinkable && findClip(state, clip.name) === clipIndex ? clip.name : clipIndex;
    const hash = isLinkable ? `#clip=${encodeURIComponent(name)}&time=${Number(time.toPrecision(9))}` : '';
    if (hash === wanted) return;
    wanted = hash;
    clearTimeout(timer);
    timer = setTimeout(() => history.replaceState(null, '', location.href.split('#')[0] + hash), SETTLE_MILLISECONDS);
  };
}
