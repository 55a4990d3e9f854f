//! A crowd's frame with memory that is kept between frames, and only the bones that are needed.

use crate::exact::{self, Affine};
use crate::kernels::{self, BatchLocal, Block, FastFrame, LANES, Matrices, PosedBone, SECTION, Step, Tables};
use crate::playback::FastLayout;
use crate::{Error, Mat3x4, Mat4, Playing, Rig};
use bytemuck::Zeroable;
use dmf_types::{BoneIndex, Model, VertexIndex};
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

/// The most groups of a fast layout that are played in batches. Their 5 kB each then stay in the second-level cache.
const MOST_BATCHED_GROUPS: usize = 32;

/// The bones that move a model's skin or carry its sockets, in order. With neither, it is all of them.
pub fn drawn_bones(model: &Model) -> Vec<BoneIndex> {
    let influences = (0..model.vertices.len()).flat_map(|vertex| model.influences(VertexIndex::new(vertex)));
    let anchors = exact::anchors(&model.sockets);
    let mut is_drawn = vec![model.vertices.is_empty(); model.bones.len()];
    for bone in influences.map(|(bone, _)| bone).chain(anchors.iter().filter_map(|anchor| anchor.bone)) {
        if let Some(is_drawn) = is_drawn.get_mut(bone.get()) {
            *is_drawn = true;
        }
    }
    (0..is_drawn.len()).filter(|&bone| is_drawn[bone]).map(BoneIndex::new).collect()
}

/// Plays any number of instances of one rig, from one to thousands, into palettes of 3x4 matrices.
///
/// It keeps its working memory, 100 to 300 kB, so a frame neither allocates nor clears any. It poses only the bones that
/// it was made for. Give each thread one of its own, and a part of the instances.
///
/// ```
/// use dmf_math::types::{Bone, BoneIndex, Channel, Clip, Track, Trs};
/// use dmf_math::{Crowd, Mat3x4, Playback, Playing, Rig};
///
/// let rig = Rig::new(&[Bone::new("root", None, Trs::IDENTITY)])?;
/// let mut jump = Clip::new("jump", 1.0);
/// jump.tracks.push(Track::constant(BoneIndex(0), Channel::Position, [0.0, 4.0, 0.0, 0.0]));
/// let (idle, jump) = (Playback::new(&rig, &Clip::new("idle", 1.0))?, Playback::new(&rig, &jump)?);
/// let mut crowd = Crowd::new(&rig, &[BoneIndex(0)])?;
///
/// let instances = [0.25, 0.5].map(|fade| [Playing::new(&idle, 0.3, 1.0 - fade), Playing::new(&jump, 0.1, fade)]);
/// let mut palettes = vec![Mat3x4::IDENTITY; instances.len() * rig.len()];
/// crowd.play(&instances, &mut palettes)?;
/// assert_eq!([palettes[0].0[1][3], palettes[1].0[1][3]], [1.0, 2.0]);
/// # Ok::<(), dmf_math::Error>(())
/// ```
pub struct Crowd {
    rig: Rig,
    /// By section, a bit for each slot that is posed.
    slot_bits: Vec<u64>,
    /// From the first posed bone in a palette to the last.
    bones: Range<usize>,
    /// By bone: the inverse of its inverse bind matrix, where it is posed and has one.
    binds: Vec<Option<Affine>>,
    /// One for each posed bone, for blocks in the order of the slots.
    steps: Vec<Step>,
    matrices: Matrices,
    /// The running mean of one instance's layers, and the next layer, as far as the last posed bone.
    mean: Vec<Block>,
    layer: Vec<Block>,
    /// For groups of instances.
    tables: Box<Tables>,
    /// A whole palette, for an instance that may have a sheared bone.
    sheared: Vec<Mat4>,
    fast: FastState,
}

/// What is worked out for the fast layout that was played last.
struct FastState {
    layout: Option<Arc<FastLayout>>,
    /// How many of its groups hold the bones that are posed.
    groups: usize,
    /// For single instances.
    steps: Vec<Step>,
    blocks: Vec<Block>,
    /// For batches of instances.
    posed: Vec<PosedBone>,
    locals: Vec<[BatchLocal; LANES]>,
}

impl fmt::Debug for Crowd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Crowd")
            .field("bones", &self.rig.len())
            .field("posed", &self.steps.len())
            .finish_non_exhaustive()
    }
}

