//! The edits of a conversion: the options that ask for them, and the one list that they are run from.

use dmf_edit::{AlphaMode, Axis, BoneMap, ClipEvent, ClipTime, TravelAxes, TravelRule};
use dmf_types::{BoneIndex, Clip, Code, Diagnostic, Limits, MapRole, Model, Report};
use std::ops::Range;
use std::path::PathBuf;

/// Changes to make on the way. They are applied in the order of the fields, except that the surface is dropped
/// last, so that `resample` and `reduce` can measure on it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Edits {
    /// Old and new names of bones, by [`dmf_edit::rename_bones`].
    pub rename_bones: Vec<(String, String)>,
    /// Files whose parts are added to the same skeleton, by [`dmf_edit::merge`].
    pub merge: Vec<PathBuf>,
    /// Files of props, and the bone or socket that [`dmf_edit::attach`] hangs each from.
    pub attach: Vec<(PathBuf, String)>,
    /// The material, the map (`None` for the base colour) and the image file of each [`dmf_edit::set_texture`].
    pub set_textures: Vec<(String, Option<MapRole>, PathBuf)>,
    /// Materials, and the mode of each for [`dmf_edit::set_alpha`].
    pub set_alpha: Vec<(String, AlphaMode)>,
    /// Materials for [`dmf_edit::set_double_sided`].
    pub double_sided: Vec<String>,
    /// Files whose clips are added, by [`dmf_edit::add_clips`]. A folder stands for the models that a
    /// [`Batch`](crate::batch::Batch) finds in it, in the order of their paths, but for the input and the
    /// outputs. An output in such a folder replaces only an earlier output.
    pub add_clips: Vec<PathBuf>,
    /// Files or folders whose clips are then added by [`dmf_edit::retarget`].
    pub retarget: Vec<PathBuf>,
    /// The pairs of bones for each of those, where they are not to be found.
    pub bone_map: Option<BoneMap>,
    /// How their motion is adapted to the model's body.
    pub retarget_tuning: dmf_edit::RetargetTuning,
    /// Drops the model's own clips before those of `add_clips` and `retarget` are added, which may then have their names.
    pub replace_clips: bool,
    /// Events to add, by [`dmf_edit::add_events`]. They then follow their clips through the other edits. One for a clip
    /// that `cut_clips` or `mirror_clips` makes must give that clip's whole name.
    pub events: Vec<ClipEvent>,
    /// The old name, the new name and the range of clips to add, by [`dmf_edit::cut_clips`].
    pub cut_clips: Vec<(String, String, Range<ClipTime>)>,
    /// The old and new names of mirrored copies to add, by [`dmf_edit::mirror_clips`].
    pub mirror_clips: Vec<(String, String)>,
    /// The names or indices of the clips to keep, by [`dmf_edit::find_clips`]. Empty keeps all.
    pub keep_clips: Vec<String>,
    /// Those of clips to drop. Both lists count indices before any clip is gone.
    pub drop_clips: Vec<String>,
    /// Clips, and the seconds of each that [`dmf_edit::trim_clips`] leaves.
    pub trim_clips: Vec<(String, Range<f32>)>,
    /// The same for times that may be frames, by [`dmf_edit::trim_clips_to`].
    pub trim_clips_to: Vec<(String, Range<ClipTime>)>,
    /// Clips that are to end as they start, by [`dmf_edit::loop_clips`].
    pub loop_clips: Vec<String>,
    /// Clips, and the factor of each for [`dmf_edit::speed_clips`].
    pub speed_clips: Vec<(String, f32)>,
    /// Old and new names of clips, by [`dmf_edit::rename_clips`].
    pub rename_clips: Vec<(String, String)>,
    /// Drops the surface, and every clip unless `keep_clips` or `drop_clips` chooses among them.
    pub skeleton_only: bool,
    /// Drops the surface and writes a file for each clip, in place of the output: `hero_Walk.glb` for `hero.glb`, or
    /// for an input of that name if the output is a folder. An existing file is replaced only if it is such a file of
    /// the same clip. [`Saved::files`](crate::Saved) lists them all, and [`Saved::model`](crate::Saved) has all the clips and is not fitted.
    pub split_clips: bool,
    /// Turns a Z-up model to Y-up.
    pub z_up: bool,
    /// Mirrors along an axis of the output.
    pub mirror: Option<Axis>,
    /// Turns about Y, in degrees, by [`dmf_edit::turn`].
    pub turn: Option<f32>,
    /// Multiplies every length.
    pub scale: Option<f32>,
    /// Scales to this height, by [`dmf_edit::scale_to_height`].
    pub height: Option<f32>,
    /// Bakes away a scaled or turned armature node, by [`dmf_edit::apply_transforms`].
    pub apply_transforms: bool,
    /// Finds a humanoid's footsteps and adds them as events, by [`dmf_edit::add_footsteps`].
    pub footsteps: bool,
    /// What becomes of the clips' travel over the ground. A pack gets the travel of a root bone as its root motion.
    pub travel: Option<Travel>,
    /// What counts as travel, for `travel` and for those of `travel_rules` that do not say.
    pub travel_axes: Option<TravelAxes>,
    /// What becomes of the travel of some clips, by their new names, whatever `travel` says.
    pub travel_rules: Vec<TravelRule>,
    /// Gives the clips linear keys at this many frames a second, by [`dmf_edit::resample_clips`].
    pub resample: Option<f64>,
    /// Drops keys while no vertex moves by more than this fraction of the model's size.
    pub reduce: Option<f64>,
    /// The names of the parts to keep, by [`dmf_edit::keep_parts`]. Empty keeps all. Parts are chosen first.
    pub keep_parts: Vec<String>,
    /// The names of parts to drop.
    pub drop_parts: Vec<String>,
    /// Then drops hidden parts and lower levels of detail, by [`dmf_edit::drop_hidden`].
    pub drop_hidden: bool,
    /// The longest side of any image, in pixels.
    pub max_texture: Option<u32>,
}

