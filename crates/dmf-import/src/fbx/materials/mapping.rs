//! Where a texture is sampled: its UV set and its transform.

use super::properties::Properties;
use crate::fbx::textures::file_texture;
use dmf_types::{Mapping, UvTransform, VertexData};
use glam::{DVec2, dvec2};
use std::f64::consts::FRAC_PI_2;
use ufbx::{Mesh, Texture};

/// A texture names its UV set. A mesh that has none of that name uses its first.
pub(super) fn uv_set(texture: &Texture, mesh: &Mesh) -> u8 {
    let name = &*file_texture(texture).unwrap_or(texture).uv_set;
    let mut sets = mesh.uv_sets.iter().take(VertexData::MOST_UV_SETS);
    sets.position(|set| !name.is_empty() && *set.name == *name).unwrap_or(0) as u8
}

/// A scale, then a counter-clockwise rotation, then a translation, of FBX's coordinates, whose `v` runs up.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Placement {
    scale: DVec2,
    /// In radians.
    angle: f64,
    translation: DVec2,
}

fn pair(properties: &Properties, keys: &'static [&'static str], default: f64) -> DVec2 {
    properties.vector(keys).map_or(DVec2::splat(default), |[u, v, _]| dvec2(u, v))
}

impl Placement {
    const IDENTITY: Self = Self { scale: DVec2::ONE, angle: 0.0, translation: DVec2::ZERO };

    /// Stingray tiles all of a material's textures at once. It has no rotation.
    pub(super) fn of_material(material: &Properties) -> Self {
        let (scale, translation) = (pair(material, &["uvscale"], 1.0), pair(material, &["uvoffset"], 0.0));
        Self { scale, angle: 0.0, translation }
    }

    /// ufbx's transform is of no use here, since `UVSwap` puts zeros into its scale.
    pub(super) fn of_texture(texture: &Properties) -> Self {
        let scale = pair(texture, &["Scaling"], 1.0);
        let degrees = texture.peek(&["Rotation"]).map(|rotation| rotation.value_vec4).unwrap_or_default();
        // A rotation out of the image's plane stays unread.
        if [degrees.x, degrees.y] == [0.0; 2] {
            texture.read(&["Rotation"]);
        }
        let angle = degrees.z.to_radians();
        let scale_pivot = pair(texture, &["TextureScalingPivot"], 0.0);
        let rotation_pivot = pair(texture, &["TextureRotationPivot"], 0.0);
        let offset = pair(texture, &["Translation"], 0.0);
        let about_pivot = Self { angle, translation: rotation_pivot, ..Self::IDENTITY };
        let origin = about_pivot.apply(scale_pivot * (1.0 - scale) - rotation_pivot);
        let translation = origin + offset;
        if texture.is_on(&["UVSwap"]) {
            // Exchanging the axes is a mirror of `v` and a rotation by 90 degrees.
            Self {
                scale: dvec2(scale.x, -scale.y),
                angle: FRAC_PI_2 - angle,
                translation: dvec2(translation.y, translation.x),
            }
        } else {
            Self { scale, angle, translation }
        }
    }

    fn apply(self, uv: DVec2) -> DVec2 {
        let (sin, cos) = self.angle.sin_cos();
        dvec2(cos, sin).rotate(uv * self.scale) + self.translation
    }

    /// This one, applied after a material's.
    pub(super) fn after(self, material: Self) -> Self {
        let scale = self.scale * material.scale;
        Self { scale, angle: self.angle, translation: self.apply(material.translation) }
    }

    /// The same for coordinates whose `v` runs down the image. `None` if it flattens them or is not finite.
    pub(super) fn mapping(self, uv_set: u8) -> Option<Mapping> {
        let [u, v] = self.apply(DVec2::Y).to_array();
        let [offset, scale] = [[u, 1.0 - v], self.scale.to_array()].map(|pair| pair.map(|c| c as f32));
        let rotation = self.angle as f32;
        let mut mapping = Mapping::default();
        mapping.uv_set = uv_set;
        mapping.transform = (self != Self::IDENTITY).then_some(UvTransform { offset, rotation, scale });
        let is_finite = offset.iter().all(|c| c.is_finite()) && rotation.is_finite();
        (is_finite && scale.iter().all(|c| c.is_normal())).then_some(mapping)
    }
}
