//! From compressed clips to the blob.

use super::CompressedClip;
use super::bytes::{put_count, put_floats};
use super::records::{self, ListBlock, encode_range, parents_hash, set_bits};
use crate::Rig;
use crate::kernels::{Row, SECTION, WINDOW, components};
use crate::playback::Keys;
use crate::playback::fast::{Fast, FastLayout, NO_BONE};
use crate::playback::fields::Range;
use crate::playback::packed::Packed;
use crate::playback::source_tracks::SourceTracks;
use crate::playback::timeline::Timeline;
use dmf_types::Channel;
use std::collections::HashMap;
use std::sync::Arc;

/// What [`write_clips`] gives.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StoredClips {
    /// For [`read_clips`](super::read_clips).
    pub bytes: Vec<u8>,
    /// How many of the bytes are each clip's record. The others are the tables that the clips share.
    pub clip_sizes: Vec<usize>,
}

/// Stores clips in one blob. It holds nothing that their playbacks take from the rig, such as rest values.
///
/// # Panics
/// If a clip was compressed for a rig whose bones have other parents.
pub fn write_clips(rig: &Rig, clips: &[CompressedClip]) -> StoredClips {
    let order = &rig.hierarchy().order;
    let mut tables = Tables { blocks: order.blocks(), ..Tables::default() };
    let (mut clip_records, mut clip_sizes) = (Vec::new(), Vec::new());
    for clip in clips {
        order.check_same_rig("clip", clip.playback.order()).expect("clips are stored with their rig");
        let start = clip_records.len();
        tables.put_clip(&mut clip_records, clip);
        clip_sizes.push(clip_records.len() - start);
    }
    let mut bytes = Vec::new();
    bytes.extend((rig.len() as u32).to_le_bytes());
    bytes.extend(parents_hash(rig).to_le_bytes());
    put_count(&mut bytes, tables.constants.bytes.len() / size_of::<f32>());
    bytes.extend(tables.constants.bytes);
    put_count(&mut bytes, tables.track_lists.indices.len());
    bytes.extend(tables.track_lists.bytes);
    put_count(&mut bytes, tables.layouts.len());
    for layout in tables.layouts {
        put_layout(&mut bytes, layout);
    }
    put_count(&mut bytes, clips.len());
    bytes.extend(clip_records);
    StoredClips { bytes, clip_sizes }
}

/// Entries that are each stored once, in the order of their first use.
#[derive(Default)]
struct Pool {
    bytes: Vec<u8>,
    indices: HashMap<Vec<u8>, usize>,
}

impl Pool {
    /// An entry's index, in units of so many bytes.
    fn index(&mut self, entry: Vec<u8>, unit: usize) -> usize {
        *self.indices.entry(entry).or_insert_with_key(|entry| {
            let index = self.bytes.len().checked_div(unit).unwrap_or(0);
            self.bytes.extend(entry);
            index
        })
    }
}

/// What the clips share.
#[derive(Default)]
struct Tables<'a> {
    /// The rig's blocks of slots.
    blocks: usize,
    constants: Pool,
    track_lists: Pool,
    /// The clips of one call of `compress_clips` have at most one.
    layouts: Vec<&'a Arc<FastLayout>>,
}

impl<'a> Tables<'a> {
    fn put_clip(&mut self, out: &mut Vec<u8>, clip: &'a CompressedClip) {
        out.push(match clip.playback.keys {
            Keys::Packed(_) => records::SMALL,
            Keys::Fast(_) => records::FAST,
            Keys::Frames(..) | Keys::Tracks(..) => records::EXACT,
        });
        put_floats(out, &[clip.playback.duration]);
        match &clip.playback.keys {
            Keys::Packed(packed) => self.put_small(out, packed),
            Keys::Fast(fast) => self.put_fast(out, fast),
            Keys::Frames(..) | Keys::Tracks(..) => put_exact(out, &clip.exact_tracks),
        }
    }

    fn put_track_list(&mut self, out: &mut Vec<u8>, blocks: impl Iterator<Item = ListBlock>) {
        let unit = self.blocks * size_of::<ListBlock>();
        put_count(out, self.track_lists.index(blocks.flatten().collect(), unit));
    }