/// What becomes of a clip's travel over the ground.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Travel {
    /// It is taken out, by [`dmf_edit::keep_in_place`].
    InPlace,
    /// It moves to a root bone, by [`dmf_edit::extract_root_motion`].
    OnRoot,
}

/// One change to one model. The library, the command and the fuzzer all make their edits through this.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub enum Edit {
    RenameBones(Vec<(String, String)>),
    SetAlpha(String, AlphaMode),
    DoubleSided(String),
    KeepParts(Vec<String>),
    DropParts(Vec<String>),
    DropHidden,
    AddEvents(Vec<ClipEvent>),
    CutClips {
        old: String,
        new: String,
        times: Range<ClipTime>,
    },
    MirrorClips {
        old: String,
        new: String,
    },
    TrimClips(String, Range<ClipTime>),
    LoopClips(String),
    SpeedClips(String, f32),
    RenameClips(Vec<(String, String)>),
    ZUpToYUp,
    Mirror(Axis),
    Turn {
        degrees: f32,
    },
    Scale {
        factor: f32,
    },
    Height(f32),
    ApplyTransforms,
    AddFootsteps,
    Travel(Vec<TravelRule>),
    Resample {
        fps: f64,
    },
    Reduce {
        tolerance: f64,
    },
    /// `is_asked_for` is false where the surface goes as a side effect, so that its morph tracks are a loss.
    RemoveSurface {
        is_asked_for: bool,
    },
    ShrinkImages {
        longest_side: u32,
    },
}

impl Edit {
    /// Returns the bone that carries the root motion, if this is the edit that chooses one.
    pub fn apply(
        &self,
        model: &mut Model,
        limits: &Limits,
        report: &mut Report,
    ) -> Result<Option<BoneIndex>, Diagnostic> {
        match *self {
            Self::RenameBones(ref names) => dmf_edit::rename_bones(model, names)?,
            Self::SetAlpha(ref material, mode) => dmf_edit::set_alpha(model, material, mode)?,
            Self::DoubleSided(ref material) => dmf_edit::set_double_sided(model, material)?,
            Self::DropHidden => dmf_edit::drop_hidden(model, report)?,
            Self::Height(height) => dmf_edit::scale_to_height(model, height).map(drop)?,
            Self::KeepParts(ref names) => dmf_edit::keep_parts(model, names, report)?,
            Self::DropParts(ref names) => dmf_edit::drop_parts(model, names, report)?,
            Self::AddEvents(ref events) => dmf_edit::add_events(model, events, limits, report)?,
            Self::CutClips { ref old, ref new, ref times } => {
                dmf_edit::cut_clips(model, old, new, times.clone(), limits, report)?
            }
            Self::MirrorClips { ref old, ref new } => {
                dmf_edit::mirror_clips(model, old, new, limits, report)?
            }
            Self::TrimClips(ref name, ref times) => {
                dmf_edit::trim_clips_to(model, name, times.clone(), report)?
            }
            Self::LoopClips(ref name) => dmf_edit::loop_clips(model, name, report)?,
            Self::SpeedClips(ref name, factor) => dmf_edit::speed_clips(model, name, factor)?,
            Self::RenameClips(ref names) => dmf_edit::rename_clips(model, names)?,
            Self::ZUpToYUp => dmf_edit::z_up_to_y_up(model),
            Self::Mirror(axis) => dmf_edit::mirror(model, axis),
            Self::Turn { degrees } => dmf_edit::turn(model, degrees)?,
            Self::Scale { factor } => dmf_edit::scale(model, factor)?,
            Self::ApplyTransforms => dmf_edit::apply_transforms(model, report)?,
            Self::AddFootsteps => dmf_edit::add_footsteps(model, limits, report)?,
            Self::Travel(ref rules) => return dmf_edit::edit_travel(model, rules, limits, report),
            Self::Resample { fps } => dmf_edit::resample_clips(model, fps, limits, report)?,
            Self::Reduce { tolerance } => dmf_edit::reduce_keys(model, tolerance, report)?,
            Self::RemoveSurface { is_asked_for } => remove_surface(model, is_asked_for, report),
            Self::ShrinkImages { longest_side } => {
                dmf_edit::images::shrink(model, longest_side, limits, report)?
            }
        }
        Ok(None)
    }
}

