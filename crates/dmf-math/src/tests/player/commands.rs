//! Random sequences of commands, against a model that counts time in whole ticks.

use super::*;
use crate::{Error, Mask};

/// Seconds. Sums of it are exact, so clocks land right on events and on the ends of clips.
const TICK: f32 = 1.0 / 64.0;
/// The mask of the layer above the base, by bone.
const MASK: [f32; 4] = [0.0, 0.25, 0.75, 1.0];

#[derive(Clone, Copy, Debug)]
enum Command {
    Play { layer: usize, clip: usize, is_looped: bool, speed: i8, fade_ticks: u8 },
    Stop { layer: usize, fade_ticks: u8 },
    SetSpeed { layer: usize, speed: i8 },
    Advance { ticks: i16 },
}

fn commands() -> impl Strategy<Value = Vec<Command>> {
    let (layer, speed, fade) = (0..2usize, -2..=2i8, 16..200u8);
    let play = (layer.clone(), 0..3usize, any::<bool>(), speed.clone(), fade.clone());
    let command = prop_oneof![
        8 => play.prop_map(|(layer, clip, is_looped, speed, fade_ticks)| Command::Play { layer, clip, is_looped, speed, fade_ticks }),
        1 => (layer.clone(), fade).prop_map(|(layer, fade_ticks)| Command::Stop { layer, fade_ticks }),
        2 => (layer, speed).prop_map(|(layer, speed)| Command::SetSpeed { layer, speed }),
        12 => (-2..=8i16).prop_map(|ticks| Command::Advance { ticks }),
        1 => (-100..200i16).prop_map(|ticks| Command::Advance { ticks }),
    ];
    prop::collection::vec(command, 1..120)
}

/// Three loops that are far apart, with events at both ends and two at one time.
fn model() -> Model {
    let mut model = chain();
    for (index, ticks) in [16u8, 24, 40].into_iter().enumerate() {
        let (duration, offset) = (f32::from(ticks) * TICK, index as f32 - 1.0);
        let mut clip = Clip::new("", duration);
        for (bone, channel) in (0..4).flat_map(|bone| Channel::ALL.map(|channel| (BoneIndex(bone), channel)))
        {
            let key = |quarter: u8| {
                let sway = [0.0, 0.01, 0.0, -0.01][usize::from(quarter % 4)];
                let value = match channel {
                    Channel::Position => [offset + sway, 1.0, sway, 0.0],
                    Channel::Rotation => {
                        exact::unit([0.4 * offset, sway, 0.3 * offset.abs(), 1.0].map(f64::from))
                            .map(|c| c as f32)
                    }
                    Channel::Scale => [1.0 + 0.1 * offset, 1.0 + sway, 1.0, 0.0],
                };
                Key { time: f32::from(quarter) * duration / 4.0, value }
            };
            clip.tracks.push(Track::new(bone, channel, (0..=4).map(key).collect()));
        }
        model.clips.push(with_events(
            clip,
            &[("start", 0.0), ("a", 5.0 * TICK), ("b", 5.0 * TICK), ("end", duration)],
        ));
    }
    model
}

/// One `play`. It has a copy of its clip, whose name is its index among all of them.
struct Instance {
    clip: usize,
    layer: usize,
    is_looped: bool,
    speed: i8,
    /// In ticks.
    clock: i32,
    has_moved: bool,
}

impl Instance {
    /// Goes a tick at a time, and names each event that it arrives at.
    fn run(&mut self, clip: &Clip, ticks: i16) -> Vec<String> {
        let (length, distance) = ((clip.duration / TICK) as i32, i32::from(ticks) * i32::from(self.speed));
        let at = |tick: i32| {
            clip.events
                .iter()
                .filter(move |event| (event.time / TICK) as i32 == tick)
                .map(|event| event.name.clone())
        };
        let mut names = Vec::new();
        if distance != 0 && !std::mem::replace(&mut self.has_moved, true) {
            names.extend(at(self.clock));
        }
        for _ in 0..distance.abs() {
            let next = self.clock + distance.signum();
            if !self.is_looped && !(0..=length).contains(&next) {
                break;
            }
            self.clock = next;
            if self.is_looped {
                names.extend(at(next.rem_euclid(length)));
                names.extend(at(length).filter(|_| next.rem_euclid(length) == 0));
            } else {
                names.extend(at(next));
            }
        }
        names
    }

    fn time(&self, clip: &Clip) -> f32 {
        let seconds = self.clock as f32 * TICK;
        if self.is_looped { seconds.rem_euclid(clip.duration) } else { seconds }
    }
}

/// By instance.
fn weights(player: &Player, instances: usize) -> Vec<f32> {
    let mut weights = vec![0.0; instances];
    for active in [0, 1].into_iter().flat_map(|layer| active_clips(player, layer)) {
        weights[active.clip.name.parse::<usize>().unwrap()] = active.weight;
    }
    weights
}

