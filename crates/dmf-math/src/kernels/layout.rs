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
//! [`assemble`] calls [`merge`] for each group. That gets the sampled values from [`AnimatedTracks`], moves them to
//! their lanes, and fills the other lanes with the constants. Everything stays in SoA.

use super::block::{Block, LANES, Lanes};
use dmf_types::Channel;
use fearless_simd::{Simd, f32x8, mask32x8, prelude::*};

/// The number of blocks in a section, the part of a pose that is processed at once in scratch memory on the stack. A
/// section has 64 slots, so a `u64` has a bit for each.
pub(crate) const SECTION: usize = 8;

/// The value of `Group::held` for a group whose constant lanes all have their rest values.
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
    /// The index in `Layout::held` of its constant values, or [`AT_REST`].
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

    /// The slots of the animated lanes. `block` is the index of the group's block.
    pub(crate) fn animated_slots(self, block: usize) -> impl Iterator<Item = usize> + Clone {
        (0..LANES).filter(move |lane| self.animated >> lane & 1 == 1).map(move |lane| block * LANES + lane)
    }
}

/// For one clip: which lanes of each group are animated, and the values of the constant ones.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    /// Indexed by block, then by channel.
    pub(crate) groups: Box<[[Group; 3]]>,
    /// The constant values of the groups in which some differ from the rest pose: one entry for each component.
    held: Box<[Lanes]>,
}

/// The number of components in a channel's value.
pub(crate) const fn components(channel: Channel) -> usize {
    if matches!(channel, Channel::Rotation) { 4 } else { 3 }
}

impl Layout {
    /// `state_of` says what the clip does with a channel of a slot. It is also called for the unused slots after the
    /// last bone.
    pub(crate) fn new(rest: &[Block], state_of: impl Fn(usize, Channel) -> ChannelState) -> Self {
        let mut held = Vec::new();
        let mut group = |block: usize, channel: Channel| {
            let (mut constants, mut group) =
                (rest[block], Group { location: 0, held: AT_REST, animated: 0, keyed: 0 });
            for lane in 0..LANES {
                let state = state_of(block * LANES + lane, channel);
                group.keyed |= u8::from(state != ChannelState::Unkeyed) << lane;
                group.animated |= u8::from(state == ChannelState::Animated) << lane;
                if let ChannelState::Constant(value) = state {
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

    /// Each group that has an animated lane, as `(block, channel, group)`. Groups with all eight lanes animated come
    /// first, so that their runs stay aligned to whole vectors.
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

    /// For each channel, a bit for each slot that may differ from the rest pose, in the section that starts at block
    /// `first`. A group's eight bits are set together.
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

/// The output of sampling: a range of a pose's blocks, and what is needed to fill them.
pub(crate) struct Target<'a> {
    pub(crate) layout: &'a Layout,
    /// The whole rest pose that the layout was made for.
    pub(crate) rest: &'a [Block],
    /// The index in the whole pose of the first block of `out`.
    pub(crate) first: usize,
    pub(crate) out: &'a mut [Block],
}

/// A clip's animated tracks, sampled at one time.
pub(super) trait AnimatedTracks<S: Simd> {
    /// The `N` components of one group's tracks, in the lowest `count` lanes. The other lanes hold garbage. `location`
    /// is [`Group::location`].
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
    // A fully animated group has nothing to merge, and its constant count makes the load offsets constants too.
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
