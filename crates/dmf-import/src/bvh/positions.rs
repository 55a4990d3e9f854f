//! Whether position channels replace `OFFSET` or add to it. Exporters differ, and a file does not say.
//!
//! The whole clip is judged, so the order of its frames makes no difference.

/// As a fraction of the root's offset. Hips never come nearer the floor, so a channel that does adds to the offset.
const ON_THE_FLOOR: f64 = 0.05;
/// As a fraction of the root's offset. A channel that gets this far has the character standing, if it replaces it.
const STANDING: f64 = 0.75;
/// An axis says nothing if the offset along it is under this fraction of the longest, since sway outweighs it.
const LEAST_AXIS: f64 = 0.1;
/// A root's offset under this fraction of the longest bone is too small for the choice to show.
const LEAST_OFFSET: f64 = 0.02;

/// What one position channel does over the clip.
#[derive(Clone, Copy)]
pub(super) struct Samples {
    /// The joint's offset along the channel's axis.
    offset: f64,
    least: f64,
    most: f64,
    /// The sum of squared distances from zero, less that from the offset. It is above 0 if the offset is nearer.
    offset_evidence: f64,
}

impl Samples {
    pub(super) fn new(offset: f32) -> Self {
        Self { offset: offset.into(), least: f64::INFINITY, most: f64::NEG_INFINITY, offset_evidence: 0.0 }
    }

    pub(super) fn add(&mut self, value: f64) {
        (self.least, self.most) = (self.least.min(value), self.most.max(value));
        self.offset_evidence += value.powi(2) - (value - self.offset).powi(2);
    }

    fn is_empty(&self) -> bool {
        self.least > self.most
    }

    /// The least and the most, as fractions of the offset.
    fn fractions(&self) -> (f64, f64) {
        let (a, b) = (self.least / self.offset, self.most / self.offset);
        (a.min(b), a.max(b))
    }
}

pub(super) struct Reading {
    pub(super) replaces_offsets: bool,
    /// Whether the other reading is plausible too, and would show.
    pub(super) is_guess: bool,
}

/// `roots` and `others` have the three axes of each joint with position channels.
pub(super) fn choose_reading(roots: &[[Samples; 3]], others: &[[Samples; 3]], longest_bone: f64) -> Reading {
    // Bones keep their lengths, so joints below the root are the better evidence. One with no offset has no vote.
    let votes = |joints: &[[Samples; 3]]| -> i64 {
        let evidence = joints.iter().map(|axes| axes.iter().map(|axis| axis.offset_evidence).sum::<f64>());
        evidence
            .map(|offset_evidence| i64::from(offset_evidence > 0.0) - i64::from(offset_evidence < 0.0))
            .sum()
    };
    let majority = votes(others);
    if majority != 0 {
        return Reading { replaces_offsets: majority > 0, is_guess: false };
    }
    let is_split = others.iter().flatten().any(|axis| axis.offset_evidence != 0.0);
    let axes = || roots.iter().flatten().filter(|axis| !axis.is_empty());
    let longest = axes().map(|axis| axis.offset.abs()).fold(0.0, f64::max);
    if longest <= LEAST_OFFSET * longest_bone {
        return Reading { replaces_offsets: votes(roots) > 0, is_guess: is_split };
    }
    let (mut stands, mut stays_near_zero, mut stays_low) = (false, false, false);
    for (least, most) in
        axes().filter(|axis| axis.offset.abs() >= LEAST_AXIS * longest).map(Samples::fractions)
    {
        match (least > ON_THE_FLOOR, most >= STANDING) {
            (true, true) => stands = true,
            (false, false) => stays_near_zero = true,
            // It lies on the floor throughout, or hovers.
            (true, false) => stays_low = true,
            // It travels along this axis, which says nothing.
            (false, true) => {}
        }
    }
    let is_clear = if stands { !stays_near_zero } else { stays_near_zero && !stays_low };
    Reading { replaces_offsets: stands || (!is_clear && votes(roots) > 0), is_guess: is_split || !is_clear }
}
