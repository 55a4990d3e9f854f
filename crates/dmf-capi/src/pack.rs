//! Opening a pack.

use crate::error::{DmfStatus, guard, invalid_file, item};
use crate::mesh::DmfBuffer;
use crate::names::Names;
use crate::pointer::{Output, array, borrow, create, destroy};
use dmf_pack::Pack;
use std::ffi::{c_char, c_void};

/// An open .dmfpack file: a character's mesh, materials, images, skeleton and clips. It never changes.
pub struct DmfPack {
    /// It borrows the caller's bytes, which outlive the handle.
    pub(crate) pack: Pack<'static>,
    pub(crate) names: Names,
}

/// A pack's buffers, and the lengths of its lists. This struct can grow.
#[repr(C)]
pub struct DmfPackInfo {
    /// The copyright notice, or "".
    pub copyright: *const c_char,
    /// DmfVertex: the vertex buffer.
    pub vertices: DmfBuffer,
    /// uint32_t: the index buffer, with three indices for each counter-clockwise triangle.
    pub indices: DmfBuffer,
    /// float[4]: a unit tangent and its handedness, as in glTF. There is one for each vertex, or none.
    pub tangents: DmfBuffer,
    /// DmfExtraWeight: the weights of vertices that have more than four bones. Most characters have none.
    pub extra_weights: DmfBuffer,
    /// The number of bones, and so of the matrices in a palette.
    pub bone_count: u32,
    /// For dmf_pack_get_draw.
    pub draw_count: u32,
    /// For dmf_pack_get_part_name.
    pub part_count: u32,
    /// For dmf_pack_get_socket_name.
    pub socket_count: u32,
    /// For dmf_pack_get_morph.
    pub morph_count: u32,
    /// For dmf_pack_get_material.
    pub material_count: u32,
    /// For dmf_pack_get_texture.
    pub texture_count: u32,
    /// For dmf_pack_get_image.
    pub image_count: u32,
}

/// Checks a pack and opens it. The `size` bytes need no alignment. They are used in place, so keep them
/// alive and unchanged until dmf_pack_destroy.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_pack_open(
    bytes: *const c_void,
    size: usize,
    pack: *mut *mut DmfPack,
) -> DmfStatus {
    guard(|| {
        create(pack, "pack", || {
            let pack = Pack::open(array(bytes.cast::<u8>(), size, "bytes")?).map_err(invalid_file)?;
            Ok(DmfPack { names: names(&pack), pack })
        })
    })
}

fn names(pack: &Pack) -> Names {
    let maps = pack.materials().iter().flat_map(|material| &material.maps);
    let names = [&*pack.metadata().copyright]
        .into_iter()
        .chain(pack.parts().iter().map(|part| pack.part_name(part)))
        .chain(pack.sockets().iter().map(|socket| &*socket.name))
        .chain(pack.morphs().iter().map(|morph| morph.name))
        .chain(pack.materials().iter().map(|material| &*material.name))
        .chain(maps.map(|map| map.role.name()))
        .chain(pack.textures().iter().map(|texture| texture.name));
    Names::new(names)
}

/// Frees a pack. Its bytes may then be freed too. The handles that were made from it stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_pack_destroy(pack: *mut DmfPack) {
    destroy(pack);
}

/// Gives the pack's buffers and counts.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_pack_get_info(
    pack: *const DmfPack,
    info: *mut DmfPackInfo,
    size: usize,
) -> DmfStatus {
    guard(|| {
        let DmfPack { pack, names } = borrow(pack, "pack")?;
        Output::of_struct(info, size, "info")?.set(DmfPackInfo {
            copyright: names.get(&pack.metadata().copyright),
            vertices: pack.vertices().into(),
            indices: pack.indices().into(),
            tangents: pack.tangents().into(),
            extra_weights: pack.extra_weights().into(),
            bone_count: pack.rig().len() as u32,
            draw_count: pack.draws().len() as u32,
            part_count: pack.parts().len() as u32,
            socket_count: pack.sockets().len() as u32,
            morph_count: pack.morphs().len() as u32,
            material_count: pack.materials().len() as u32,
            texture_count: pack.textures().len() as u32,
            image_count: pack.images().len() as u32,
        })
    })
}

/// Gives the name of a socket, for dmf_character_find_socket.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dmf_pack_get_socket_name(
    pack: *const DmfPack,
    index: u32,
    name: *mut *const c_char,
) -> DmfStatus {
    guard(|| {
        let DmfPack { pack, names } = borrow(pack, "pack")?;
        Output::new(name, "name")?.set(names.get(&item(pack.sockets(), index, "socket")?.name))
    })
}
