//! What the players of one model share: clips and sockets.

use crate::error::{DmfStatus, Result, finite, found, guard, item};
use crate::names::Names;
use crate::pack::DmfPack;
use crate::pointer::{Output, borrow, borrow_mut, create, destroy, text};
use crate::values::{DmfMatrix, bone_or_none, index_or_none};
use dmf_math::{Animation, Character, Mount};
use dmf_types::BoneIndex;
use std::ffi::c_char;
use std::sync::Arc;

/// A pack's skeleton, clips and sockets, ready to play. Any number of players share one.
pub struct DmfCharacter {
    pub(crate) character: Arc<Character>,
    /// Those of its clips and their events.
    pub(crate) names: Arc<Names>,
}

impl DmfCharacter {
    /// Players share the character and never see it change, so this is refused once there are any.
    fn add_clips(&mut self, clips: impl IntoIterator<Item = Arc<Animation>>) -> Result {
        let Some((character, names)) = Arc::get_mut(&mut self.character).zip(Arc::get_mut(&mut self.names))
        else {
            return Err(DmfStatus::InvalidArgument
                .because("add clips to a character before you make its players, poses and blend spaces"));
        };
        for clip in clips {
            names.extend(names_in(&*character.add_clip(clip)?));
        }
        Ok(())
    }
}

fn names_in(clip: &Animation) -> impl Iterator<Item = &str> {
    [&*clip.name].into_iter().chain(clip.events.iter().map(|event| &*event.name))
}

/// One animation. This struct can grow.
#[repr(C)]
pub struct DmfClip {
    /// It may be empty or repeated.
    pub name: *const c_char,
    /// In seconds.
    pub duration: f32,
    /// Whether its travel was taken out of its bones, so that dmf_player_advance gives it.
    pub has_root_motion: bool,
    /// Whether it came from dmf_character_add_additive_clip.
    pub is_additive: bool,
}

/// Where something, such as a weapon, is attached to a character. You may also fill one in yourself.
#[repr(C)]
pub struct DmfSocket {
    /// The bone that moves it, or DMF_NONE.
    pub bone: u32,
    /// From its space to the bone's, or else to the model's.
    pub offset: DmfMatrix,
}

impl From<&DmfSocket> for Mount {
    fn from(socket: &DmfSocket) -> Self {
        Self { bone: bone_or_none(socket.bone), offset: (&socket.offset).into() }
    }
}

/// Copies a pack's skeleton, clips and sockets. The pack is not needed afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_character_create(
    pack: *const DmfPack,
    character: *mut *mut DmfCharacter,
) -> DmfStatus {
    guard(|| {
        create(character, "character", || {
            let character = borrow(pack, "pack")?.pack.character();
            let names = Names::new(character.clips().iter().flat_map(|clip| names_in(clip)));
            Ok(DmfCharacter { character: character.into(), names: names.into() })
        })
    })
}

/// Frees a character. Its players, poses and crowds stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_character_destroy(character: *mut DmfCharacter) {
    destroy(character);
}

/// Adds the clips of another pack after the character's, matching bones and morphs by name. `pack` is the one that
/// the character was made from. It is an error while the character has players, poses or blend spaces.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_character_add_clips(
    character: *mut DmfCharacter,
    pack: *const DmfPack,
    clips: *const DmfPack,
) -> DmfStatus {
    guard(|| {
        let bound = borrow(clips, "clips")?.pack.bind_clips(&borrow(pack, "pack")?.pack);
        let bound = bound.map_err(|diagnostic| DmfStatus::InvalidArgument.because(diagnostic))?;
        borrow_mut(character, "character")?.add_clips(bound.into_iter().map(Into::into))
    })
}

/// Adds a clip that is the difference of `clip` from the pose that `reference_clip` has at `reference_time`, and gives
/// its index. Played on a layer, it is added to the layers below: a flinch on top of any motion. The usual reference
/// is the clip's own start. It has the clip's name.
/// It is an error while the character has players, poses or blend spaces.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_character_add_additive_clip(
    character: *mut DmfCharacter,
    clip: u32,
    reference_clip: u32,
    reference_time: f32,
    index: *mut u32,
) -> DmfStatus {
    guard(|| {
        let (handle, index) = (borrow_mut(character, "character")?, Output::new(index, "index")?);
        finite([reference_time], "reference_time")?;
        let (rig, clips) = (handle.character.rig(), handle.character.clips());
        let additive = item(clips, clip, "clip")?.to_additive(
            rig,
            item(clips, reference_clip, "clip")?,
            reference_time,
        )?;
        handle.add_clips([Arc::new(additive)])?;
        index.set(handle.character.clips().len() as u32 - 1)
    })
}

/// Gives the number of clips.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_character_get_clip_count(
    character: *const DmfCharacter,
    count: *mut u32,
) -> DmfStatus {
    guard(|| Output::new(count, "count")?.set(borrow(character, "character")?.character.clips().len() as u32))
}

/// Gives one clip.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_character_get_clip(
    character: *const DmfCharacter,
    index: u32,
    clip: *mut DmfClip,
    size: usize,
) -> DmfStatus {
    guard(|| {
        let DmfCharacter { character, names } = borrow(character, "character")?;
        let source = item(character.clips(), index, "clip")?;
        Output::of_struct(clip, size, "clip")?.set(DmfClip {
            name: names.get(&source.name),
            duration: source.duration(),
            has_root_motion: source.root_motion.is_some(),
            is_additive: source.is_additive(),
        })
    })
}

/// Finds the first clip with exactly this name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_character_find_clip(
    character: *const DmfCharacter,
    name: *const c_char,
    index: *mut u32,
) -> DmfStatus {
    guard(|| {
        let (clips, name) = (borrow(character, "character")?.character.clips(), text(name, "name")?);
        let clip = found(clips.iter().position(|clip| clip.name == name), "clip", name)?;
        Output::new(index, "index")?.set(clip as u32)
    })
}

/// Finds the first bone with exactly this name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_character_find_bone(
    character: *const DmfCharacter,
    name: *const c_char,
    index: *mut u32,
) -> DmfStatus {
    guard(|| {
        let name = text(name, "name")?;
        let bone = found(borrow(character, "character")?.character.rig().find(name), "bone", name)?;
        Output::new(index, "index")?.set(bone.0)
    })
}

/// Finds the first socket with exactly this name, or else the first such bone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_character_find_socket(
    character: *const DmfCharacter,
    name: *const c_char,
    socket: *mut DmfSocket,
) -> DmfStatus {
    guard(|| {
        let name = text(name, "name")?;
        let Mount { bone, offset } =
            found(borrow(character, "character")?.character.find_mount(name), "socket or bone", name)?;
        Output::new(socket, "socket")?
            .set(DmfSocket { bone: index_or_none(bone.map(BoneIndex::get)), offset: (&offset).into() })
    })
}
