//! A crowd of [`Player`]s.
//!
//! The kernels want the same number of layers for every instance. So the players go in chunks, and each one's clips are
//! padded with weightless layers to the most that any in its chunk has:
//!
//! ```text
//!            base layer's clips     overlays' clips
//! player 0   [ walk | run  | -    ] [ wave ]
//! player 1   [ idle | walk | run  ] [ -    ]
//! ```
//!
//! A player that the kernels cannot take keeps its place in the chunk, and is then posed again, alone.

use crate::kernels::{self, BoneWeights, Instances};
use crate::playback::FastLayout;
use crate::{ActiveClip, Crowd, Error, Mat3x4, Playback, Player, PlayerLayer, Playing, Pose};
use dmf_types::Trs;
use std::borrow::Borrow;
use std::sync::Arc;

/// Players in a chunk: enough that starting a kernel costs each of them little, with 40 kB of stack for their layers.
const CHUNK: usize = 128;
/// The most clips of a player in a batch: a fade between two blend spaces, under a fade on each of two layers.
const MOST_BASE_CLIPS: usize = 6;
const MOST_OVERLAY_CLIPS: usize = 4;

/// How many clips a player has in its base layer, and in the others.
#[derive(Clone, Copy, Default)]
struct ClipCounts {
    base: usize,
    overlays: usize,
}

impl ClipCounts {
    /// `None` if a batch cannot take the player.
    #[inline(always)]
    fn of(player: &Player) -> Option<Self> {
        let (base, above) = player.base_and_overlays();
        let counts =
            Self { base: base.most_clips(), overlays: above.iter().map(PlayerLayer::most_clips).sum() };
        (base.is_opaque() && counts.base <= MOST_BASE_CLIPS && counts.overlays <= MOST_OVERLAY_CLIPS)
            .then_some(counts)
    }
}

