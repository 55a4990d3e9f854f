//! What each layer of a player plays.

use crate::error::{DmfStatus, Result, finite, guard, item};
use crate::player::DmfPlayer;
use crate::pointer::{Output, array, borrow, borrow_mut, check_length, read_struct, text};
use dmf_math::{Mask, Play, Player, PlayerLayer};
use dmf_types::BoneIndex;
use std::ffi::c_char;
use std::sync::Arc;

/// The layer that every player has. Below it is the rest pose.
pub const DMF_BASE_LAYER: u32 = 0;

/// What happens when a clip reaches its end.
#[repr(C)]
pub enum DmfEnding {
    /// It repeats.
    Loop = 0,
    /// It holds its last pose.
    Hold = 1,
    /// It fades out as it faded in: for a wave or a hit on a layer.
    FadeOut = 2,
}

/// How to play a clip. Start from dmf_play_options_init. This struct can grow.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct DmfPlayOptions {
    /// A DmfEnding. The default is DMF_ENDING_LOOP.
    pub ending: u32,
    /// Seconds of the clip for each second of the game. Below 0 it runs backwards. The default is 1.
    pub speed: f32,
    /// The time that it takes to replace what was playing. At 0 it cuts. The default is 0.2.
    pub fade_time: f32,
    /// The time in the clip at which it starts. The default, below 0, is its start, or its end if it runs backwards.
    pub start_time: f32,
    /// Unless this is 0, it starts again even if it is playing. By default only its speed changes then, so you may
    /// play it in every frame.
    pub restart: u32,
}

impl DmfPlayOptions {
    const DEFAULT: Self =
        Self { ending: DmfEnding::Loop as u32, speed: 1.0, fade_time: 0.2, start_time: -1.0, restart: 0 };

    /// The caller's options, or the default ones for a null pointer.
    pub(crate) unsafe fn read(pointer: *const Self, size: usize) -> Result<Play> {
        let options = if pointer.is_null() { Self::DEFAULT } else { read_struct(pointer, size, "options")? };
        finite([options.speed, options.fade_time, options.start_time], "options")?;
        let by_ending = [Play::looped(), Play::once(), Play::once_then_stop()];
        let Some(play) = by_ending.get(options.ending as usize) else {
            let message = format!("`options->ending` is {}, which is no DmfEnding", options.ending);
            return Err(DmfStatus::InvalidArgument.because(message));
        };
        let play = play.speed(options.speed).fade(options.fade_time);
        let play = if options.start_time < 0.0 { play } else { play.start_at(options.start_time) };
        Ok(if options.restart == 0 { play } else { play.restart() })
    }
}

pub(crate) unsafe fn layer_mut<'a>(player: *mut DmfPlayer, layer: u32) -> Result<&'a mut PlayerLayer> {
    Ok(borrow_mut(player, "player")?.player.layer_mut(layer as usize)?)
}

/// Sets the default options.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_play_options_init(options: *mut DmfPlayOptions, size: usize) -> DmfStatus {
    guard(|| Output::of_struct(options, size, "options")?.set(DmfPlayOptions::DEFAULT))
}

/// Fades a layer to the first clip with this name, from whatever mix it plays now. `options` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_player_play(
    player: *mut DmfPlayer,
    layer: u32,
    name: *const c_char,
    options: *const DmfPlayOptions,
    size: usize,
) -> DmfStatus {
    guard(|| Ok(layer_mut(player, layer)?.play(text(name, "name")?, DmfPlayOptions::read(options, size)?)?))
}

/// The same for a clip's index.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_player_play_clip(
    player: *mut DmfPlayer,
    layer: u32,
    clip: u32,
    options: *const DmfPlayOptions,
    size: usize,
) -> DmfStatus {
    guard(|| {
        let clip = Arc::clone(item(borrow(player, "player")?.player.character().clips(), clip, "clip")?);
        Ok(layer_mut(player, layer)?.play(&clip, DmfPlayOptions::read(options, size)?)?)
    })
}

/// Fades a layer out, to the layers below it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_player_stop(player: *mut DmfPlayer, layer: u32, fade_time: f32) -> DmfStatus {
    guard(|| {
        finite([fade_time], "fade_time")?;
        layer_mut(player, layer).map(|layer| layer.stop(fade_time))
    })
}

/// Tells whether what a layer played last is over: it has reached its end and does not loop, or it was stopped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_player_is_finished(
    player: *const DmfPlayer,
    layer: u32,
    is_finished: *mut bool,
) -> DmfStatus {
    guard(|| {
        let (player, index) = (&borrow(player, "player")?.player, layer as usize);
        let no_such_layer = || dmf_math::Error::NoSuchLayer { index, count: player.layers().count() };
        let layer = player.layers().nth(index).ok_or_else(no_such_layer)?;
        Output::new(is_finished, "is_finished")?.set(layer.is_finished())
    })
}

/// Changes the speed of what a layer played last. 0 pauses it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_player_set_speed(player: *mut DmfPlayer, layer: u32, speed: f32) -> DmfStatus {
    guard(|| {
        finite([speed], "speed")?;
        layer_mut(player, layer).map(|layer| layer.set_speed(speed))
    })
}

/// Sets how much a layer counts, from 0 to 1. It starts at 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_player_set_weight(player: *mut DmfPlayer, layer: u32, weight: f32) -> DmfStatus {
    guard(|| {
        finite([weight], "weight")?;
        layer_mut(player, layer).map(|layer| layer.set_weight(weight))
    })
}

/// Adds a layer over the others, and gives its index. `mask` says how far it moves each bone, from 0 to 1, and is
/// copied. With NULL and 0, it moves them all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_player_add_layer(
    player: *mut DmfPlayer,
    mask: *const f32,
    count: usize,
    layer: *mut u32,
) -> DmfStatus {
    guard(|| {
        let player = &mut borrow_mut(player, "player")?.player;
        if mask.is_null() && count == 0 {
            return add_layer(player, None, Output::new(layer, "layer")?);
        }
        let (hierarchy, weights) = (player.character().rig().hierarchy(), array(mask, count, "mask")?);
        check_length(count, hierarchy.len(), "mask")?;
        let weights = &weights[..hierarchy.len()];
        finite(weights.iter().copied(), "mask")?;
        let mask = Mask::new(hierarchy, weights)?;
        add_layer(player, Some(mask), Output::new(layer, "layer")?)
    })
}

/// Adds a layer that moves one bone and all below it, such as the spine for the upper body, and gives its index.
/// The mask fades in over `feather` bones: with 3, its weights from the top are 0.25, 0.5, 0.75 and then 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_player_add_subtree_layer(
    player: *mut DmfPlayer,
    bone: u32,
    feather: u32,
    layer: *mut u32,
) -> DmfStatus {
    guard(|| {
        let player = &mut borrow_mut(player, "player")?.player;
        let hierarchy = player.character().rig().hierarchy();
        let mask = Mask::try_subtree(hierarchy, BoneIndex(bone))?.feathered(hierarchy, feather)?;
        add_layer(player, Some(mask), Output::new(layer, "layer")?)
    })
}

fn add_layer(player: &mut Player, mask: Option<Mask>, layer: Output<u32>) -> Result {
    layer.set(player.add_layer(mask.map(Arc::new))? as u32)
}
