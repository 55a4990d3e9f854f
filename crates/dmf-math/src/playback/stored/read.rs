//! From the blob to playbacks, checking all that a kernel relies on.

use super::bytes::{Read, Reader};
use super::records::{self, ListBlock, StoredRange, decode_range, parents_hash, set_bits};
use crate::Rig;
use crate::kernels::{
    Block, Group, Held, LANES, Lanes, Line, MAX_FIELD_BITS, Rotations, Row, SECTION, Section, Vectors,
    WINDOW, components,
};
use crate::playback::fast::{Fast, FastLayout, NO_BONE};
use crate::playback::fields::FrameLayout;
use crate::playback::packed::Packed;
use crate::playback::source_tracks::SourceTracks;
use crate::playback::timeline::Timeline;
use crate::playback::{FAR, Keys, Playback, bounded};
use dmf_types::{BoneIndex, Budget, Channel, Diagnostic, Key, Limit, Limits, Topic, Track};
use std::array::from_fn;
use std::sync::Arc;

/// Opens what [`write_clips`](super::write_clips) made for this rig. Each playback plays bit for bit as the one that was
/// written, if the rig has the same rest pose. The bytes may have any alignment.
///
/// Any bits in a frame are valid, so damage there gives wrong poses and no error.
///
/// # Errors
/// When the bytes are damaged or are of a rig with other parents, or the playbacks would exceed
/// [`Limit::DecodedSize`] or, with exact clips, [`Limit::Keys`]. A byte offset counts from the start of `bytes`.
pub fn read_clips(rig: &Rig, bytes: &[u8], limits: &Limits) -> Result<Vec<Playback>, Diagnostic> {
    let opener = Opener {
        rig,
        blocks: rig.hierarchy().order.blocks(),
        reader: Reader::new(bytes),
        budget: Budget::new(limits),
        constants: &[],
        track_lists: &[],
        track_list_count: 0,
        layouts: Vec::new(),
    };
    opener.all_clips().map_err(|diagnostic| *diagnostic)
}

struct Opener<'a> {
    rig: &'a Rig,
    /// The rig's blocks of slots.
    blocks: usize,
    reader: Reader<'a>,
    budget: Budget,
    /// Finite numbers.
    constants: &'a [[u8; 4]],
    /// `blocks` for each list. None has a bit for a slot past the last bone.
    track_lists: &'a [ListBlock],
    track_list_count: usize,
    layouts: Vec<Arc<FastLayout>>,
}

impl<'a> Opener<'a> {
    fn all_clips(mut self) -> Read<Vec<Playback>> {
        self.check_rig()?;
        self.shared_tables()?;
        let count = self.reader.item_count("the number of clips")?;
        self.budget.spend_on::<Playback>(count)?;
        let mut playbacks = Vec::with_capacity(count);
        for index in 0..count {
            match self.clip() {
                Ok(playback) => playbacks.push(playback),
                Err(error) => {
                    return Err(error.at(format!("clips[{index}]")).about(Topic::Clip(index)).into());
                }
            }
        }
        self.reader.finish()?;
        Ok(playbacks)
    }

    fn check_rig(&mut self) -> Read<()> {
        let bones = u32::from_le_bytes(self.reader.array("the number of bones")?);
        if bones as usize != self.rig.len() {
            return Err(self.reader.invalid(format_args!("the clips are for {bones} bones"), self.rig.len()));
        }
        if u32::from_le_bytes(self.reader.array("the skeleton's hash")?) != parents_hash(self.rig) {
            let found = "the clips are for a skeleton whose bones have other parents";
            return Err(self.reader.invalid(found, "the skeleton that they were compressed for"));
        }
        Ok(())
    }

