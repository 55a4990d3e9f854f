//! `CreateFromSDKMESH` with `ModelLoader_Clockwise | ModelLoader_IncludeBones`, and the SDKMESH sample player.

use super::bytes::Bytes;
use super::{Bone, Device, Elements, Folder, Material, Mesh, Model, Thrown, Triangle, Vertex, require};
use glam::{Mat4, Quat, Vec4};

const RECORD_BYTES: [usize; 6] = [288, 32, 224, 144, 184, 1256];

impl Device {
    pub(crate) fn load_sdkmesh(&mut self, file: &[u8], folder: &Folder) -> Result<Model, Thrown> {
        let file = Bytes(file);
        let tables: [Vec<Bytes>; 6] = std::array::from_fn(|table| {
            let (count, start) = (file.at(32 + 4 * table).u32(), file.at(56 + 8 * table).u64());
            (0..count).map(|i| file.at(start + i * RECORD_BYTES[table])).collect()
        });
        let [vertex_buffers, index_buffers, meshes, subsets, frames, materials] = tables;
        let header_bytes = 104 + 288 * vertex_buffers.len() + 32 * index_buffers.len();
        require(file.at(0).u64() == 101 && file.at(8).u64() == header_bytes, "a wrong header")?;
        require(!meshes.is_empty() && !materials.is_empty(), "an empty table")?;

        let mut model = Model { bones: frames.iter().copied().map(bone).collect(), ..Model::default() };
        for (i, world) in model.world(&model.locals()).into_iter().enumerate() {
            model.bones[i].inverse_bind = world.inverse();
        }
        for (m, stored) in meshes.into_iter().enumerate() {
            let list = |count: usize, offset: usize| -> Vec<usize> {
                let start = stored.at(offset).u64();
                (0..stored.at(count).u32()).map(|i| file.at(start + 4 * i).u32()).collect()
            };
            let bone = frames.iter().position(|frame| frame.at(100).link() == Some(m));
            let mut mesh = Mesh { triangles: Vec::new(), bone, influences: list(176, 216) };
            let (has, vertices) = vertices(file, vertex_buffers[stored.at(104).u32()])?;
            let index_buffer = index_buffers[stored.at(168).u32()];
            let (is_wide, indices) = (index_buffer.at(16).u32() == 1, file.at(index_buffer.at(24).u64()));
            let index = |k: usize| if is_wide { indices.at(4 * k).u32() } else { indices.at(2 * k).u16() };
            for subset in list(172, 208).into_iter().map(|subset| subsets[subset]) {
                require(subset.at(104).u32() == 0, "only triangle lists are played here")?;
                let effect = self.effect(&material(materials[subset.at(100).u32()]), has, folder)?;
                let [first, count, base] = [112, 120, 128].map(|offset| subset.at(offset).u64());
                // Clockwise triangles are culled.
                for k in (first..first + count).step_by(3) {
                    let corners = [k, k + 1, k + 2].map(|k| vertices[base + index(k)]);
                    mesh.triangles.push(Triangle { corners, effect: effect.clone() });
                }
            }
            model.meshes.push(mesh);
        }
        Ok(model)
    }
}

fn bone(mut frame: Bytes) -> Bone {
    let (name, [_mesh, _parent, child, sibling]) = (frame.text::<100>(), [(); 4].map(|()| frame.link()));
    Bone { name, child, sibling, local: frame.matrix(), inverse_bind: Mat4::ZERO }
}

fn material(stored: Bytes) -> Material {
    let mut diffuse = stored.at(1140).floats();
    if stored.at(1140).floats() == [0.0; 8] {
        diffuse = [1.0; 4];
    } else if diffuse[3] == 0.0 {
        diffuse[3] = 1.0;
    }
    Material { name: stored.at(0).text::<100>(), diffuse, texture: stored.at(360).text::<260>() }
}

/// The declaration ends at the first element that is out of place or not understood.
fn vertices(file: Bytes, header: Bytes) -> Result<(Elements, Vec<Vertex>), Thrown> {
    let (stride, data) = (header.at(16).u64(), file.at(header.at(280).u64()));
    let mut vertices = vec![Vertex::default(); header.at(0).u64()];
    let (mut usages, mut offset) = (Vec::new(), 0);
    for mut element in (0..32).map(|i| header.at(24 + 8 * i + 2)) {
        let (stated_offset, [kind, _, usage]) = (element.u16(), element.take());
        let (size, read): (usize, fn(&mut Vertex, &mut Bytes)) = match (usage, kind) {
            _ if stated_offset != offset => break,
            (0, 2) => (12, |vertex, bytes| vertex.position = bytes.floats::<3>().into()),
            (1, 8) => (4, |vertex, bytes| vertex.weights = bytes.take()),
            (2, 5) => (4, |vertex, bytes| vertex.indices = bytes.take()),
            (3, 2) => (12, |vertex, bytes| vertex.normal = bytes.floats::<3>().into()),
            (5, 1) => (8, |vertex, bytes| vertex.uv = bytes.floats()),
            (6, 2) => (12, |vertex, bytes| vertex.tangent = bytes.floats::<3>().into()),
            (10, 8) => (4, |vertex, bytes| vertex.color = bytes.take()),
            _ => break,
        };
        vertices
            .iter_mut()
            .enumerate()
            .for_each(|(i, vertex)| read(vertex, &mut data.at(i * stride + offset)));
        usages.push(usage);
        offset += size;
    }
    let has = |usage| usages.contains(&usage);
    require(has(0) && has(3) && has(5), "no position, normal or UV")?;
    Ok((Elements { weights: has(1) || has(2), color: has(10), tangent: has(6) }, vertices))
}

impl Model {
    /// The local matrices at a time in a clip file.
    pub(crate) fn play_sdkmesh(&self, file: &[u8], time: f32) -> Result<Vec<Mat4>, Thrown> {
        let (file, mut locals, mut is_bound) = (Bytes(file), self.locals(), false);
        let [version, kind, tracks, keys, rate] = [0, 8, 12, 16, 20].map(|offset| file.at(offset).u32());
        require((version, kind) == (101, 0) && tracks * keys * rate > 0, "a wrong clip header")?;
        let key = (rate as f32 * time) as usize % keys;
        for track in (0..tracks).map(|i| file.at(file.at(32).u64() + 112 * i)) {
            let name = track.at(0).text::<100>();
            let Some(bone) = self.bones.iter().position(|bone| bone.name.eq_ignore_ascii_case(&name)) else {
                continue;
            };
            let mut key = file.at(40 + track.at(104).u64() + 40 * key);
            let (translation, rotation, scale) =
                (key.floats::<3>(), Vec4::from(key.floats::<4>()), key.floats::<3>());
            let rotation = Mat4::from_quat(Quat::from_vec4(rotation.normalize_or(Vec4::W)));
            // It rotates before it scales.
            locals[bone] =
                Mat4::from_translation(translation.into()) * Mat4::from_scale(scale.into()) * rotation;
            is_bound = true;
        }
        require(is_bound, "no track names a bone").map(|()| locals)
    }
}
