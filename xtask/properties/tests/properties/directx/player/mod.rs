//! A stand-in for DirectXTK's loaders, effect factories, draw calls and sample animation players, with the
//! tutorial's flags. It shares no code with the product, and fails where the real one throws.

mod bytes;
mod cmo;
mod sdkmesh;

use glam::{Mat4, Vec3};
use std::collections::HashMap;
use std::sync::Arc;

pub(crate) type Thrown = String;
/// The files beside a model, by name.
pub(crate) type Folder<'a> = HashMap<&'a str, &'a Arc<[u8]>>;

/// The bone matrices that an effect holds.
const EFFECT_BONES: usize = 72;

fn require(holds: bool, message: &str) -> Result<(), Thrown> {
    if holds { Ok(()) } else { Err(message.into()) }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Factory {
    #[default]
    Stock,
    Dgsl,
}

/// The optional elements of a vertex buffer.
#[derive(Clone, Copy, Default)]
struct Elements {
    weights: bool,
    color: bool,
    tangent: bool,
}

#[derive(Debug)]
pub(crate) struct Effect {
    pub(crate) diffuse: [f32; 4],
    pub(crate) texture: Option<Arc<[u8]>>,
    pub(crate) is_skinned: bool,
    pub(crate) shows_colors: bool,
}

struct Material {
    name: String,
    diffuse: [f32; 4],
    texture: String,
}

/// Keeps one effect for each material name, across all the models that it loads.
#[derive(Default)]
pub(crate) struct Device {
    factory: Factory,
    effects: HashMap<String, Arc<Effect>>,
}

impl Device {
    pub(crate) fn new(factory: Factory) -> Self {
        Self { factory, ..Self::default() }
    }

    /// A material's effect, and the check that making an input layout for it amounts to.
    fn effect(&mut self, material: &Material, has: Elements, folder: &Folder) -> Result<Arc<Effect>, Thrown> {
        let is_dgsl = self.factory == Factory::Dgsl;
        if material.name.is_empty() || !self.effects.contains_key(&material.name) {
            let texture = folder.get(&*material.texture).map(|&bytes| bytes.clone());
            require(texture.is_some() || material.texture.is_empty(), "a texture is missing")?;
            let shows_colors = has.color && (is_dgsl || !has.weights);
            let effect = Effect { diffuse: material.diffuse, texture, is_skinned: has.weights, shows_colors };
            self.effects.insert(material.name.clone(), effect.into());
        }
        let effect = self.effects[&material.name].clone();
        require(has.weights || !effect.is_skinned, "the input layout lacks weights")?;
        require(has.color || !effect.shows_colors, "the input layout lacks a colour")?;
        require(has.tangent || !is_dgsl, "the input layout lacks a tangent")?;
        Ok(effect)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Vertex {
    pub(crate) position: Vec3,
    pub(crate) normal: Vec3,
    pub(crate) tangent: Vec3,
    pub(crate) uv: [f32; 2],
    pub(crate) color: [u8; 4],
    indices: [u8; 4],
    weights: [u8; 4],
}

/// Its corners run counter-clockwise on the side that is not culled.
#[derive(Debug)]
pub(crate) struct Triangle {
    pub(crate) corners: [Vertex; 3],
    pub(crate) effect: Arc<Effect>,
}

#[derive(Default)]
struct Mesh {
    triangles: Vec<Triangle>,
    bone: Option<usize>,
    influences: Vec<usize>,
}

struct Bone {
    name: String,
    child: Option<usize>,
    sibling: Option<usize>,
    local: Mat4,
    inverse_bind: Mat4,
}

#[derive(Default)]
pub(crate) struct Model {
    meshes: Vec<Mesh>,
    bones: Vec<Bone>,
    clips: Vec<cmo::Clip>,
}

impl Model {
    pub(crate) fn locals(&self) -> Vec<Mat4> {
        self.bones.iter().map(|bone| bone.local).collect()
    }

    /// Follows the child and sibling links from bone 0. A bone that they miss keeps the zero matrix.
    fn world(&self, locals: &[Mat4]) -> Vec<Mat4> {
        let (mut world, mut stack) = (vec![Mat4::ZERO; locals.len()], vec![(Some(0), Mat4::IDENTITY)]);
        while let Some((link, parent_world)) = stack.pop() {
            if let Some(i) = link.filter(|&i| i < locals.len()) {
                world[i] = parent_world * locals[i];
                stack.extend([(self.bones[i].sibling, parent_world), (self.bones[i].child, world[i])]);
            }
        }
        world
    }

    /// `Draw` without bones.
    pub(crate) fn draw(&self) -> Vec<Triangle> {
        self.draw_with(|_, _, _| Mat4::IDENTITY)
    }

    /// `Draw` with the world matrices of these local ones.
    pub(crate) fn draw_rigid(&self, locals: &[Mat4]) -> Vec<Triangle> {
        let world = self.world(locals);
        self.draw_with(|mesh, _, _| mesh.bone.map_or(Mat4::IDENTITY, |bone| world[bone]))
    }

    /// `DrawSkinned` with the matrices that the sample players make of these local ones.
    pub(crate) fn draw_skinned(&self, locals: &[Mat4]) -> Result<Vec<Triangle>, Thrown> {
        let world = self.world(locals);
        let all: Vec<Mat4> =
            world.iter().zip(&self.bones).map(|(&matrix, bone)| matrix * bone.inverse_bind).collect();
        for mesh in
            self.meshes.iter().filter(|mesh| mesh.triangles.iter().any(|triangle| triangle.effect.is_skinned))
        {
            let count = if mesh.influences.is_empty() { all.len() } else { mesh.influences.len() };
            require(count <= EFFECT_BONES, "too many bones for the effect")?;
        }
        Ok(self.draw_with(|mesh, effect, vertex| {
            if !effect.is_skinned {
                return mesh.bone.map_or(Mat4::IDENTITY, |bone| all[bone]);
            }
            let bone = |index: usize| if mesh.influences.is_empty() { index } else { mesh.influences[index] };
            let weighted =
                |i: usize| all[bone(vertex.indices[i].into())] * (f32::from(vertex.weights[i]) / 255.0);
            weighted(0) + weighted(1) + weighted(2) + weighted(3)
        }))
    }

    fn draw_with(&self, matrix: impl Fn(&Mesh, &Effect, &Vertex) -> Mat4) -> Vec<Triangle> {
        let transform = |mesh, Triangle { corners, effect }: &Triangle| {
            let corners = corners.map(|vertex| {
                let matrix = matrix(mesh, effect, &vertex);
                let position = (matrix * vertex.position.extend(1.0)).truncate();
                Vertex { position, normal: (matrix * vertex.normal.extend(0.0)).truncate(), ..vertex }
            });
            Triangle { corners, effect: effect.clone() }
        };
        self.meshes
            .iter()
            .flat_map(|mesh| mesh.triangles.iter().map(move |triangle| transform(mesh, triangle)))
            .collect()
    }
}
