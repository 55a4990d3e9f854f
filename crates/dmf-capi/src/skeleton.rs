//! DirectXTK's bone model.

use crate::error::{DmfStatus, Result, finite, found, guard, invalid_file, item};
use crate::names::Names;
use crate::pack::DmfPack;
use crate::pointer::{Output, array, borrow, borrow_mut, create, destroy, text};
use crate::values::{DmfMatrix, index_or_none, read_matrices, with_scratch, write_matrices};
use dmf_math::{Mat4, Rig};
use dmf_types::dash::Version;
use dmf_types::{Bone, BoneIndex, Limits, Model, Report};
use std::ffi::{c_char, c_void};

/// Bones with names, links, local matrices and inverse bind matrices, to pose by hand.
/// It is the bone model of DirectXTK's `Model`.
pub struct DmfSkeleton {
    pub(crate) rig: Rig,
    names: Names,
}

impl DmfSkeleton {
    fn new(rig: Rig) -> Self {
        Self { names: Names::new(rig.names().iter().map(String::as_str)), rig }
    }

    /// From bones that were read from a file, and are not checked yet.
    fn from_bones(bones: Vec<Bone>) -> Result<Self> {
        let mut model = Model::default();
        model.bones = bones;
        model.require_valid().map_err(invalid_file)?;
        Ok(Self::new(Rig::new(&model.bones).map_err(invalid_file)?))
    }
}

/// A bone's name and links, as in DirectXTK's `ModelBone`. This struct can grow.
#[repr(C)]
pub struct DmfBone {
    /// It may be empty or repeated.
    pub name: *const c_char,
    /// DMF_NONE for a root. A parent may come after its child.
    pub parent: u32,
    /// DMF_NONE for a leaf.
    pub first_child: u32,
    /// The next bone with the same parent, or the next root, or DMF_NONE.
    pub next_sibling: u32,
}

/// The version of a .dmf-bones file: Dash 1.5.
pub const DMF_DASH_1_5: u32 = 15;
/// The version of a .dmx-bones file: Dash 2.
pub const DMF_DASH_2: u32 = 20;

/// Copies a pack's skeleton.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_skeleton_create(
    pack: *const DmfPack,
    skeleton: *mut *mut DmfSkeleton,
) -> DmfStatus {
    guard(|| create(skeleton, "skeleton", || Ok(DmfSkeleton::new(borrow(pack, "pack")?.pack.rig().clone()))))
}

/// Reads the skeleton of a binary Dash model, .dmf or .dmx. The bytes are not needed afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_skeleton_open_dash(
    bytes: *const c_void,
    size: usize,
    skeleton: *mut *mut DmfSkeleton,
) -> DmfStatus {
    guard(|| {
        create(skeleton, "skeleton", || {
            let view =
                dmf_binary::View::new(array(bytes.cast::<u8>(), size, "bytes")?).map_err(invalid_file)?;
            let model = view.decode(&Limits::default(), &mut Report::new()).map_err(invalid_file)?;
            DmfSkeleton::from_bones(model.bones)
        })
    })
}

/// Reads a bare array of Dash's bone records. It has no header, so `version` must say what it is:
/// DMF_DASH_1_5 or DMF_DASH_2. The bytes are not needed afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_skeleton_open_dash_bones(
    bytes: *const c_void,
    size: usize,
    version: u32,
    skeleton: *mut *mut DmfSkeleton,
) -> DmfStatus {
    guard(|| {
        create(skeleton, "skeleton", || {
            let version = match version {
                DMF_DASH_1_5 => Version::V15,
                DMF_DASH_2 => Version::V2,
                _ => {
                    let message = format!("`version` is {version}, and must be DMF_DASH_1_5 or DMF_DASH_2");
                    return Err(DmfStatus::InvalidArgument.because(message));
                }
            };
            let bytes = array(bytes.cast::<u8>(), size, "bytes")?;
            let bones = dmf_binary::read_bones(bytes, version, &Limits::default(), &mut Report::new());
            DmfSkeleton::from_bones(bones.map_err(invalid_file)?)
        })
    })
}

/// Frees a skeleton.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_skeleton_destroy(skeleton: *mut DmfSkeleton) {
    destroy(skeleton);
}

/// Gives the number of bones, which may be 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_skeleton_get_bone_count(
    skeleton: *const DmfSkeleton,
    count: *mut u32,
) -> DmfStatus {
    guard(|| Output::new(count, "count")?.set(borrow(skeleton, "skeleton")?.rig.len() as u32))
}

