//! Writing a mesh for each part. The last holds the skeleton, since the loader keeps only one.

use super::records::{
    Bone, Extents, Keyframe, MaterialConstants, NORMAL_SLOT, SkinVertex, Span, Submesh, TEXTURE_SLOTS, Vertex,
};
use crate::baking::{AnimatedBone, finite};
use crate::colors::Colors;
use crate::effect_names::{Layout, tags};
use crate::normal_maps;
use crate::record::{U16, U32, check_buffer, store};
use dmf_edit::{
    Batch, BatchOptions, BatchVertex, Binding, Target, check_fit, draw_batches, frame_times, weight_bytes,
};
use dmf_math::exact::{Affine, Animator, Bounds};
use dmf_types::{BoneIndex, Clip, Code, Diagnostic, IDENTITY, Material, Model, Shader, SideFile};
use zerocopy::{Immutable, IntoBytes};

/// The most materials, buffers, and vertices in one buffer that the loader takes.
const MAX_COUNT: usize = 65535;

/// Writes a CMO, and the textures that belong beside it. Their names start with `stem`.
///
/// # Errors
/// When the model has not been fitted to [`Target::Cmo`], or is beyond what DirectXTK loads.
pub fn write_cmo(model: &Model, stem: &str) -> Result<(Vec<u8>, Vec<SideFile>), Diagnostic> {
    check_fit(model, Target::Cmo)?;
    let model = &*model.without_stale();
    let mut options = BatchOptions::default();
    options.palette_size = usize::MAX;
    options.most_vertices = MAX_COUNT;
    options.rigid_parts = false;
    options.named_parts = true;
    let batches = draw_batches(model, &options)?;
    for (count, what) in [(model.materials.len(), "materials"), (batches.len(), "vertex buffers")] {
        if count > MAX_COUNT {
            let error = Code::TargetLimit.found(format!("the file would have {count} {what}"));
            return Err(error.expected(format!("at most {MAX_COUNT}, the limit of DirectXTK's CMO loader")));
        }
    }
    let textures = normal_maps::side_files(model, stem)?;
    let mut out = Stream(Vec::new());
    let has_weights = batches.iter().any(|batch| batch.binding != Binding::Still);
    let tags = tags(model, Layout { has_weights, has_colors: true });
    let mut is_used = vec![false; model.materials.len()];
    batches.iter().for_each(|batch| is_used[batch.material.get()] = true);
    let meshes: Vec<&[Batch]> = batches.chunk_by(|a, b| a.part == b.part).collect();
    out.count(meshes.len());
    for (m, batches) in meshes.iter().enumerate() {
        let is_last = m + 1 == meshes.len();
        out.name(batches[0].part.map_or("mesh", |part| model.part_name(&model.parts[part.get()])));
        let unused = (0..if is_last { is_used.len() } else { 0 }).filter(|&i| !is_used[i]);
        let mut materials: Vec<usize> =
            batches.iter().map(|batch| batch.material.get()).chain(unused).collect();
        materials.sort_unstable();
        materials.dedup();
        out.count(materials.len());
        materials.iter().for_each(|&i| out.material(&model.materials[i], &tags[i], &textures));
        out.put(&u8::from(is_last && !model.bones.is_empty()));
        out.geometry(model, batches, &materials)?;
    }
    if !model.bones.is_empty() {
        out.bones(model)?;
        out.count(model.clips.len());
        model.clips.iter().try_for_each(|clip| out.clip(model, clip))?;
    }
    Ok((out.0, textures))
}

fn vertex((from, tangent): (&BatchVertex, [f32; 4])) -> Vertex {
    let (position, normal, uv) = (store(from.position), store(from.normal), store(from.uv));
    Vertex { position, normal, tangent: store(tangent), color: from.color, uv }
}

fn skin_vertex(from: &BatchVertex, palette: &[BoneIndex]) -> SkinVertex {
    let bone = |i: usize| if from.weights[i] > 0.0 { palette[usize::from(from.slots[i])].0 } else { 0 };
    // The loader truncates to 255ths, so a weight must not lie even one bit below the one that it means.
    let weights = store(weight_bytes(from.weights).map(|byte| f32::from(byte) / 255.0));
    SkinVertex { bones: [0, 1, 2, 3].map(|i| bone(i).into()), weights }
}

fn extents(batches: &[Batch]) -> Extents {
    let points =
        batches.iter().flat_map(|batch| &batch.vertices).map(|vertex| vertex.position.map(f64::from));
    let bounds = Bounds::of(points).unwrap_or(Bounds::at([0.0; 3]));
    let [center, min, max] =
        [bounds.center(), bounds.min, bounds.max].map(|point| store(point.map(|c| c as f32)));
    Extents { center, radius: ((bounds.diagonal() / 2.0) as f32).into(), min, max }
}