    fn put_small(&mut self, out: &mut Vec<u8>, packed: &Packed) {
        let (mut list, mut tables) = (Vec::new(), Vec::new());
        for section in (0..self.blocks).step_by(SECTION).map(|block| packed.section(block)) {
            for rotations in &section.rotations {
                for lane in 0..rotations.count.into() {
                    tables.extend(
                        rotations.axes.iter().flat_map(|axis| encode_range(Range::of_lane(axis, lane))),
                    );
                }
            }
            for vectors in &section.vectors {
                for quad in (0..2).filter(|&quad| vectors.rows[quad] != Row::SPARE) {
                    let ranges = (0..3).map(|axis| Range::of_lane(&vectors.fields, 4 * quad + axis));
                    tables.extend(ranges.flat_map(encode_range));
                }
            }
            let (mut marked, mut held) = (section.keyed, section.held.iter().peekable());
            for channel in Channel::ALL {
                for slot in set_bits(section.changed[channel as usize]) {
                    let Some(held) = held.next_if(|held| held.row == Row::new(channel, slot)) else {
                        continue;
                    };
                    marked[channel as usize] &= !(1 << slot);
                    let mut value = Vec::new();
                    put_floats(&mut value, &held.value[..components(channel)]);
                    put_count(&mut tables, self.constants.index(value, size_of::<f32>()));
                }
            }
            let masks = [section.changed, marked];
            let block = |block| std::array::from_fn(|i| masks.as_flattened()[i].to_le_bytes()[block]);
            list.extend((0..SECTION).map::<ListBlock, _>(block));
        }
        put_timeline(out, &packed.timeline);
        self.put_track_list(out, list.into_iter().take(self.blocks));
        out.extend(tables);
        out.extend(&packed.bytes[WINDOW / 2..packed.bytes.len() - WINDOW / 2]);
    }

    fn put_fast(&mut self, out: &mut Vec<u8>, fast: &'a Fast) {
        put_timeline(out, &fast.timeline);
        let blocks =
            fast.keyed.iter().map(|&[position, rotation, scale]| [0, 0, 0, position, rotation, scale]);
        self.put_track_list(out, blocks);
        let known = self.layouts.iter().position(|layout| Arc::ptr_eq(layout, &fast.layout));
        put_count(out, known.unwrap_or(self.layouts.len()));
        if known.is_none() {
            self.layouts.push(&fast.layout);
        }
        out.extend(
            fast.lines.iter().flat_map(|line| line.0.as_flattened()).flat_map(|word| word.to_le_bytes()),
        );
    }
}

fn put_timeline(out: &mut Vec<u8>, timeline: &Timeline) {
    put_count(out, timeline.frame_count());
    if let Some((start, rate)) = timeline.grid() {
        out.push(records::EVEN);
        out.extend(start.to_le_bytes());
        out.extend(rate.to_le_bytes());
    } else {
        out.push(records::LISTED);
        out.extend((0..timeline.frame_count()).flat_map(|frame| timeline.time(frame).to_le_bytes()));
    }
}

fn put_layout(out: &mut Vec<u8>, layout: &FastLayout) {
    for group in &layout.groups {
        out.push(group.lines);
        put_floats(out, bytemuck::cast_slice(&group.steps));
    }
    // Only the last lanes hold no bone.
    for &slot in layout.slots.iter().take_while(|&&slot| slot != NO_BONE) {
        put_count(out, slot as usize);
    }
}

fn put_exact(out: &mut Vec<u8>, tracks: &SourceTracks) {
    let indexed =
        tracks.0.iter().flatten().enumerate().filter_map(|(index, track)| Some((index, track.as_ref()?)));
    put_count(out, indexed.clone().count());
    for (index, track) in indexed {
        put_count(out, index);
        put_count(out, track.keys.len());
        for key in &track.keys {
            put_floats(out, &[key.time]);
            put_floats(out, &key.value[..components(track.channel)]);
        }
    }
}
