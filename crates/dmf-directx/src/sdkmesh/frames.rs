//! Frames as bones, and as the holders of meshes.

use super::parse::File;
use crate::record::{NONE, U32, item, load, usize_of_u32};
use dmf_math::{Error, Hierarchy, Links};
use dmf_types::text::CodePage;
use dmf_types::{Bone, BoneIndex, Code, Diagnostic, Report};

fn link(stored: U32) -> Option<BoneIndex> {
    Some(BoneIndex(stored.get())).filter(|bone| bone.0 != NONE)
}

/// The code page of all the file's names and paths.
pub(super) fn code_page(file: &File) -> CodePage {
    let frames = file.frames.iter().map(|frame| &frame.name[..]);
    let meshes = file.meshes.iter().map(|mesh| &mesh.name[..]);
    let materials =
        file.materials.iter().flat_map(|material| [&material.name[..], &material.diffuse_texture[..]]);
    CodePage::likeliest(frames.chain(meshes).chain(materials))
}

/// The child and sibling links decide, as in the loader. Where they leave a frame out, the parent links do.
pub(super) fn bones(file: &File, report: &mut Report) -> Result<Vec<Bone>, Diagnostic> {
    let code_page = code_page(file);
    let mut bones: Vec<Bone> = (file.frames.iter().enumerate())
        .map(|(i, frame)| {
            Bone::new(
                code_page.decode_name(&frame.name, report, || format!("bone[{i}].name")),
                link(frame.parent),
                load(frame.local),
            )
        })
        .collect();
    let links = file.frames.iter().map(|frame| Links {
        parent: link(frame.parent),
        first_child: link(frame.first_child),
        next_sibling: link(frame.next_sibling),
    });
    match Hierarchy::from_links(links) {
        Ok(hierarchy) => {
            for (i, bone) in bones.iter_mut().enumerate() {
                let walked = hierarchy.parent(BoneIndex::new(i));
                if std::mem::replace(&mut bone.parent, walked) != walked {
                    report.push_with(Code::LinksInconsistent, |code| {
                        code.found("this bone's parent link disagrees with the links to children, which were followed")
                            .at(format!("bone[{i}]"))
                    });
                }
            }
        }
        Err(cycle @ Error::Cycle { .. }) => return Err(cycle.into()),
        Err(error) => report
            .push(Code::LinksInconsistent.found(format!("{error}, so the links to parents were followed"))),
    }
    Ok(bones)
}

/// For each mesh, the frames that hold it.
pub(super) fn holders(file: &File) -> Result<Vec<Vec<BoneIndex>>, Diagnostic> {
    let mut holders = vec![Vec::new(); file.meshes.len()];
    for (i, frame) in file.frames.iter().enumerate().filter(|(_, frame)| frame.mesh != NONE) {
        item(file.meshes, usize_of_u32(frame.mesh), "mesh")
            .map_err(|error| error.at(format!("bone[{i}].mesh")))?;
        holders[usize_of_u32(frame.mesh)].push(BoneIndex::new(i));
    }
    // An old writer left 0 where it meant no mesh. Then even the root has it, and no frame has NONE.
    let is_zero_filled = file.frames.iter().all(|frame| frame.mesh != NONE);
    if let Some(first) =
        holders.first_mut().filter(|first| is_zero_filled && first.first() == Some(&BoneIndex(0)))
    {
        let text = |name: &[u8]| name.iter().copied().take_while(|&byte| byte != 0).collect::<Vec<u8>>();
        let is_namesake =
            |frame: &&BoneIndex| text(&file.frames[frame.get()].name) == text(&file.meshes[0].name);
        *first = vec![*first.iter().find(is_namesake).unwrap_or(&first[0])];
    }
    Ok(holders)
}