struct Stream(Vec<u8>);

impl Stream {
    fn put(&mut self, record: &(impl IntoBytes + Immutable)) {
        self.0.extend(record.as_bytes());
    }

    fn count(&mut self, count: usize) {
        self.put(&U32::new(count as u32));
    }

    fn counted<T: IntoBytes + Immutable>(&mut self, records: impl Iterator<Item = T>) {
        let start = self.0.len();
        self.count(0);
        let count = records.map(|record| self.put(&record)).count() as u32;
        self.0[start..][..4].copy_from_slice(&count.to_le_bytes());
    }

    /// The loader reads up to the zero, whatever the count says.
    fn name(&mut self, name: &str) {
        self.counted(name.encode_utf16().chain([0]).map(U16::new));
    }

    /// `materials` are the mesh's own, as ascending indices into the model's.
    fn geometry(&mut self, model: &Model, batches: &[Batch], materials: &[usize]) -> Result<(), Diagnostic> {
        self.counted(batches.iter().zip(0u32..).map(|(batch, buffer)| Submesh {
            material: U32::new(materials.partition_point(|&i| i < batch.material.get()) as u32),
            index_buffer: buffer.into(),
            vertex_buffer: buffer.into(),
            first_index: U32::ZERO,
            triangles: U32::new((batch.indices.len() / 3) as u32),
        }));
        self.count(batches.len());
        for batch in batches {
            check_buffer(batch.indices.len() * size_of::<U16>())?;
            // A CMO's front faces are clockwise.
            self.counted(
                batch
                    .indices
                    .as_chunks()
                    .0
                    .iter()
                    .flat_map(|&[a, b, c]| [a, c, b])
                    .map(|i| U16::new(i as u16)),
            );
        }
        self.count(batches.len());
        for batch in batches {
            self.counted(batch.vertices.iter().zip(normal_maps::tangents(model, batch)).map(vertex));
        }
        self.count(batches.iter().filter(|batch| batch.binding != Binding::Still).count());
        for batch in batches {
            if let Binding::Skinned(palette) = &batch.binding {
                self.counted(batch.vertices.iter().map(|vertex| skin_vertex(vertex, palette)));
            }
        }
        self.put(&extents(batches));
        Ok(())
    }

    fn material(&mut self, material: &Material, tag: &str, textures: &[SideFile]) {
        let Colors { ambient, diffuse, specular, emissive, power } = Colors::of(material);
        self.name(&format!("{}{tag}", material.name));
        self.put(&MaterialConstants {
            ambient,
            diffuse,
            specular,
            power,
            emissive,
            uv_transform: store(IDENTITY),
        });
        self.name(match material.shader {
            Shader::Basic => "unlit.dgsl",
            Shader::Lambert => "lambert.dgsl",
            Shader::Phong => "phong.dgsl",
        });
        let mut slots = [None; TEXTURE_SLOTS];
        (slots[0], slots[NORMAL_SLOT]) = (material.texture, normal_maps::of(material));
        slots
            .into_iter()
            .for_each(|texture| self.name(texture.map_or("", |texture| &textures[texture.get()].name)));
    }

    fn bones(&mut self, model: &Model) -> Result<(), Diagnostic> {
        let animator = Animator::new(model)?;
        self.count(model.bones.len());
        for ((bone, inverse_bind), index) in
            model.bones.iter().zip(animator.inverse_binds()).zip((0..).map(BoneIndex))
        {
            self.name(&bone.name);
            self.put(&Bone {
                parent: bone.parent.map_or(-1, |parent| parent.0 as i32).into(),
                inverse_bind: store(finite(*inverse_bind, index)?),
                bind: store(finite(inverse_bind.inverse().unwrap_or(Affine::IDENTITY), index)?),
                local: store(finite(bone.transform.into(), index)?),
            });
        }
        Ok(())
    }

    fn clip(&mut self, model: &Model, clip: &Clip) -> Result<(), Diagnostic> {
        let (driven, mut keyframes) = (AnimatedBone::all(model, clip), Vec::new());
        let moving: Vec<&AnimatedBone> = driven.iter().filter(|bone| !bone.is_constant()).collect();
        let all: Vec<&AnimatedBone> = driven.iter().collect();
        for (frame, time) in frame_times(clip).map(|time| time.min(clip.duration)).enumerate() {
            for bone in if frame == 0 { &all } else { &moving } {
                let local = store(finite(bone.at(time).into(), bone.bone)?);
                keyframes.push(Keyframe { bone: bone.bone.0.into(), time: time.into(), local });
            }
        }
        self.name(&clip.name);
        self.put(&Span { start: 0.0.into(), end: clip.duration.into() });
        self.counted(keyframes.into_iter());
        Ok(())
    }
}
