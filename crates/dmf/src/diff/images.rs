//! Whether two images show the same picture. They are decoded only if their bytes differ, a pair at a time.

use super::appearance::COLOR_ROUNDING;
use dmf_edit::images::{decode, size};
use dmf_types::{Limits, Texture};
use foldhash::HashMap;
use std::cell::RefCell;

/// How one picture equals another.
#[derive(Clone, Copy, Default)]
pub(super) struct Likeness {
    pub(super) as_it_stands: bool,
    pub(super) upside_down: bool,
}

pub(super) struct Images {
    limits: Limits,
    /// How far a channel may be off, of 255.
    most_difference: u8,
    known: RefCell<HashMap<[*const u8; 2], Likeness>>,
    /// The names of textures whose bytes differ, and that could not be decoded.
    pub(super) unreadable: RefCell<Vec<String>>,
}

impl Images {
    pub(super) fn new(limits: Limits, tolerance: f64) -> Self {
        let most_difference = (tolerance.max(COLOR_ROUNDING) * 255.0) as u8;
        Self { limits, most_difference, known: RefCell::default(), unreadable: RefCell::default() }
    }

    pub(super) fn likeness(&self, textures: [&Texture; 2]) -> Likeness {
        let key = textures.map(|texture| texture.image.bytes.as_ptr());
        *self.known.borrow_mut().entry(key).or_insert_with(|| self.compare(textures))
    }

    /// Whether it is one white pixel, which leaves a colour as it is. A CMO needs that under a normal map.
    pub(super) fn is_blank(&self, texture: &Texture) -> bool {
        size(&texture.image) == Some([1, 1])
            && decode(&texture.image, &self.limits).is_ok_and(|pixels| pixels.rgba() == [u8::MAX; 4])
    }

    fn compare(&self, textures: [&Texture; 2]) -> Likeness {
        let is_same_file = textures[0].image == textures[1].image;
        if is_same_file && textures[0].flip_y == textures[1].flip_y {
            return Likeness { as_it_stands: true, upside_down: false };
        }
        let [Ok(a), Ok(b)] = textures.map(|texture| decode(&texture.image, &self.limits)) else {
            self.unreadable.borrow_mut().extend((!is_same_file).then(|| textures[0].name.clone()));
            return Likeness { as_it_stands: is_same_file, upside_down: false };
        };
        let same = |(a, b): (&[u8], &[u8])| {
            a == b || a.iter().zip(b).all(|(a, b)| a.abs_diff(*b) <= self.most_difference)
        };
        let [a_rows, b_rows] = [&a, &b].map(|pixels| pixels.rgba().chunks(4 * pixels.size()[0] as usize));
        Likeness {
            as_it_stands: a.size() == b.size() && a_rows.clone().zip(b_rows.clone()).all(same),
            upside_down: a.size() == b.size() && a_rows.zip(b_rows.rev()).all(same),
        }
    }
}
