//! How far an added clip is from what it should be.

use super::probes::{BARE_REACH, gap, probes};
use super::proportions::TOLERANCE;
use dmf_math::exact::{Affine, Animator, difference};
use dmf_types::{Channel, Clip, Code, Diagnostic, Model, Remedy, Report, Track};

/// A long clip is measured at this many of its keys, evenly spread.
const MOST_TIMES: usize = 120;

/// An error of this fraction of the model's size, 9 cm on a human, is plain to see: feet leave the floor.
const FAR_OFF: f64 = 0.05;

/// A model, and the clips that it is about to take from a donor.
pub(super) struct Outcome<'a> {
    pub(super) model: &'a Model,
    pub(super) clips: &'a [Clip],
    pub(super) donor: &'a Model,
    pub(super) matches: &'a [Option<usize>],
    /// For each bone of the model, whether its match has another offset from its parent.
    pub(super) other_offsets: &'a [bool],
    /// How much the donor has been enlarged, other than by a change of units.
    pub(super) growth: f64,
}

impl Outcome<'_> {
    /// Warns if the skin of a matched bone is not where the donor would have it, or if it is there only because
    /// keys pull the model's bones to the donor's lengths.
    pub(super) fn report(&self, label: &str, report: &mut Report) -> Result<(), Diagnostic> {
        let (ours, theirs) = (Animator::new(self.model)?, Animator::new(self.donor)?);
        let (size, shrink) = (ours.size(), Affine::scaling([1.0 / self.growth; 3]));
        let probes = probes(self.model, &ours, BARE_REACH * size);
        let (mut misplaced, mut stretched) = (vec![0.0f64; probes.len()], vec![0.0f64; probes.len()]);
        for (clip, original) in self.clips.iter().zip(&self.donor.clips) {
            let (mut unstretched, times) = (clip.clone(), clip.key_times());
            unstretched.tracks.retain(|track| {
                let is_other = self.other_offsets.get(track.bone.get()) == Some(&true);
                !(is_other && track.channel == Channel::Position && holds_offset(track))
            });
            for &time in times.iter().step_by(times.len().div_ceil(MOST_TIMES).max(1)).chain([&clip.duration])
            {
                let [got, own] = [clip, &unstretched].map(|clip| ours.world(Some((clip, time))));
                let wanted = theirs.world(Some((original, time)));
                for (wanted, to) in wanted.into_iter().zip(self.matches).filter_map(|(w, &to)| Some((w, to?)))
                {
                    misplaced[to] = misplaced[to].max(gap(&got[to], &(shrink * wanted), &probes[to]) / size);
                    stretched[to] = stretched[to].max(gap(&got[to], &own[to], &probes[to]) / size);
                }
            }
        }
        let [off, pulled] = [&misplaced, &stretched].map(|gaps| gaps.iter().copied().fold(0.0, f64::max));
        let (gaps, most, what) = if off >= pulled {
            (misplaced, off, "play differently than on their own skeleton")
        } else {
            (stretched, pulled, "pull the model to the bone lengths of their own skeleton")
        };
        if most > TOLERANCE {
            let mut worst: Vec<usize> = (0..gaps.len()).filter(|&i| gaps[i] > TOLERANCE).collect();
            worst.sort_by(|&a, &b| gaps[b].total_cmp(&gaps[a]));
            let percent = 100.0 * most;
            let verdict = if most > FAR_OFF {
                "look wrong on this model, since they were made for another body: they "
            } else {
                ""
            };
            let message = format!(
                "the clips of {label:?} {verdict}{what}, off by up to {percent:.1}% of the model's size, most of all at"
            );
            let mut diagnostic = Code::RestPosesDisagree
                .found(message)
                .naming(worst.iter().map(|&i| &self.model.bones[i].name));
            if most > FAR_OFF {
                diagnostic = diagnostic.with_remedy(Remedy::Retarget);
            }
            report.push(diagnostic);
        }
        Ok(())
    }
}

/// Whether a position track stays where it starts, but for an exporter's noise.
fn holds_offset(track: &Track) -> bool {
    let from_start = |value| difference(Channel::Position, value, track.keys[0].value);
    track.keys.iter().all(|key| from_start(key.value) <= TOLERANCE * from_start([0.0; 4]))
}
