//! Colour quantisation: choosing a few colours to stand for many.
//!
//! The cluster with the greatest squared error is split until there are enough, and k-means then refines them. All of
//! it is in integers, so every system chooses the same colours.

pub(crate) type Rgb = [u8; 3];

/// Rounds of k-means. The first gains the most.
const REFINEMENTS: usize = 3;

/// A colour, and how many pixels have it.
type Tally = (Rgb, u64);

/// The count, sum and sum of squares of some colours, from which their mean and variance follow.
#[derive(Clone, Copy, Default)]
struct Moments {
    count: u64,
    sums: [u64; 3],
    squares: [u64; 3],
}

impl Moments {
    fn of(tallies: &[Tally]) -> Self {
        let mut moments = Self::default();
        tallies.iter().for_each(|&tally| moments.add(tally));
        moments
    }

    fn add(&mut self, (color, count): Tally) {
        self.count += count;
        for (i, value) in color.map(u64::from).into_iter().enumerate() {
            self.sums[i] += count * value;
            self.squares[i] += count * value * value;
        }
    }

    /// `None` for no colours.
    fn mean(&self) -> Option<Rgb> {
        (self.count > 0).then(|| self.sums.map(|sum| ((sum + self.count / 2) / self.count) as u8))
    }

    /// The squared error about the mean in one channel, rounded up: it is 0 only if all values are equal.
    fn error(&self, channel: usize) -> u64 {
        self.squares[channel] - (u128::from(self.sums[channel]).pow(2) / u128::from(self.count.max(1))) as u64
    }
}

/// From 1 to 256 colours.
pub(crate) struct Palette(Vec<Rgb>);

impl Palette {
    /// At most `size` colours that suit the pixels. If the pixels have no more than that, they are all there.
    pub(crate) fn new(mut pixels: Vec<Rgb>, size: u8) -> Self {
        pixels.sort_unstable_by_key(|&[r, g, b]| u32::from_be_bytes([0, r, g, b]));
        let mut tallies: Vec<Tally> =
            pixels.chunk_by(Rgb::eq).map(|run| (run[0], run.len() as u64)).collect();
        let clusters = split(&mut tallies, usize::from(size));
        let mut palette = Self(clusters.iter().map(|cluster| cluster.mean().unwrap_or_default()).collect());
        (0..REFINEMENTS).for_each(|_| palette.refine(&tallies));
        palette
    }

    /// Moves each colour to the mean of those that it is nearest to.
    fn refine(&mut self, tallies: &[Tally]) {
        let mut clusters = vec![Moments::default(); self.0.len()];
        tallies.iter().for_each(|&tally| clusters[usize::from(self.nearest(tally.0))].add(tally));
        for (color, cluster) in self.0.iter_mut().zip(clusters) {
            *color = cluster.mean().unwrap_or(*color);
        }
        self.0.sort_unstable_by_key(|&[r, g, b]| [g, r, b]);
    }

    /// In order of green.
    pub(crate) fn colors(&self) -> &[Rgb] {
        &self.0
    }

    /// The index of the nearest colour. The search goes both ways from the same green, until green alone is too far.
    pub(crate) fn nearest(&self, color: Rgb) -> u8 {
        let squared = |entry: Rgb, channel: usize| u32::from(entry[channel].abs_diff(color[channel])).pow(2);
        let (mut least, mut nearest) = (u32::MAX, 0);
        let mut try_next = |index: usize| {
            let entry = self.0[index];
            let distance = squared(entry, 0) + squared(entry, 1) + squared(entry, 2);
            if distance < least {
                (least, nearest) = (distance, index);
            }
            squared(entry, 1) < least
        };
        let start = self.0.partition_point(|entry| entry[1] < color[1]);
        (start..self.0.len()).all(&mut try_next);
        (0..start).rev().all(&mut try_next);
        nearest as u8
    }
}

/// Splits the colours into at most `count` clusters, each time at the mean of the channel with the greatest error.
fn split(tallies: &mut [Tally], count: usize) -> Vec<Moments> {
    let mut clusters = vec![(Moments::of(tallies), tallies)];
    while clusters.len() < count {
        let choices = (0..clusters.len()).flat_map(|i| [0, 1, 2].map(|channel| (i, channel)));
        let worst = choices.map(|(i, channel)| (clusters[i].0.error(channel), i, channel)).max();
        let Some((1.., index, channel)) = worst else { break };
        let (moments, members) = clusters.swap_remove(index);
        let is_high = |tally: &Tally| u64::from(tally.0[channel]) * moments.count > moments.sums[channel];
        members.sort_unstable_by_key(is_high);
        let (low, high) = members.split_at_mut(members.partition_point(|tally| !is_high(tally)));
        clusters.extend([low, high].map(|half| (Moments::of(half), half)));
    }
    clusters.sort_by_key(|cluster| cluster.0.mean().map(|[r, g, b]| [g, r, b]));
    clusters.into_iter().map(|cluster| cluster.0).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scattered(count: u32) -> Vec<Rgb> {
        let bytes = (0..count).map(|i| i.wrapping_mul(0x9E37_79B9).wrapping_mul(i + 7).to_be_bytes());
        bytes.map(|[r, g, b, _]| [r, g, b]).collect()
    }

    fn distance(a: Rgb, b: Rgb) -> u32 {
        (0..3).map(|i| u32::from(a[i].abs_diff(b[i])).pow(2)).sum()
    }

    #[test]
    fn few_colours_are_kept_exactly_however_rare() {
        let pixels = [scattered(253), vec![[9, 9, 9]; 5000], vec![[9, 9, 10]]].concat();
        let palette = Palette::new(pixels.clone(), 255);
        assert!(pixels.iter().all(|&pixel| palette.colors()[usize::from(palette.nearest(pixel))] == pixel));
        assert_eq!(Palette::new(Vec::new(), 255).nearest([1, 2, 3]), 0);
    }

    #[test]
    fn the_search_finds_the_nearest_and_the_palette_beats_an_even_grid() {
        let pixels = scattered(4000);
        let palette = Palette::new(pixels.clone(), 216);
        let (mut error, mut grid_error) = (0, 0);
        for pixel in pixels {
            let pixel_error = distance(pixel, palette.colors()[usize::from(palette.nearest(pixel))]);
            assert_eq!(Some(pixel_error), palette.colors().iter().map(|&entry| distance(pixel, entry)).min());
            error += pixel_error;
            grid_error += distance(pixel, pixel.map(|c| c / 43 * 43 + 21));
        }
        assert!(error < grid_error, "{error} against {grid_error}");
    }
}