impl Crowd {
    /// A crowd that poses these bones and their ancestors. [`drawn_bones`] gives those that a model needs, which leaves
    /// out controls and the like.
    ///
    /// # Errors
    /// When a bone is none of the rig's.
    pub fn new(rig: &Rig, bones: &[BoneIndex]) -> Result<Self, Error> {
        let (hierarchy, blocks) = (rig.hierarchy(), rig.hierarchy().order.blocks());
        let is_posed = hierarchy.slots_with_ancestors(bones)?;
        let (mut slots, mut steps, mut step_of_bone) = (Vec::new(), Vec::new(), vec![0; rig.len()]);
        let (mut slot_bits, mut binds) = (vec![0; blocks.div_ceil(SECTION)], vec![None; rig.len()]);
        for (slot, bone) in hierarchy.depth_order().enumerate().filter(|&(slot, _)| is_posed[slot]) {
            let inverse_bind = rig.inverse_binds()[bone.get()];
            let parent = hierarchy.parent(bone).map(|parent| step_of_bone[parent.get()]);
            step_of_bone[bone.get()] = steps.len();
            steps.push(Step::new(bone.0, parent, inverse_bind.into(), slot));
            slots.push(slot);
            slot_bits[slot / (SECTION * LANES)] |= 1 << (slot % (SECTION * LANES));
            binds[bone.get()] = Affine::from(inverse_bind).inverse();
        }
        let posed_blocks = vec![Block::IDENTITY; slots.last().map_or(0, |last| last / LANES + 1)];
        let posed = || steps.iter().map(Step::bone);
        Ok(Self {
            rig: rig.clone(),
            bones: posed().min().unwrap_or(0)..posed().max().map_or(0, |last| last + 1),
            matrices: Matrices::new(blocks, steps.len()),
            mean: posed_blocks.clone(),
            layer: posed_blocks,
            tables: Box::new(Tables::ZERO),
            sheared: vec![Mat4::IDENTITY; rig.len()],
            fast: FastState {
                layout: None,
                groups: 0,
                steps: steps.clone(),
                blocks: vec![Block::IDENTITY; blocks],
                posed: slots.iter().map(|&slot| PosedBone { slot: slot as u32, lane: 0 }).collect(),
                locals: vec![Zeroable::zeroed(); blocks.min(MOST_BATCHED_GROUPS)],
            },
            slot_bits,
            binds,
            steps,
        })
    }