    fn shared_tables(&mut self) -> Read<()> {
        let count = self.reader.count("the number of constants")?;
        self.constants = self.reader.floats(count, "the constants")?;

        self.track_list_count = self.reader.count("the number of track lists")?;
        self.track_lists =
            self.reader.records(self.track_list_count.saturating_mul(self.blocks), "the track lists")?;
        let used_lanes = self.rig.len() % LANES;
        if used_lanes > 0 {
            let last_blocks = self.track_lists.iter().skip(self.blocks - 1).step_by(self.blocks);
            if last_blocks.flatten().any(|lanes| lanes >> used_lanes != 0) {
                let expected = format_args!("only the {} bones", self.rig.len());
                return Err(self.reader.invalid("a track list has a bone that does not exist", expected));
            }
        }

        for _ in 0..self.reader.item_count("the number of fast layouts")? {
            let layout = self.fast_layout()?;
            self.layouts.push(Arc::new(layout));
        }
        Ok(())
    }

    fn fast_layout(&mut self) -> Read<FastLayout> {
        if !self.rig.rest_pose().shears.is_empty() {
            return Err(self.reader.invalid("a skeleton with a sheared bone has a fast layout", "none"));
        }
        self.budget.spend_on::<FastLayout>(1)?;
        self.budget.spend_on::<(Group, Block, [[u32; LANES]; 2])>(self.blocks)?;
        let mut groups = Vec::with_capacity(self.blocks);
        for _ in 0..self.blocks {
            let lines = self.reader.index(Channel::ALL.len() + 1, "a group's number of lines")? as u8;
            let steps = self.reader.floats(2 * LANES, "a group's steps")?;
            let steps = from_fn(|i| Lanes(from_fn(|lane| f32::from_le_bytes(steps[i * LANES + lane]))));
            groups.push(Group { steps, lines });
        }
        let bones = self.rig.len();
        let (mut slots, mut has_lane) = (vec![NO_BONE; self.blocks * LANES], vec![false; bones]);
        for lane_slot in &mut slots[..bones] {
            let slot = self.reader.index(bones, "a lane's slot")?;
            if std::mem::replace(&mut has_lane[slot], true) {
                return Err(self
                    .reader
                    .invalid(format_args!("two lanes have slot {slot}"), "each slot once"));
            }
            *lane_slot = slot as u32;
        }
        Ok(FastLayout::of_lanes(self.rig.rest_pose(), groups.into(), slots.into()))
    }

    #[inline]
    fn clip(&mut self) -> Read<Playback> {
        let form = self.reader.byte("a clip's form")?;
        if !matches!(form, records::SMALL | records::FAST | records::EXACT) {
            return Err(self.reader.invalid(format_args!("a clip's form is {form}"), "0, 1 or 2"));
        }
        let duration = f32::from_le_bytes(self.reader.array("a duration")?);
        if !(0.0..=FAR).contains(&duration) {
            return Err(self.reader.invalid(format_args!("a duration is {duration:e}"), "0 to 1e30 seconds"));
        }
        let keys = match form {
            records::SMALL => Keys::Packed(self.small()?),
            records::FAST => Keys::Fast(self.fast()?),
            _ => return self.exact(duration),
        };
        Ok(Playback::from_keys(self.rig, duration, keys))
    }

    #[inline]
    fn timeline(&mut self) -> Read<Timeline> {
        let frames = self.reader.count("the number of frames")?;
        if frames == 0 {
            return Err(self.reader.invalid("a clip has no frames", "at least one"));
        }
        match self.reader.byte("a timeline's kind")? {
            records::EVEN => {
                let start = f32::from_le_bytes(self.reader.array("the first frame's time")?);
                self.check_times([start].into_iter())?;
                let rate = f64::from_le_bytes(self.reader.array("a frame rate")?);
                let timeline = Timeline::even(start, rate, frames);
                if !(rate.is_finite() && rate.is_sign_positive() && timeline.time(frames - 1).is_finite()) {
                    let found = format_args!("{frames} frames have a rate of {rate:e} a second");
                    return Err(self.reader.invalid(found, "a rate that gives each a finite time"));
                }
                Ok(timeline)
            }
            records::LISTED => {
                let times = self.reader.records(frames, "the frames' times")?;
                let times = times.iter().map(|&time| f32::from_le_bytes(time));
                self.check_times(times.clone())?;
                // A time and a cell for each frame.
                self.budget.spend_on::<(f32, u32)>(frames)?;
                Ok(Timeline::listed(times))
            }
            kind => Err(self.reader.invalid(format_args!("a timeline's kind is {kind}"), "0 or 1")),
        }
    }

