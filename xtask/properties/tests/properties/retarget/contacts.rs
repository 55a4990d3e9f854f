//! The corrections against the skin, and the warnings for what is still wrong.

use super::{bone_at, retargeted, skin_at, without_corrections};
use dmf::edit::{RetargetOptions, RetargetTuning, retarget};
use dmf::types::{Channel, Clip, Key, Track};
use dmf::{Code, Limit, Model, Report};
use glam::Vec3;
use xtask_fixtures::models::{lanky, lanky_with_contacts, robot};

fn source_of(clip: &str) -> Model {
    let mut source = lanky_with_contacts();
    source.clips.retain(|other| other.name == clip);
    source
}

/// The least value of a coordinate, over the vertices of one bone.
fn least(model: &Model, skin: &[Vec3], bone: &str, coordinate: impl Fn(Vec3) -> f32) -> f32 {
    let bone = model.find_bone(bone).unwrap();
    let of_bone = model.vertices.iter().zip(skin).filter(|(vertex, _)| vertex.bones[0] == bone);
    of_bone.map(|(_, &position)| coordinate(position)).fold(f32::INFINITY, f32::min)
}

#[test]
fn hands_meet_where_the_sources_do_and_a_miss_is_a_warning() {
    let gap = |model: &Model, time: f32| {
        let skin = skin_at(model, "Clap", time);
        least(model, &skin, "hand.L", |point| point.x) + least(model, &skin, "hand.R", |point| -point.x)
    };
    let (plain, report) = retargeted(&robot(), &source_of("Clap"), without_corrections());
    let warning = report.iter().find(|warning| warning.code == Code::RetargetFlawed).unwrap();
    assert!(gap(&plain, 0.5) > 0.15 && warning.names[..] == ["Clap"], "{warning}");
    assert!(warning.message.contains("the hands miss each other by 0."), "{warning}");

    let (corrected, report) = retargeted(&robot(), &source_of("Clap"), RetargetTuning::default());
    assert!(gap(&corrected, 0.5).abs() < 0.02 && report.is_empty(), "{}\n{report}", gap(&corrected, 0.5));
    // Away from the contact the pose is the source's, and the loop still closes.
    assert!((gap(&corrected, 0.0) - gap(&plain, 0.0)).abs() < 0.03);
    let [start, end] = [0.0, 1.0].map(|time| skin_at(&corrected, "Clap", time));
    assert!(start.iter().zip(end).all(|(start, end)| start.distance(end) < 1e-4));
    assert!(retargeted(&robot(), &source_of("Clap"), RetargetTuning::default()).0 == corrected);
}

#[test]
fn a_seat_is_on_the_floor_whether_or_not_the_source_has_a_skin() {
    let mut skinless = source_of("Sit");
    dmf::edit::remove_surface(&mut skinless);
    let (plain, report) = retargeted(&robot(), &source_of("Sit"), without_corrections());
    // The pelvis, and the upper half of each thigh.
    let is_seat = |[x, y, _]: [f32; 3]| x.abs() < 0.2 && (0.44..0.6).contains(&y);
    let seat = |model: &Model| {
        let skin = model.vertices.iter().zip(skin_at(model, "Sit", 0.5));
        skin.filter(|(vertex, _)| is_seat(vertex.position))
            .map(|(_, point)| point.y)
            .fold(f32::INFINITY, f32::min)
    };
    assert!(seat(&plain) > 0.03, "{}\n{report}", seat(&plain));
    for source in [source_of("Sit"), skinless] {
        let (model, report) = retargeted(&robot(), &source, RetargetTuning::default());
        let lowest = skin_at(&model, "Sit", 0.5).iter().map(|point| point.y).fold(f32::INFINITY, f32::min);
        assert!(
            seat(&model) < 0.01 && lowest > -0.01 && report.is_empty(),
            "{}, {lowest}\n{report}",
            seat(&model)
        );
    }
}

#[test]
fn arm_spacing_rotates_hanging_arms_sideways() {
    let angles = |arm_spacing: f32| {
        let mut tuning = without_corrections();
        tuning.arm_spacing = arm_spacing;
        let mut source = robot();
        source.clips.truncate(1);
        let (model, _) = retargeted(&lanky(), &source, tuning);
        ["l", "r"].map(|side| {
            let arm = bone_at(&model, &format!("lowerarm_{side}"), 0.0).w_axis
                - bone_at(&model, &format!("upperarm_{side}"), 0.0).w_axis;
            arm.x.abs().atan2(-arm.y).to_degrees()
        })
    };
    for (plain, spaced) in angles(0.0).into_iter().zip(angles(20.0)) {
        assert!((spaced - plain - 20.0).abs() < 0.5, "{plain} and {spaced}");
    }
}

#[test]
fn too_much_motion_to_correct_is_only_transferred_and_far_more_is_refused() {
    let mut options = RetargetOptions::default();
    options.limits = options.limits.with(Limit::Keys, 50_000);
    let retarget_for = |seconds: f32| {
        let (mut source, mut clip, mut report) = (lanky(), Clip::new("Long", seconds), Report::new());
        let keys = [0.0, seconds].map(|time| Key { time, value: [0.0, 1.12, time, 0.0] });
        clip.tracks.push(Track::new(source.find_bone("pelvis").unwrap(), Channel::Position, keys.into()));
        source.clips = vec![clip];
        retarget(&mut robot(), &source, "long", &options, &mut report).map(|_| report)
    };
    let report = retarget_for(10.0).unwrap();
    assert!(
        report
            .iter()
            .any(|warning| warning.code == Code::RetargetFlawed && warning.limit == Some(Limit::Keys))
    );
    assert_eq!(retarget_for(12_000.0).unwrap_err().limit, Some(Limit::Keys));
}