/// Gives one bone's name and links.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_skeleton_get_bone(
    skeleton: *const DmfSkeleton,
    index: u32,
    bone: *mut DmfBone,
    size: usize,
) -> DmfStatus {
    guard(|| {
        let DmfSkeleton { rig, names } = borrow(skeleton, "skeleton")?;
        let links = item(rig.hierarchy().links(), index, "bone")?;
        let link = |bone: Option<BoneIndex>| index_or_none(bone.map(BoneIndex::get));
        Output::of_struct(bone, size, "bone")?.set(DmfBone {
            name: names.get(&rig.names()[index as usize]),
            parent: link(links.parent),
            first_child: link(links.first_child),
            next_sibling: link(links.next_sibling),
        })
    })
}

/// Finds the first bone with exactly this name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_skeleton_find_bone(
    skeleton: *const DmfSkeleton,
    name: *const c_char,
    index: *mut u32,
) -> DmfStatus {
    guard(|| {
        let name = text(name, "name")?;
        let bone = found(borrow(skeleton, "skeleton")?.rig.find(name), "bone", name)?;
        Output::new(index, "index")?.set(bone.0)
    })
}

/// Copies out the stored local matrices, each from its bone's space to its parent's.
/// It is DirectXTK's `CopyBoneTransformsTo`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_skeleton_get_locals(
    skeleton: *const DmfSkeleton,
    locals: *mut DmfMatrix,
    count: usize,
) -> DmfStatus {
    guard(|| write_matrices(locals, count, "locals", borrow(skeleton, "skeleton")?.rig.locals()))
}

/// Replaces the stored local matrices. The inverse bind matrices stay. It allocates.
/// It is DirectXTK's `CopyBoneTransformsFrom`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_skeleton_set_locals(
    skeleton: *mut DmfSkeleton,
    locals: *const DmfMatrix,
    count: usize,
) -> DmfStatus {
    guard(|| {
        let rig = &mut borrow_mut(skeleton, "skeleton")?.rig;
        with_scratch(rig.len(), |aligned| {
            read_matrices(locals, count, "locals", aligned)?;
            finite(aligned.iter().flat_map(|matrix| matrix.0), "locals")?;
            Ok(rig.copy_locals_from(aligned)?)
        })
    })
}

/// Computes world matrices from the stored local matrices.
/// It is DirectXTK's `CopyAbsoluteBoneTransformsTo`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_skeleton_get_world(
    skeleton: *const DmfSkeleton,
    world: *mut DmfMatrix,
    count: usize,
) -> DmfStatus {
    guard(|| {
        let rig = &borrow(skeleton, "skeleton")?.rig;
        with_scratch(rig.len(), |aligned| {
            rig.world_from_stored(aligned)?;
            write_matrices(world, count, "world", aligned)
        })
    })
}

/// Copies out the inverse bind matrices, each from the space of the vertices to its bone's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_skeleton_get_inverse_binds(
    skeleton: *const DmfSkeleton,
    inverse_binds: *mut DmfMatrix,
    count: usize,
) -> DmfStatus {
    guard(|| {
        write_matrices(
            inverse_binds,
            count,
            "inverse_binds",
            borrow(skeleton, "skeleton")?.rig.inverse_binds(),
        )
    })
}

/// Computes world matrices from your local matrices. Both arrays have `count` elements, and may be the same.
/// It is DirectXTK's `CopyAbsoluteBoneTransforms`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_skeleton_compute_world(
    skeleton: *const DmfSkeleton,
    locals: *const DmfMatrix,
    world: *mut DmfMatrix,
    count: usize,
) -> DmfStatus {
    map_matrices(skeleton, (locals, "locals"), (world, "world"), count, Rig::world_from_locals)
}

/// Computes the palette from your world matrices. Both arrays have `count` elements, and may be the same.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_skeleton_compute_palette(
    skeleton: *const DmfSkeleton,
    world: *const DmfMatrix,
    palette: *mut DmfMatrix,
    count: usize,
) -> DmfStatus {
    map_matrices(skeleton, (world, "world"), (palette, "palette"), count, Rig::palette)
}

/// A method of the rig that turns one matrix for each bone into another.
type RigStep = fn(&Rig, &[Mat4], &mut [Mat4]) -> std::result::Result<(), dmf_math::Error>;

/// Runs a step on an aligned copy of the caller's matrices. Each array comes with its name, for errors.
unsafe fn map_matrices(
    skeleton: *const DmfSkeleton,
    (from, from_name): (*const DmfMatrix, &'static str),
    (to, to_name): (*mut DmfMatrix, &'static str),
    count: usize,
    step: RigStep,
) -> DmfStatus {
    guard(|| {
        let rig = &borrow(skeleton, "skeleton")?.rig;
        with_scratch(2 * rig.len(), |aligned| {
            let (input, output) = aligned.split_at_mut(rig.len());
            read_matrices(from, count, from_name, input)?;
            step(rig, input, output)?;
            write_matrices(to, count, to_name, output)
        })
    })
}
