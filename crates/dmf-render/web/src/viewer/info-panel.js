/** @file The model's name and counts, its diagnostics, its maps and its materials. */

import { blendOf } from '../scene/material.js';
import { boundsOf } from './asset.js';
import { curvesOf } from './clips.js';
import { MAP_ROLES, MAP_TITLES } from './content.js';
import { byId, counted, grouped, make, makeCheckbox, makeRow, setChildren, setText, short } from './dom.js';
import { onChange } from './memo.js';

/** @typedef {import('./asset.js').Asset} Asset */

/** Materials past this many are listed only when the user asks. */
const MOST_MATERIALS = 50;

/**
 * @param {import('./content.js').Material} material
 * @param {Asset} asset
 */
function describeMaterial(material, { model, images }) {
  const { name, shader, map, maps, pbr, side, alphaTest, color, extensions } = material;
  const traits = [
    pbr && shader !== 'basic' ? `metalness ${short(pbr.metalness)}, roughness ${short(pbr.roughness)}` : shader,
    material.vertexColors && 'vertex colours',
    material.flatShading && 'flat',
    side !== 'front' && `${side}-sided`,
    blendOf(material) && `${material.blending} blending`,
    alphaTest > 0 && `alpha test ${short(alphaTest)}`,
    !material.visible && 'hidden',
  ];
  /** @type {(title: string, texture: number, uvSet?: number | null) => string} */
  const describeMap = (title, texture, uvSet) => {
    const size = images[texture] ? `${images[texture].width} × ${images[texture].height}` : 'left out';
    const textureName = model.textures[texture].name || `texture ${texture}`;
    return `${title}: ${textureName}, ${size}${uvSet ? `, UV set ${uvSet}` : ''}`;
  };
  const lines = [
    traits.filter(Boolean).join(', '),
    map !== null && describeMap('Base colour', map),
    ...MAP_ROLES.map((role) => maps[role] && describeMap(MAP_TITLES[role], maps[role].texture, maps[role].uvSet)),
    extensions.length > 0 && `Kept, but not drawn here: ${extensions.join(', ')}`,
  ];
  const item = make('li', name || 'Unnamed', ...lines.flatMap((line) => (line ? [make('small', line)] : [])));
  item.style.borderColor = `rgb(${color.map((component) => Math.round(255 * component))})`;
  return item;
}

/** @param {Asset} asset */
function showMaterials(asset, most = MOST_MATERIALS) {
  const { materials } = asset.model;
  const items = materials.slice(0, most).map((material) => describeMaterial(material, asset));
  if (materials.length > most) {
    const button = make('button', `Show ${grouped(materials.length - most)} more`);
    button.onclick = () => showMaterials(asset, Infinity);
    items.push(make('li', button));
  }
  setChildren('materials', items.length > 0 ? items : [make('li', 'None.')]);
}

/** @param {import('./state.js').State} state A checkbox for each kind of map, so that its effect can be seen. */
function showMapSwitches(state) {
  const materials = [state.asset, state.compared].flatMap((asset) => asset?.model.materials ?? []);
  const roles = MAP_ROLES.filter((role) => materials.some(({ maps }) => maps[role]));
  const switches = roles.map((role) => [role, MAP_TITLES[role]]);
  if (materials.some(({ map }) => map !== null)) switches.unshift(['color', 'Base colour']);
  setChildren('map-list', switches.map(([role, title]) =>
    make('label', makeCheckbox((isShown) => state.showMap(role, isShown)), title)));
  byId('maps').hidden = switches.length === 0;
}

/** @param {Asset} asset */
function showDiagnostics({ model, report }) {
  const fromPage = model.warnings.map(({ code, message, count }) =>
    ({ severity: 'warning', code, content: [count > 1 ? `${message} (${grouped(count)} like this)` : message] }));
  const diagnostics = [...(report ?? []), ...fromPage];
  const warnings = diagnostics.filter(({ severity }) => severity !== 'note');
  const notes = diagnostics.filter(({ severity }) => severity === 'note');
  const items = [...warnings, ...notes].map(({ severity, code, content }) =>
    Object.assign(make('li', ...content, make('small', `${severity}: ${code}`)), { className: severity }));
  setText('info-count', warnings.length > 0 ? grouped(warnings.length) : '');
  setText('diagnostics-title', report && model.version ? 'Reading, and fitting to Dash' : 'Reading');
  setChildren('diagnostics', items.length > 0 ? items : [make('li', 'Nothing was changed or lost.')]);
}

/** @param {Asset} asset */
function showCounts(asset) {
  const { version, vertexCount, surface, parts, morphs, clips, materials, textures } = asset.model;
  const [triangles, bones] = [surface.indices.length / 3, asset.countNodes('bone')];
  const keys = clips.flatMap(curvesOf).reduce((sum, { times }) => sum + times.length, 0);
  const events = clips.reduce((sum, clip) => sum + clip.events.length, 0);
  const atRest = asset.outline(asset.rig.pose(undefined, 0), asset.morphWeights(undefined, 0), Infinity);
  document.title = asset.name;
  byId('name').title = asset.name;
  setText('name', asset.name);
  const summary = [counted(triangles, 'triangle'), counted(bones, 'bone'), counted(clips.length, 'clip')];
  setText('summary', summary.join(' · '));
  const counts = {
    Triangles: triangles, Vertices: vertexCount, Materials: materials.length, Textures: textures.length,
    Bones: bones, Clips: clips.length, Keys: keys,
  };
  const beyondDash = {
    Parts: parts.length, Sockets: asset.countNodes('socket'), Morphs: morphs.length, Events: events,
  };
  setChildren('counts', [
    ...(version ? [makeRow('Format', [`Dash ${version}`])] : []),
    makeRow('Size at rest', [boundsOf(atRest).sides.map(short).join(' × ')]),
    ...Object.entries({ ...counts, ...(!version && beyondDash) }).map(([title, n]) => makeRow(title, [grouped(n)])),
  ]);
}

/**
 * Returns the update.
 * @param {import('./state.js').State} state
 */
export function connectInfo(state) {
  const show = onChange((/** @type {Asset} */ asset) => {
    showCounts(asset);
    showDiagnostics(asset);
    showMapSwitches(state);
    showMaterials(asset);
  });
  // Until the page's model is decoded, the state has a blank one with no name.
  return () => state.asset.name && show(state.asset);
}
