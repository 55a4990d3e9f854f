//! Diagnostics about materials, vertices and triangles.

use super::Checker;
use crate::{BoneIndex, Code, MaterialIndex, Topic, Vertex};
use alloc::{format, string::String};

/// Four weights rounded to 8 bits can miss 1 by 2/255.
const WEIGHT_SUM_TOLERANCE: f32 = 0.01;

impl Checker<'_> {
    pub(super) fn materials(&mut self) {
        for (i, material) in self.model.materials.iter().enumerate() {
            self.about(Topic::Material(MaterialIndex::new(i)));
            let path = |field: &'static str| move || format!("material[{i}].{field}");
            if let Some(texture) = material.texture {
                self.index("texture", texture.0, self.model.textures.len(), path("map"));
            }
            let fields: [(&str, &[f32], f32); 7] = [
                ("color", &material.color, 1.0),
                ("specular", &material.specular, 1.0),
                ("emissive", &material.emissive, 1.0),
                ("opacity", &[material.opacity], 1.0),
                ("alphaTest", &[material.alpha_test], f32::INFINITY),
                ("shininess", &[material.shininess], f32::INFINITY),
                ("emissiveIntensity", &[material.emissive_intensity], f32::INFINITY),
            ];
            for (field, numbers, max) in fields {
                self.in_range(numbers, max, path(field));
            }
        }
    }

    pub(super) fn vertices(&mut self) {
        self.about(Topic::Surface);
        for (i, vertex) in self.model.vertices.iter().enumerate() {
            let path = |field: &'static str| move || format!("vertex[{i}].{field}");
            self.finite(&vertex.position, path("position"));
            if self.finite(&vertex.weights, path("skinWeight")) {
                self.weights(vertex, path("skinIndex"), path("skinWeight"));
            }
        }
    }

    fn weights(
        &mut self,
        vertex: &Vertex,
        bones_path: impl Fn() -> String,
        weights_path: impl Fn() -> String,
    ) {
        let bone_count = self.model.bones.len();
        for (bone, weight) in vertex.bones.into_iter().zip(vertex.weights) {
            if weight < 0.0 {
                self.report.push_with(Code::WeightNegative, |code| {
                    code.found(format!("a bone weight is {weight}")).at(weights_path())
                });
            }
            if bone == BoneIndex::STILL || bone.get() < bone_count || (bone.0 == 0 && weight <= 0.0) {
                continue;
            }
            if weight > 0.0 && bone_count > 0 {
                self.index("bone", bone.0, bone_count, &bones_path);
            } else {
                self.report.push_with(Code::WeightWithoutBone, |code| {
                    code.found(format!("a weight of {weight} is given to bone {bone}, which does not exist"))
                        .at(bones_path())
                });
            }
        }
        let sum: f32 = vertex.influences().map(|(_, weight)| weight).sum();
        if sum != 0.0 && (sum - 1.0).abs() > WEIGHT_SUM_TOLERANCE {
            self.report.push_with(Code::WeightSum, |code| {
                code.found(format!("the weights add up to {sum}"))
                    .at(weights_path())
                    .expected("1, or all zero")
            });
        }
    }

    pub(super) fn faces(&mut self) {
        self.about(Topic::Surface);
        for (i, face) in self.model.faces.iter().enumerate() {
            self.index("material", face.material.0, self.model.materials.len(), || {
                format!("face[{i}].material")
            });
            for (corner, name) in face.corners.iter().zip(['a', 'b', 'c']) {
                let path = |field: &'static str| move || format!("face[{i}].{name}.{field}");
                self.index("vertex", corner.vertex.0, self.model.vertices.len(), path("index"));
                self.finite(&corner.normal, path("normal"));
                self.finite(&corner.uv, path("uv"));
            }
        }
    }
}
