//! The sample character's texture: the face above, and below it the chest, the ribs and three plain colours.

use dmf::types::Image;
use glam::{DVec2, DVec3};

const SIDE: u32 = 192;
const TEAL: [f64; 3] = [70.0, 190.0, 200.0];
const ORANGE: [f64; 3] = [255.0, 140.0, 60.0];
const SLATE: [f64; 3] = [84.0, 98.0, 122.0];
const NIGHT: [f64; 3] = [26.0, 34.0, 56.0];
const CREAM: [f64; 3] = [255.0, 248.0, 225.0];

#[derive(Clone, Copy)]
pub(super) enum Paint {
    Face,
    Chest,
    Ribs,
    Teal,
    Orange,
    Slate,
}

impl Paint {
    /// `within` is the place on a shape, from -1 to 1 along each axis.
    pub(super) fn uv(self, within: DVec3, is_front: bool) -> [f64; 2] {
        match self {
            Self::Face if is_front => [0.5 + 0.49 * within.x, 0.25 - 0.24 * within.y],
            Self::Chest if is_front => [0.25 + 0.24 * within.x, 0.75 - 0.24 * within.y],
            Self::Ribs => [0.625, 0.75 - 0.24 * within.y],
            Self::Face | Self::Chest | Self::Teal => [0.875, 0.58],
            Self::Orange => [0.875, 0.75],
            Self::Slate => [0.875, 0.92],
        }
    }
}

/// The distance outside a box with round corners.
fn outside(at: DVec2, center: [f64; 2], half: [f64; 2], radius: f64) -> f64 {
    let beyond = (at - DVec2::from(center)).abs() - DVec2::from(half) + radius;
    beyond.max(DVec2::ZERO).length() + beyond.max_element().min(0.0) - radius
}

/// Each layer's distance and colour at a point, the lowest first.
fn layers(uv: DVec2) -> Vec<(f64, [f64; 3])> {
    if uv.y < 0.5 {
        // The head is about 4 wide to 3 high, and both eyes are drawn as one.
        let at = DVec2::new((uv.x - 0.5).abs(), (uv.y - 0.25) * 1.5);
        let smile = (((at - DVec2::new(0.0, 0.02)).length() - 0.12).abs() - 0.015).max(0.095 - at.y);
        let (visor, eye) =
            (outside(at, [0.0, 0.0], [0.37, 0.24], 0.13), outside(at, [0.17, -0.04], [0.05, 0.085], 0.05));
        vec![(-1.0, TEAL), (visor - 0.025, CREAM), (visor, NIGHT), (eye, CREAM), (smile, CREAM)]
    } else if uv.x < 0.5 {
        let panel = outside(uv, [0.25, 0.74], [0.14, 0.11], 0.04);
        let (lamp, slot) =
            (outside(uv, [0.19, 0.74], [0.04; 2], 0.04), |y| outside(uv, [0.305, y], [0.045, 0.01], 0.01));
        vec![(-1.0, TEAL), (panel, CREAM), (lamp, ORANGE), (slot(0.715).min(slot(0.765)), SLATE)]
    } else if uv.x < 0.75 {
        vec![(-1.0, SLATE), (((uv.y * 16.0).fract() - 0.5).abs() / 16.0 - 0.007, NIGHT)]
    } else {
        vec![(-1.0, TEAL), (0.665 - uv.y, ORANGE), (0.835 - uv.y, SLATE)]
    }
}

pub(super) fn atlas() -> Image {
    super::png(SIDE, SIDE, |(x, y)| {
        let uv = (DVec2::new(x.into(), y.into()) + 0.5) / f64::from(SIDE);
        let cover = |below: DVec3, (distance, color): (f64, [f64; 3])| {
            below.lerp(color.into(), (0.5 - distance * f64::from(SIDE)).clamp(0.0, 1.0))
        };
        layers(uv).into_iter().fold(DVec3::ZERO, cover).extend(255.0).to_array().map(|c| c.round() as u8)
    })
}
