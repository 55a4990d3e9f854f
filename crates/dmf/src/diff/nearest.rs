//! A k-d tree that offers points in roughly the order of their distance.

pub(super) type Point = [f64; 6];

/// The radius that ends a search: no point lies within it.
pub(super) const STOP: f64 = f64::NEG_INFINITY;

/// Each range is split at its middle entry, along that entry's axis.
pub(super) struct Tree {
    entries: Vec<Entry>,
}

struct Entry {
    point: Point,
    index: usize,
    axis: usize,
}

impl Tree {
    pub(super) fn new(points: impl Iterator<Item = Point>) -> Self {
        let mut entries: Vec<Entry> =
            points.enumerate().map(|(index, point)| Entry { point, index, axis: 0 }).collect();
        split(&mut entries);
        Self { entries }
    }

    /// Offers the indices of points until none is left within the radius that `offer` last returned, on every
    /// axis. [`STOP`] ends the search.
    pub(super) fn search(&self, from: &Point, offer: &mut impl FnMut(usize) -> f64) {
        search(&self.entries, from, &mut { f64::INFINITY }, offer);
    }
}

fn split(entries: &mut [Entry]) {
    if entries.len() < 2 {
        return;
    }
    let extent = |axis: usize| {
        let values = || entries.iter().map(|entry| entry.point[axis]);
        values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
    };
    let extents: Point = std::array::from_fn(extent);
    let axis = (0..extents.len()).max_by(|&a, &b| extents[a].total_cmp(&extents[b])).unwrap_or(0);
    let (low, middle, high) =
        entries.select_nth_unstable_by(entries.len() / 2, |a, b| a.point[axis].total_cmp(&b.point[axis]));
    middle.axis = axis;
    split(low);
    split(high);
}

fn search(entries: &[Entry], from: &Point, radius: &mut f64, offer: &mut impl FnMut(usize) -> f64) {
    let (low, rest) = entries.split_at(entries.len() / 2);
    let Some((middle, high)) = rest.split_first() else { return };
    let beyond = from[middle.axis] - middle.point[middle.axis];
    let (near, far) = if beyond < 0.0 { (low, high) } else { (high, low) };
    search(near, from, radius, offer);
    // Coordinates that overflowed give NaN, and such a point must still be offered.
    let is_near = |radius: f64| radius >= 0.0 && (beyond.abs() <= radius || beyond.is_nan());
    if is_near(*radius) {
        *radius = offer(middle.index);
    }
    if is_near(*radius) {
        search(far, from, radius, offer);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nearest_point_is_found_without_trying_most() {
        let point =
            |n: usize| -> Point { [2.0f64, 3.0, 5.0, 2.0, 3.0, 5.0].map(|p| (n as f64 * p.sqrt()).fract()) };
        let gap = |a: Point, b: Point| (0..6).map(|i| (a[i] - b[i]).abs()).fold(0.0, f64::max);
        let tree = Tree::new((0..5000).map(point));
        for from in (5000..5050).map(point) {
            let (mut best, mut tried) = (f64::INFINITY, 0);
            tree.search(&from, &mut |n| {
                (best, tried) = (best.min(gap(from, point(n))), tried + 1);
                best
            });
            assert_eq!(best, (0..5000).map(|n| gap(from, point(n))).fold(f64::INFINITY, f64::min));
            assert!(tried < 250, "{tried}");
        }
    }
}
