//! Writes, into the current folder, the files that the C interface's tests open and the results that Rust gets from them.
//!
//! Each argument is a further model for the test of DirectXTK's palettes.

mod directxtk;
mod script;

use anyhow::Result;
use dmf::edit::move_travel_to_root;
use dmf::types::{Channel, Event, Key, Node, Socket, Trs};
use dmf::{Limits, Model, Report, SaveOptions};
use std::fs;
use xtask_fixtures::models::{knight, robot};

fn main() -> Result<()> {
    let (mut hero, mut options) = (hero(), SaveOptions::default());
    options.pack.root_motion_bone = move_travel_to_root(&mut hero, &Limits::default(), &mut Report::new())?;
    let moves = save(moves(&hero), "moves.dmfpack")?;
    let hero = save_with(hero, "hero.dmfpack", &options)?;
    fs::write("example.txt", script::example(&hero)?)?;
    fs::write("script.txt", script::commands(&hero, &moves)?)?;
    save(knight(), "knight.dmfpack")?;
    for name in ["robot.dmf", "robot.dmx", "robot.dmf-bones", "robot.dmx-bones"] {
        save(robot(), name)?;
    }
    directxtk::write_cases(std::env::args_os().skip(1))
}

/// Writes a model without its side files, and returns the bytes.
fn save(model: Model, name: &str) -> Result<Vec<u8>> {
    save_with(model, name, &SaveOptions::default())
}

fn save_with(model: Model, name: &str, options: &SaveOptions) -> Result<Vec<u8>> {
    let bytes = dmf::write(model, name, options)?.bytes;
    fs::write(name, &bytes)?;
    Ok(bytes)
}

/// The robot with the socket `grip`, and the clip `Stride`, which walks one unit forward and has two footsteps.
fn hero() -> Model {
    let mut model = robot();
    let hand = model.find_bone("hand.R").map(Node::Bone);
    model.sockets.push(Socket::new("grip", hand, Trs::at([0.0, 0.0, 0.1])));
    let mut stride = model.clips[0].clone();
    stride.name = "Stride".into();
    stride.events = vec![Event::new(Event::LEFT_FOOTSTEP, 0.25), Event::new(Event::RIGHT_FOOTSTEP, 0.75)];
    let positions = stride.tracks.iter_mut().filter(|track| track.channel == Channel::Position);
    positions.flat_map(|track| &mut track.keys).for_each(|Key { time, value }| value[2] = *time);
    model.clips.push(stride);
    model
}

/// A further clip for the hero, with its skeleton alone: `Hurry`.
fn moves(hero: &Model) -> Model {
    let mut model = Model::default();
    (model.bones, model.clips) = (hero.bones.clone(), vec![hero.clips[0].clone()]);
    model.clips[0].name = "Hurry".into();
    model
}
