//! One indexed primitive for each material, in a skinned mesh and a still one.

use super::buffer::{Builder, Usage};

use crate::schema::{Component, Mesh, Node, Primitive, Shape, Whole};
use dmf_edit::{Batch, BatchOptions, BatchVertex, Binding, draw_batches};
use dmf_math::color::to_linear;
use dmf_types::{BoneIndex, Diagnostic, Model};

pub(super) fn write(model: &Model, builder: &mut Builder) -> Result<(), Diagnostic> {
    let mut options = BatchOptions::default();
    (options.palette_size, options.most_vertices, options.rigid_parts) =
        (usize::MAX, u32::MAX as usize, false);
    let (mut skinned, mut still) = (Vec::new(), Vec::new());
    for batch in draw_batches(model, &options)? {
        let mut primitive = primitive(model, &batch, builder);
        if let Binding::Skinned(palette) = &batch.binding {
            add_influences(&mut primitive, &batch.vertices, palette, builder);
            skinned.push(primitive);
        } else {
            still.push(primitive);
        }
    }
    for (primitives, skin) in [(skinned, Some(Whole(0))), (still, None)] {
        if !primitives.is_empty() {
            let mesh = Some(Whole(builder.document.meshes.len()));
            builder.document.meshes.push(Mesh { primitives, ..Mesh::default() });
            builder.document.nodes.push(Node { mesh, skin, ..Node::default() });
        }
    }
    Ok(())
}

fn floats<const N: usize>(builder: &mut Builder, shape: Shape, all: impl Iterator<Item = [f32; N]>) -> Whole {
    builder.elements((Component::F32, shape), Usage::Vertices, all.flatten().flat_map(f32::to_le_bytes))
}

fn shorts(builder: &mut Builder, all: impl Iterator<Item = [u16; 4]>) -> Whole {
    builder.elements((Component::U16, Shape::Vec4), Usage::Vertices, all.flatten().flat_map(u16::to_le_bytes))
}

fn primitive(model: &Model, batch: &Batch, builder: &mut Builder) -> Primitive {
    let (material, vertices) = (&model.materials[batch.material.get()], batch.vertices.iter());
    let positions = floats(builder, Shape::Vec3, vertices.clone().map(|v| v.position));
    builder.bound(positions, vertices.clone().map(|v| v.position));
    let mut attributes = vec![
        ("POSITION", positions),
        ("NORMAL", floats(builder, Shape::Vec3, vertices.clone().map(|v| v.normal))),
    ];
    if material.texture.is_some() || vertices.clone().any(|v| v.uv != [0.0; 2]) {
        attributes.push(("TEXCOORD_0", floats(builder, Shape::Vec2, vertices.clone().map(|v| v.uv))));
    }
    if material.vertex_colors {
        let colors = shorts(builder, vertices.map(|v| linear_color(v.color)));
        builder.document.accessors[colors.0].normalized = true;
        attributes.push(("COLOR_0", colors));
    }
    // The largest index of a type is reserved.
    let component =
        if batch.vertices.len() <= usize::from(u16::MAX) { Component::U16 } else { Component::U32 };
    let bytes =
        batch.indices.iter().flat_map(|index| index.to_le_bytes().into_iter().take(component.bytes()));
    Primitive {
        attributes: attributes.into_iter().map(|(name, accessor)| (name.into(), accessor)).collect(),
        indices: Some(builder.elements((component, Shape::Scalar), Usage::Indices, bytes)),
        material: Some(Whole(batch.material.get())),
        ..Primitive::default()
    }
}

/// Sixteen bits keep every sRGB byte apart.
fn linear_color(color: [u8; 4]) -> [u16; 4] {
    let [red, green, blue, alpha] = color.map(|byte| f32::from(byte) / 255.0);
    [to_linear(red), to_linear(green), to_linear(blue), alpha].map(|share| (share * 65535.0).round() as u16)
}

fn add_influences(
    primitive: &mut Primitive,
    vertices: &[BatchVertex],
    palette: &[BoneIndex],
    builder: &mut Builder,
) {
    let joints = |v: &BatchVertex| {
        [0, 1, 2, 3].map(|i| if v.weights[i] > 0.0 { palette[usize::from(v.slots[i])].0 as u16 } else { 0 })
    };
    primitive.attributes.insert("JOINTS_0".into(), shorts(builder, vertices.iter().map(joints)));
    primitive
        .attributes
        .insert("WEIGHTS_0".into(), floats(builder, Shape::Vec4, vertices.iter().map(|v| v.weights)));
}
