//! Comparing what two models do, whatever their formats.
//!
//! Triangles are paired by where they go, so bones, vertices and triangles may be renamed, sorted or added to.
//! Each pair is then posed through every clip, and its look is compared.

mod appearance;
mod images;
mod lists;
mod morphs;
mod nearest;
mod pairing;
mod timeline;

use crate::Loaded;
use appearance::Appearance;
use dmf_math::exact::{Animator, distance};
use dmf_types::{
    BoneIndex, Code, Corner, Diagnostic, Effect, Face, IDENTITY, Limits, Material, MaterialIndex, Model,
};
use dmf_types::{Vertex, VertexIndex};
use images::Images;
use pairing::Pair;
use std::fmt;
use timeline::Timeline;

/// How two models are compared.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct DiffOptions {
    /// How far a point may be from its place, as a fraction of the first model's size. The default is 0.001.
    /// It also bounds UVs and colours, though never below the rounding that formats impose.
    pub tolerance: f64,
    /// Bounds on decoded images.
    pub limits: Limits,
}

impl Default for DiffOptions {
    fn default() -> Self {
        Self { tolerance: 0.001, limits: Limits::default() }
    }
}

/// The kind of thing that a [`Change`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// A bone.
    Bone,
    /// A clip.
    Clip,
    /// A material.
    Material,
    /// A texture.
    Texture,
    /// The triangles.
    Surface,
    /// A named part.
    NamedPart,
    /// A socket.
    Socket,
    /// The morph targets of one name.
    Morph,
}

/// What happened on the way from the first model to the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// Only the second has it.
    Added,
    /// Only the first has it.
    Removed,
    /// Both have it, and it differs.
    Changed,
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(
            ["bone", "clip", "material", "texture", "surface", "part", "socket", "morph"][*self as usize],
        )
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["added", "removed", "changed"][*self as usize])
    }
}

/// One difference. It need not keep the models from agreeing.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// What kind of thing differs.
    pub part: Part,
    /// Its name, in the first model if it is there. Empty for the surface.
    pub name: String,
    /// How.
    pub kind: Kind,
    /// What about it changed. The wording may change between releases.
    pub detail: String,
}

impl Change {
    fn new(part: Part, name: &str, kind: Kind, detail: impl Into<String>) -> Self {
        Self { part, name: name.into(), kind, detail: detail.into() }
    }
}

/// Where the posed surfaces are furthest apart.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Deviation {
    /// In the models' units.
    pub distance: f64,
    /// The index of the clip in the first model. `None` for the rest pose.
    pub clip: Option<usize>,
    /// In seconds.
    pub time: f32,
}

/// How two models differ.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Diff {
    /// Whether every clip has a counterpart, and the surface stays within the tolerance through all of them
    /// and under each morph.
    pub moves_alike: bool,
    /// As `moves_alike`, leaving out the rest pose and morphs that no clip drives.
    pub plays_alike: bool,
    /// Whether paired triangles agree in colour, maps, UVs, metalness, roughness, normals, sides and transparency.
    pub looks_alike: bool,
    /// The largest difference. `None` when one model or both have nothing to pose.
    pub deviation: Option<Deviation>,
    /// The first model's size: the diagonal of its bounds at rest.
    pub size: f64,
    /// How many poses were compared.
    pub poses: usize,
    /// What was added, removed or changed.
    pub changes: Vec<Change>,
    /// What could not be compared, and so is not vouched for. The wording may change between releases.
    pub unchecked: Vec<String>,
}

impl Diff {
    /// Whether the models both move and look alike.
    pub fn agrees(&self) -> bool {
        self.moves_alike && self.looks_alike
    }
}

/// [`diff`] for two files, which also lists as [`Diff::unchecked`] whatever reading them dropped.
///
/// # Errors
/// As [`diff`].
pub fn diff_loaded(a: &Loaded, b: &Loaded, options: &DiffOptions) -> Result<Diff, Diagnostic> {
    let mut diff = diff(&a.model, &b.model, options)?;
    for (which, loaded) in [("first", a), ("second", b)] {
        let lost = loaded
            .report
            .iter()
            .filter(|diagnostic| matches!(diagnostic.code.effect(), Effect::Omission | Effect::Loss));
        diff.unchecked.extend(lost.map(|diagnostic| format!("in the {which} file, {}", diagnostic.message)));
    }
    Ok(diff)
}