    /// The palettes of the instances, one after another, each from the weighted mean of its `N` clips.
    ///
    /// A palette has a matrix for every bone of the rig, so that a [`Mesh`](crate::Mesh)'s indices hold. Those of bones
    /// that are not posed are left as they are, and so is any room past the last palette. An instance with no weight
    /// at all is at rest.
    ///
    /// It is quickest with clips [in the fast layout](crate::Playback::in_fast_layout), and next with
    /// [compressed](crate::Playback::compressed) ones. Either must have been made for the rig that the crowd was.
    ///
    /// # Errors
    /// Before anything is written, when a clip is of another rig or `palettes` is too short.
    pub fn play<const N: usize>(
        &mut self,
        instances: &[[Playing<'_>; N]],
        palettes: &mut [Mat3x4],
    ) -> Result<(), Error> {
        self.play_layers(instances.as_flattened(), instances.len(), palettes)
    }

    /// A posed bone's world matrix, in its authored axes, from one instance's palette. Multiply it by a
    /// [`Mount`](crate::Mount)'s offset for a socket.
    ///
    /// `None` if the bone is not posed, the palette is too short, or the bone's inverse bind matrix has no inverse.
    pub fn world(&self, palette: &[Mat3x4], bone: BoneIndex) -> Option<Mat4> {
        let bind = (*self.binds.get(bone.get())?)?;
        Some((Affine::from(Mat4::from(*palette.get(bone.get())?)) * bind).into())
    }

    fn play_layers(
        &mut self,
        layers: &[Playing<'_>],
        count: usize,
        palettes: &mut [Mat3x4],
    ) -> Result<(), Error> {
        let bones = self.rig.len();
        Error::unless_at_least("palettes", count.saturating_mul(bones), palettes.len())?;
        let is_all_fast = self.is_in_fast_layout(layers);
        if !is_all_fast {
            let order = &self.rig.hierarchy().order;
            layers.iter().try_for_each(|layer| order.check_same_rig("clip", layer.playback.order()))?;
        }
        if count == 0 || bones == 0 {
            return Ok(());
        }
        let (layer_count, palettes) = (layers.len() / count, &mut palettes[..count * bones]);
        if is_all_fast {
            self.play_fast(layers, layer_count, palettes);
            return Ok(());
        }
        // Groups of instances would have to scatter a fast clip's bones, so a mixed crowd goes one by one.
        let mut done = 0;
        if !layers.iter().any(|layer| layer.playback.is_in_fast_layout()) {
            let rig = &self.rig;
            done = rig.lanewise.play_needed(
                rig,
                &self.slot_bits,
                &self.bones,
                (layers, layer_count),
                &mut self.tables,
                palettes,
            );
        }
        #[cfg(test)]
        kernels::POSED_IN_LANES.set(done);
        for (instance, palette) in palettes.chunks_exact_mut(bones).enumerate().skip(done) {
            self.play_one(&layers[instance * layer_count..][..layer_count], palette);
        }
        Ok(())
    }

    /// Whether there are layers, and all are in one fast layout of this rig. It is then ready to be played.
    fn is_in_fast_layout(&mut self, layers: &[Playing<'_>]) -> bool {
        let rest = &self.rig.rest_pose;
        let Some(layout) = layers.first().and_then(|first| first.playback.fast_layout(rest)) else {
            return false;
        };
        let has_it = |layer: &Playing| {
            layer.playback.fast_layout(rest).is_some_and(|other| Arc::ptr_eq(other, layout))
        };
        if !layers[1..].iter().all(has_it) {
            return false;
        }
        if !self.fast.layout.as_ref().is_some_and(|last| Arc::ptr_eq(last, layout)) {
            self.fast.adopt(layout);
        }
        true
    }

    fn play_fast(&mut self, layers: &[Playing<'_>], layer_count: usize, palettes: &mut [Mat3x4]) {
        let FastState { layout: Some(layout), groups, steps, blocks, posed, locals } = &mut self.fast else {
            return;
        };
        let done = self.rig.lanewise.play_fast(
            &layout.groups[..*groups],
            posed,
            &self.bones,
            locals,
            (layers, layer_count),
            palettes,
        );
        #[cfg(test)]
        kernels::POSED_IN_LANES.set(done);
        #[cfg(test)]
        kernels::POSED_IN_FAST_LAYOUT.set(layers.len() / layer_count);
        let frame = FastFrame {
            groups: &layout.groups[..*groups],
            rest: &layout.rest[..*groups],
            blocks: &mut blocks[..*groups],
            steps,
            matrices: &mut self.matrices,
        };
        let bones = self.rig.len();
        frame.play(&layers[done * layer_count..], layer_count, &mut palettes[done * bones..], bones);
    }

    fn play_one(&mut self, layers: &[Playing<'_>], palette: &mut [Mat3x4]) {
        if self.is_in_fast_layout(layers) {
            return self.play_fast(layers, layers.len(), palette);
        }
        if !(self.rig.rest_pose.shears.is_empty()
            && layers.iter().all(|layer| layer.playback.needs_no_rest_fixup()))
        {
            return self.play_sheared(layers, palette);
        }
        let mut total = 0.0;
        for layer in layers.iter().filter(|layer| layer.weight > 0.0) {
            let is_first = total == 0.0;
            total += layer.weight;
            let out = if is_first { &mut self.mean } else { &mut self.layer };
            for (index, section) in out.chunks_mut(SECTION).enumerate() {
                layer.playback.sample_section(layer.time, index * SECTION, section);
            }
            if !is_first {
                kernels::mix(&mut self.mean, None, &self.layer, layer.weight / total);
            }
        }
        let blocks = if total > 0.0 { &self.mean } else { &self.rig.rest_pose.blocks[..self.mean.len()] };
        self.matrices.pose(blocks, &self.steps, palette);
    }

    #[cold]
    fn play_sheared(&mut self, layers: &[Playing<'_>], palette: &mut [Mat3x4]) {
        self.rig.play(layers, layers.len(), &mut self.sheared);
        for bone in self.steps.iter().map(Step::bone) {
            palette[bone] = self.sheared[bone].into();
        }
    }
}

impl FastState {
    #[cold]
    fn adopt(&mut self, layout: &Arc<FastLayout>) {
        self.groups = 0;
        for (step, bone) in self.steps.iter_mut().zip(&mut self.posed) {
            bone.lane = layout.lanes[bone.slot as usize];
            let lane = bone.lane as usize;
            step.set_lane(lane);
            self.groups = self.groups.max(lane / LANES + 1);
        }
        self.blocks.copy_from_slice(&layout.rest);
        self.layout = Some(Arc::clone(layout));
    }
}
