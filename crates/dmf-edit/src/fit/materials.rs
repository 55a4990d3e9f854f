//! The steps on materials that targets share.

use super::{Fitter, Step, label};
use dmf_types::{Blending, Code, Material, Shader, Side};

impl Fitter<'_> {
    /// Brings into range what validation warns of.
    pub(super) fn repair_ranges(&mut self) {
        let mut clamped = 0;
        let mut clamp = |number: &mut f32, max: f32| {
            clamped += usize::from(!(0.0..=max).contains(number));
            *number = number.clamp(0.0, max);
        };
        for material in &mut self.model.materials {
            let fractions = material
                .color
                .iter_mut()
                .chain(&mut material.specular)
                .chain(&mut material.emissive)
                .chain([&mut material.opacity]);
            let numbers = material.pbr.iter_mut().flat_map(|pbr| [&mut pbr.metalness, &mut pbr.roughness]);
            let fractions =
                fractions.chain(numbers).chain(material.maps.iter_mut().flat_map(|map| &mut map.tint));
            fractions.for_each(|fraction| clamp(fraction, 1.0));
            for amount in
                [&mut material.alpha_test, &mut material.shininess, &mut material.emissive_intensity]
            {
                clamp(amount, f32::MAX);
            }
        }
        self.model.clips.iter_mut().for_each(|clip| clamp(&mut clip.duration, f32::MAX));
        self.report.push(
            Code::ValueRange
                .found("a colour, opacity or duration outside its range was clamped")
                .times(clamped),
        );
    }

    /// Bakes or drops what only Dash has.
    pub(super) fn plain_materials(&mut self) -> Step {
        self.drop_v15_settings();
        self.bake_flip_y();
        self.bake_flat_shading()?;
        self.flip_back_face_vertex_data();
        let mut whitened = 0;
        for face in &mut self.model.faces {
            let material = &self.model.materials[face.material.get()];
            if material.side == Side::Back {
                face.reverse();
                // Unlike negation, subtracting from 0 gives no -0.
                face.corners.iter_mut().for_each(|corner| corner.normal = corner.normal.map(|c| 0.0 - c));
            }
            for corner in face.corners.iter_mut().filter(|_| !material.vertex_colors) {
                whitened += usize::from(std::mem::replace(&mut corner.color, [255; 4]) != [255; 4]);
            }
        }
        self.report.push(
            Code::MetadataDropped
                .found("a vertex colour that its material does not show was dropped")
                .times(whitened),
        );
        self.change(
            Code::WindingReversed,
            "triangles were flipped, since only their backs were drawn, in",
            |material| material.side == Side::Back && std::mem::take(&mut material.side) == Side::Back,
        );
        self.change(Code::MaterialChanged, "the blend mode became plain blending in", |material| {
            match std::mem::take(&mut material.blending) {
                Blending::Normal => false,
                Blending::None => std::mem::take(&mut material.transparent),
                _ => true,
            }
        });
        // After the blend mode, whose `None` would make the material opaque again.
        self.change(Code::MaterialApproximated, "hidden materials became fully transparent", |material| {
            let is_hidden = !std::mem::replace(&mut material.visible, true);
            if is_hidden {
                (material.transparent, material.opacity) = (true, 0.0);
            }
            is_hidden
        });
        Ok(())
    }

    /// Tangent frames and morphs follow the normals of the faces that show only their backs, which are negated.
    fn flip_back_face_vertex_data(&mut self) {
        let model = &mut *self.model;
        let backs = model.faces.iter().filter(|face| model.materials[face.material.get()].side == Side::Back);
        let flipped: foldhash::HashSet<_> =
            backs.flat_map(|face| face.corners.map(|corner| corner.vertex)).collect();
        for (vertex, [.., handedness]) in model.vertex_data.tangents.iter_mut() {
            if flipped.contains(&vertex) {
                *handedness *= -1.0;
            }
        }
        for (vertex, offset) in model.morphs.iter_mut().flat_map(|morph| morph.offsets.iter_mut()) {
            if flipped.contains(&vertex) {
                offset.normal = offset.normal.map(|c| 0.0 - c);
            }
        }
    }

    pub(super) fn drop_v15_settings(&mut self) {
        self.change(Code::MaterialChanged, "the shadow side was dropped from", |material| {
            material.shadow_side.take().is_some()
        });
        self.change(Code::MetadataDropped, "the skinning hint was dropped from", |material| {
            !std::mem::replace(&mut material.skinning, true)
        });
        self.change(Code::MaterialApproximated, "materials that ignore lights became unlit", |material| {
            std::mem::take(&mut material.ignore_lights)
                && std::mem::take(&mut material.shader) != Shader::Basic
        });
    }

    pub(super) fn bake_flat_shading(&mut self) -> Step {
        let model = &mut *self.model;
        if !model.materials.iter().any(|material| material.flat_shading) {
            return Ok(());
        }
        for face in model.faces.iter_mut().filter(|face| model.materials[face.material.get()].flat_shading) {
            face.corners.iter_mut().for_each(|corner| corner.normal = [0.0; 3]);
        }
        model.materials.iter_mut().for_each(|material| material.flat_shading = false);
        crate::fill_normals(model, self.report)
    }

    /// Applies an edit to every material, and reports those for which it returns true.
    pub(super) fn change(&mut self, code: Code, what: &str, edit: impl Fn(&mut Material) -> bool) {
        let materials = self.model.materials.iter_mut().enumerate();
        let changed: Vec<_> = materials
            .filter_map(|(i, material)| edit(material).then(|| (i, label(&material.name, "material", i))))
            .collect();
        if let Some((first, _)) = changed.first() {
            self.report.push(
                code.found(what)
                    .at(format!("material[{first}]"))
                    .naming(changed.iter().map(|(_, name)| name)),
            );
        }
    }
}
