//! Which channels of a clip move. Only those are stored over time, side by side, and a pose is assembled from them
//! and from the values that hold still.

use super::block::{Block, LANES, Lanes};
use dmf_types::Channel;
use fearless_simd::{Simd, f32x8, mask32x8, prelude::*};

/// Blocks in a section: as many as are worked on at once in scratch memory on the stack.
pub(crate) const SECTION: usize = 8;

/// A group's still values are those of the rest pose.
const AT_REST: u32 = u32::MAX;

/// What a clip does with one channel of one bone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    /// It has no track, and plays the rest value.
    Unkeyed,
    Held([f32; 4]),
    Moving,
}

/// One channel of one block. Each mask has a bit for each lane.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Group {
    /// Where its moving lanes are stored, in a unit that the clip's form chooses.
    pub(crate) place: u32,
    /// The index in `held` of its still values, or [`AT_REST`].
    held: u32,
    pub(crate) moving: u8,
    pub(crate) keyed: u8,
}

impl Group {
    #[inline(always)]
    pub(crate) fn movers(self) -> usize {
        self.moving.count_ones() as usize
    }

    /// The slots that move, for the group's block.
    pub(crate) fn moving_slots(self, block: usize) -> impl Iterator<Item = usize> + Clone {
        (0..LANES).filter(move |lane| self.moving >> lane & 1 == 1).map(move |lane| block * LANES + lane)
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
    pub(crate) fn new(rest: &[Block], role: impl Fn(usize, Channel) -> Role) -> Self {
        let mut held = Vec::new();
        let mut group = |block: usize, channel: Channel| {
            let (mut still, mut group) =
                (rest[block], Group { place: 0, held: AT_REST, moving: 0, keyed: 0 });
            for lane in 0..LANES {
                let role = role(block * LANES + lane, channel);
                group.keyed |= u8::from(role != Role::Unkeyed) << lane;
                group.moving |= u8::from(role == Role::Moving) << lane;
                if let Role::Held(value) = role {
                    still.set_channel(lane, channel, value);
                }
            }
            if still != rest[block] {
                group.held = held.len() as u32;
                held.extend_from_slice(still.channel(channel));
            }
            group
        };
        let groups = (0..rest.len()).map(|block| Channel::ALL.map(|channel| group(block, channel))).collect();
        Self { groups, held: held.into() }
    }

    /// Each group with a lane that moves, after its block and channel. Those with eight come first, so that their runs
    /// stay aligned.
    pub(crate) fn moving_groups(&mut self) -> impl Iterator<Item = (usize, Channel, &mut Group)> {
        let blocks = self.groups.iter_mut().enumerate();
        let all = blocks.flat_map(|(block, groups)| {
            Channel::ALL.into_iter().zip(groups).map(move |(channel, group)| (block, channel, group))
        });
        let mut moving: Vec<_> = all.filter(|(.., group)| group.moving != 0).collect();
        moving.sort_by_key(|(.., group)| group.moving != u8::MAX);
        moving.into_iter()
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
                if group.moving != 0 || group.held != AT_REST {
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

/// The moving values of a clip at one time. A group's movers come in the lowest lanes, and the others hold anything.
pub(super) trait Movers<S: Simd> {
    /// `place` is the group's, and `count` the number of its movers.
    fn values<const N: usize>(&mut self, simd: S, place: usize, count: usize) -> [f32x8<S>; N];
}

#[inline(always)]
pub(super) fn assemble<S: Simd>(simd: S, mut movers: impl Movers<S>, target: Target<'_>) {
    let Target { layout: Layout { groups, held }, rest, first, out } = target;
    let (movers, held, blocks) = (&mut movers, &**held, first..first + out.len());
    for ((groups, rest), out) in groups[blocks.clone()].iter().zip(&rest[blocks]).zip(out) {
        stage!(simd, merge(simd, movers, Channel::Rotation, groups, held, &rest.rotation, &mut out.rotation));
        stage!(simd, merge(simd, movers, Channel::Position, groups, held, &rest.position, &mut out.position));
        stage!(simd, merge(simd, movers, Channel::Scale, groups, held, &rest.scale, &mut out.scale));
    }
}

/// Spreads a group's movers over their lanes, and fills the others.
#[inline(always)]
fn merge<S: Simd, M: Movers<S>, const N: usize>(
    simd: S,
    movers: &mut M,
    channel: Channel,
    groups: &[Group; 3],
    held: &[Lanes],
    rest: &[Lanes; N],
    out: &mut [Lanes; N],
) {
    let group = groups[channel as usize];
    // With a constant count, the loads need no arithmetic.
    let values = if group.moving == u8::MAX {
        movers.values::<N>(simd, group.place as usize, LANES)
    } else {
        let still = if group.held == AT_REST {
            rest
        } else {
            held[group.held as usize..].first_chunk().unwrap_or(rest)
        };
        let mut values = [f32x8::splat(simd, 0.0); N];
        if group.moving == 0 {
            for i in 0..N {
                values[i] = still[i].load(simd);
            }
        } else {
            let moving = mask32x8::from_bitmask(simd, group.moving.into());
            values = movers.values::<N>(simd, group.place as usize, group.movers());
            for i in 0..N {
                values[i] = values[i].expand_merge(moving, still[i].load(simd));
            }
        }
        values
    };
    for i in 0..N {
        values[i].store_array(&mut out[i].0);
    }
}