/// Each layer is the weighted mean of what lies below it and of its clips, sampled in double precision.
fn exact_pose(model: &Model, instances: &[Instance], weights: &[f32]) -> Vec<Trs> {
    let mut pose = rest_of(&model.bones);
    for (layer, mask) in [[1.0; 4], MASK].into_iter().enumerate() {
        let playing = || {
            instances
                .iter()
                .zip(weights)
                .filter(|&(instance, &weight)| instance.layer == layer && weight > 0.0)
        };
        for (bone, mean) in pose.iter_mut().enumerate().filter(|&(bone, _)| mask[bone] > 0.0) {
            let masked = |weight: f32| f64::from(mask[bone] * weight);
            let mut total = (1.0 - playing().map(|(_, &weight)| masked(weight)).sum::<f64>()).max(0.0);
            for (instance, &weight) in playing() {
                let (clip, mut sampled) = (&model.clips[instance.clip], Trs::IDENTITY);
                for track in clip.tracks.iter().filter(|track| track.bone.get() == bone) {
                    sampled.set(track.channel, exact::sample(track, instance.time(clip)));
                }
                total += masked(weight);
                *mean = reference_mix(*mean, sampled, masked(weight) / total);
            }
        }
    }
    pose
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_pose_is_exact_and_never_jumps_and_each_event_comes_once(commands in commands()) {
        let model = model();
        let mut player = Player::new(Character::new(&model).unwrap());
        let character = Arc::clone(player.character());
        player.add_layer(Some(Arc::new(Mask::new(character.rig().hierarchy(), &MASK).unwrap()))).unwrap();
        player.advance(0.0, |_| {});
        let (mut instances, mut current, mut fades) = (Vec::<Instance>::new(), [None; 2], [f32::INFINITY; 2]);
        for command in commands {
            let (pose_before, weights_before) = (pose_of(&player), weights(&player, instances.len()));
            match command {
                Command::Play { layer, clip, is_looped, speed, fade_ticks } => {
                    let mut copy = Animation::clone(&character.clips()[clip]);
                    copy.name = instances.len().to_string();
                    (current[layer], fades[layer]) = (Some(instances.len()), f32::from(fade_ticks));
                    let how = if is_looped { Play::looped() } else { Play::once() };
                    let how = how.speed(speed.into()).fade(fades[layer] * TICK);
                    player.layer_mut(layer).unwrap().play(&Arc::new(copy), how).unwrap();
                    let clock = if speed < 0 { (model.clips[clip].duration / TICK) as i32 } else { 0 };
                    instances.push(Instance { clip, layer, is_looped, speed, clock, has_moved: false });
                }
                Command::Stop { layer, fade_ticks } => {
                    (current[layer], fades[layer]) = (None, f32::from(fade_ticks));
                    player.layer_mut(layer).unwrap().stop(fades[layer] * TICK);
                }
                Command::SetSpeed { layer, speed } => {
                    player.layer_mut(layer).unwrap().set_speed(speed.into());
                    if let Some(index) = current[layer] { instances[index].speed = speed; }
                }
                Command::Advance { ticks } => {
                    let mut delivered = vec![Vec::new(); instances.len()];
                    player.advance(f32::from(ticks) * TICK, |event| {
                        delivered[event.clip.name.parse::<usize>().unwrap()].push(event.name.to_owned());
                    });
                    let weights_after = weights(&player, instances.len());
                    for (index, instance) in instances.iter_mut().enumerate() {
                        let (before, after) = (weights_before[index], weights_after[index]);
                        let mut wanted = if before + after > 0.0 { instance.run(&model.clips[instance.clip], ticks) } else { Vec::new() };
                        wanted.sort();
                        delivered[index].sort();
                        prop_assert_eq!(&delivered[index], &wanted);
                        prop_assert!((after - before).abs() <= f32::from(ticks.abs()) / fades[instance.layer] + 1e-6);
                    }
                }
            }
            let pose = pose_of(&player);
            prop_assert!(matches!(command, Command::Advance { .. }) || pose == pose_before, "a command moved a bone");
            for (bone, wanted) in exact_pose(&model, &instances, &weights(&player, instances.len())).into_iter().enumerate() {
                assert_trs(pose.get(BoneIndex::new(bone)).unwrap(), wanted);
            }
        }
        // Every fade ends, and a waiting one too.
        for _ in 0..2 {
            player.advance(4.0, |_| {});
        }
        let wanted: Vec<f32> = (0..instances.len()).map(|index| f32::from(current.contains(&Some(index)))).collect();
        prop_assert_eq!(weights(&player, instances.len()), wanted);
    }

    #[test]
    fn no_number_makes_a_player_panic_hang_or_lose_its_pose(numbers in prop::collection::vec(prop::num::f32::ANY | prop::num::f32::INFINITE | prop::num::f32::QUIET_NAN, 60)) {
        let mut player = player_of([spaces::walk(), with_events(Clip::new("still", 0.0), &[("now", 0.0)]), spaces::run()]);
        let character = Arc::clone(player.character());
        let space = crate::BlendSpace::line([0.0, 1.0, 2.0].into_iter().zip(character.clips())).unwrap();
        for (index, &[speed, fade, start, seconds]) in numbers.as_chunks().0.iter().enumerate() {
            let how = [Play::looped(), Play::once_then_stop()][index % 2].speed(speed).fade(fade).start_at(start);
            match character.clips().get(index % 4) {
                Some(clip) => player.play(clip, how).unwrap(),
                None => player.play(&space, how).unwrap(),
            }
            player.set_blend_position([fade, start]);
            player.advance(seconds, |_| {});
            prop_assert!(x_of(&player, TIP).is_finite());
        }
    }
}

