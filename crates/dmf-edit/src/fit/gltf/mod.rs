//! What glTF asks for. It holds nearly all of the model.

mod check;
mod keys;
mod layout;
mod morphs;

pub(super) use check::check;
pub use layout::{GltfLayout, GltfMesh, MeshBinding};

use super::requirements::is_unit;
use super::{Fitter, Step, label};
use dmf_math::exact::direction;
use dmf_types::{Code, Encoding, MapRole, Material, Model, Shader};

/// WebP, KTX2 and AVIF need an extension each.
const ENCODINGS: [Encoding; 5] =
    [Encoding::Png, Encoding::Jpeg, Encoding::WebP, Encoding::Ktx2, Encoding::Avif];

impl Fitter<'_> {
    pub(super) fn gltf(&mut self) -> Step {
        self.anchor_still_weights();
        if self.has_half_moving_triangle() {
            self.anchor_still_vertices();
        }
        self.drop_unshown_morphs();
        self.root_for_clips();
        self.bones_to_trs()?;
        self.sort_bones();
        self.gltf_keys()?;
        if lacks_common_root(self.model) {
            self.single_root();
            self.sort_bones();
        }
        self.drop_frame_rates();
        self.make_room_for_events();
        self.encode_textures(&ENCODINGS)?;
        self.gltf_materials()?;
        self.report_unused_vertices();
        self.model.vertex_data.tangents.retain(|_, [x, y, z, w]| {
            let xyz = [*x, *y, *z];
            let unit = if is_unit(&xyz) { Some(xyz) } else { direction(xyz.map(f64::from)) };
            // A tangent with no direction is dropped.
            let Some(unit) = unit else { return false };
            [*x, *y, *z] = unit;
            *w = w.signum();
            true
        });
        self.unit_normals()
    }

    fn gltf_materials(&mut self) -> Step {
        self.plain_materials()?;
        self.change(
            Code::MaterialChanged,
            "the alpha test, which glTF cannot join with blending, was dropped from",
            |material| material.transparent && std::mem::take(&mut material.alpha_test) > 0.0,
        );
        self.change(
            Code::MaterialApproximated,
            "the specular highlight became a roughness, and lost its colour, in",
            |material| material.shader == Shader::Phong && material.pbr != Some(crate::pbr_of(material)),
        );
        let mut lost = Vec::new();
        for (i, material) in self.model.materials.iter_mut().enumerate() {
            let others: Vec<_>;
            (material.maps, others) =
                material.maps.iter().cloned().partition(|map| can_hold_map(material, &map.role));
            lost.extend(
                others.iter().map(|map| {
                    format!("{} map of {}", map.role.name(), label(&material.name, "material", i))
                }),
            );
        }
        let message = "texture maps were dropped, since glTF cannot join them with an emissive colour or hold them without their extension";
        self.report.push(Code::TextureMapsDropped.found(message).naming(lost));
        Ok(())
    }
}

/// glTF multiplies an emission map by the emissive colour, and keeps an extension's map inside that extension.
fn can_hold_map(material: &Material, role: &MapRole) -> bool {
    match role {
        MapRole::Emission => material.emissive == [0.0; 3],
        MapRole::Extension(pointer) => {
            material.extensions.iter().any(|extension| pointer.split('/').nth(1) == Some(&extension.name))
        }
        _ => true,
    }
}

/// Whether the skin's joints lack a common root. The bones must form a forest.
fn lacks_common_root(model: &Model) -> bool {
    if model.bones.iter().filter(|bone| bone.parent.is_none()).nth(1).is_none() {
        return false;
    }
    let mut roots: Vec<usize> = (0..model.bones.len()).collect();
    for bone in dmf_math::Hierarchy::of(&model.bones).iter().flat_map(|all| all.depth_order()) {
        roots[bone.get()] = roots[model.bones[bone.get()].parent.unwrap_or(bone).get()];
    }
    GltfLayout::of(model).joints.windows(2).any(|pair| roots[pair[0].get()] != roots[pair[1].get()])
}
