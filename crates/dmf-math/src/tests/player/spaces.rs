//! Blend spaces.

use super::*;
use crate::BlendSpace;

const LEFT: &str = Event::LEFT_FOOTSTEP;
const RIGHT: &str = Event::RIGHT_FOOTSTEP;

/// One uneven stride, which starts with the right foot.
pub(super) fn walk() -> Clip {
    with_events(sliding("walk", 1.0, [0.0, 1.0]), &[(RIGHT, 0.25), ("creak", 0.5), (LEFT, 0.875)])
}

/// Two strides.
pub(super) fn run() -> Clip {
    with_events(sliding("run", 1.5, [0.0, 1.0]), &[(LEFT, 0.0), (RIGHT, 0.375), (LEFT, 0.75), (RIGHT, 1.125)])
}

/// The clips are at 0, 1 and so on.
fn in_a_line(clips: impl IntoIterator<Item = Clip>) -> Player {
    let mut player = player_of(clips);
    let space = BlendSpace::line((0u8..).map(f32::from).zip(player.character().clips())).unwrap();
    player.play(&space, Play::looped()).unwrap();
    player
}

proptest! {
    #![proptest_config(seeded(40))]

    /// However the weights change, each footstep comes once, when all the clips put that foot down.
    #[test]
    fn feet_come_down_together_and_in_turn(positions in prop::collection::vec(0f32..1.0, 400), is_backwards: bool) {
        const FRAME: f32 = 1.0 / 64.0;
        let (mut player, mut steps) = (in_a_line([walk(), run()]), Vec::new());
        for position in positions {
            player.set_blend_position([position, 0.0]);
            for name in advance(&mut player, if is_backwards { -FRAME } else { FRAME }).into_iter().filter(|name| name != "creak") {
                for ActiveClip { clip, time, .. } in active_clips(&player, 0) {
                    let gap = |event: &Event| (time - event.time).rem_euclid(clip.duration()).min((event.time - time).rem_euclid(clip.duration()));
                    prop_assert!(clip.events.iter().any(|event| event.name == name && gap(event) < 2.0 * FRAME));
                }
                steps.push(name);
            }
        }
        // In 6.25 seconds, the walk alone would take 12 steps, and the run 16.
        prop_assert!((12..=16).contains(&steps.len()));
        prop_assert!(steps.iter().zip([RIGHT, LEFT].iter().cycle()).all(|(step, wanted)| step == wanted));
    }
}

#[test]
fn a_clip_with_all_the_weight_plays_at_its_own_speed_and_so_does_an_idle() {
    let mut player = in_a_line([sliding("idle", 8.0, [0.0; 2]), walk(), run()]);
    assert!(advance(&mut player, 3.0).is_empty());
    player.set_blend_position([1.0, 0.0]);
    for wanted in [0.125, 0.375, 0.625, 0.875] {
        advance(&mut player, 0.25);
        assert!((active_clips(&player, 0)[0].time - wanted).abs() < 1e-6);
    }
    player.set_blend_position([0.5, 0.0]);
    assert_eq!(advance(&mut player, 1.0), [RIGHT, "creak", LEFT]);
    assert_eq!(active_clips(&player, 0)[0].time, 5.0);
}

#[test]
fn clips_with_no_footsteps_start_and_end_together() {
    let mut player = in_a_line([sliding("long", 3.0, [0.0, 1.0]), sliding("short", 1.0, [0.0, 1.0])]);
    player.set_blend_position([0.5, 0.0]);
    advance(&mut player, 2.5);
    assert_eq!(active_clips(&player, 0).iter().map(|active| active.time).collect::<Vec<_>>(), [0.75, 0.25]);
}

#[test]
fn a_clip_with_the_steps_of_one_foot_is_kept_in_step_too() {
    let mut player = in_a_line([with_events(Clip::new("limp", 2.0), &[(RIGHT, 0.5)]), run()]);
    assert_eq!(active_clips(&player, 0)[0].time, 1.5, "the left foot is halfway between");
    assert_eq!(advance(&mut player, 1.0), [RIGHT]);
}

#[test]
fn a_plane_blends_the_three_clips_around_the_position() {
    let mut player = player_of([0.0, 4.0, 8.0, 100.0].map(|x| sliding("", 1.0, [x; 2])));
    let positions = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [3.0, 3.0]];
    let space = BlendSpace::plane(positions.into_iter().zip(player.character().clips())).unwrap();
    player.set_blend_position([0.25, 0.5]);
    player.play(&space, Play::looped()).unwrap();
    assert!((x_of(&player, TIP) - 5.0).abs() < 1e-6);
}

#[test]
fn a_space_needs_clips_at_different_finite_positions() {
    let player = player_of([walk(), run()]);
    for positions in [&[][..], &[1.0, 1.0], &[0.0, f32::NAN]] {
        assert!(BlendSpace::line(positions.iter().copied().zip(player.character().clips())).is_err());
    }
}