/// Compares two models. Two that have no triangles are compared by their joints.
///
/// # Errors
/// When a model is invalid, its images are over a limit, or the tolerance is negative.
pub fn diff(a: &Model, b: &Model, options: &DiffOptions) -> Result<Diff, Diagnostic> {
    let tolerance = options.tolerance;
    if !(tolerance.is_finite() && tolerance >= 0.0) {
        return Err(Code::OptionInvalid.found(format!("the tolerance is {tolerance}")).expected("0 or more"));
    }
    for model in [a, b] {
        model.require_valid()?;
    }
    let current = [a, b].map(Model::without_stale);
    let ([a, b], images) = ([&*current[0], &*current[1]], Images::new(options.limits, tolerance));
    [a, b]
        .into_iter()
        .try_for_each(|model| dmf_edit::images::count_pixels(&model.textures, &options.limits).map(drop))?;
    let animators = [Animator::new(a)?, Animator::new(b)?];
    let size = animators[0].size();
    let mut changes = lists::bones([a, b], &animators, tolerance, size);
    let clips = lists::clips([a, b], &mut changes);
    lists::materials([a, b], tolerance, &mut changes);
    lists::textures([a, b], &images, &mut changes);
    lists::parts_and_sockets([a, b], &animators, tolerance * size, &mut changes);
    if a.faces.len() != b.faces.len() {
        let detail = format!("{} triangles became {}", a.faces.len(), b.faces.len());
        changes.push(Change::new(Part::Surface, "", Kind::Changed, detail));
    }
    let moves_alike = clips.len() == a.clips.len().max(b.clips.len());
    let mut diff = Diff {
        moves_alike,
        plays_alike: moves_alike,
        looks_alike: true,
        deviation: None,
        size,
        poses: 0,
        changes,
        unchecked: Vec::new(),
    };

    let only_joints = a.faces.is_empty() && b.faces.is_empty();
    let stand_ins = only_joints.then(|| [joints(a, &animators[0], size), joints(b, &animators[1], size)]);
    let models = stand_ins.as_ref().map_or([a, b], <[Model; 2]>::each_ref);
    if models.iter().any(|model| model.faces.is_empty()) {
        diff.moves_alike &= models.iter().all(|model| model.faces.is_empty());
        diff.plays_alike = diff.moves_alike;
        return Ok(diff);
    }
    let timeline = Timeline::new(models, &clips)?;
    let appearance = Appearance::new(models, &images, &timeline, tolerance);
    let pairs = pairing::pair(models, &timeline, &appearance, tolerance * size, only_joints);
    diff.measure_motion(models, &timeline, &pairs, tolerance * size);
    if !only_joints {
        let differences = appearance.describe(&pairs);
        diff.looks_alike = differences.is_empty();
        diff.changes.extend(
            differences.into_iter().map(|detail| Change::new(Part::Surface, "", Kind::Changed, detail)),
        );
    }
    diff.unchecked
        .extend(images.unreadable.take().iter().map(|name| format!("the image {name:?} cannot be decoded")));
    Ok(diff)
}

impl Diff {
    fn measure_motion(&mut self, models: [&Model; 2], timeline: &Timeline, pairs: &[Pair], allowed: f64) {
        let mut vertices: Vec<_> =
            pairs.iter().flat_map(|pair| pair.corners(models).map(|c| c.map(|c| c.vertex))).collect();
        vertices.sort_unstable();
        vertices.dedup();
        let measure = |sample| {
            let [a, b] = timeline.positions(sample);
            // A pose that overflows is as far off as can be.
            let gap = |&[i, j]: &[VertexIndex; 2]| distance(a[i.get()], b[j.get()]).min(f64::MAX);
            Deviation {
                distance: vertices.iter().map(gap).fold(0.0, f64::max),
                clip: sample.clip(),
                time: sample.time,
            }
        };
        let further = |a: Deviation, b: Deviation| if b.distance > a.distance { b } else { a };
        for samples in timeline.samples.chunk_by(|a, b| a.clip() == b.clip()) {
            let Some(worst) = samples.iter().copied().map(measure).reduce(further) else { continue };
            self.deviation = Some(self.deviation.map_or(worst, |so_far| further(so_far, worst)));
            if worst.distance > allowed {
                self.moves_alike = false;
                self.plays_alike &= worst.clip.is_none();
                let by = format!("by up to {:.3}% of the size", 100.0 * worst.distance / self.size);
                self.changes.push(match worst.clip {
                    Some(clip) => Change::new(
                        Part::Clip,
                        &models[0].clips[clip].name,
                        Kind::Changed,
                        format!("moves differently, {by}"),
                    ),
                    None => Change::new(Part::Surface, "", Kind::Changed, format!("rests differently, {by}")),
                });
            }
        }
        self.poses = timeline.samples.len();
        for (change, is_off) in morphs::compare(models, &timeline.first_palettes(), &vertices, allowed) {
            self.moves_alike &= !is_off;
            self.changes.push(change);
        }
        let mut remark =
            |detail: &str| self.changes.push(Change::new(Part::Surface, "", Kind::Changed, detail));
        if !timeline.counts_rest() && measure(timeline::REST).distance > allowed {
            remark("rests differently, which does not count: one model rests in the other's bind pose");
        }
        if timeline.is_thinned {
            remark("may differ between the poses that were compared: there are too many keys to try each");
            self.unchecked.push("some poses were skipped, since there are too many keys to try each".into());
        }
    }
}

/// A stand-in with one small triangle fixed to each bone, so that turning a joint shows as well as moving it.
fn joints(model: &Model, animator: &Animator, size: f64) -> Model {
    let mut joints = Model::default();
    (joints.bones, joints.clips) = (model.bones.clone(), model.clips.clone());
    joints.retain_morphs(|_| false);
    joints.materials.push(Material::default());
    for (i, world) in animator.world(None).iter().enumerate() {
        joints.bones[i].inverse_bind = Some(IDENTITY);
        let scale = world.axis_lengths().into_iter().fold(0.0, f64::max);
        let arm = Some((0.1 * size / scale) as f32).filter(|arm| arm.is_finite()).unwrap_or(0.0);
        let corners = [[0.0; 3], [arm, 0.0, 0.0], [0.0, arm / 2.0, arm / 2.0]].map(|position| {
            joints.vertices.push(Vertex::rigid(position, BoneIndex::new(i)));
            Corner::new(VertexIndex::new(joints.vertices.len() - 1), [0.0; 3], [0.0; 2])
        });
        joints.faces.push(Face { material: MaterialIndex(0), corners });
    }
    joints
}
