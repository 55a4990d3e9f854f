//! The sample character: 1.7 m tall, facing +Z.

use super::paint::{self, Paint};
use super::shapes::{Sculptor, tidy};
use dmf::Model;
use dmf::types::*;
use glam::{DQuat, DVec3};
use std::f64::consts::TAU;

/// The name, the parent, and the place at rest. Each `.L` has a mirrored `.R`.
const JOINTS: [(&str, &str, [f64; 3]); 10] = [
    ("hips", "", [0.0, 0.58, 0.0]),
    ("chest", "hips", [0.0, 0.70, 0.0]),
    ("head", "chest", [0.0, 1.06, 0.0]),
    ("antenna", "head", [0.0, 1.48, 0.0]),
    ("arm.L", "chest", [0.28, 0.95, 0.0]),
    ("forearm.L", "arm.L", [0.28, 0.75, 0.0]),
    ("hand.L", "forearm.L", [0.28, 0.57, 0.0]),
    ("thigh.L", "hips", [0.11, 0.54, 0.0]),
    ("shin.L", "thigh.L", [0.11, 0.33, 0.0]),
    ("foot.L", "shin.L", [0.11, 0.12, 0.0]),
];
const SIDES: [(&str, f64); 2] = [(".L", 1.0), (".R", -1.0)];
const KEYS_A_SECOND: f64 = 20.0;

/// A textured, skinned robot with the clips `Walk` and `Wave`.
pub fn robot() -> Model {
    let mut model = Model::default();
    model.textures.push(Texture::new("robot", paint::atlas()));
    let mut material = Material::new("robot");
    (material.shader, material.texture) = (Shader::Lambert, Some(TextureIndex(0)));
    model.materials.push(material);
    add_bones(&mut model);
    add_surface(&mut model);
    model.clips = vec![walk(&model), wave(&model)];
    model
}

fn add_bones(model: &mut Model) {
    for (side, sign) in SIDES {
        for (name, parent, at) in JOINTS.into_iter().filter(|joint| sign > 0.0 || joint.0.ends_with(".L")) {
            let from = JOINTS.iter().find(|joint| joint.0 == parent).map_or([0.0; 3], |joint| joint.2);
            let offset = (DVec3::from(at) - DVec3::from(from)) * DVec3::new(sign, 1.0, 1.0);
            let parent = model.find_bone(&parent.replace(".L", side));
            model.push_bone(Bone::new(name.replace(".L", side), parent, Trs::at(tidy(offset.into()))));
        }
    }
}

fn add_surface(model: &mut Model) {
    let mut sculptor = Sculptor::new(model);
    sculptor.blob("head", [0.0, 1.28, 0.0], [0.29, 0.215, 0.22], 0.45, Paint::Face);
    sculptor.blob("chest", [0.0, 0.83, 0.0], [0.22, 0.21, 0.16], 0.5, Paint::Chest);
    sculptor.blob("hips", [0.0, 0.59, 0.0], [0.18, 0.075, 0.125], 0.6, Paint::Slate);
    sculptor.blob("antenna", [0.0, 1.66, 0.0], [0.04; 3], 1.0, Paint::Orange);
    sculptor.hose(["chest", "head"], [0.0, 1.0], 1.1, 0.06);
    sculptor.hose(["head", "antenna"], [0.0, 1.44], 1.64, 0.012);
    for (side, sign) in SIDES {
        let [arm, forearm, hand, thigh, shin, foot] =
            ["arm", "forearm", "hand", "thigh", "shin", "foot"].map(|name| format!("{name}{side}"));
        sculptor.blob("head", [0.29 * sign, 1.28, 0.0], [0.04, 0.08, 0.08], 1.0, Paint::Orange);
        sculptor.blob(&arm, [0.27 * sign, 0.95, 0.0], [0.07; 3], 1.0, Paint::Orange);
        sculptor.blob(&hand, [0.28 * sign, 0.52, 0.0], [0.065, 0.075, 0.07], 0.8, Paint::Teal);
        sculptor.blob(&foot, [0.11 * sign, 0.065, 0.035], [0.085, 0.065, 0.13], 0.55, Paint::Orange);
        sculptor.hose([&forearm, &arm], [0.28 * sign, 0.56], 0.94, 0.038);
        sculptor.hose([&shin, &thigh], [0.11 * sign, 0.09], 0.57, 0.048);
    }
}

