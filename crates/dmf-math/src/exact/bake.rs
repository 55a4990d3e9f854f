//! Linear keys that follow any curve, with more of them where it bends.

use super::{Side, align_rotations, difference, interpolate};
use dmf_types::{BoneIndex, Budget, Channel, Diagnostic, Key, Limit, Track};

/// How often a span between two keys is halved at most, which gives 4,096 chords.
const MAX_HALVINGS: u32 = 12;
/// The fractions of a chord at which it is compared with its curve. The second is where it is halved.
const CHORD_TESTS: [f64; 3] = [0.2, 0.5, 0.8];
/// A cubic's largest distance from its chord is under this many times the largest at [`CHORD_TESTS`].
const CHORD_TEST_MARGIN: f64 = 1.2;

/// Turns a function of time into a linear track.
#[derive(Clone, Copy, Debug)]
pub struct Baker {
    /// What the values are.
    pub channel: Channel,
    /// How far a chord may be from the curve, as [`difference`] measures.
    pub tolerance: f64,
}

impl Baker {
    /// A track with a key at each of `times`, two where the curve jumps, and as many between as the tolerance needs.
    /// The times must ascend, and include each at which the curve has a jump or a corner.
    ///
    /// # Errors
    /// When the keys are more than `budget` has left.
    pub fn bake(
        self,
        bone: BoneIndex,
        times: &[f32],
        budget: &mut Budget,
        curve: impl Fn(f32, Side) -> [f32; 4],
    ) -> Result<Track, Diagnostic> {
        let mut keys: Vec<Key> = Vec::with_capacity(times.len());
        for &time in times {
            let count_before = keys.len();
            let [arriving, key] =
                [Side::Before, Side::After].map(|side| Key { time, value: curve(time, side) });
            if let Some(&previous) = keys.last() {
                self.subdivide([previous, arriving], &|time| curve(time, Side::After), &mut keys);
            }
            if arriving != key {
                keys.push(arriving);
            }
            keys.push(key);
            budget.spend(Limit::Keys, keys.len() - count_before)?;
        }
        if self.channel == Channel::Rotation {
            align_rotations(keys.iter_mut().map(|key| &mut key.value));
        }
        Ok(Track::new(bone, self.channel, keys))
    }

    /// Adds the keys that are needed strictly between two.
    pub(super) fn subdivide(self, ends: [Key; 2], curve: &impl Fn(f32) -> [f32; 4], keys: &mut Vec<Key>) {
        self.halve(ends, curve, MAX_HALVINGS, keys);
    }

    fn halve(
        self,
        [from, to]: [Key; 2],
        curve: &impl Fn(f32) -> [f32; 4],
        halvings_left: u32,
        keys: &mut Vec<Key>,
    ) {
        let (start, span) = (f64::from(from.time), f64::from(to.time) - f64::from(from.time));
        let test_times = CHORD_TESTS.map(|t| (start + span * t) as f32);
        if halvings_left == 0 || !(from.time < test_times[0] && test_times[2] < to.time) {
            return;
        }
        let exceeds_tolerance = |&time: &f32| {
            let chord = interpolate(self.channel, from.value, to.value, (f64::from(time) - start) / span);
            CHORD_TEST_MARGIN * difference(self.channel, chord, curve(time)) > self.tolerance
        };
        if test_times.iter().any(exceeds_tolerance) {
            let middle = Key { time: test_times[1], value: curve(test_times[1]) };
            self.halve([from, middle], curve, halvings_left - 1, keys);
            keys.push(middle);
            self.halve([middle, to], curve, halvings_left - 1, keys);
        }
    }
}

/// Every time at which one of the tracks has a key, ascending, each once.
pub fn key_times<'a>(tracks: impl IntoIterator<Item = &'a Track>) -> Vec<f32> {
    let mut times: Vec<f32> = tracks.into_iter().flat_map(|track| &track.keys).map(|key| key.time).collect();
    times.sort_unstable_by(f32::total_cmp);
    times.dedup();
    times
}
