//! The public entry points for adding clips to a model, by bone name or by retargeting.

use super::add::{ExistingClips, transfer_by_name};
use super::incoming::{ClipNames, ClipSource};
use super::retarget::{ClipQuality, RetargetOptions, retarget_and_measure};
use dmf_types::{Budget, Clip, Diagnostic, Limit, Limits, Model, Report};

/// [`add_clips`] and [`retarget`] for any number of sources, under one set of limits. The time that a source takes
/// does not grow with the clips that were added before it, and neither does its result depend on them.
///
/// The new clips join the model when the adder is dropped.
///
/// ```
/// use dmf_edit::types::{Limits, Model, Report};
/// use dmf_edit::{ClipAdder, ClipSource};
/// # fn join(hero: &mut Model, files: &[(&str, Model)]) -> Result<(), dmf_edit::types::Diagnostic> {
/// let mut report = Report::new();
/// let mut adder = ClipAdder::new(hero, &Limits::default())?;
/// for (name, model) in files {
///     adder.add_clips(ClipSource::new(model, name), &mut report)?;
/// }
/// # Ok(()) }
/// ```
pub struct ClipAdder<'a> {
    model: &'a mut Model,
    added: Vec<Clip>,
    names: ClipNames,
    qualities: Vec<ClipQuality>,
    /// Worked out for the first source that is added by name.
    existing_clips: Option<ExistingClips>,
    budget: Budget,
}

impl<'a> ClipAdder<'a> {
    /// The limits bound the keys and bones of the model and of all that is added to it, together.
    ///
    /// # Errors
    /// When the model is invalid, or over a limit already.
    pub fn new(model: &'a mut Model, limits: &Limits) -> Result<Self, Diagnostic> {
        let mut budget = Budget::new(limits);
        budget.spend(Limit::Keys, model.key_count())?;
        budget.spend(Limit::Bones, model.bones.len())?;
        Self::with_budget(model, budget)
    }

    fn with_budget(model: &'a mut Model, budget: Budget) -> Result<Self, Diagnostic> {
        model.require_valid()?;
        Ok(Self {
            names: ClipNames::of(model),
            model,
            added: Vec::new(),
            qualities: Vec::new(),
            existing_clips: None,
            budget,
        })
    }

    /// As [`add_clips`].
    ///
    /// # Errors
    /// As [`add_clips`]. Nothing of this source is then added.
    pub fn add_clips(&mut self, source: ClipSource, report: &mut Report) -> Result<(), Diagnostic> {
        self.add(source, report, |adder, source, report| {
            let existing_clips = adder.existing_clips.get_or_insert_with(|| ExistingClips::of(adder.model));
            transfer_by_name(adder.model, existing_clips, source, &mut adder.budget, report)
        })
    }

    /// As [`retarget`], but the adder's limits count, and not those of the options.
    ///
    /// # Errors
    /// As [`retarget`]. Nothing of this source is then added.
    pub fn retarget(
        &mut self,
        source: ClipSource,
        options: &RetargetOptions,
        report: &mut Report,
    ) -> Result<(), Diagnostic> {
        self.add(source, report, |adder, source, report| {
            let (clips, mut qualities) =
                retarget_and_measure(adder.model, source, options, &mut adder.budget, report)?;
            adder.qualities.append(&mut qualities);
            Ok(clips)
        })
    }

    /// The measurements of each clip that was retargeted between humanoids, in order.
    pub fn retargeted(&self) -> &[ClipQuality] {
        &self.qualities
    }

    /// The names of the model's own clips, and then those given to each source's clips with keys, chosen or not.
    pub fn clip_names(&self) -> &[String] {
        self.names.in_order()
    }

    /// `transfer` gets a source whose clips all have keys, and returns the chosen ones in the model's terms.
    fn add(
        &mut self,
        source: ClipSource,
        report: &mut Report,
        transfer: impl FnOnce(&mut Self, ClipSource, &mut Report) -> Result<Vec<Clip>, Diagnostic>,
    ) -> Result<(), Diagnostic> {
        source.model.require_valid()?;
        let (model, chosen) = source.without_empty_clips(report)?;
        let source = ClipSource { model: &model, chosen: Some(&chosen), label: source.label };
        self.budget.spend(Limit::Keys, source.chosen_clips().map(|clip| clip.events.len()).sum())?;
        let mut clips = if chosen.contains(&true) { transfer(self, source, report)? } else { Vec::new() };
        let mut unnamed = clips.iter_mut();
        for (clip, &is_chosen) in model.clips.iter().zip(&chosen) {
            let (name, renaming) = self.names.assign(&clip.name, source.label);
            if is_chosen && let Some(added) = unnamed.next() {
                added.name = name;
                added.events.clone_from(&clip.events);
                report.extend(renaming);
            }
        }
        self.added.append(&mut clips);
        Ok(())
    }
}

impl Drop for ClipAdder<'_> {
    fn drop(&mut self) {
        self.model.clips.append(&mut self.added);
    }
}

/// Appends the clips of `source`, matching bones by name: exactly, or else ignoring case and a prefix such as
/// `mixamorig:`. A socket that the clips drive becomes a bone, and morphs follow their namesakes.
///
/// Each matched bone moves through the world as it does in the source, whatever the two rest poses are and whatever
/// hangs above it. Where its own keys cannot do that, it gets a new parent. The model keeps its size, and the lengths
/// of bones whose position has no keys; [`RestPosesDisagree`](dmf_types::Code::RestPosesDisagree) says how far off
/// that leaves the clips.
///
/// Clips with no keys are skipped. `label` names the source in the report. It replaces a clip's name that is empty or
/// an exporter's default, such as `mixamo.com` or `Take 001`, and goes before one that is taken.
///
/// For many sources, or other limits, use a [`ClipAdder`].
///
/// # Errors
/// When either model is invalid, the source has no clips, its clips drive none of the model's bones, or the keys and
/// bones to add are over the default limits. The model is then unchanged.
pub fn add_clips(
    model: &mut Model,
    source: &Model,
    label: &str,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    ClipAdder::with_budget(model, Budget::new(&Limits::default()))?
        .add_clips(ClipSource::new(source, label), report)
}

/// Appends the clips of `source`, retargeted to the bones of `model`, which keeps its front, its bone lengths, its
/// surface and its own clips. The rigs may differ in names, axes, units, rest pose and number of bones.
///
/// Clips are skipped and named as by [`add_clips`], where `label` names the source.
///
/// # Errors
/// When a model is invalid, the source has no keys, or a limit is exceeded;
/// [`NotHumanoid`](dmf_types::Code::NotHumanoid) with what was not found; or
/// [`BoneNotFound`](dmf_types::Code::BoneNotFound) for a name in the map. The model is then unchanged.
pub fn retarget(
    model: &mut Model,
    source: &Model,
    label: &str,
    options: &RetargetOptions,
    report: &mut Report,
) -> Result<(), Diagnostic> {
    ClipAdder::with_budget(model, Budget::new(&options.limits))?.retarget(
        ClipSource::new(source, label),
        options,
        report,
    )
}
