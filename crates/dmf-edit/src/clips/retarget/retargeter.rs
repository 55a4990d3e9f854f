//! Retargets one clip: transfers it, corrects it, measures it and writes its keys.

use super::RetargetTuning;
use super::body::{Anatomy, Body, BodyPose, Clearance, Correction, NO_CORRECTION, Segment};
use super::correct::{self, FRAME_RATE, SourceMotion};
use super::mapping::Pairing;
use super::pair::Pair;
use super::quality::{self, FlawPeak};
use super::rig::Rig;
use super::transfer::{Frame, Transfer};
use dmf_types::{BoneIndex, Budget, Clip, Diagnostic, Limit, Limits, Track};

/// In radians: a clip loops if no segment ends further than this from how it started.
const LOOP_ROTATION: f32 = 8f32.to_radians();
/// In heights: the same for the height of the pelvis.
const LOOP_HEIGHT: f32 = 0.015;
/// Correcting a frame counts as this many keys, and one more for each [`WEIGHTS_PER_KEY`] that are skinned. That bounds
/// the time and the memory that a file can ask for, at about twenty minutes of clips under the default limits.
const KEYS_PER_FRAME: usize = 200;
const WEIGHTS_PER_KEY: usize = 32;

pub(super) struct Retargeter<'a> {
    transfer: &'a Transfer<'a>,
    /// For each bone of the source, the target's bones that are paired with it.
    followers: Vec<Vec<usize>>,
    /// Set if both rigs are humanoids.
    bodies: Option<Pair<Body<'a>>>,
    /// Whether the target is the source again, so that its tracks are copied as they are.
    is_copy: bool,
    is_corrected: bool,
    frame: Frame,
    /// What correcting and measuring may still take. It is apart from the transfer's, which needs far less.
    correction_work: Budget,
    /// The clips that were only transferred, since that had run out.
    pub(super) uncorrected_clips: Vec<String>,
}

/// A clip's corrections, and what is wrong in spite of them.
struct Corrected {
    /// Evenly spaced, from the clip's start to its end.
    corrections: Vec<Correction>,
    peaks: Vec<FlawPeak>,
}

impl<'a> Retargeter<'a> {
    pub(super) fn new(
        rigs: Pair<&'a Rig<'a>>,
        pairing: &'a Pairing,
        transfer: &'a Transfer<'a>,
        tuning: &RetargetTuning,
        is_copy: bool,
        limits: &Limits,
    ) -> Self {
        let bodies = pairing.bodies.as_ref().zip(transfer.grounds.as_ref()).map(|(humanoids, grounds)| {
            let skeletons =
                rigs.zip(humanoids.as_ref()).zip(pairing.reference_poses.as_ref().zip(grounds.as_ref()));
            let bones = transfer.segments.as_ref().zip(transfer.is_posed.as_ref());
            skeletons.zip(bones).map(|(((rig, humanoid), (reference, ground)), (segments, is_posed))| {
                Body::new(Anatomy { rig, humanoid, reference, ground, segments, is_posed })
            })
        });
        let is_corrected = !(is_copy || tuning.skips_corrections);
        let mut followers = vec![Vec::new(); rigs.source.rest.len()];
        for (bone, partner) in pairing.sources.iter().enumerate() {
            partner.iter().for_each(|&partner| followers[partner].push(bone));
        }
        Self {
            transfer,
            followers,
            bodies,
            is_copy,
            is_corrected,
            frame: transfer.new_frame(),
            correction_work: Budget::new(limits),
            uncorrected_clips: Vec::new(),
        }
    }

    /// The target's height in its own units, if it is a humanoid.
    pub(super) fn height(&self) -> Option<f32> {
        self.bodies.as_ref().map(|bodies| bodies.target.height as f32)
    }

