//! A crowd's frame with memory that is kept between frames, and only the bones that are needed.

use crate::exact::{self, Affine};
use crate::kernels::{
    self, BatchLocal, Block, FastFrame, Instances, LANES, Matrices, PaletteSocket, PosedBone, PosedSlots,
    SECTION, Step, Tables,
};
use crate::playback::FastLayout;
use crate::{Error, Mat3x4, Mat4, Playing, Pose, Rig};
use bytemuck::Zeroable;
use dmf_types::{BoneIndex, Model, VertexIndex};
use std::fmt;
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
    pub(super) rig: Rig,
    posed: PosedSlots,
    /// By bone: the inverse of its inverse bind matrix, where it is posed and has one.
    pub(super) binds: Vec<Option<Affine>>,
    /// One for each posed bone, for blocks in the order of the slots.
    steps: Vec<Step>,
    matrices: Matrices,
    /// The running mean of one instance's layers, and the next layer, as far as the last posed bone.
    mean: Vec<Block>,
    layer: Vec<Block>,
    /// For groups of instances.
    tables: Box<Tables>,
    /// For an instance that goes through the single steps: a sheared one, or a player that no batch can take.
    pub(super) pose: Pose,
    pub(super) whole_palette: Vec<Mat4>,
    pub(super) sockets: Vec<PaletteSocket>,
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
        let bones = posed().min().unwrap_or(0)..posed().max().map_or(0, |last| last + 1);
        Ok(Self {
            rig: rig.clone(),
            posed: PosedSlots { bits: slot_bits, bones },
            matrices: Matrices::new(blocks, steps.len()),
            mean: posed_blocks.clone(),
            layer: posed_blocks,
            tables: Box::new(Tables::ZERO),
            pose: rig.rest_pose().clone(),
            sockets: Vec::new(),
            whole_palette: vec![Mat4::IDENTITY; rig.len()],
            fast: FastState {
                layout: None,
                groups: 0,
                steps: steps.clone(),
                blocks: vec![Block::IDENTITY; blocks],
                posed: slots.iter().map(|&slot| PosedBone { slot: slot as u32, lane: 0 }).collect(),
                locals: vec![Zeroable::zeroed(); blocks.min(MOST_BATCHED_GROUPS)],
            },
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
        let layout = self.common_fast_layout(layers);
        if layout.is_none() {
            let order = &self.rig.hierarchy().order;
            layers.iter().try_for_each(|layer| order.check_same_rig("clip", layer.playback.order()))?;
        }
        if count == 0 || bones == 0 {
            return Ok(());
        }
        let (layer_count, palettes) = (layers.len() / count, &mut palettes[..count * bones]);
        let instances = Instances::plain(layers, layer_count);
        if let Some(layout) = layout {
            let done = self.play_batches(Some(layout), instances, palettes);
            self.play_singly_fast(
                layout,
                &layers[done * layer_count..],
                layer_count,
                &mut palettes[done * bones..],
            );
            return Ok(());
        }
        // Groups of instances would have to scatter a fast clip's bones, so a mixed crowd goes one by one.
        let is_mixed = layers.iter().any(|layer| layer.playback.is_in_fast_layout());
        let done = if is_mixed { 0 } else { self.play_batches(None, instances, palettes) };
        for (instance, palette) in palettes.chunks_exact_mut(bones).enumerate().skip(done) {
            self.play_one(&layers[instance * layer_count..][..layer_count], palette);
        }
        Ok(())
    }

    /// The fast layout of this rig that all the layers are in, if there are any and they have one.
    fn common_fast_layout<'a>(&self, layers: &[Playing<'a>]) -> Option<&'a Arc<FastLayout>> {
        let mut layouts = layers.iter().map(|layer| layer.playback.fast_layout(&self.rig.rest_pose));
        let first = layouts.next()??;
        layouts.all(|other| other.is_some_and(|other| Arc::ptr_eq(other, first))).then_some(first)
    }

    /// Plays as many instances as fill whole vectors, and returns that number. All their clips are in `layout`, or else
    /// in no fast one.
    pub(super) fn play_batches(
        &mut self,
        layout: Option<&Arc<FastLayout>>,
        instances: Instances<'_>,
        palettes: &mut [Mat3x4],
    ) -> usize {
        let Self { rig, posed, fast, tables, .. } = self;
        let done = match layout {
            Some(layout) => {
                fast.prepare_for(layout);
                let groups = (&layout.groups[..fast.groups], &*layout.slots);
                rig.lanewise.play_fast(
                    groups,
                    &fast.posed,
                    &posed.bones,
                    &mut fast.locals,
                    instances,
                    palettes,
                )
            }
            None => rig.lanewise.play_posed(rig, posed, instances, tables, palettes),
        };
        #[cfg(test)]
        kernels::POSED_IN_LANES.set(done);
        done
    }

    fn play_singly_fast(
        &mut self,
        layout: &Arc<FastLayout>,
        layers: &[Playing<'_>],
        layer_count: usize,
        palettes: &mut [Mat3x4],
    ) {
        #[cfg(test)]
        kernels::POSED_IN_FAST_LAYOUT.set(layers.len() / layer_count);
        self.fast.prepare_for(layout);
        let FastState { groups, steps, blocks, .. } = &mut self.fast;
        let frame = FastFrame {
            groups: &layout.groups[..*groups],
            rest: &layout.rest[..*groups],
            blocks: &mut blocks[..*groups],
            steps,
            matrices: &mut self.matrices,
        };
        frame.play(layers, layer_count, palettes, self.rig.len());
    }

    fn play_one(&mut self, layers: &[Playing<'_>], palette: &mut [Mat3x4]) {
        if let Some(layout) = self.common_fast_layout(layers) {
            return self.play_singly_fast(layout, layers, layers.len(), palette);
        }
        if self.rig.may_shear(layers) {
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
        self.rig.play(layers, layers.len(), &mut self.whole_palette);
        self.copy_posed_bones(palette);
    }

    /// From the whole palette.
    pub(super) fn copy_posed_bones(&self, palette: &mut [Mat3x4]) {
        for bone in self.steps.iter().map(Step::bone) {
            palette[bone] = self.whole_palette[bone].into();
        }
    }
}

impl FastState {
    #[inline]
    fn prepare_for(&mut self, layout: &Arc<FastLayout>) {
        if !self.layout.as_ref().is_some_and(|last| Arc::ptr_eq(last, layout)) {
            self.adopt(layout);
        }
    }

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