fn remove_surface(model: &mut Model, is_asked_for: bool, report: &mut Report) {
    if !is_asked_for {
        let clips = model.clips.iter().filter(|clip| !clip.morph_tracks.is_empty());
        let lost = Code::MorphTargetsDropped
            .found("clip files have no surface, so these clips lost their morph tracks");
        report.push(lost.naming(clips.map(|clip| &clip.name)));
    }
    dmf_edit::remove_surface(model);
}

/// The edits that [`Edits`] asks for, in order.
pub(super) struct EditList {
    /// Before clips are taken from other files.
    pub(super) before_clips: Vec<Edit>,
    /// After that, and before clips are chosen. These may name any clip, and may add more.
    pub(super) on_all_clips: Vec<Edit>,
    /// On the clips that were chosen.
    pub(super) after_clips: Vec<Edit>,
}

impl Edits {
    pub(super) fn list(&self) -> EditList {
        // Every field is named, so that the compiler asks where a new one goes.
        let Self {
            rename_bones,
            merge: _,
            attach: _,
            set_textures: _,
            set_alpha,
            double_sided,
            drop_hidden,
            height,
            add_clips: _,
            retarget: _,
            bone_map: _,
            retarget_tuning: _,
            replace_clips: _,
            events: _,
            cut_clips: _,
            mirror_clips: _,
            keep_clips: _,
            drop_clips: _,
            trim_clips,
            trim_clips_to,
            loop_clips,
            speed_clips,
            rename_clips,
            skeleton_only,
            split_clips: _,
            z_up,
            mirror,
            turn,
            scale,
            apply_transforms,
            footsteps,
            travel: _,
            travel_axes: _,
            travel_rules: _,
            resample,
            reduce,
            keep_parts,
            drop_parts,
            max_texture,
        } = self.clone();
        let mut list = Vec::new();
        list.extend(set_alpha.into_iter().map(|(material, mode)| Edit::SetAlpha(material, mode)));
        list.extend(double_sided.into_iter().map(Edit::DoubleSided));
        list.extend((!keep_parts.is_empty()).then_some(Edit::KeepParts(keep_parts)));
        list.extend((!drop_parts.is_empty()).then_some(Edit::DropParts(drop_parts)));
        list.extend(drop_hidden.then_some(Edit::DropHidden));
        let in_seconds =
            |seconds: Range<f32>| ClipTime::Seconds(seconds.start)..ClipTime::Seconds(seconds.end);
        list.extend(trim_clips.into_iter().map(|(name, seconds)| Edit::TrimClips(name, in_seconds(seconds))));
        list.extend(trim_clips_to.into_iter().map(|(name, times)| Edit::TrimClips(name, times)));
        list.extend(loop_clips.into_iter().map(Edit::LoopClips));
        list.extend(speed_clips.into_iter().map(|(name, factor)| Edit::SpeedClips(name, factor)));
        list.push(Edit::RenameClips(rename_clips));
        list.extend(z_up.then_some(Edit::ZUpToYUp));
        list.extend(mirror.map(Edit::Mirror));
        list.extend(turn.map(|degrees| Edit::Turn { degrees }));
        list.extend(scale.map(|factor| Edit::Scale { factor }));
        list.extend(height.map(Edit::Height));
        list.extend(apply_transforms.then_some(Edit::ApplyTransforms));
        list.extend(footsteps.then_some(Edit::AddFootsteps));
        list.extend(self.travel_edit());
        list.extend(resample.map(|fps| Edit::Resample { fps }));
        list.extend(reduce.map(|tolerance| Edit::Reduce { tolerance }));
        list.extend(self.drops_surface().then_some(Edit::RemoveSurface { is_asked_for: skeleton_only }));
        list.extend(max_texture.map(|longest_side| Edit::ShrinkImages { longest_side }));
        EditList {
            before_clips: vec![Edit::RenameBones(rename_bones)],
            on_all_clips: self.edits_on_all_clips(),
            after_clips: list,
        }
    }

