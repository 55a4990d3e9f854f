//! Small files, written by hand.

use dmf::math::exact::{Affine, Animator};
use dmf::types::{IDENTITY, Matrix, Trs};
use dmf::{Error, Loaded, Model};
use std::collections::BTreeMap;

pub(crate) const NONE: u32 = u32::MAX;
pub(crate) const TRIANGLE: [[f32; 3]; 3] = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
pub(crate) const QUARTER_TURN: [f32; 4] =
    [0.0, 0.0, std::f32::consts::FRAC_1_SQRT_2, std::f32::consts::FRAC_1_SQRT_2];

pub(crate) fn floats(numbers: &[f32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

pub(crate) fn words(numbers: &[u32]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

fn longs(numbers: &[usize]) -> Vec<u8> {
    numbers.iter().flat_map(|&number| (number as u64).to_le_bytes()).collect()
}

fn padded(bytes: impl AsRef<[u8]>, length: usize) -> Vec<u8> {
    bytes.as_ref().iter().copied().chain(std::iter::repeat(0)).take(length).collect()
}

fn wide_name(name: &str) -> Vec<u8> {
    let units: Vec<u16> = name.encode_utf16().chain([0]).collect();
    words(&[units.len() as u32]).into_iter().chain(units.into_iter().flat_map(u16::to_le_bytes)).collect()
}

pub(crate) fn shift(x: f32) -> Matrix {
    Affine::from(Trs::at([x, 0.0, 0.0])).to_matrix()
}

/// One triangle with the normal +Z, which follows one bone.
#[derive(Clone)]
pub(crate) struct CmoMesh {
    pub(crate) name: &'static str,
    pub(crate) indices: [u16; 3],
    pub(crate) texture: &'static str,
    pub(crate) uv_transform: Matrix,
    pub(crate) bone: u32,
    /// The name, the parent, and the local and inverse bind matrices.
    pub(crate) bones: Vec<(&'static str, u32, Matrix, Matrix)>,
    /// The start and end of the one clip.
    pub(crate) span: [f32; 2],
    /// The bone, the time and the local matrix.
    pub(crate) keys: Vec<(u32, f32, Matrix)>,
}

impl CmoMesh {
    pub(crate) fn new() -> Self {
        let bones = vec![("root", NONE, IDENTITY, IDENTITY)];
        Self {
            name: "mesh",
            indices: [0, 1, 2],
            texture: "",
            uv_transform: IDENTITY,
            bone: 0,
            bones,
            span: [0.0, 1.0],
            keys: Vec::new(),
        }
    }

    fn bytes(&self) -> Vec<u8> {
        let constants =
            [floats(&[0.0; 4]), floats(&[0.2, 0.4, 0.6, 0.5]), floats(&[0.0; 9]), floats(&self.uv_transform)];
        let material = [
            wide_name("paint"),
            constants.concat(),
            wide_name("lambert.dgsl"),
            wide_name(self.texture),
            words(&[0; 7]),
        ];
        let vertex = |at: [f32; 3]| {
            [floats(&at), floats(&[0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 1.0]), vec![255; 4], floats(&[0.25, 0.125])]
                .concat()
        };
        let skin = [words(&[self.bone, 0, 0, 0]), floats(&[1.0, 0.0, 0.0, 0.0])].concat();
        let mut parts =
            vec![wide_name(self.name), words(&[1]), material.concat(), vec![1], words(&[1, 0, 0, 0, 0, 1])];
        parts.extend([
            words(&[1, 3]),
            self.indices.map(u16::to_le_bytes).concat(),
            words(&[1, 3]),
            TRIANGLE.map(vertex).concat(),
        ]);
        parts.extend([words(&[1, 3]), skin.repeat(3), floats(&[0.0; 10]), words(&[self.bones.len() as u32])]);
        for (name, parent, local, inverse_bind) in &self.bones {
            parts.extend([
                wide_name(name),
                words(&[*parent]),
                floats(inverse_bind),
                floats(&IDENTITY),
                floats(local),
            ]);
        }
        parts.extend([words(&[1]), wide_name("take"), floats(&self.span), words(&[self.keys.len() as u32])]);
        parts.extend(
            self.keys
                .iter()
                .flat_map(|(bone, time, local)| [words(&[*bone]), floats(&[*time]), floats(local)]),
        );
        parts.concat()
    }
}

pub(crate) fn cmo(meshes: &[CmoMesh]) -> Vec<u8> {
    words(&[meshes.len() as u32]).into_iter().chain(meshes.iter().flat_map(CmoMesh::bytes)).collect()
}

#[derive(Clone)]
pub(crate) struct Frame {
    pub(crate) name: &'static [u8],
    pub(crate) mesh: u32,
    /// The parent, the first child and the next sibling.
    pub(crate) links: [u32; 3],
    pub(crate) local: Matrix,
}

/// One mesh of one subset.
pub(crate) struct Sdkmesh {
    pub(crate) name: &'static [u8],
    pub(crate) version: u32,
    pub(crate) positions: Vec<[f32; 3]>,
    /// After the position, the same in every vertex: the usage, the type and the bytes.
    pub(crate) elements: Vec<(u8, u8, Vec<u8>)>,
    pub(crate) primitive: u32,
    pub(crate) indices: Vec<u32>,
    pub(crate) base_vertex: usize,
    pub(crate) frames: Vec<Frame>,
    pub(crate) influences: Vec<u32>,
}

impl Sdkmesh {
    /// A triangle, held by the child `hand` of the root `arm`. Each is one further along X.
    pub(crate) fn new() -> Self {
        let frames = vec![
            Frame { name: b"arm", mesh: NONE, links: [NONE, 1, NONE], local: shift(1.0) },
            Frame { name: b"hand", mesh: 0, links: [0, NONE, NONE], local: shift(1.0) },
        ];
        let (elements, influences) = (Vec::new(), Vec::new());
        Self {
            name: b"mesh",
            version: 101,
            positions: TRIANGLE.into(),
            elements,
            primitive: 0,
            indices: vec![0, 1, 2],
            base_vertex: 0,
            frames,
            influences,
        }
    }

    pub(crate) fn bytes(&self) -> Vec<u8> {
        let (mut declaration, mut rest) = (vec![0, 0, 0, 0, 2, 0, 0, 0], Vec::new());
        for (usage, kind, bytes) in &self.elements {
            declaration.extend([0, 0, 12 + rest.len() as u8, 0, *kind, 0, *usage, 0]);
            rest.extend(bytes);
        }
        declaration.extend([255, 0, 0, 0, 17, 0, 0, 0]);
        let vertices: Vec<u8> =
            self.positions.iter().flat_map(|at| [floats(at), rest.clone()].concat()).collect();
        let (count, influences) = (self.indices.len(), words(&self.influences));
        let sizes =
            [104, 288, 32, 224, 144, 184 * self.frames.len(), 1256, 4, influences.len(), vertices.len()];
        let end = |part: usize| sizes[..=part].iter().sum::<usize>();

        let mut parts =
            vec![words(&[self.version, 0]), longs(&[end(2), end(8) - end(2), vertices.len() + 4 * count])];
        parts
            .extend([words(&[1, 1, 1, 1, self.frames.len() as u32, 1]), longs(&[0, 1, 2, 3, 4, 5].map(end))]);
        parts.extend([
            longs(&[self.positions.len(), vertices.len(), 12 + rest.len()]),
            padded(declaration, 256),
            longs(&[end(8)]),
        ]);
        parts.push(longs(&[count, 4 * count, 1, end(9)]));
        parts.extend([
            padded(self.name, 100),
            padded([1], 72),
            words(&[1, self.influences.len() as u32]),
            vec![0; 28],
            longs(&[end(6), end(7)]),
        ]);
        let drawn = if self.primitive >= 9 { count / 32 } else { count };
        parts.extend([
            vec![0; 104],
            words(&[self.primitive, 0]),
            longs(&[0, drawn, self.base_vertex, self.positions.len()]),
        ]);
        for frame in &self.frames {
            parts.extend([
                padded(frame.name, 100),
                words(&[frame.mesh]),
                words(&frame.links),
                floats(&frame.local),
                words(&[NONE]),
            ]);
        }
        parts.extend([padded("paint", 1256), words(&[0]), influences, vertices, words(&self.indices)]);
        parts.concat()
    }

    pub(crate) fn read(&self, files: &[(&str, Vec<u8>)]) -> Result<Loaded, Error> {
        read(&self.bytes(), files)
    }
}

/// One track, at one key a second.
pub(crate) fn anim(frame: &str, is_absolute: bool, keys: &[Trs]) -> Vec<u8> {
    let header =
        [words(&[101, 0, is_absolute.into(), 1, keys.len() as u32, 1]), longs(&[112 + 40 * keys.len(), 40])];
    let keys = keys.iter().flat_map(|key| [floats(&key.position), floats(&key.rotation), floats(&key.scale)]);
    header.into_iter().chain([padded(frame, 104), longs(&[112])]).chain(keys).flatten().collect()
}

/// Reads the file `rig`, recognising its format.
pub(crate) fn read(bytes: &[u8], files: &[(&str, Vec<u8>)]) -> Result<Loaded, Error> {
    let files: BTreeMap<String, Vec<u8>> =
        files.iter().map(|(name, bytes)| ((*name).into(), bytes.clone())).collect();
    dmf::read(bytes, "rig.model", &files, &Default::default())
}

/// Where each corner is, to a thousandth, at a time in the first clip or else at rest.
pub(crate) fn corners(model: &Model, time: Option<f32>) -> Vec<[f32; 3]> {
    let posed: Vec<_> =
        Animator::new(model).unwrap().positions(time.map(|time| (&model.clips[0], time))).collect();
    let round = |c: f64| ((c * 1000.0).round() / 1000.0) as f32;
    model
        .faces
        .iter()
        .flat_map(|face| face.corners)
        .map(|corner| posed[corner.vertex.get()].map(round))
        .collect()
}

pub(crate) fn moved(x: f32) -> [[f32; 3]; 3] {
    TRIANGLE.map(|at| [at[0] + x, at[1], at[2]])
}