    /// The clip for the target, and its flaws if both rigs are humanoids. `work` is charged for the frames that are posed.
    pub(super) fn retarget(
        &mut self,
        clip: &Clip,
        work: &mut Budget,
    ) -> Result<(Clip, Option<Vec<FlawPeak>>), Diagnostic> {
        let times = self.transfer.key_times(clip, work)?;
        let end = times[times.len() - 1];
        let corrected = self.correct(clip, end);
        let mut retargeted = Clip::new(clip.name.clone(), clip.duration);
        retargeted.fps = clip.fps;
        retargeted.extras.clone_from(&clip.extras);
        retargeted.tracks = if self.is_copy {
            self.copied_tracks(clip)
        } else {
            let offsets_at =
                |time: f32| {
                    let (bodies, Corrected { corrections, .. }) =
                        self.bodies.as_ref().zip(corrected.as_ref()).filter(|_| self.is_corrected)?;
                    let progress = if end > 0.0 { f64::from(time) / f64::from(end) } else { 0.0 };
                    Some(bodies.target.to_world(&correct::interpolate(
                        corrections,
                        progress * (corrections.len() - 1) as f64,
                    )))
                };
            self.transfer.bake(clip, &times, offsets_at, &mut self.frame)
        };
        Ok((retargeted, corrected.map(|corrected| corrected.peaks)))
    }

    /// `None` unless both rigs are humanoids, and the work is within the limit. `end` is the time of the last key.
    fn correct(&mut self, clip: &Clip, end: f32) -> Option<Corrected> {
        let Pair { target, source } = self.bodies.as_ref()?;
        let intervals = ((end * FRAME_RATE).round() as usize).max(1);
        let cost = if self.is_corrected { KEYS_PER_FRAME } else { 0 }
            + (target.cost() + source.cost()) / WEIGHTS_PER_KEY;
        if self
            .correction_work
            .spend(Limit::Keys, intervals.saturating_mul(cost + self.transfer.posed_count()))
            .is_err()
        {
            self.uncorrected_clips.extend(self.is_corrected.then(|| clip.name.clone()));
            return None;
        }
        let times: Vec<f32> = (0..=intervals).map(|i| end * (i as f32 / intervals as f32)).collect();

        let (interval, is_mannequin) = (times[1], source.is_mannequin);
        let mut motion = SourceMotion { frames: Vec::new(), interval, is_mannequin, leg: source.leg() };
        let (mut poses, mut first, mut is_loop) = (Vec::new(), None, false);
        self.transfer.play(
            clip,
            &times,
            |_| None,
            &mut self.frame,
            |_, frame| {
                let pose = source.pose(&frame.poses.source);
                motion.frames.push(Clearance::of(&source.shape(&pose, &NO_CORRECTION)));
                poses.push(target.pose(&frame.poses.target));
                match &first {
                    Some(first) => is_loop = is_same_pose(first, &pose),
                    None => first = Some(pose),
                }
            },
        );
        let goals = motion.goals(target.leg());
        let corrections = match self.is_corrected {
            true => correct::solve(target, &poses, &goals, is_loop),
            false => vec![NO_CORRECTION; poses.len()],
        };
        Some(Corrected { peaks: quality::measure(target, &times, &poses, &corrections, &goals), corrections })
    }

    fn copied_tracks(&self, clip: &Clip) -> Vec<Track> {
        let copies = clip.tracks.iter().flat_map(|track| {
            self.followers[track.bone.get()].iter().map(|&bone| {
                let mut copy = track.clone();
                copy.bone = BoneIndex::new(bone);
                copy
            })
        });
        copies.collect()
    }
}

/// Whether two poses differ only by travel over the ground, as the ends of a loop do.
fn is_same_pose(a: &BodyPose, b: &BodyPose) -> bool {
    let pelvis = Segment::Pelvis.index();
    (a.joints[pelvis].y - b.joints[pelvis].y).abs() < LOOP_HEIGHT
        && a.rotations.iter().zip(b.rotations).all(|(a, b)| a.angle_between(b) < LOOP_ROTATION)
}
