//! A simple way to pose one model.

use crate::{Cursor, Error, Mat4, Playback, Pose, Rig};
use dmf_types::{Bone, Clip, Limits};

/// A rig with its own buffers, for tools that pose one model at a time.
///
/// It gives the matrices that a game would get: single precision, from a clip compiled once.
/// [`exact::Animator`](crate::exact::Animator) evaluates a model's own keys in double precision, to measure or
/// convert it.
///
/// ```
/// use dmf_math::Poser;
/// use dmf_math::types::{Bone, BoneIndex, Channel, Clip, Key, Limits, Track, Trs};
///
/// let keys = vec![Key { time: 0.0, value: [0.0; 4] }, Key { time: 2.0, value: [4.0, 0.0, 0.0, 0.0] }];
/// let mut slide = Clip::new("slide", 2.0);
/// slide.tracks.push(Track::new(BoneIndex(0), Channel::Position, keys));
///
/// let mut poser = Poser::new(&[Bone::new("root", None, Trs::IDENTITY)])?;
/// poser.play(Some(&slide), &Limits::default())?;
/// poser.seek(1.0)?;
/// assert_eq!(poser.world()[0].translation(), [2.0, 0.0, 0.0]);
/// # Ok::<(), dmf_math::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Poser {
    rig: Rig,
    playback: Option<Playback>,
    cursor: Cursor,
    pose: Pose,
    world: Vec<Mat4>,
    palette: Vec<Mat4>,
}

impl Poser {
    /// The bones at rest.
    ///
    /// # Errors
    /// As [`Rig::new`].
    pub fn new(bones: &[Bone]) -> Result<Self, Error> {
        let rig = Rig::new(bones)?;
        let cursor = Cursor::new(&rig);
        let pose = rig.rest_pose().clone();
        let world = vec![Mat4::IDENTITY; rig.len()];
        let mut poser = Self { rig, playback: None, cursor, pose, palette: world.clone(), world };
        poser.seek(0.0)?;
        Ok(poser)
    }

    /// Goes to the start of a clip, or back to rest.
    ///
    /// # Errors
    /// As [`Playback::with_limits`].
    pub fn play(&mut self, clip: Option<&Clip>, limits: &Limits) -> Result<(), Error> {
        self.playback = clip.map(|clip| Playback::with_limits(&self.rig, clip, limits)).transpose()?;
        self.pose.clone_from(self.rig.rest_pose());
        self.seek(0.0)
    }

    /// Goes to a time in the clip, in seconds. At rest, time makes no difference.
    ///
    /// # Errors
    /// None today: the poser's buffers are of its own rig.
    pub fn seek(&mut self, time: f32) -> Result<(), Error> {
        if let Some(playback) = &self.playback {
            playback.sample(time, &mut self.cursor, &mut self.pose)?;
        }
        self.rig.world_from_pose(&self.pose, &mut self.world)?;
        self.rig.palette(&self.world, &mut self.palette)
    }

    /// The rig.
    pub fn rig(&self) -> &Rig {
        &self.rig
    }

    /// Each bone's world matrix.
    pub fn world(&self) -> &[Mat4] {
        &self.world
    }

    /// Each bone's skinning matrix.
    pub fn palette(&self) -> &[Mat4] {
        &self.palette
    }
}
