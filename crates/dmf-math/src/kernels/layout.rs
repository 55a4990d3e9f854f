//! Which channels of a clip are animated, and how a pose is assembled from them and from the constant ones.
//!
//! Only animated tracks are stored over time, side by side with no gaps. For one channel of one block (a [`Group`]),
//! in which lanes 1, 2 and 5 are animated:
//!
//! ```text
//! sampled     [ a1 a2 a5 ?  ?  ?  ?  ?  ]
//! constant    [ c0 .  .  c3 c4 .  c6 c7 ]    the rest pose, or the values that the clip holds
//! pose        [ c0 a1 a2 c3 c4 a5 c6 c7 ]
//! ```
//!
//! [`assemble`] asks [`AnimatedTracks`] for the first row, and [`merge`] expands it over the second. All is in SoA.

use super::block::{Block, LANES, Lanes};
use dmf_types::Channel;
use fearless_simd::{Simd, f32x8, mask32x8, prelude::*};

/// Blocks in a section: as many as are worked on at once in scratch memory on the stack.
/// Their 64 slots have a bit each in a `u64`.
pub(crate) const SECTION: usize = 8;

/// A group's constant values are those of the rest pose.
const AT_REST: u32 = u32::MAX;

/// What a clip does with one channel of one bone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ChannelState {
    /// It has no track, and plays the rest value.
    Unkeyed,
    /// Its track has this one value.
    Constant([f32; 4]),
    /// Its value changes over time.
    Animated,
}

/// One channel of one block. Each mask has a bit for each lane.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Group {
    /// Where its animated lanes are stored: an index into a frame, or into a key table's curves.
    pub(crate) location: u32,
    /// The index in `held` of its constant values, or [`AT_REST`].
    held: u32,
    /// The lanes whose value changes over time.
    pub(crate) animated: u8,
    /// The lanes that have a track, constant or not.
    pub(crate) keyed: u8,
}

impl Group {
    #[inline(always)]
    pub(crate) fn animated_count(self) -> usize {
        self.animated.count_ones() as usize
    }

    /// The slots that move, for the group's block.
    pub(crate) fn animated_slots(self, block: usize) -> impl Iterator<Item = usize> + Clone {
        (0..LANES).filter(move |lane| self.animated >> lane & 1 == 1).map(move |lane| block * LANES + lane)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    /// By block and channel.
    pub(crate) groups: Box<[[Group; 3]]>,
    held: Box<[Lanes]>,
}

/// The numbers in a channel's value.
pub(crate) const fn components(channel: Channel) -> usize {
    if matches!(channel, Channel::Rotation) { 4 } else { 3 }
}

impl Layout {
    /// `role` takes a slot, which may lie past the last bone.
    pub(crate) fn new(rest: &[Block], role: impl Fn(usize, Channel) -> ChannelState) -> Self {
        let mut held = Vec::new();
        let mut group = |block: usize, channel: Channel| {
            let (mut constants, mut group) =
                (rest[block], Group { location: 0, held: AT_REST, animated: 0, keyed: 0 });
            for lane in 0..LANES {
                let role = role(block * LANES + lane, channel);
                group.keyed |= u8::from(role != ChannelState::Unkeyed) << lane;
                group.animated |= u8::from(role == ChannelState::Animated) << lane;
                if let ChannelState::Constant(value) = role {
                    constants.set_channel(lane, channel, value);
                }
            }
            if constants != rest[block] {
                group.held = held.len() as u32;
                held.extend_from_slice(constants.channel(channel));
            }
            group
        };
        let groups = (0..rest.len()).map(|block| Channel::ALL.map(|channel| group(block, channel))).collect();
        Self { groups, held: held.into() }
    }

    /// Each group with a lane that moves, after its block and channel. Those with eight come first, so that their runs
    /// stay aligned.
    pub(crate) fn animated_groups(&mut self) -> impl Iterator<Item = (usize, Channel, &mut Group)> {
        let blocks = self.groups.iter_mut().enumerate();
        let all = blocks.flat_map(|(block, groups)| {
            Channel::ALL.into_iter().zip(groups).map(move |(channel, group)| (block, channel, group))
        });
        let mut animated: Vec<_> = all.filter(|(.., group)| group.animated != 0).collect();
        animated.sort_by_key(|(.., group)| group.animated != u8::MAX);
        animated.into_iter()
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.groups) + size_of_val(&*self.held)
    }

    /// By channel, a bit for each slot of a section whose group is not all at rest.
    #[inline]
    pub(crate) fn changed(&self, first: usize) -> [u64; 3] {
        let mut changed = [0; 3];
        for (block, groups) in self.groups[first..].iter().take(SECTION).enumerate() {
            for (slots, group) in changed.iter_mut().zip(groups) {
                if group.animated != 0 || group.held != AT_REST {
                    *slots |= 0xff << (LANES * block);
                }
            }
        }
        changed
    }
}

/// Some blocks of a pose that is being sampled.
pub(crate) struct Target<'a> {
    pub(crate) layout: &'a Layout,
    /// The whole rest pose that the layout was made for.
    pub(crate) rest: &'a [Block],
    /// The index of the first block of `out`.
    pub(crate) first: usize,
    pub(crate) out: &'a mut [Block],
}

/// A clip's animated tracks at one time. A group's values come in the lowest lanes, and the others hold anything.
pub(super) trait AnimatedTracks<S: Simd> {
    /// `location` is the group's, and `count` the number of its animated lanes.
    fn values<const N: usize>(&mut self, simd: S, location: usize, count: usize) -> [f32x8<S>; N];
}

/// Sets every channel of the target's blocks.
#[inline(always)]
pub(super) fn assemble<S: Simd>(simd: S, mut tracks: impl AnimatedTracks<S>, target: Target<'_>) {
    let Target { layout: Layout { groups, held }, rest, first, out } = target;
    let (tracks, held, blocks) = (&mut tracks, &**held, first..first + out.len());
    for ((groups, rest), out) in groups[blocks.clone()].iter().zip(&rest[blocks]).zip(out) {
        stage!(simd, merge(simd, tracks, Channel::Rotation, groups, held, &rest.rotation, &mut out.rotation));
        stage!(simd, merge(simd, tracks, Channel::Position, groups, held, &rest.position, &mut out.position));
        stage!(simd, merge(simd, tracks, Channel::Scale, groups, held, &rest.scale, &mut out.scale));
    }
}

/// Moves a group's sampled values to their lanes, and fills the others with constants.
#[inline(always)]
fn merge<S: Simd, M: AnimatedTracks<S>, const N: usize>(
    simd: S,
    tracks: &mut M,
    channel: Channel,
    groups: &[Group; 3],
    held: &[Lanes],
    rest: &[Lanes; N],
    out: &mut [Lanes; N],
) {
    let group = groups[channel as usize];
    // With a constant count, the loads need no arithmetic.
    let values = if group.animated == u8::MAX {
        tracks.values::<N>(simd, group.location as usize, LANES)
    } else {
        let constants = if group.held == AT_REST {
            rest
        } else {
            held[group.held as usize..].first_chunk().unwrap_or(rest)
        };
        let mut values = [f32x8::splat(simd, 0.0); N];
        if group.animated == 0 {
            for i in 0..N {
                values[i] = constants[i].load(simd);
            }
        } else {
            let animated = mask32x8::from_bitmask(simd, group.animated.into());
            values = tracks.values::<N>(simd, group.location as usize, group.animated_count());
            for i in 0..N {
                values[i] = values[i].expand_merge(animated, constants[i].load(simd));
            }
        }
        values
    };
    for i in 0..N {
        values[i].store_array(&mut out[i].0);
    }
}
