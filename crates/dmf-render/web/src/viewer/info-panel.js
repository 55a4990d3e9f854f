/** @file The model's name and counts, its materials, and the diagnostics of its conversion to Dash. */

import { blendOf } from '../scene/material.js';
import { boundsOf } from './asset.js';
import { byId, counted, grouped, make, setChildren, setTable, setText, short } from './dom.js';

/** More materials than this are only counted. */
const MOST_MATERIALS = 500;

/**
 * @param {import('../reader/model.js').Material} material
 * @param {import('./asset.js').Asset} asset
 */
function describeMaterial(material, { model, images }) {
  const { name, shader, map, side, alphaTest, color } = material;
  const image = map !== null && images[map];
  const traits = [
    shader,
    map !== null && `texture ${model.textures[map].name || map}`,
    image && `${image.width} × ${image.height}`,
    material.vertexColors && 'vertex colours',
    material.flatShading && 'flat',
    side !== 'front' && `${side}-sided`,
    blendOf(material) && `${material.blending} blending`,
    alphaTest > 0 && `alpha test ${short(alphaTest)}`,
    !material.visible && 'hidden',
  ];
  const item = make('li', name || 'Unnamed', make('small', traits.filter(Boolean).join(', ')));
  item.style.borderColor = `rgb(${color.map((component) => Math.round(255 * component))})`;
  return item;
}

/** @param {import('./asset.js').Asset} asset */
function showDiagnostics({ model, fitting }) {
  const fromReader = model.warnings.map(({ code, message, count }) =>
    ({ severity: 'warning', code, message: count > 1 ? `${message} (and ${grouped(count - 1)} more)` : message }));
  const diagnostics = [...(fitting ?? []), ...fromReader];
  const warnings = diagnostics.filter(({ severity }) => severity !== 'note');
  const notes = diagnostics.filter(({ severity }) => severity === 'note');
  const items = [...warnings, ...notes].map(({ severity, code, message }) =>
    Object.assign(make('li', message, make('small', `${severity}: ${code}`)), { className: severity }));
  setText('info-count', warnings.length > 0 ? grouped(warnings.length) : '');
  setText('diagnostics-title', fitting ? 'Reading, and fitting to Dash' : 'Reading');
  setChildren('diagnostics', items.length > 0 ? items : [make('li', 'Nothing was changed or lost.')]);
}

/** @param {import('./asset.js').Asset} asset */
export function showInfo(asset) {
  const { version, vertices, faces, bones, clips, materials, textures } = asset.model;
  const keys = clips.flatMap(({ tracks }) => tracks).reduce((sum, { times }) => sum + times.length, 0);
  document.title = asset.name;
  byId('name').title = asset.name;
  setText('name', asset.name);
  const summary = [counted(faces.count, 'triangle'), counted(bones.length, 'bone'), counted(clips.length, 'clip')];
  setText('summary', summary.join(' · '));
  setTable('counts', [
    ['Format', `Dash ${version}`],
    ['Size at rest', boundsOf(asset.outline(undefined, 0, 3 * faces.count)).sides.map(short).join(' × ')],
    ...Object.entries({
      Triangles: faces.count, Vertices: vertices.count, Materials: materials.length, Textures: textures.length,
      Bones: bones.length, Clips: clips.length, Keys: keys,
    }).map(([heading, count]) => [heading, grouped(count)]),
  ]);
  showDiagnostics(asset);
  const items = materials.slice(0, MOST_MATERIALS).map((material) => describeMaterial(material, asset));
  if (materials.length > items.length) items.push(make('li', `And ${grouped(materials.length - items.length)} more.`));
  setChildren('materials', items.length > 0 ? items : [make('li', 'None.')]);
}
