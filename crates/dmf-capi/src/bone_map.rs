//! Palettes for a CMO or an SDKMESH that DirectXTK has loaded.

use crate::bone_matching::match_bones;
use crate::error::{DmfStatus, Result, guard, item};
use crate::pack::DmfPack;
use crate::pointer::{Output, array, borrow, create, destroy, terminated, write_array};
use crate::pose::DmfPose;
use crate::values::{DmfMatrix, bone_or_none, index_or_none, read_matrices, with_scratch};
use dmf_math::{Hierarchy, Mat4, Rig};
use dmf_types::BoneIndex;

#[cfg(windows)]
#[expect(non_camel_case_types, reason = "it is C's type")]
type wchar_t = u16;
#[cfg(not(windows))]
#[expect(non_camel_case_types, reason = "it is C's type")]
type wchar_t = u32;

fn decode_wide(name: &[wchar_t]) -> String {
    #[cfg(windows)]
    return String::from_utf16_lossy(name);
    #[cfg(not(windows))]
    name.iter().map(|&code| char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// Turns a pack's poses into palettes for a CMO or an SDKMESH of the same character.
/// Those files may have other bones than the pack, in another order and bind pose. It never changes.
pub struct DmfBoneMap {
    /// The pack's bones.
    source: Hierarchy,
    /// For each of the model's bones, the pack's bone that it is.
    matches: Vec<Option<BoneIndex>>,
    /// For each of the model's bones, the pack's bone that moves it, and the inverse bind matrix to go with that.
    bindings: Vec<Option<(BoneIndex, Mat4)>>,
}

/// One bone of a DirectXTK `Model`.
#[repr(C)]
pub struct DmfModelBone {
    /// `ModelBone::name.c_str()`.
    pub name: *const wchar_t,
    /// `ModelBone::parentIndex`.
    pub parent: u32,
}

impl DmfBoneMap {
    fn new(rig: &Rig, names: &[String], hierarchy: &Hierarchy, inverse_binds: &[Mat4]) -> Result<Self> {
        let matches = match_bones(rig, names, hierarchy, inverse_binds);
        if matches.iter().all(Option::is_none) {
            let message = format!(
                "none of the model's {} bones is in the pack; make both from one file, and load the model with \
                 ModelLoader_IncludeBones",
                names.len()
            );
            return Err(DmfStatus::InvalidArgument.because(message));
        }
        // A bone that was added, such as the frame of a rigid mesh, moves as its parent does.
        let mut bindings = vec![None; matches.len()];
        for bone in hierarchy.depth_order() {
            let matched = matches[bone.get()].map(|source| (source, inverse_binds[bone.get()]));
            bindings[bone.get()] = matched.or_else(|| bindings[hierarchy.parent(bone)?.get()]);
        }
        Ok(Self { source: rig.hierarchy().clone(), matches, bindings })
    }

    /// The model's palette, from the world matrices that the pack's bones have under `root`.
    fn palette(&self, root: Mat4, world: &[Mat4]) -> impl ExactSizeIterator<Item = DmfMatrix> {
        self.bindings.iter().map(move |binding| {
            let matrix = binding.map_or(root, |(source, inverse_bind)| world[source.get()] * inverse_bind);
            DmfMatrix::from(&matrix)
        })
    }
}

/// Matches a model's bones with a pack's, by name. `bones` and `inverse_binds` have `count` elements, and are
/// copied. `inverse_binds` is `Model::invBindPoseMatrices`.
///
/// A bone that the pack lacks, such as one that dmf added when it wrote the model, moves as its parent does.
/// It is an error if no bone matches.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_bone_map_create(
    pack: *const DmfPack,
    bones: *const DmfModelBone,
    inverse_binds: *const DmfMatrix,
    count: usize,
    map: *mut *mut DmfBoneMap,
) -> DmfStatus {
    guard(|| {
        create(map, "map", || {
            let rig = borrow(pack, "pack")?.pack.rig();
            let bones = array(bones, count, "bones")?;
            let inverse_binds: Vec<Mat4> =
                array(inverse_binds, count, "inverse_binds")?.iter().map(Mat4::from).collect();
            let names = bones.iter().map(|bone| terminated(bone.name, "bones[].name").map(decode_wide));
            let parents = bones.iter().map(|bone| bone_or_none(bone.parent));
            DmfBoneMap::new(
                rig,
                &names.collect::<Result<Vec<_>>>()?,
                &Hierarchy::from_parents(parents)?,
                &inverse_binds,
            )
        })
    })
}

/// Frees a bone map.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_bone_map_destroy(map: *mut DmfBoneMap) {
    destroy(map);
}

/// Gives the pack's bone that one of the model's bones was matched with, or DMF_NONE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_bone_map_get_match(
    map: *const DmfBoneMap,
    index: u32,
    bone: *mut u32,
) -> DmfStatus {
    guard(|| {
        let matched = item(&borrow(map, "map")?.matches, index, "bone")?;
        Output::new(bone, "bone")?.set(index_or_none(matched.map(BoneIndex::get)))
    })
}

/// Gives the array that `Model::DrawSkinned` takes: one matrix for each of the model's bones.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_pose_get_mapped_palette(
    pose: *const DmfPose,
    map: *const DmfBoneMap,
    palette: *mut DmfMatrix,
    count: usize,
) -> DmfStatus {
    guard(|| {
        let (pose, map) = (borrow(pose, "pose")?, borrow(map, "map")?);
        if map.source.links() != pose.character.rig().hierarchy().links() {
            return Err(
                DmfStatus::InvalidArgument.because("the bone map was made for another pack than the pose")
            );
        }
        write_array(palette, count, "palette", map.palette(pose.root, &pose.world))
    })
}

/// Computes the same array from world matrices of your own, one for each of the pack's bones, in the model's space.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_bone_map_compute_palette(
    map: *const DmfBoneMap,
    world: *const DmfMatrix,
    world_count: usize,
    palette: *mut DmfMatrix,
    palette_count: usize,
) -> DmfStatus {
    guard(|| {
        let map = borrow(map, "map")?;
        with_scratch(map.source.len(), |aligned| {
            read_matrices(world, world_count, "world", aligned)?;
            write_array(palette, palette_count, "palette", map.palette(Mat4::IDENTITY, aligned))
        })
    })
}