/// The kernels' input for one chunk.
struct Chunk<'a> {
    /// Any clip that the players have. Padding plays it.
    padding: Playing<'a>,
    /// The fast layout of that clip, if it has one. The clips of a batch must agree with it.
    layout: Option<&'a Arc<FastLayout>>,
    layers: [Playing<'a>; CHUNK * (MOST_BASE_CLIPS + MOST_OVERLAY_CLIPS)],
    overlays: [BoneWeights<'a>; CHUNK * MOST_OVERLAY_CLIPS],
}

impl Crowd {
    /// The palettes of many players, one after another, each under its [`Player::transform`]. `sockets` gets each one's
    /// world matrix for each of the crowd's [mounts](Crowd::with_mounts).
    ///
    /// As with [`Crowd::play`], the matrices of bones that are not posed are left as they are, and so is any room past the
    /// last player's.
    ///
    /// Fades, blend spaces and masked layers are played in SIMD batches. A player is posed alone, several times as
    /// slowly, while it has an additive clip, over six clips in its base layer or over four in the others, or a base that
    /// lets the rest pose show.
    ///
    /// ```
    /// use dmf_math::types::{Bone, Clip, Model, Trs};
    /// use dmf_math::{Character, Mat3x4, Play, Player};
    ///
    /// let mut model = Model::default();
    /// model.push_bone(Bone::new("hand", None, Trs::at([0.0, 1.0, 0.0])));
    /// model.clips.push(Clip::new("idle", 1.0));
    /// let mut first = Player::new(Character::new(&model)?);
    /// first.play("idle", Play::looped())?;
    /// let mut crowd = first.character().crowd(&[first.character().find_mount("hand").unwrap()])?;
    ///
    /// let mut players = vec![first; 100];
    /// players[99].transform = Trs::at([5.0, 0.0, 0.0]);
    /// let (mut palettes, mut hands) = (vec![Mat3x4::IDENTITY; 100], vec![Mat3x4::IDENTITY; 100]);
    /// crowd.play_players(&players, &mut palettes, &mut hands)?;
    /// assert_eq!(hands[99].0.map(|row| row[3]), [5.0, 1.0, 0.0]);
    /// # Ok::<(), dmf_math::Error>(())
    /// ```
    ///
    /// # Errors
    /// Before anything is written, when a player is of another rig, or a buffer is too short.
    pub fn play_players(
        &mut self,
        players: &[impl Borrow<Player>],
        palettes: &mut [Mat3x4],
        sockets: &mut [Mat3x4],
    ) -> Result<(), Error> {
        self.play_borrowed(players.len(), &|index| players[index].borrow(), palettes, sockets)
    }

    /// Not generic, so that it is compiled here, with this crate's optimisation.
    fn play_borrowed<'a>(
        &mut self,
        count: usize,
        player: &dyn Fn(usize) -> &'a Player,
        palettes: &mut [Mat3x4],
        sockets: &mut [Mat3x4],
    ) -> Result<(), Error> {
        let (bone_count, socket_count) = (self.rig.len(), self.sockets.len());
        Error::unless_at_least("palettes", count.saturating_mul(bone_count), palettes.len())?;
        Error::unless_at_least("sockets", count.saturating_mul(socket_count), sockets.len())?;
        for index in 0..count {
            self.rig
                .hierarchy()
                .order
                .check_same_rig("player", &player(index).character().rig().hierarchy().order)?;
        }
        let mut chunk = self.usual_clip((0..count).map(player)).map(|clip| Chunk::new(clip, self));
        for first in (0..count).step_by(CHUNK) {
            let players: [&Player; CHUNK] = std::array::from_fn(|i| player((first + i).min(count - 1)));
            let (palettes, sockets) =
                (&mut palettes[first * bone_count..], &mut sockets[first * socket_count..]);
            self.play_chunk(&players[..CHUNK.min(count - first)], chunk.as_mut(), palettes, sockets)?;
        }
        Ok(())
    }

    /// A clip that the first players play: one in the fast layout, if any of theirs is.
    fn usual_clip<'a>(&self, players: impl Iterator<Item = &'a Player>) -> Option<&'a Playback> {
        let mut usual: Option<&Playback> = None;
        for (index, player) in players.enumerate() {
            player.base_and_overlays().0.for_each_clip(|ActiveClip { clip, .. }| {
                if usual.is_none() || clip.playback.fast_layout(&self.rig.rest_pose).is_some() {
                    usual = Some(&clip.playback);
                }
            });
            if usual.is_some_and(|clip| clip.is_in_fast_layout() || index >= kernels::WIDEST) {
                break;
            }
        }
        usual
    }

    fn play_chunk<'a>(
        &mut self,
        players: &[&'a Player],
        chunk: Option<&mut Chunk<'a>>,
        palettes: &mut [Mat3x4],
        sockets: &mut [Mat3x4],
    ) -> Result<(), Error> {
        let bone_count = self.rig.len();
        let (mut roots, mut is_batched) = ([Trs::IDENTITY; CHUNK], [false; CHUNK]);
        for (root, player) in roots.iter_mut().zip(players) {
            *root = player.transform;
        }
        if let Some(chunk) = chunk.filter(|_| bone_count > 0) {
            let layout = chunk.layout;
            let instances = Instances { roots: &roots, ..chunk.fill(self, players, &mut is_batched) };
            let done =
                if is_batched.contains(&true) { self.play_batches(layout, instances, palettes) } else { 0 };
            is_batched[done..].fill(false);
        }
        for (index, player) in players.iter().enumerate().filter(|&(index, _)| !is_batched[index]) {
            self.play_alone(player, &mut palettes[index * bone_count..][..bone_count])?;
        }
        kernels::place_sockets(&self.sockets, &roots[..players.len()], palettes, bone_count, sockets);
        Ok(())
    }

    fn play_alone(&mut self, player: &Player, palette: &mut [Mat3x4]) -> Result<(), Error> {
        #[cfg(test)]
        PLAYED_ALONE.set(PLAYED_ALONE.get() + 1);
        player.pose(&mut self.pose)?;
        self.rig.world_under(&player.transform.into(), &self.pose, &mut self.whole_palette)?;
        kernels::palette_in_place(self.rig.inverse_binds(), &mut self.whole_palette);
        self.copy_posed_bones(palette);
        Ok(())
    }
}

