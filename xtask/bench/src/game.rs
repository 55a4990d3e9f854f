//! A game's frame: a crowd of players, each in a fade, with a masked layer, a root transform, events and a socket.

use super::cast::{Cast, FRAME};
use super::{Contender, Tolerance};
use dmf_math::types::{BoneIndex, Event, Model, Trs};
use dmf_math::{Animation, Character, Mask, Mat3x4, Mat4, MorphPlayback, Mount, Play, Playback, Player, Rig};
use std::hint::black_box;
use std::sync::Arc;

/// A frame of players may take this many times as long as one of two plain clips.
pub(super) const MOST_COST: f64 = 1.8;
/// Only rounding differs between a crowd and the single steps.
pub(super) const TOLERANCE: Tolerance = Tolerance::largest(1e-3);
/// Each player starts a fade once in this many frames, and it ends in the last of them.
const FADE_FRAMES: usize = 60;

/// The players, and what steers them.
#[derive(Clone)]
pub(super) struct Game {
    character: Arc<Character>,
    players: Vec<Player>,
    /// For each player, the two clips that it fades between: first the one that it is leaving.
    clips: Vec<[usize; 2]>,
    mount: Mount,
    frame: usize,
}

/// The palettes, and the sockets.
type Output = [Vec<Mat3x4>; 2];

impl Game {
    /// `posed` has parents first.
    pub(super) fn new(
        model: &Model,
        rig: &Rig,
        posed: &[BoneIndex],
        playbacks: &[Playback],
        mut cast: Cast,
    ) -> anyhow::Result<Self> {
        let mut character = Character::without_clips(rig.clone(), model, posed.to_vec());
        for (clip, playback) in model.clips.iter().zip(playbacks) {
            let mut animation = Animation::from_tracks(
                &*clip.name,
                playback.clone(),
                MorphPlayback::new(&model.morphs, clip)?,
            );
            animation.events = [0.25, 0.75].map(|part| Event::new("step", part * clip.duration)).into();
            character.add_clip(animation)?;
        }
        let (character, mask) = (Arc::new(character), Arc::new(upper_body(rig, posed)?));
        let (actors, mut players) = (cast.next_frame(), Vec::new());
        for (i, actor) in actors.iter().enumerate() {
            let mut player = Player::new(Arc::clone(&character));
            let (sine, cosine) = (i as f32).sin_cos();
            player.transform =
                Trs { position: [sine, 0.0, cosine], rotation: [0.0, sine, 0.0, cosine], scale: [1.0; 3] };
            player.play(&character.clips()[actor.clips[1]], Play::looped().start_at(actor.times[1]))?;
            let (layer, other) = (player.add_layer(Some(Arc::clone(&mask)))?, actors[(i + 1) % actors.len()]);
            player
                .layer_mut(layer)?
                .play(&character.clips()[other.clips[0]], Play::looped().start_at(other.times[0]))?;
            players.push(player);
        }
        let mount = Mount { bone: posed.last().copied(), offset: Mat4::from(Trs::at([0.0, 0.1, 0.0])) };
        let mut game = Self {
            character,
            players,
            clips: actors.iter().map(|actor| actor.clips).collect(),
            mount,
            frame: 0,
        };
        (0..FADE_FRAMES).for_each(|_| game.advance());
        Ok(game)
    }

    fn advance(&mut self) {
        let fading_in = Play::looped().restart().fade((FADE_FRAMES as f32 - 0.5) * FRAME);
        let turns =
            self.players.iter_mut().zip(&mut self.clips).skip(self.frame % FADE_FRAMES).step_by(FADE_FRAMES);
        for (player, clips) in turns {
            clips.reverse();
            player.play(&self.character.clips()[clips[1]], fading_in).unwrap();
        }
        for player in &mut self.players {
            player.advance(FRAME, |event| _ = black_box(event.name));
        }
        self.frame += 1;
    }

    /// Through [`dmf_math::Crowd::play_players`].
    pub(super) fn in_a_crowd(mut self) -> anyhow::Result<Contender> {
        let mut crowd = self.character.crowd(&[self.mount])?;
        let output = self.output();
        let frame = move |[palettes, sockets]: &mut Output| {
            self.advance();
            crowd.play_players(&self.players, palettes, sockets).unwrap();
        };
        Ok(Contender::new("dmf", output, frame, floats))
    }

    /// Through the single steps, as for a hero.
    pub(super) fn one_at_a_time(mut self, posed: Vec<BoneIndex>) -> Contender {
        let (rig, output) = (self.character.rig().clone(), self.output());
        let (mut pose, [mut world, mut palette]) =
            (rig.rest_pose().clone(), [(); 2].map(|()| vec![Mat4::IDENTITY; rig.len()]));
        let frame = move |[palettes, sockets]: &mut Output| {
            self.advance();
            for ((player, out), socket) in
                self.players.iter().zip(palettes.chunks_mut(rig.len())).zip(sockets)
            {
                let root = Mat4::from(player.transform);
                player.pose(&mut pose).unwrap();
                rig.world_under(&root, &pose, &mut world).unwrap();
                rig.palette(&world, &mut palette).unwrap();
                posed.iter().for_each(|bone| out[bone.get()] = palette[bone.get()].into());
                *socket = self.mount.world(&root, &world).unwrap().into();
            }
        };
        Contender::new("one player at a time", output, frame, floats)
    }

    fn output(&self) -> Output {
        [self.character.rig().len(), 1].map(|count| vec![Mat3x4::IDENTITY; count * self.players.len()])
    }
}

fn floats(output: &Output) -> Vec<f32> {
    output.iter().flatten().flat_map(|matrix| matrix.0.into_iter().flatten()).collect()
}

/// The subtree that has nearest to half of the posed bones, feathered.
fn upper_body(rig: &Rig, posed: &[BoneIndex]) -> anyhow::Result<Mask> {
    let size = |top| rig.hierarchy().subtree(top).filter(|(bone, _)| posed.contains(bone)).count();
    let top = posed.iter().copied().min_by_key(|&top| size(top).abs_diff(posed.len() / 2));
    Ok(Mask::try_subtree(rig.hierarchy(), top.unwrap_or_default())?.feathered(rig.hierarchy(), 2)?)
}
