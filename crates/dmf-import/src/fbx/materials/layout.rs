//! How two textures, each with its own mapping, fit into one image.
//!
//! The image is one tile of some mapping. Each texture must have that mapping too, or repeat a whole number of
//! times within the tile. Otherwise no single image shows both.

use crate::fbx::textures::Picture;
use dmf_math::exact::{transform_uv, untransform_uv};
use dmf_types::{Image, Mapping, Wrap};
use glam::{DVec2, dvec2};

/// The side in pixels up to which tiling may enlarge an image. Every current GPU takes this size.
const LARGEST_TILED_SIDE: u32 = 4096;
/// How far a number of repeats may be from a whole one: transforms are in single precision.
const REPEAT_TOLERANCE: f64 = 1e-3;

/// From the packed image's coordinates to a texture's: where the `u` axis, the `v` axis and the origin go.
type Affine = [[f64; 2]; 3];
const IDENTITY: Affine = [[1.0, 0.0], [0.0, 1.0], [0.0, 0.0]];

pub(in crate::fbx) struct Layout {
    mapping: Mapping,
    wraps: [Wrap; 2],
    to_source: [Affine; 2],
    /// In pixels.
    pub(in crate::fbx) size: [u32; 2],
    /// False if a texture loses its wrapping or some of its resolution.
    pub(super) is_exact: bool,
}

impl Layout {
    /// `None` if there is no picture, or no image can show both.
    pub(super) fn of(pictures: [Option<&Picture>; 2]) -> Option<Self> {
        let first = pictures.into_iter().flatten().next()?;
        let mut untransformed = first.mapping;
        untransformed.transform = None;
        let tiles = pictures.into_iter().flatten().map(|picture| (picture.mapping, picture.wraps));
        let mut tiles = tiles.chain([(untransformed, [Wrap::Repeat; 2])]);
        tiles.find_map(|(mapping, wraps)| Self::in_tile(pictures, mapping, wraps))
    }

    fn in_tile(pictures: [Option<&Picture>; 2], mapping: Mapping, wraps: [Wrap; 2]) -> Option<Self> {
        let mut layout = Self { mapping, wraps, to_source: [IDENTITY; 2], size: [1; 2], is_exact: true };
        for (to_source, picture) in layout.to_source.iter_mut().zip(pictures) {
            let Some(picture) = picture else { continue };
            if picture.mapping != mapping {
                let repeats = [picture.wraps, wraps] == [[Wrap::Repeat; 2]; 2];
                *to_source = whole_repeats(mapping, picture.mapping).filter(|_| repeats)?;
            }
            layout.is_exact &= picture.wraps == wraps;
            let [width, height] = dmf_edit::images::size(&picture.image).unwrap_or_default();
            for (side, [u, v]) in layout.size.iter_mut().zip(*to_source) {
                let needed = (u.abs() * f64::from(width) + v.abs() * f64::from(height)) as u32;
                let largest = LARGEST_TILED_SIDE.max(width).max(height);
                layout.is_exact &= needed <= largest;
                *side = needed.min(largest).max(*side);
            }
        }
        Some(layout)
    }

    /// Whether both textures have the packed image's mapping.
    pub(in crate::fbx) fn is_aligned(&self) -> bool {
        self.to_source == [IDENTITY; 2]
    }

    /// The same for layouts that sample their textures alike.
    pub(in crate::fbx) fn bits(&self) -> [[u64; 6]; 2] {
        self.to_source.map(|affine| std::array::from_fn(|i| affine[i / 2][i % 2].to_bits()))
    }

    /// The pixel of a texture that lies under the centre of one of the packed image's.
    pub(in crate::fbx) fn texel(&self, source: usize, pixel: [u32; 2], source_size: [u32; 2]) -> [u32; 2] {
        let vector = |[x, y]: [u32; 2]| dvec2(x.into(), y.into());
        let uv = (vector(pixel) + 0.5) / vector(self.size);
        let [u_axis, v_axis, origin] = self.to_source[source].map(DVec2::from);
        let source_uv = uv.x * u_axis + uv.y * v_axis + origin;
        let texel = (source_uv - source_uv.floor()) * vector(source_size);
        let [last_x, last_y] = source_size.map(|side| side.saturating_sub(1));
        [(texel.x as u32).min(last_x), (texel.y as u32).min(last_y)]
    }

    /// The packed image, under the name of one of its sources.
    pub(in crate::fbx) fn picture(&self, source: &Picture, image: Image) -> Picture {
        Picture { image, mapping: self.mapping, wraps: self.wraps, ..source.clone() }
    }
}

/// `None` unless a step of one tile is a step of whole tiles of the texture.
fn whole_repeats(tile: Mapping, texture: Mapping) -> Option<Affine> {
    let at = |uv| transform_uv(texture.transform, untransform_uv(tile.transform, uv)).map(f64::from);
    let origin = at([0.0; 2]);
    let axes = [[1.0, 0.0], [0.0, 1.0]].map(|uv| (DVec2::from(at(uv)) - DVec2::from(origin)).to_array());
    let is_whole = axes.as_flattened().iter().all(|step| (step - step.round()).abs() < REPEAT_TOLERANCE);
    let [u_axis, v_axis] = axes.map(|axis| axis.map(f64::round));
    let is_flat = u_axis[0] * v_axis[1] == u_axis[1] * v_axis[0];
    (tile.uv_set == texture.uv_set && is_whole && !is_flat).then_some([u_axis, v_axis, origin])
}
