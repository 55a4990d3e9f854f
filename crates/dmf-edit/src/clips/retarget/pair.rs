//! One value for each of the two rigs.

/// The target is the rig that gets the clips, and the source is the rig that they were made for.
#[derive(Clone, Copy)]
pub(super) struct Pair<T> {
    pub(super) target: T,
    pub(super) source: T,
}

impl<T> Pair<T> {
    pub(super) fn as_ref(&self) -> Pair<&T> {
        Pair { target: &self.target, source: &self.source }
    }

    pub(super) fn zip<U>(self, other: Pair<U>) -> Pair<(T, U)> {
        Pair { target: (self.target, other.target), source: (self.source, other.source) }
    }

    pub(super) fn map<U>(self, mut convert: impl FnMut(T) -> U) -> Pair<U> {
        Pair { target: convert(self.target), source: convert(self.source) }
    }
}
