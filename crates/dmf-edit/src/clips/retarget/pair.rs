//! One value for each of the two rigs.

/// The target is the rig that gets the clips, and the source is the rig that they were made for.
#[derive(Clone, Copy)]
pub(super) struct Pair<T> {
    pub(super) target: T,
    pub(super) source: T,
}

impl<T> Pair<T> {
    pub(super) fn map<U>(self, mut convert: impl FnMut(T) -> U) -> Pair<U> {
        Pair { target: convert(self.target), source: convert(self.source) }
    }
}
