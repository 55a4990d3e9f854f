//! The rest transforms of a chain of bones, multiplied over any run of them in logarithmic time.

use dmf_math::exact::Affine;
use std::ops::Range;

/// A segment tree. The bones' local matrices are its second half, and entry `i` is the product of `2i` and `2i + 1`.
/// Quotients of world matrices would be simpler, but a bone with a scale of 0 has no inverse.
pub(super) struct RestChain(Vec<Affine>);

impl RestChain {
    /// Takes local matrices, from the top of the chain down.
    pub(super) fn new(locals: impl ExactSizeIterator<Item = Affine>) -> Self {
        let count = locals.len();
        let mut products = vec![Affine::IDENTITY; count];
        products.extend(locals);
        for i in (1..count).rev() {
            products[i] = products[2 * i] * products[2 * i + 1];
        }
        Self(products)
    }

    /// From the space of the last of these bones to that of the first one's parent.
    pub(super) fn product(&self, levels: Range<usize>) -> Affine {
        let count = self.0.len() / 2;
        let (mut start, mut end) = (count + levels.start, count + levels.end);
        let (mut upper, mut lower) = (Affine::IDENTITY, Affine::IDENTITY);
        while start < end {
            if start % 2 == 1 {
                upper = upper * self.0[start];
            }
            if end % 2 == 1 {
                lower = self.0[end - 1] * lower;
            }
            (start, end) = (start.div_ceil(2), end / 2);
        }
        upper * lower
    }
}