/// Fills a looping clip from functions of its phase, which runs from 0 to 2π.
struct Choreographer<'a>(&'a Model, Clip);

impl Choreographer<'_> {
    fn track(&mut self, bone: &str, channel: Channel, value: impl Fn(f64) -> [f64; 4]) {
        let steps = (f64::from(self.1.duration) * KEYS_A_SECOND).round();
        let key = |step: u32| {
            let step = f64::from(step);
            Key { time: (step / KEYS_A_SECOND) as f32, value: tidy(value(TAU * step / steps)) }
        };
        let bone = self.0.find_bone(bone).expect("the robot has this bone");
        self.1.tracks.push(Track::new(bone, channel, (0..=steps as u32).map(key).collect()));
    }

    /// `angles` are radians about X, Y and Z, as one rotation vector.
    fn turn(&mut self, bone: &str, angles: impl Fn(f64) -> [f64; 3]) {
        self.track(bone, Channel::Rotation, |phase| DQuat::from_scaled_axis(angles(phase).into()).to_array());
    }
}

fn walk(model: &Model) -> Clip {
    let mut moves = Choreographer(model, Clip::new("Walk", 1.0));
    moves.track("hips", Channel::Position, |p| [0.0, 0.56 + 0.02 * (2.0 * p).cos(), 0.0, 0.0]);
    moves.turn("chest", |p| [0.06, 0.14 * p.sin(), 0.0]);
    moves.turn("head", |p| [0.03 * (2.0 * p).sin() - 0.04, -0.1 * p.sin(), 0.0]);
    moves.turn("antenna", |p| [0.3 * (2.0 * p - 1.0).sin(), 0.0, 0.0]);
    for (side, sign) in SIDES {
        let thigh = |p: f64| -0.5 * sign * p.sin() - 0.15;
        let knee = |p: f64| 0.1 + 0.9 * (0.5 + 0.5 * sign * (p + 0.4).cos()).powi(2);
        moves.turn(&format!("thigh{side}"), |p| [thigh(p), 0.0, 0.0]);
        moves.turn(&format!("shin{side}"), |p| [knee(p), 0.0, 0.0]);
        moves.turn(&format!("foot{side}"), |p| [-0.6 * (thigh(p) + knee(p)), 0.0, 0.0]);
        moves.turn(&format!("arm{side}"), |p| [0.6 * sign * p.sin(), 0.0, 0.15 * sign]);
        moves.turn(&format!("forearm{side}"), |p| [-0.55 + 0.3 * sign * p.sin(), 0.0, 0.0]);
    }
    moves.1
}

fn wave(model: &Model) -> Clip {
    let mut moves = Choreographer(model, Clip::new("Wave", 1.2));
    moves.turn("chest", |p| [0.0, 0.0, -0.05 + 0.03 * p.sin()]);
    moves.turn("head", |p| [0.0, 0.08 * p.cos(), -0.08 + 0.06 * p.sin()]);
    moves.turn("antenna", |p| [0.0, 0.0, 0.3 * (2.0 * p).sin()]);
    moves.turn("arm.R", |p| [0.0, 0.0, -1.75 - 0.1 * (2.0 * p).sin()]);
    moves.turn("forearm.R", |p| [0.0, 0.0, -0.75 - 0.45 * (2.0 * p - 0.6).sin()]);
    moves.turn("arm.L", |p| [0.0, 0.0, 0.25 + 0.04 * p.sin()]);
    moves.turn("forearm.L", |_| [-0.3, 0.0, 0.0]);
    moves.1
}
