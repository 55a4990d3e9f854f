//! Small valid models that are awkward in every way that real files are.

use dmf::Model;
use dmf::math::exact::Affine;
use dmf::types::*;
use fastrand::Rng;
use glam::{Quat, Vec4};

/// The model of one seed.
pub fn random(seed: u64) -> Model {
    let (mut dice, mut model) = (Dice(Rng::with_seed(seed)), Model::default());
    model.textures = dice.list(2, Dice::texture);
    model.materials = (0..dice.0.usize(1..4)).map(|_| dice.material(model.textures.len())).collect();
    model.bones = dice.bones();
    let bones = model.bones.len();
    model.vertices = (0..dice.0.usize(3..12)).map(|_| dice.vertex(bones)).collect();
    model.faces = (0..dice.0.usize(1..10)).map(|_| dice.face(&model)).collect();
    if bones > 0 {
        model.clips = dice.list(3, |dice| dice.clip(bones));
    }
    model
}

struct Dice(Rng);

impl Dice {
    fn one_in(&mut self, count: u32) -> bool {
        self.0.u32(..count) == 0
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.usize(..choices.len())]
    }

    fn list<T>(&mut self, most: usize, mut item: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..self.0.usize(..=most)).map(|_| item(self)).collect()
    }

    /// Each from -1 to 1.
    fn signed<const N: usize>(&mut self) -> [f32; N] {
        [(); N].map(|()| 2.0 * self.0.f32() - 1.0)
    }

    fn color(&mut self) -> [f32; 3] {
        self.signed().map(f32::abs)
    }

    fn name(&mut self) -> String {
        let long = "a name that is far too long for a field of Dash";
        self.pick(&["", "hip", "Hip", "左腕", "骨の名前はとても長くて入りません", long, "a/../b.c", "\"\\\n"])
            .into()
    }

    fn texture(&mut self) -> Texture {
        let image =
            super::png(self.0.u32(1..4), self.0.u32(1..4), |_| [(); 4].map(|()| self.pick(&[0, 0, 77, 255])));
        let (mut texture, wraps) =
            (Texture::new(self.name(), image), [Wrap::Repeat, Wrap::Clamp, Wrap::Mirror]);
        (texture.flip_y, texture.wrap_s, texture.wrap_t) =
            (self.0.bool(), self.pick(&wraps), self.pick(&wraps));
        texture
    }

    fn material(&mut self, textures: usize) -> Material {
        let mut look = Material::new(self.name());
        look.shader = self.pick(&[Shader::Basic, Shader::Lambert, Shader::Phong]);
        look.texture = Some(self.0.usize(..=textures)).filter(|&i| i < textures).map(TextureIndex::new);
        (look.color, look.vertex_colors) = (self.color(), self.0.bool());
        if self.0.bool() {
            (look.transparent, look.opacity, look.side) =
                (self.0.bool(), self.0.f32(), self.pick(&[Side::Front, Side::Back, Side::Double]));
            (look.specular, look.emissive, look.shininess) =
                (self.color(), self.color(), 100.0 * self.0.f32());
        }
        if self.one_in(4) {
            (look.visible, look.flat_shading, look.alpha_test) =
                (!self.one_in(4), self.0.bool(), self.pick(&[0.0, 0.5]));
            look.blending = self.pick(&[
                Blending::None,
                Blending::Normal,
                Blending::Additive,
                Blending::Multiply,
                Blending::Custom,
            ]);
        }
        look
    }

    fn trs(&mut self) -> Trs {
        let rotation = Quat::from_vec4(Vec4::from(self.signed()).normalize_or(Vec4::W)).to_array();
        let scale = match self.0.u32(..8) {
            0 | 1 => self.signed().map(|c: f32| 1.0 + 0.5 * c),
            2 => [1.0, -1.0, 1.0],
            _ => [1.0; 3],
        };
        Trs { position: self.signed(), rotation, scale }
    }

    /// One that may be sheared.
    fn matrix(&mut self) -> Matrix {
        (Affine::from(self.trs()) * Affine::from(self.trs())).to_matrix()
    }

    /// A forest in any order.
    fn bones(&mut self) -> Vec<Bone> {
        let mut order: Vec<usize> = (0..self.0.usize(..8)).collect();
        self.0.shuffle(&mut order);
        let (mut bones, has_binds) = (vec![Bone::new("", None, Trs::IDENTITY); order.len()], self.0.bool());
        for (rank, &i) in order.iter().enumerate() {
            let parent = (rank > 0 && !self.one_in(6)).then(|| BoneIndex::new(self.pick(&order[..rank])));
            let transform = match self.0.u32(..20) {
                0..4 => Transform::Matrix(self.matrix()),
                4 => Trs { scale: [0.0; 3], ..self.trs() }.into(),
                _ => self.trs().into(),
            };
            bones[i] = Bone::new(self.name(), parent, transform);
            bones[i].inverse_bind = has_binds.then(|| self.matrix());
        }
        bones
    }

    fn vertex(&mut self, bones: usize) -> Vertex {
        let mut vertex = Vertex::still(self.signed());
        if bones > 0 && !self.one_in(10) {
            for slot in 0..self.0.usize(1..=4) {
                (vertex.bones[slot], vertex.weights[slot]) =
                    (BoneIndex::new(self.0.usize(..bones)), 0.05 + self.0.f32());
            }
        }
        vertex
    }

    fn face(&mut self, model: &Model) -> Face {
        let corners = [(); 3].map(|()| Corner {
            vertex: VertexIndex::new(self.0.usize(..model.vertices.len())),
            color: self.0.u32(..).to_le_bytes(),
            normal: if self.one_in(60) { [0.0; 3] } else { self.signed() },
            uv: self.signed(),
        });
        Face { material: MaterialIndex::new(self.0.usize(..model.materials.len())), corners }
    }

    fn clip(&mut self, bones: usize) -> Clip {
        let mut clip = Clip::new(self.name(), 0.0);
        for (bone, channel) in
            (0..bones).flat_map(|bone| Channel::ALL.map(|channel| (BoneIndex::new(bone), channel)))
        {
            if self.one_in(3) {
                clip.tracks.push(self.track(bone, channel));
            }
        }
        clip.duration = clip.last_key_time() + self.pick(&[0.0, 0.0, 0.5]);
        clip
    }

    fn track(&mut self, bone: BoneIndex, channel: Channel) -> Track {
        let mut time = 0.0;
        let key = |_| {
            time += self.pick(&[0.0, 0.1, 0.25, 0.25, 0.4]);
            Key { time, value: self.trs().get(channel) }
        };
        let mut track = Track::new(bone, channel, (0..4).map(key).collect());
        track.keys.truncate(self.0.usize(1..=4));
        let tangent = |dice: &mut Self| {
            if channel == Channel::Rotation { dice.signed() } else { dice.trs().get(Channel::Position) }
        };
        track.interpolation = match self.0.u32(..6) {
            0 => Interpolation::Step,
            1 => Interpolation::Cubic(
                track
                    .keys
                    .iter()
                    .map(|_| Tangents { arriving: tangent(self), leaving: tangent(self) })
                    .collect(),
            ),
            _ => Interpolation::Linear,
        };
        track
    }
}