#[test]
fn a_fifth_fade_waits_for_at_most_a_quarter_of_its_length() {
    let mut player = player_of((0..5u8).map(|i| sliding(&i.to_string(), 1.0, [i.into(); 2])));
    for (name, seconds) in [("0", 0.0), ("1", 1.0 / 2.0), ("2", 1.0 / 3.0), ("3", 1.0 / 4.0), ("4", 0.125)] {
        player.play(name, Play::looped().fade(1.0)).unwrap();
        advance(&mut player, seconds);
    }
    let names =
        |player: &Player| active_clips(player, 0).iter().map(|active| &*active.clip.name).collect::<String>();
    assert_eq!(names(&player), "0123");
    advance(&mut player, 0.126);
    advance(&mut player, 0.01);
    assert!(names(&player).len() == 4 && names(&player).ends_with('4'));
}

#[test]
fn playing_the_same_clip_again_changes_only_its_speed_unless_it_restarts() {
    let mut player = player_of([sliding("slide", 4.0, [0.0, 4.0])]);
    for speed in [1.0, 2.0] {
        player.play("slide", Play::once().speed(speed)).unwrap();
        advance(&mut player, 1.0);
    }
    assert_eq!((x_of(&player, ROOT), player.is_finished()), (3.0, false));
    advance(&mut player, 9.0);
    assert_eq!((x_of(&player, ROOT), player.is_finished()), (4.0, true));
    player.play("slide", Play::once().restart().start_at(1.0).fade(0.0)).unwrap();
    assert_eq!((x_of(&player, ROOT), player.is_finished()), (1.0, false));
}

#[test]
fn events_come_in_the_order_in_which_the_clock_meets_them() {
    let mut player = player_of([with_events(Clip::new("loop", 1.0), &[("a", 0.25), ("b", 0.75)])]);
    player.play("loop", Play::looped()).unwrap();
    assert_eq!(advance(&mut player, 1.5), ["a", "b", "a"]);
    assert_eq!(advance(&mut player, -2.0), ["a", "b", "a", "b"]);
}

#[test]
fn an_unknown_name_or_a_clip_of_another_rig_is_refused_and_changes_nothing() {
    let mut player = player_of([sliding("slide", 1.0, [2.0; 2])]);
    player.play("slide", Play::looped()).unwrap();
    assert_eq!(player.play("Slide", Play::looped()), Err(Error::NoSuchClip { name: "Slide".into() }));
    let other = crate::Rig::new(&chain().bones[..2]).unwrap();
    let clip = Arc::new(Animation::new(&other, &[], &Clip::new("", 1.0)).unwrap());
    assert!(player.play(&clip, Play::looped()).is_err());
    assert!(player.add_layer(Some(Arc::new(Mask::subtree(other.hierarchy(), ROOT)))).is_err());
    assert!(player.pose(&mut other.rest_pose().clone()).is_err());
    assert!(matches!(player.layer_mut(1), Err(Error::NoSuchLayer { index: 1, count: 1 })));
    advance(&mut player, 1.0);
    assert_eq!(x_of(&player, ROOT), 2.0);
}

#[test]
fn root_motion_follows_the_loops_and_fades_with_its_clip() {
    let mut model = chain();
    model.clips = vec![sliding("walk", 1.0, [0.0, 2.0]), Clip::new("idle", 1.0)];
    let mut player = Player::new(Character::with_root_motion(&model, ROOT).unwrap());
    player.play("walk", Play::looped()).unwrap();
    assert_eq!(player.advance(2.5, |_| {}).translation, [5.0, 0.0, 0.0]);
    assert_eq!(x_of(&player, ROOT), 0.0, "the clip plays in place");
    player.play("idle", Play::looped().fade(1.0)).unwrap();
    assert_eq!(player.advance(0.25, |_| {}).translation, [0.375, 0.0, 0.0]);
}
