//! Animations.

use super::buffer::Builder;
use super::nodes::Nodes;
use crate::schema::{
    Animation, AnimationChannel, AnimationSampler, AnimationTarget, Curve, Property, Shape, Whole,
};
use dmf_edit::GltfLayout;
use dmf_types::{Channel, Clip, Diagnostic, Interpolation, Key, Model, MorphIndex, MorphTrack, Node};
use foldhash::HashMap;

/// The data of one sampler.
pub(super) struct Keyframes {
    pub(super) times: Vec<f32>,
    pub(super) curve: Curve,
    pub(super) shape: Shape,
    pub(super) numbers: Vec<f32>,
    /// The index of its track in the clip. It is `None` for morph weights.
    #[cfg_attr(not(feature = "meshopt"), expect(dead_code))]
    pub(super) bone_track: Option<usize>,
}

/// Writes clips, once the nodes and meshes that they drive are there.
pub(super) struct ClipWriter<'a> {
    model: &'a Model,
    layout: &'a GltfLayout,
    nodes: &'a Nodes,
    /// The node of each of the layout's meshes.
    shown: &'a [Whole],
    /// For each morph, the layout's meshes that have it.
    meshes_of: Vec<Vec<usize>>,
}

impl<'a> ClipWriter<'a> {
    pub(super) fn new(
        model: &'a Model,
        layout: &'a GltfLayout,
        nodes: &'a Nodes,
        shown: &'a [Whole],
    ) -> Self {
        let mut meshes_of = vec![Vec::new(); model.morphs.len()];
        for (i, mesh) in layout.meshes.iter().enumerate() {
            mesh.morphs.iter().for_each(|morph| meshes_of[morph.get()].push(i));
        }
        Self { model, layout, nodes, shown, meshes_of }
    }

    /// `store` returns the accessors of a sampler's times and of its values.
    pub(super) fn write(
        &self,
        clip: &Clip,
        builder: &mut Builder,
        mut store: impl FnMut(&Keyframes, &mut Builder) -> [Whole; 2],
    ) -> Result<(), Diagnostic> {
        let (name, extras) = (super::name(&clip.name), super::extras(&clip.extras)?);
        let extras = crate::events::merge(extras, &clip.events);
        let mut animation = Animation { name, extras, ..Animation::default() };
        let mut add = |node: Whole, path: Property, keyframes: Keyframes| {
            let target = AnimationTarget { node: Some(node), path, ..AnimationTarget::default() };
            let sampler = Whole(animation.samplers.len());
            animation.channels.push(AnimationChannel { sampler, target, ..Default::default() });
            let [input, output] = store(&keyframes, builder);
            builder.bound(input, keyframes.times.into_iter());
            let interpolation = keyframes.curve;
            animation.samplers.push(AnimationSampler { input, output, interpolation, ..Default::default() });
        };
        for (i, track) in clip.tracks.iter().enumerate() {
            let shape = if track.channel == Channel::Rotation { Shape::Vec4 } else { Shape::Vec3 };
            let (curve, values) = stored(&track.keys, &track.interpolation);
            let numbers = values.iter().flat_map(|value| &value[..shape.width()]).copied().collect();
            let keyframes =
                Keyframes { times: times(&track.keys), curve, shape, numbers, bone_track: Some(i) };
            add(self.nodes.of(Node::Bone(track.bone)), Property::of(track.channel), keyframes);
        }
        let tracks: HashMap<MorphIndex, &MorphTrack> =
            clip.morph_tracks.iter().map(|track| (track.morph, track)).collect();
        let mut moved: Vec<usize> =
            clip.morph_tracks.iter().flat_map(|track| &self.meshes_of[track.morph.get()]).copied().collect();
        moved.sort_unstable();
        moved.dedup();
        for mesh in moved {
            if let Some(keyframes) = weights(self.model, &self.layout.meshes[mesh].morphs, &tracks) {
                add(self.shown[mesh], Property::Weights, keyframes);
            }
        }
        builder.document.animations.push(animation);
        Ok(())
    }
}

/// One sampler drives all of a mesh's morphs. Fitting has given those that have tracks the same times and curve.
fn weights(
    model: &Model,
    morphs: &[MorphIndex],
    tracks: &HashMap<MorphIndex, &MorphTrack>,
) -> Option<Keyframes> {
    let lead = morphs.iter().find_map(|morph| tracks.get(morph))?;
    let (curve, values) = stored(&lead.keys, &lead.interpolation);
    let is_tangent = |row: usize| curve == Curve::CubicSpline && row % 3 != 1;
    let mut numbers = vec![0.0; values.len() * morphs.len()];
    for (column, morph) in morphs.iter().enumerate() {
        let track_values = tracks.get(morph).map(|track| stored(&track.keys, &track.interpolation).1);
        for (row, number) in numbers[column..].iter_mut().step_by(morphs.len()).enumerate() {
            let held = if is_tangent(row) { 0.0 } else { model.morphs[morph.get()].weight };
            *number = track_values.as_ref().map_or(held, |values| values[row][0]);
        }
    }
    Some(Keyframes { times: times(&lead.keys), curve, shape: Shape::Scalar, numbers, bone_track: None })
}

/// A track's values as a sampler lists them.
fn stored(keys: &[Key], interpolation: &Interpolation) -> (Curve, Vec<[f32; 4]>) {
    let plain = || keys.iter().map(|key| key.value).collect();
    match interpolation {
        // A spline needs two keys.
        Interpolation::Cubic(tangents) if keys.len() > 1 => {
            let triples = keys.iter().zip(tangents).flat_map(|(key, t)| [t.arriving, key.value, t.leaving]);
            (Curve::CubicSpline, triples.collect())
        }
        Interpolation::Step => (Curve::Step, plain()),
        _ => (Curve::Linear, plain()),
    }
}

fn times(keys: &[Key]) -> Vec<f32> {
    keys.iter().map(|key| key.time).collect()
}
