/** @file The tree of bones, and the chosen bone's transform. */

import { byId, counted, grouped, make, matcher, setTable, setText, short } from './dom.js';
import { List, connectSearch } from './list.js';
import { onChange } from './state.js';

/** Pixels for each level, and the most levels that are indented, so that deep bones keep room for their names. */
const [INDENT, MOST_INDENTS] = [10, 14];

/** Which bones are folded, and how deep each lies. */
class Tree {
  /** @type {Set<number>} */
  folded = new Set();

  /** @param {import('../scene/rig.js').Rig} rig */
  constructor(rig) {
    this.rig = rig;
    this.depths = rig.bones.map(() => 0);
    for (const bone of rig.order) for (const child of rig.children[bone]) this.depths[child] = this.depths[bone] + 1;
  }

  /** @param {number} bone */
  nameOf(bone) {
    return this.rig.bones[bone].name || `Bone ${bone}`;
  }

  /** @param {string} words A search looks into folded bones too. */
  rows(words) {
    const matches = matcher(words);
    let hiddenBelow = Infinity;
    return this.rig.order.filter((bone) => {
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
  return [heading, ...cells.map(short)];
}

/**
 * Returns the update.
 * @param {import('./state.js').State} state
 * @param {() => import('../scene/rig.js').Pose} currentPose
 */
export function connectBones(state, currentPose) {
  let tree = new Tree(state.asset.rig);
  const refill = () =>
    list.setItems(tree.rows(search.value), search.value ? 'No bone has such a name.' : 'The model has no bones.');
  const fold = (/** @type {number} */ bone, /** @type {boolean} */ isFolded) => {
    tree.folded[isFolded ? 'add' : 'delete'](bone);
    refill();
  };
  const list = new List('bone-list', (bone) => {
    const arrow = make('b');
    const row = make('div', arrow, make('span', tree.nameOf(bone)));
    Object.assign(row, { role: 'treeitem', title: tree.nameOf(bone), ariaLevel: tree.depths[bone] + 1 });
    if (search.value) return row;
    arrow.style.marginLeft = `${INDENT * Math.min(tree.depths[bone], MOST_INDENTS) - 8}px`;
    if (tree.rig.children[bone].length === 0) return row;
    row.ariaExpanded = String(!tree.folded.has(bone));
    arrow.onclick = (event) => {
      event.stopPropagation();
      fold(bone, !tree.folded.has(bone));
    };
    return row;
  }, (bone) => state.set({ bone: bone === state.bone ? -1 : bone }));
  const search = connectSearch('bones-search', list, refill);
  byId('bone-list').addEventListener('keydown', (event) => {
    if (state.bone < 0 || !(event.key === 'ArrowLeft' || event.key === 'ArrowRight')) return;
    event.preventDefault();
    fold(state.bone, event.key === 'ArrowLeft');
  });
  byId('clear-bone').onclick = () => state.set({ bone: -1 });

  const reset = onChange((/** @type {typeof state.asset} */ { rig }) => {
    tree = new Tree(rig);
    search.value = '';
    setText('bones-count', grouped(rig.bones.length));
    refill();
  });
  const mark = onChange((/** @type {number} */ bone) => {
    byId('bone').hidden = bone < 0;
    if (bone >= 0) {
      const { bones, weights } = state.asset.model.vertices;
      const moved = new Set();
      bones.forEach((slotBone, at) => slotBone === bone && weights[at] > 0 && moved.add(at >> 2));
      setText('bone-name', tree.nameOf(bone));
      setText('bone-use', `Bone ${bone}, with weights on ${counted(moved.size, 'vertex', 'vertices')}`);
      tree.unfoldAbove(bone);
      refill();
      byId('bones-tab').click();
    }
    list.setChosen(bone);
  });
  const describe = onChange((/** @type {number} */ bone, /** @type {ReturnType<typeof currentPose>} */ pose) => {
    if (bone < 0) return;
    const { position, rotation, scale } = pose.locals[bone];
    setTable('transform', [
      rowOf('Position', position), rowOf('Rotation', rotation), rowOf('Scale', scale),
      rowOf('World', pose.worlds[bone].slice(9)),
    ]);
  });

  return () => {
    reset(state.asset);
    mark(state.bone);
    describe(state.bone, currentPose());
  };
}
