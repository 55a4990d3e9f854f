//! Opening and decoding one model, as Dash 2 and as GLB. Neither side decodes the image.

use super::{Contender, Tolerance, Workload};
use dmf::binary::v2::View;
use dmf::{Format, Limits, Model, Report};
use gltf::Gltf;
use gltf::animation::util::ReadOutputs;
use std::hint::black_box;
use xtask_fixtures::models::{repeated, robot};

const PEER: &str = "gltf crate";

pub(super) fn workloads() -> [Workload; 2] {
    let model = repeated(&robot(), 4);
    let file = |format| dmf::write(model.clone(), "", &dmf::SaveOptions::from(format)).unwrap().bytes;
    let (dmx, glb) = (file(Format::Dmx), file(Format::Glb));
    let workload = |name, ours, peer| {
        let memory = Contender::memory(2 * dmx.len());
        Workload::new(name, model.faces.len(), Tolerance::largest(1e-6), ours, vec![peer], memory)
    };
    [
        workload("file-open", open(dmx.clone()), peer_open(glb.clone())),
        workload("file-decode", decode(dmx.clone()), peer_decode(glb)),
    ]
}

/// Both count the triangles.
fn open(file: Vec<u8>) -> Contender {
    let run = move |count: &mut usize| *count = View::new(black_box(&file)).unwrap().faces().len();
    Contender::new("dmf", 0, run, |&count| vec![count as f32])
}

fn peer_open(file: Vec<u8>) -> Contender {
    let run = move |count: &mut usize| {
        // Through `Glb`, the buffer is borrowed and not copied.
        let document = Gltf::from_slice(&gltf::Glb::from_slice(&file).unwrap().json).unwrap();
        let primitives = document.meshes().flat_map(|mesh| mesh.primitives());
        *count = primitives.map(|primitive| primitive.indices().unwrap().count() / 3).sum();
    };
    Contender::new(PEER, 0, run, |&count| vec![count as f32])
}

/// Both give each corner's position.
fn decode(file: Vec<u8>) -> Contender {
    let run = move |model: &mut Model| {
        *model = View::new(&file).unwrap().decode(&Limits::default(), &mut Report::new()).unwrap()
    };
    Contender::new("dmf", Model::default(), run, |model| {
        model
            .faces
            .iter()
            .flat_map(|face| face.corners)
            .flat_map(|corner| model.vertices[corner.vertex.get()].position)
            .collect()
    })
}

fn keep<T>(items: Option<impl Iterator<Item = T>>) -> Vec<T> {
    black_box(items.unwrap().collect())
}

fn peer_decode(file: Vec<u8>) -> Contender {
    let run = move |(positions, indices): &mut (Vec<[f32; 3]>, Vec<u32>)| {
        let glb = gltf::Glb::from_slice(&file).unwrap();
        let (document, buffer) = (Gltf::from_slice(&glb.json).unwrap(), |_: gltf::Buffer| glb.bin.as_deref());
        for primitive in document.meshes().flat_map(|mesh| mesh.primitives()) {
            let reader = primitive.reader(buffer);
            (*positions, *indices) =
                (keep(reader.read_positions()), keep(reader.read_indices().map(|all| all.into_u32())));
            keep(reader.read_normals());
            keep(reader.read_tex_coords(0).map(|all| all.into_f32()));
            keep(reader.read_joints(0).map(|all| all.into_u16()));
            keep(reader.read_weights(0).map(|all| all.into_f32()));
        }
        document.skins().for_each(|skin| drop(keep(skin.reader(buffer).read_inverse_bind_matrices())));
        for channel in document.animations().flat_map(|clip| clip.channels()) {
            let reader = channel.reader(buffer);
            keep(reader.read_inputs());
            match reader.read_outputs() {
                Some(ReadOutputs::Rotations(all)) => drop(keep(Some(all.into_f32()))),
                Some(ReadOutputs::Translations(all) | ReadOutputs::Scales(all)) => drop(keep(Some(all))),
                _ => {}
            }
        }
    };
    Contender::new(PEER, Default::default(), run, |(positions, indices)| {
        indices.iter().flat_map(|&i| positions[i as usize]).collect()
    })
}
