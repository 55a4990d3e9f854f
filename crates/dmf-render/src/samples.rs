//! The samples of one pixel.

/// Samples along each side of a pixel.
pub(crate) const OVERSAMPLING: usize = 3;
pub(crate) const PIXEL_SAMPLES: usize = OVERSAMPLING * OVERSAMPLING;

/// Some of a pixel's samples, and at least one.
#[derive(Clone, Copy)]
pub(crate) struct Samples {
    /// The column and row of the pixel's top left sample.
    pub(crate) corner: [usize; 2],
    /// A bit for each sample, row by row.
    pub(crate) mask: u16,
}

impl Samples {
    pub(crate) const ALL: u16 = (1 << PIXEL_SAMPLES) - 1;

    pub(crate) fn one(sample: [usize; 2]) -> Self {
        Self { corner: sample, mask: 1 }
    }

    #[inline]
    pub(crate) fn count(self) -> u32 {
        if self.mask == Self::ALL { PIXEL_SAMPLES as u32 } else { self.mask.count_ones() }
    }

    /// Each one's column and row.
    #[inline]
    pub(crate) fn iter(self) -> impl Iterator<Item = [usize; 2]> {
        let Self { corner: [x, y], mut mask } = self;
        std::iter::from_fn(move || {
            let bit = (mask != 0).then_some(mask.trailing_zeros() as usize)?;
            mask &= mask - 1;
            Some([x + bit % OVERSAMPLING, y + bit / OVERSAMPLING])
        })
    }

    /// Their mean column and row, and an upper bound on their distance from it along either axis.
    #[inline]
    pub(crate) fn centroid_and_radius(self) -> ([f64; 2], f32) {
        let side = (OVERSAMPLING - 1) as f32;
        let number = |whole: usize| f64::from(whole as u32);
        if self.mask == Self::ALL {
            return (self.corner.map(|coordinate| number(coordinate) + f64::from(side / 2.0)), side / 2.0);
        }
        let total = self.iter().fold([0; 2], |[x, y], sample| [x + sample[0], y + sample[1]]);
        (total.map(|sum| number(sum) / f64::from(self.count())), side)
    }
}