    /// For times that have just been read.
    #[inline]
    fn check_times(&self, times: impl Iterator<Item = f32>) -> Read<()> {
        let mut previous = -FAR;
        for time in times {
            if !(previous..=FAR).contains(&time) {
                let expected = format_args!("{previous:e} to {FAR:e} seconds");
                return Err(self.reader.invalid(format_args!("a time is {time:e}"), expected));
            }
            previous = time;
        }
        Ok(())
    }

    #[inline]
    fn track_list(&mut self) -> Read<&'a [ListBlock]> {
        let index = self.reader.index(self.track_list_count, "a track list's index")?;
        Ok(&self.track_lists[index * self.blocks..][..self.blocks])
    }

    #[inline]
    fn small(&mut self) -> Read<Packed> {
        let timeline = self.timeline()?;
        let mut lists = self.track_list()?.chunks(SECTION);
        let mut layout = FrameLayout::default();
        let first_section = self.section(lists.next().unwrap_or_default(), &mut layout)?;
        self.budget.spend_on::<Section>(lists.len())?;
        let mut later_sections = Vec::with_capacity(lists.len());
        for list in lists {
            later_sections.push(self.section(list, &mut layout)?);
        }
        let stride = layout.stride();
        let frames = self.reader.bytes(timeline.frame_count().saturating_mul(stride), "the frames")?;
        self.budget.spend(Limit::DecodedSize, frames.len() + WINDOW)?;
        let padding = &[0; WINDOW / 2][..];
        let bytes = [padding, frames, padding].concat().into();
        Ok(Packed { timeline, stride, bytes, first_section, later_sections: later_sections.into() })
    }

    fn section(&mut self, list: &[ListBlock], layout: &mut FrameLayout) -> Read<Section> {
        let mask = |i: usize| list.iter().rev().fold(0, |mask, block| mask << LANES | u64::from(block[i]));
        let (changed, marked): ([u64; 3], [u64; 3]) = (from_fn(mask), from_fn(|channel| mask(3 + channel)));
        let animated: [u64; 3] = from_fn(|channel| changed[channel] & marked[channel]);
        let constant: [u64; 3] = from_fn(|channel| changed[channel] & !marked[channel]);

        let mut rows = [Row::SPARE; 3 * SECTION * LANES];
        let mut animated_count = 0;
        for channel in [Channel::Rotation, Channel::Position, Channel::Scale] {
            for slot in set_bits(animated[channel as usize]) {
                rows[animated_count] = Row::new(channel, slot);
                animated_count += 1;
            }
        }
        let rotation_count = animated[Channel::Rotation as usize].count_ones() as usize;
        let (rotation_rows, vector_rows) = rows[..animated_count].split_at(rotation_count);
        let (rotation_rows, vector_rows) = (rotation_rows.chunks(LANES), vector_rows.chunks(2));
        let held_count = constant.iter().map(|slots| slots.count_ones() as usize).sum();
        let size = rotation_rows.len() * size_of::<Rotations>()
            + vector_rows.len() * size_of::<Vectors>()
            + held_count * size_of::<Held>();
        self.budget.spend(Limit::DecodedSize, size)?;

        let ranges: &[StoredRange] = self.reader.records(3 * animated_count, "the tracks' ranges")?;
        let (rotation_ranges, vector_ranges) = ranges.as_chunks::<3>().0.split_at(rotation_count);
        let mut are_valid = true;
        let mut decode = |stored: &StoredRange| {
            let (range, is_valid) = decode_range(stored);
            are_valid &= is_valid;
            range
        };
        let rotations = rotation_rows
            .zip(rotation_ranges.chunks(LANES))
            .map(|(rows, ranges)| layout.add_rotations(rows, |track, axis| decode(&ranges[track][axis])))
            .collect();
        let vectors = vector_rows
            .zip(vector_ranges.chunks(2))
            .map(|(rows, ranges)| layout.add_vectors(rows, |track, axis| decode(&ranges[track][axis])))
            .collect();
        if !are_valid {
            let expected = format_args!("finite numbers, and at most {MAX_FIELD_BITS} bits");
            return Err(self.reader.invalid("a track's range or bit width is not valid", expected));
        }

        let mut held = Vec::with_capacity(held_count);
        for channel in Channel::ALL {
            let length = components(channel);
            let starts = (self.constants.len() + 1).saturating_sub(length);
            for slot in set_bits(constant[channel as usize]) {
                let numbers = &self.constants[self.reader.index(starts, "a constant's index")?..][..length];
                let value = from_fn(|i| numbers.get(i).map_or(0.0, |&number| f32::from_le_bytes(number)));
                held.push(Held { value, row: Row::new(channel, slot) });
            }
        }
        let keyed = from_fn(|channel| changed[channel] | marked[channel]);
        Ok(Section { rotations, vectors, held: held.into(), changed, keyed })
    }

    fn fast(&mut self) -> Read<Fast> {
        let (timeline, list) = (self.timeline()?, self.track_list()?);
        let layout = &self.layouts[self.reader.index(self.layouts.len(), "a fast layout's index")?];
        let count = timeline.frame_count().saturating_mul(layout.stride);
        let lines = self.reader.records::<{ size_of::<Line>() }>(count, "the frames")?;
        self.budget.spend(Limit::DecodedSize, size_of_val(lines) + list.len() * size_of::<[u8; 3]>())?;
        let line = |bytes: &[u8; size_of::<Line>()]| {
            Line(bytemuck::pod_read_unaligned::<Line>(bytes).0.map(|words| words.map(i32::from_le)))
        };
        Ok(Fast {
            layout: Arc::clone(layout),
            timeline,
            lines: lines.iter().map(line).collect(),
            keyed: list.iter().map(|block| from_fn(|channel| block[channel] | block[3 + channel])).collect(),
        })
    }

    /// The keys are those that the measured playback was built from, and it is built in the same way.
    fn exact(&mut self, duration: f32) -> Read<Playback> {
        self.budget.spend_on::<[Option<Track>; 3]>(self.rig.len())?;
        let bones: Vec<BoneIndex> = self.rig.hierarchy().depth_order().collect();
        let mut tracks = SourceTracks(vec![[const { None }; 3]; bones.len()]);
        for _ in 0..self.reader.count("the number of tracks")? {
            let index = self.reader.index(3 * bones.len(), "a track's slot and channel")?;
            let (slot, channel) = (index / 3, Channel::ALL[index % 3]);
            let track = &mut tracks.0[slot][channel as usize];
            if track.is_some() {
                let found = format_args!("bone {} has two {} tracks", bones[slot], channel.name());
                return Err(self.reader.invalid(found, "at most one"));
            }
            *track = Some(Track::new(bones[slot], channel, self.keys(channel)?));
        }
        let key_times = tracks.key_times();
        self.budget.spend(Limit::DecodedSize, tracks.exact_bytes(key_times.len()))?;
        Ok(Playback::exact(self.rig, duration, &tracks, &key_times))
    }

    fn keys(&mut self, channel: Channel) -> Read<Vec<Key>> {
        let (count, length) = (self.reader.count("the number of keys")?, 1 + components(channel));
        if count == 0 {
            return Err(self.reader.invalid("a track has no keys", "at least one"));
        }
        let keys = self.reader.floats(count.saturating_mul(length), "a track's keys")?.chunks(length);
        self.check_times(keys.clone().map(|numbers| f32::from_le_bytes(numbers[0])))?;
        self.budget.spend(Limit::Keys, count)?;
        let key = |numbers: &[[u8; 4]]| {
            let number = |i: usize| numbers.get(i).map_or(0.0, |&number| f32::from_le_bytes(number));
            Key { time: bounded(number(0)), value: from_fn(|i| number(1 + i)) }
        };
        Ok(keys.map(key).collect())
    }
}
