/** @file The tree of bones and sockets, and the chosen one's transform. */

import {
  byId, counted, grouped, make, makeName, makeRow, makeTag, matcher, setAria, setChildren, setText, short,
} from './dom.js';
import { List, connectSearch } from './list.js';
import { onChange } from './memo.js';
import { showPanel } from './tabs.js';

/** Pixels for each level, and the most levels that are indented, so that deep bones keep room for their names. */
const [INDENT, MOST_INDENTS] = [10, 14];

/** Which bones are folded, and how deep each lies. */
class Tree {
  /** @type {Set<number>} */
  folded = new Set();

  /** @param {import('./asset.js').Asset} asset */
  constructor({ rig, model: { nodes } }) {
    this.rig = rig;
    this.nodes = nodes;
    this.depths = rig.bones.map(() => 0);
    for (const bone of rig.order) for (const child of rig.children[bone]) this.depths[child] = this.depths[bone] + 1;
  }

  /** @param {number} bone */
  nameOf(bone) {
    const { name, kind } = this.nodes[bone];
    return name || (kind === 'socket' ? 'Unnamed socket' : `Bone ${bone}`);
  }

  /** @param {number} bone */
  hasChildren(bone) {
    return this.rig.children[bone].some((child) => this.nodes[child].kind !== 'alias');
  }

  /** @param {string} words A search looks into folded bones too. */
  rows(words) {
    const matches = matcher(words);
    let hiddenBelow = Infinity;
    return this.rig.order.filter((bone) => {
      if (this.nodes[bone].kind === 'alias') return false;
      if (words) return matches(this.nameOf(bone));
      if (this.depths[bone] > hiddenBelow) return false;
      hiddenBelow = this.folded.has(bone) ? this.depths[bone] : Infinity;
      return true;
    });
  }

  /** @param {number} bone */
  unfoldAbove(bone) {
    for (let at = this.rig.bones[bone].parent; at !== null; at = this.rig.bones[at].parent) this.folded.delete(at);
  }
}

/**
 * @param {string} heading
 * @param {number[]} numbers Rounding noise is hidden: it lies far below the largest of them.
 */
function rowOf(heading, numbers) {
  const noise = 1e-5 * Math.max(...numbers.map(Math.abs));
  const cells = numbers.map((n) => (Math.abs(n) < noise ? 0 : Math.abs(n) < 1e-3 ? n : Number(n.toFixed(3))));
  return makeRow(heading, cells.map(short));
}

/**
 * What a bone or a socket does.
 * @param {import('./asset.js').Asset} asset
 * @param {number} bone
 */
function describeUse(asset, bone) {
  const { model: { nodes, surface: { sources, bones, weights } }, influenceStarts } = asset;
  if (nodes[bone].kind === 'socket') return 'A socket, with no weights or tracks';
  const moved = new Set();
  sources.forEach((source, vertex) => {
    for (let k = influenceStarts[vertex]; k < influenceStarts[vertex + 1]; k++) {
      if (weights[k] > 0 && asset.shownBone(bones[k]) === bone) moved.add(source);
    }
  });
  return `Bone ${bone}, with weights on ${counted(moved.size, 'vertex', 'vertices')}`;
}

/**
 * Returns the update.
 * @param {import('./state.js').State} state
 */
export function connectBones(state) {
  let tree = new Tree(state.asset);
  const refill = () =>
    list.setItems(tree.rows(search.value), search.value ? 'No bone has such a name.' : 'The model has no bones.');
  const fold = (/** @type {number} */ bone, /** @type {boolean} */ isFolded) => {
    tree.folded[isFolded ? 'add' : 'delete'](bone);
    refill();
  };
  const list = new List('bone-list', (bone) => {
    const arrow = make('b');
    const row = make('div', arrow, makeName(tree.nameOf(bone)));
    if (tree.nodes[bone].kind === 'socket') row.append(makeTag('socket', 'No clip drives it'));
    row.setAttribute('role', 'treeitem');
    setAria(row, { level: tree.depths[bone] + 1 });
    if (search.value) return row;
    arrow.style.marginLeft = `${INDENT * Math.min(tree.depths[bone], MOST_INDENTS) - 8}px`;
    if (!tree.hasChildren(bone)) return row;
    setAria(row, { expanded: !tree.folded.has(bone) });
    arrow.onclick = (event) => {
      event.stopPropagation();
      fold(bone, !tree.folded.has(bone));
    };
    return row;
  }, (bone) => state.set({ bone: bone === state.bone ? -1 : bone }));
  const search = connectSearch('bones-search', list, (bone) => tree.nameOf(bone), refill);
  byId('bone-list').addEventListener('keydown', (event) => {
    if (state.bone < 0 || !(event.key === 'ArrowLeft' || event.key === 'ArrowRight')) return;
    event.preventDefault();
    fold(state.bone, event.key === 'ArrowLeft');
  });
  byId('clear-bone').onclick = () => state.set({ bone: -1 });

  const reset = onChange((/** @type {typeof state.asset} */ asset) => {
    tree = new Tree(asset);
    search.value = '';
    setText('bones-count', grouped(asset.countNodes('bone')));
    refill();
  });
  const mark = onChange((/** @type {number} */ bone) => {
    byId('bone').hidden = bone < 0;
    byId('bones').classList.toggle('describing', bone >= 0);
    if (bone >= 0) {
      setChildren('bone-name', [makeName(tree.nameOf(bone))]);
      setText('bone-use', describeUse(state.asset, bone));
      tree.unfoldAbove(bone);
      refill();
      showPanel('bones');
      // A small panel has no room for both the search and the transform.
      if (document.activeElement !== search) byId('bone').scrollIntoView({ block: 'nearest' });
    }
    list.setChosen(bone);
  });
  /** @type {(bone: number, clip: typeof state.clip, time: number) => void} */
  const describe = onChange((bone, clip, time) => {
    if (bone < 0) return;
    const { locals, worlds } = state.asset.rig.pose(clip, time);
    const { position, rotation, scale } = locals[bone];
    setChildren('transform', [
      makeRow('Local', [...'XYZW'], 'th'),
      rowOf('Position', position), rowOf('Rotation', rotation), rowOf('Scale', scale),
      makeRow('World', [...'XYZ'], 'th'),
      rowOf('Position', worlds[bone].slice(9)),
    ]);
  });

  return () => {
    reset(state.asset);
    describe(state.bone, state.clip, state.time);
    mark(state.bone);
  };
}