    /// Cuts, and then mirrored copies. A clip gets its events as soon as it is there, so that what is made of it has them.
    fn edits_on_all_clips(&self) -> Vec<Edit> {
        let cuts = self
            .cut_clips
            .iter()
            .cloned()
            .map(|(old, new, times)| (new.clone(), Edit::CutClips { old, new, times }));
        let copies =
            self.mirror_clips.iter().cloned().map(|(old, new)| (new.clone(), Edit::MirrorClips { old, new }));
        let (mut list, mut events) = (Vec::new(), self.events.clone());
        let add = |events: Vec<ClipEvent>| (!events.is_empty()).then_some(Edit::AddEvents(events));
        for (name, edit) in cuts.chain(copies) {
            list.push(edit);
            list.extend(add(events.extract_if(.., |event| event.clips == name).collect()));
        }
        add(events).into_iter().chain(list).collect()
    }

    fn travel_edit(&self) -> Option<Edit> {
        let for_all = self.travel.map(|travel| match travel {
            Travel::InPlace => TravelRule::IN_PLACE,
            Travel::OnRoot => TravelRule::ON_ROOT,
        });
        let mut rules: Vec<TravelRule> =
            for_all.into_iter().chain(self.travel_rules.iter().cloned()).collect();
        rules.iter_mut().for_each(|rule| rule.axes = rule.axes.or(self.travel_axes));
        (!rules.is_empty()).then_some(Edit::Travel(rules))
    }

    pub(super) fn has_clip_sources(&self) -> bool {
        !(self.add_clips.is_empty() && self.retarget.is_empty())
    }

    pub(super) fn drops_surface(&self) -> bool {
        self.skeleton_only || self.split_clips
    }

    pub(super) fn chooses_clips(&self) -> bool {
        !self.keep_clips.is_empty() || !self.drop_clips.is_empty() || self.skeleton_only && !self.split_clips
    }

    /// Whether no clip is kept, whatever the clips are called.
    pub(super) fn drops_all_clips(&self) -> bool {
        let names_none = self.keep_clips.is_empty() && self.drop_clips.is_empty();
        self.chooses_clips() && names_none || self.drop_clips.iter().any(|pattern| pattern == "*")
    }

    /// For the clips of these names, whether each is kept. It is only for edits that choose clips.
    pub(super) fn kept_clips(&self, clip_names: Vec<String>) -> Result<Vec<bool>, Diagnostic> {
        let model = with_clips_called(clip_names);
        let mut is_kept = vec![self.keep_clips.is_empty() && !self.drop_clips.is_empty(); model.clips.len()];
        for (patterns, keeps) in [(&self.keep_clips, true), (&self.drop_clips, false)] {
            for pattern in patterns {
                dmf_edit::find_clips(&model, pattern)?.into_iter().for_each(|clip| is_kept[clip] = keeps);
            }
        }
        Ok(is_kept)
    }

    /// Whether a clip of this name would be kept, if it had been read.
    pub(super) fn would_keep_clip(&self, name: &str) -> bool {
        let model = with_clips_called(vec![name.into()]);
        let is_index = |pattern: &String| pattern.parse::<usize>().is_ok() && pattern != name;
        let names_it = |pattern: &String| !is_index(pattern) && dmf_edit::find_clips(&model, pattern).is_ok();
        let is_chosen = self.keep_clips.is_empty() || self.keep_clips.iter().any(names_it);
        is_chosen && !self.drops_all_clips() && !self.drop_clips.iter().any(names_it)
    }
}

fn with_clips_called(names: Vec<String>) -> Model {
    let mut model = Model::default();
    model.clips = names.into_iter().map(|name| Clip::new(name, 0.0)).collect();
    model
}
