//! `CreateFromCMO` with `ModelLoader_CounterClockwise | ModelLoader_IncludeBones`, and the CMO sample player.

use super::bytes::Bytes;
use super::{Bone, Device, Elements, Folder, Material, Mesh, Model, Thrown, Triangle, Vertex, require};
use glam::Mat4;

pub(super) struct Clip {
    name: String,
    start: f32,
    keyframes: Vec<(usize, f32, Mat4)>,
}

impl Device {
    pub(crate) fn load_cmo(&mut self, file: &[u8], folder: &Folder) -> Result<Model, Thrown> {
        let (bytes, mut model) = (&mut Bytes(file), Model::default());
        let meshes = bytes.u32();
        require(meshes > 0, "no meshes")?;
        for later in (0..meshes).rev() {
            bytes.wide_text();
            let (materials, [has_skeleton]) = (bytes.list(material), bytes.take());
            let submeshes = bytes.list(|bytes| [(); 5].map(|()| bytes.u32()));
            let indices = bytes.list(|bytes| bytes.list(Bytes::u16));
            let mut buffers = bytes.list(|bytes| bytes.list(vertex));
            let skins = bytes.list(|bytes| bytes.list(skin_vertex));
            bytes.floats::<10>();
            require(
                !submeshes.is_empty() && buffers.iter().all(|buffer| !buffer.is_empty()),
                "an empty mesh",
            )?;
            let matches = skins.iter().map(Vec::len).eq(buffers.iter().map(Vec::len));
            require(skins.is_empty() || matches, "skin buffers do not match")?;
            for (vertex, skin) in buffers.iter_mut().flatten().zip(skins.iter().flatten()) {
                (vertex.indices, vertex.weights) = *skin;
            }
            let (has, mut mesh) =
                (Elements { weights: !skins.is_empty(), color: true, tangent: true }, Mesh::default());
            for [material, index_buffer, buffer, first, count] in submeshes {
                let (material, uv_transform) = &materials[material];
                let effect = self.effect(material, has, folder)?;
                let corner = |index: usize| {
                    let vertex @ Vertex { uv: [u, v], .. } = buffers[buffer][index];
                    let uv = *uv_transform * glam::vec4(u, v, 0.0, 1.0);
                    Vertex { uv: [uv.x, uv.y], ..vertex }
                };
                // Counter-clockwise triangles are culled.
                for &[a, b, c] in indices[index_buffer][first..][..3 * count].as_chunks().0 {
                    mesh.triangles.push(Triangle { corners: [a, c, b].map(corner), effect: effect.clone() });
                }
            }
            model.meshes.push(mesh);
            if has_skeleton != 0 {
                require(later == 0, "a skeleton before the last mesh")?;
                model.bones = bones(bytes)?;
                model.clips = bytes.list(clip);
            }
        }
        Ok(model)
    }
}

fn material(bytes: &mut Bytes) -> (Material, Mat4) {
    let (name, _ambient, diffuse) = (bytes.wide_text(), bytes.floats::<4>(), bytes.floats());
    let (_highlight_and_emission, uv_transform, _shader) =
        (bytes.floats::<9>(), bytes.matrix(), bytes.wide_text());
    let [texture, ..] = [(); 8].map(|()| bytes.wide_text());
    (Material { name, diffuse, texture }, uv_transform)
}

fn vertex(bytes: &mut Bytes) -> Vertex {
    let [position, normal, tangent] = [(); 3].map(|()| bytes.floats::<3>().into());
    let (_handedness, color, uv) = (bytes.floats::<1>(), bytes.take(), bytes.floats());
    Vertex { position, normal, tangent, color, uv, ..Vertex::default() }
}

/// Indices and weights are both cut to 8 bits.
fn skin_vertex(bytes: &mut Bytes) -> ([u8; 4], [u8; 4]) {
    ([(); 4].map(|()| bytes.u32() as u8), bytes.floats().map(|weight| (255.0 * weight) as u8))
}

fn bones(bytes: &mut Bytes) -> Result<Vec<Bone>, Thrown> {
    let read = |bytes: &mut Bytes| {
        let (name, parent) = (bytes.wide_text(), bytes.link());
        let [inverse_bind, _bind, local] = [(); 3].map(|()| bytes.matrix());
        (Bone { name, child: None, sibling: None, local, inverse_bind }, parent)
    };
    let (mut bones, parents): (Vec<Bone>, Vec<_>) = bytes.list(read).into_iter().unzip();
    require(parents.first() == Some(&None), "bone 0 is no root")?;
    for (i, bone) in bones.iter_mut().enumerate() {
        bone.child = parents.iter().position(|&parent| parent == Some(i));
        bone.sibling = (i + 1..parents.len()).find(|&later| parents[later] == parents[i]);
    }
    Ok(bones)
}

fn clip(bytes: &mut Bytes) -> Clip {
    let (name, [start, _end]) = (bytes.wide_text(), bytes.floats());
    Clip { name, start, keyframes: bytes.list(|bytes| (bytes.u32(), bytes.floats::<1>()[0], bytes.matrix())) }
}

impl Model {
    /// The local matrices at a time in the first clip of this name.
    pub(crate) fn play_cmo(&self, name: &str, time: f32) -> Result<Vec<Mat4>, Thrown> {
        let is_met = |clip: &&Clip| clip.keyframes.is_empty() || clip.name.eq_ignore_ascii_case(name);
        let clip = self.clips.iter().find(is_met).ok_or("no such clip")?;
        require(!clip.keyframes.is_empty(), "a clip has no keyframes")?;
        let mut locals = self.locals();
        for &(bone, _, local) in clip.keyframes.iter().take_while(|key| time >= clip.start && key.1 <= time) {
            locals[bone] = local;
        }
        Ok(locals)
    }
}
