//! The player: its place in the scene, its time, and what each step of time brings.

use crate::character::DmfCharacter;
use crate::error::{DmfStatus, finite, guard, item};
use crate::names::Names;
use crate::pointer::{Output, array_mut, borrow, borrow_mut, check_length, create, destroy, text};
use crate::values::DmfTransform;
use dmf_math::{Aabb, Player, RootStep};
use std::ffi::c_char;
use std::sync::Arc;

/// Plays the clips of one instance of a character. It owns that instance's time, fades, layers and events.
pub struct DmfPlayer {
    pub(crate) player: Player,
    pub(crate) names: Arc<Names>,
    /// What the last advance brought. Events wait here, so that no callback can re-enter the player.
    events: Vec<DmfEvent>,
    root_step: RootStep,
}

/// What one call of dmf_player_advance brought. This struct can grow.
#[repr(C)]
pub struct DmfStep {
    /// The root motion of the base layer's clips, in the character's space before the step.
    pub translation: [f32; 3],
    /// How they turned it.
    pub rotation: [f32; 4],
    /// The number of events, for dmf_player_get_event.
    pub event_count: u32,
}

/// A named time in a clip, which the clip has just passed. This struct can grow.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct DmfEvent {
    /// Such as "footstep_left".
    pub name: *const c_char,
    /// The name of its clip.
    pub clip_name: *const c_char,
    /// Its time in that clip.
    pub time: f32,
    /// The layer that plays the clip.
    pub layer: u32,
    /// How much the clip counts, from 0 to 1. Use it to leave out the events of a clip that has nearly faded away.
    pub weight: f32,
}

/// An axis-aligned box. It is empty if `min` exceeds `max` on any axis.
#[repr(C)]
pub struct DmfBox {
    /// The lowest corner.
    pub min: [f32; 3],
    /// The highest corner.
    pub max: [f32; 3],
}

/// Makes a player at the origin, in the rest pose.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_player_create(
    character: *const DmfCharacter,
    player: *mut *mut DmfPlayer,
) -> DmfStatus {
    guard(|| {
        create(player, "player", || {
            let DmfCharacter { character, names } = borrow(character, "character")?;
            Ok(DmfPlayer {
                player: Player::new(Arc::clone(character)),
                names: Arc::clone(names),
                events: Vec::new(),
                root_step: RootStep::NONE,
            })
        })
    })
}

/// Frees a player.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_player_destroy(player: *mut DmfPlayer) {
    destroy(player);
}

/// Moves on by some seconds, or back. Each event that a clip passes is delivered exactly once. `step` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_player_advance(
    player: *mut DmfPlayer,
    seconds: f32,
    step: *mut DmfStep,
    size: usize,
) -> DmfStatus {
    guard(|| {
        let DmfPlayer { player, names, events, root_step } = borrow_mut(player, "player")?;
        let step = Output::optional_struct(step, size, "step")?;
        finite([seconds], "seconds")?;
        events.clear();
        *root_step = player.advance(seconds, |event| {
            events.push(DmfEvent {
                name: names.get(event.name),
                clip_name: names.get(&event.clip.name),
                time: event.time,
                layer: event.layer as u32,
                weight: event.weight,
            });
        });
        let RootStep { translation, rotation } = *root_step;
        step.set(DmfStep { translation, rotation, event_count: events.len() as u32 })
    })
}

/// Gives one event of the last dmf_player_advance. They come clip by clip, in the order in which each clip met them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_player_get_event(
    player: *const DmfPlayer,
    index: u32,
    event: *mut DmfEvent,
    size: usize,
) -> DmfStatus {
    guard(|| {
        Output::of_struct(event, size, "event")?.set(*item(
            &borrow(player, "player")?.events,
            index,
            "event",
        )?)
    })
}

/// Moves the player's transform by the root motion of the last dmf_player_advance. A second call does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_player_apply_root_motion(player: *mut DmfPlayer) -> DmfStatus {
    guard(|| {
        let DmfPlayer { player, root_step, .. } = borrow_mut(player, "player")?;
        player.transform = std::mem::replace(root_step, RootStep::NONE).applied_to(player.transform);
        Ok(())
    })
}

/// Gives the player's place in the scene.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_player_get_transform(
    player: *const DmfPlayer,
    transform: *mut DmfTransform,
) -> DmfStatus {
    guard(|| Output::new(transform, "transform")?.set(borrow(player, "player")?.player.transform.into()))
}

/// Places the player in the scene. Its world matrices, palette and sockets include this transform.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_player_set_transform(
    player: *mut DmfPlayer,
    transform: *const DmfTransform,
) -> DmfStatus {
    guard(|| {
        borrow_mut(player, "player")?.player.transform =
            borrow(transform, "transform")?.checked("transform")?;
        Ok(())
    })
}

/// Gives a box in the scene that holds every vertex. It poses nothing, so you can cull first and pose only what is in
/// view. It is looser while clips are mixed, and does not allow for IK.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_player_get_bounds(player: *const DmfPlayer, bounds: *mut DmfBox) -> DmfStatus {
    guard(|| {
        let Aabb { min, max } = borrow(player, "player")?.player.bounds();
        Output::new(bounds, "bounds")?.set(DmfBox { min, max })
    })
}

/// Gives the weight of each of the pack's morph targets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_player_get_morph_weights(
    player: *const DmfPlayer,
    weights: *mut f32,
    count: usize,
) -> DmfStatus {
    guard(|| {
        let player = &borrow(player, "player")?.player;
        let needed = player.character().morph_names().len();
        check_length(count, needed, "weights")?;
        Ok(player.morph_weights(&mut array_mut(weights, count, "weights")?[..needed])?)
    })
}

/// Holds every morph target of this name at a weight, whatever the clips say.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_player_hold_morph(
    player: *mut DmfPlayer,
    name: *const c_char,
    weight: f32,
) -> DmfStatus {
    guard(|| {
        finite([weight], "weight")?;
        Ok(borrow_mut(player, "player")?.player.set_morph(text(name, "name")?, Some(weight))?)
    })
}

/// Gives every morph target of this name back to the clips.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_player_release_morph(player: *mut DmfPlayer, name: *const c_char) -> DmfStatus {
    guard(|| Ok(borrow_mut(player, "player")?.player.set_morph(text(name, "name")?, None)?))
}
