//! How far an added clip is from what it should be.

use super::proportions::TOLERANCE;
use super::skin::{ATTACHMENT_RADIUS, skin_metric};
use dmf_math::exact::{Affine, Animator, difference};
use dmf_types::{Channel, Clip, Code, Diagnostic, Model, Remedy, Report, Track};

/// A long clip is measured at this many of its keys, evenly spread.
const MAX_TEST_TIMES: usize = 120;

/// An error of this fraction of the model's size, 9 cm on a human, is plain to see: feet leave the floor.
const OBVIOUS_ERROR: f64 = 0.05;

/// A model, and the clips that it is about to take from a clip source.
pub(super) struct AddedClips<'a> {
    pub(super) model: &'a Model,
    pub(super) clips: &'a [Clip],
    /// The source's skeleton, with the same clips as they were.
    pub(super) source: &'a Model,
    /// For each bone of the source, its match in the model.
    pub(super) matches: &'a [Option<usize>],
    /// For each bone of the model, whether its match has another offset from its parent.
    pub(super) other_offsets: &'a [bool],
    /// How much the source has been enlarged, other than by a change of units.
    pub(super) size_ratio: f64,
}

/// By bone of the model: the largest errors of its skin in any clip, as fractions of the model's size.
struct Errors {
    /// From where the source's skeleton has it.
    misplaced: Vec<f64>,
    /// From where it would be without the keys that pull bones to the source's lengths.
    stretched: Vec<f64>,
}

impl AddedClips<'_> {
    /// Warns if the skin of a matched bone is not where the source would have it, or if it is there only because
    /// keys pull the model's bones to the source's lengths.
    pub(super) fn report(&self, label: &str, report: &mut Report) -> Result<(), Diagnostic> {
        let Errors { misplaced, stretched } = self.measure()?;
        let largest = |errors: &[f64]| errors.iter().copied().fold(0.0, f64::max);
        let (errors, symptom) = if largest(&misplaced) >= largest(&stretched) {
            (misplaced, "play differently than on their own skeleton")
        } else {
            (stretched, "pull the model to the bone lengths of their own skeleton")
        };
        let largest_error = largest(&errors);
        if largest_error <= TOLERANCE {
            return Ok(());
        }
        let mut worst_bones: Vec<usize> =
            (0..errors.len()).filter(|&bone| errors[bone] > TOLERANCE).collect();
        worst_bones.sort_by(|&a, &b| errors[b].total_cmp(&errors[a]));
        let percent = 100.0 * largest_error;
        let is_obvious = largest_error > OBVIOUS_ERROR;
        let verdict = if is_obvious {
            "look wrong on this model, since they were made for another body: they "
        } else {
            ""
        };
        let message = format!(
            "the clips of {label:?} {verdict}{symptom}, off by up to {percent:.1}% of the model's size, most of all at"
        );
        let names = worst_bones.iter().map(|&bone| &self.model.bones[bone].name);
        let diagnostic = Code::RestPosesDisagree.found(message).naming(names);
        report.push(if is_obvious { diagnostic.with_remedy(Remedy::Retarget) } else { diagnostic });
        Ok(())
    }

    fn measure(&self) -> Result<Errors, Diagnostic> {
        let target = Animator::new(self.model)?;
        let source = Animator::new(self.source)?;
        let size = target.size();
        let undo_growth = Affine::scaling([1.0 / self.size_ratio; 3]);
        let metric = skin_metric(self.model, &target, size, ATTACHMENT_RADIUS * size);
        let zeros = vec![0.0f64; self.model.bones.len()];
        let mut errors = Errors { misplaced: zeros.clone(), stretched: zeros };
        for (clip, source_clip) in self.clips.iter().zip(&self.source.clips) {
            let mut unstretched = clip.clone();
            unstretched.tracks.retain(|track| {
                let has_other_offset = self.other_offsets.get(track.bone.get()) == Some(&true);
                !(has_other_offset && track.channel == Channel::Position && holds_offset(track))
            });
            let times = clip.key_times();
            let stride = times.len().div_ceil(MAX_TEST_TIMES).max(1);
            for &time in times.iter().step_by(stride).chain([&clip.duration]) {
                let world = target.world(Some((clip, time)));
                let unstretched_world = target.world(Some((&unstretched, time)));
                for (source_world, &bone) in source.world(Some((source_clip, time))).iter().zip(self.matches)
                {
                    let Some(bone) = bone else { continue };
                    let error_from = |other: Affine| metric.error(bone, &world[bone], &other) / size;
                    errors.misplaced[bone] =
                        errors.misplaced[bone].max(error_from(undo_growth * *source_world));
                    errors.stretched[bone] = errors.stretched[bone].max(error_from(unstretched_world[bone]));
                }
            }
        }
        Ok(errors)
    }
}

/// Whether a position track stays where it starts, but for an exporter's noise.
fn holds_offset(track: &Track) -> bool {
    let from_start = |value| difference(Channel::Position, value, track.keys[0].value);
    track.keys.iter().all(|key| from_start(key.value) <= TOLERANCE * from_start([0.0; 4]))
}