#[cfg(test)]
thread_local! {
    /// How many players this thread has posed alone.
    pub(crate) static PLAYED_ALONE: std::cell::Cell<usize> = const { std::cell::Cell::new(0) };
}

impl<'a> Chunk<'a> {
    fn new(clip: &'a Playback, crowd: &Crowd) -> Self {
        let padding = Playing::new(clip, 0.0, 0.0);
        Self {
            padding,
            layout: clip.fast_layout(&crowd.rig.rest_pose),
            layers: [padding; _],
            overlays: [BoneWeights::NONE; _],
        }
    }

    /// Lays out the clips of the players that a batch can take, and marks those players.
    fn fill(&mut self, crowd: &Crowd, players: &[&'a Player], is_batched: &mut [bool]) -> Instances<'_> {
        let mut most = ClipCounts { base: 1, overlays: 0 };
        for (player, is_batched) in players.iter().zip(&mut *is_batched) {
            if let Some(counts) = ClipCounts::of(player) {
                most = ClipCounts {
                    base: most.base.max(counts.base),
                    overlays: most.overlays.max(counts.overlays),
                };
                *is_batched = true;
            }
        }
        let layer_count = most.base + most.overlays;
        self.layers[..players.len() * layer_count].fill(self.padding);
        self.overlays[..players.len() * most.overlays].fill(BoneWeights::NONE);
        for (index, player) in players.iter().enumerate() {
            is_batched[index] = is_batched[index] && self.put(index, player, most, &crowd.rig.rest_pose);
        }
        Instances {
            overlays: &self.overlays[..players.len() * most.overlays],
            overlay_count: most.overlays,
            ..Instances::plain(&self.layers[..players.len() * layer_count], layer_count)
        }
    }

    /// Puts a player's clips in its row, and tells whether a batch can play them all. Any others are left out.
    #[inline(always)]
    fn put(&mut self, row: usize, player: &'a Player, widths: ClipCounts, rest: &Arc<Pose>) -> bool {
        let (base, above) = player.base_and_overlays();
        let (first, mut column, mut all_fit) = (row * (widths.base + widths.overlays), 0, true);
        base.for_each_clip(
            #[inline(always)]
            |active| {
                all_fit &= self.put_clip(first + column, active, rest);
                column += 1;
            },
        );
        column = 0;
        for layer in above {
            layer.for_each_blend(
                #[inline(always)]
                |active, weights| {
                    all_fit &= self.put_clip(first + widths.base + column, active, rest);
                    self.overlays[row * widths.overlays + column] = weights;
                    column += 1;
                },
            );
        }
        all_fit
    }

    #[inline(always)]
    fn put_clip(
        &mut self,
        index: usize,
        ActiveClip { clip, time, weight }: ActiveClip<'a>,
        rest: &Arc<Pose>,
    ) -> bool {
        let fits = !clip.is_additive() && is_in_layout(&clip.playback, self.layout, rest);
        if fits {
            self.layers[index] = Playing { playback: &clip.playback, time, weight };
        }
        fits
    }
}

/// Whether a clip is in this fast layout of the rig with this rest pose, or else in none at all.
#[inline(always)]
fn is_in_layout(clip: &Playback, layout: Option<&Arc<FastLayout>>, rest: &Arc<Pose>) -> bool {
    match layout {
        Some(layout) => clip.fast_layout(rest).is_some_and(|other| Arc::ptr_eq(other, layout)),
        None => !clip.is_in_fast_layout(),
    }
}
