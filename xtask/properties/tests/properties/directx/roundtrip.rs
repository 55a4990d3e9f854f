//! Seeded awkward models, through the stock player.

use super::judge::{FORMATS, plays, write};
use super::player::{Device, Factory};
use dmf::types::{Bone, Channel, Key, Part, Track, Trs};
use dmf::{Code, Format, Model};
use proptest::prelude::ProptestConfig;
use xtask_fixtures::models::random;

/// Both formats hold weights in whole 255ths, and warn of any others.
fn with_byte_weights(mut model: Model) -> Model {
    for vertex in &mut model.vertices {
        *vertex = dmf::edit::Influences::default().vertex(vertex.position, vertex.influences());
        vertex.weights = dmf::edit::weight_bytes(vertex.weights).map(|byte| f32::from(byte) / 255.0);
    }
    model
}

/// Puts a chain of moving bones above the first, more than a CMO has room for.
fn add_controls(model: &mut Model) {
    for i in 0..75 {
        let scale = if i % 20 == 0 { [1.1, -1.1, 1.1] } else { [1.0; 3] };
        let rest = Trs { scale, ..Trs::at([0.01, 0.0, 0.02]) };
        let control = model.push_bone(Bone::new(format!("control{i}"), model.bones[0].parent, rest));
        model.bones[0].parent = Some(control);
        if let Some(clip) = model.clips.get_mut(i % 4) {
            let keys =
                [(0.0, 0.0), (clip.duration, 0.05)].map(|(time, z)| Key { time, value: [0.0, 0.0, z, 1.0] });
            clip.tracks.push(Track::new(control, Channel::Rotation, keys.into()));
        }
    }
}

#[test]
fn the_stock_player_draws_a_model_as_it_was_unless_that_is_told() {
    let cases = ProptestConfig::default().cases;
    let mut failures = Vec::new();
    for format in FORMATS {
        // All seeds share the devices, and so their effects, as a game's models do.
        let (mut devices, mut waived, mut folded) = ([Factory::Stock, Factory::Dgsl].map(Device::new), 0, 0);
        for seed in 0..cases {
            let mut model = with_byte_weights(random(seed.into()));
            if seed % 7 == 0 && !model.bones.is_empty() {
                add_controls(&mut model);
            }
            let half = model.faces.len() / 2;
            if seed % 3 == 0 {
                model.parts = vec![
                    Part::new("first", 0..half, None),
                    Part::new("second", half..model.faces.len(), None),
                ];
            }
            let written = write(&model, format);
            if written.report.has(Code::MotionApproximated) {
                waived += 1;
                continue;
            }
            folded += u32::from(written.report.has(Code::BonesFolded));
            if let Err(error) = plays(&mut devices[seed as usize % 2], &model, &written) {
                failures.push(format!("{format}, seed {seed}: {error}\n{}", written.report));
            }
        }
        assert!(waived <= cases / 50, "{format}: {waived} of {cases} seeds were waived");
        assert!(if format == Format::Cmo { folded >= cases / 10 } else { folded == 0 }, "{format}: {folded}");
    }
    assert!(
        failures.is_empty(),
        "{} seeds fail:\n{}",
        failures.len(),
        failures[..failures.len().min(5)].join("\n")
    );
}
