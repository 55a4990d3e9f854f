/** @file The tabs, which behave as in the ARIA Authoring Practices: one stop for Tab, and arrows between them. */

import { byId, setAria } from './dom.js';

const PANELS = ['clips', 'bones', 'parts', 'morphs', 'info'];

const tabOf = (/** @type {string} */ panel) => byId(`${panel}-tab`);

export const shownPanel = () => PANELS.find((panel) => !byId(panel).hidden);

/** @param {string} shown */
export function showPanel(shown) {
  for (const panel of PANELS) {
    byId(panel).hidden = panel !== shown;
    tabOf(panel).tabIndex = panel === shown ? 0 : -1;
    setAria(tabOf(panel), { selected: panel === shown });
  }
}

/**
 * @param {string} panel
 * @param {boolean} isOffered False where the model has nothing to list there.
 */
export function offerPanel(panel, isOffered) {
  tabOf(panel).hidden = !isOffered;
  if (!isOffered && shownPanel() === panel) showPanel(PANELS[0]);
}

/** @param {() => void} changed Asks for an update, since a hidden panel may skip those. */
export function connectTabs(changed) {
  const choose = (/** @type {string} */ panel) => {
    showPanel(panel);
    tabOf(panel).focus();
    changed();
  };
  for (const panel of PANELS) {
    tabOf(panel).onclick = () => choose(panel);
    tabOf(panel).onkeydown = (event) => {
      const offered = PANELS.filter((other) => !tabOf(other).hidden);
      const at = offered.indexOf(panel);
      const next = { ArrowLeft: at - 1, ArrowRight: (at + 1) % offered.length, Home: 0, End: -1 }[event.key];
      if (next === undefined || event.altKey) return;
      event.preventDefault();
      choose(offered.at(next) ?? panel);
    };
  }
  showPanel(PANELS[0]);
}
