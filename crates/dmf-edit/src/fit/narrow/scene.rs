//! Sockets, parts and what a file says about itself.

use super::Room;
use crate::fit::{Fitter, Step};
use crate::surface::sockets::only_hold_parts;
use dmf_math::exact::{Affine, Anchor};
use dmf_types::{Bone, BoneIndex, Code, Limit, Metadata, Model, Node, Part, Transform};

impl Fitter<'_> {
    /// Each named socket becomes a bone, after the others, unless it shows a part or only groups still ones.
    pub(super) fn sockets_to_bones(&mut self) -> Step {
        let (is_group, model) = (only_hold_parts(self.model, |_| true), &mut *self.model);
        let mut shows_part = vec![false; model.sockets.len()];
        for node in model.parts.iter().filter_map(|part| part.node) {
            if let Node::Socket(socket) = node {
                shows_part[socket.get()] = true;
            }
        }
        let (ground, mut anchors, mut made, mut dropped) =
            (ground(model), Vec::<Anchor>::new(), Vec::new(), Vec::new());
        for (i, socket) in model.sockets.iter().enumerate() {
            let above = Anchor::of(socket.parent, &anchors);
            let is_named = !socket.name.is_empty() && !shows_part[i];
            if !is_named || is_group[i] && above.bone.is_none() {
                dropped.extend(is_named.then_some(&socket.name));
                anchors.push(Anchor { offset: above.offset * socket.transform.into(), ..above });
                continue;
            }
            let above = if above.bone.is_some() {
                above
            } else {
                Anchor { offset: ground.offset * above.offset, ..ground }
            };
            let transform = match above.offset {
                offset if offset == Affine::IDENTITY => socket.transform,
                offset => Transform::Matrix((offset * socket.transform.into()).to_matrix()),
            };
            self.budget.spend(Limit::Bones, 1)?;
            anchors.push(Anchor { bone: Some(BoneIndex::new(model.bones.len())), offset: Affine::IDENTITY });
            model.bones.push(Bone::new(&*socket.name, above.bone, transform));
            made.push(&socket.name);
        }
        self.report.extend([
            Code::SocketsChanged.found("sockets (nodes to attach things to) became bones").naming(made),
            Code::NodesFlattened
                .found("nodes that only group parts which never move were dropped")
                .naming(dropped),
        ]);
        Ok(())
    }

    pub(super) fn narrow_parts(&mut self, room: Room) {
        if room == Room::PartsAndNormalMaps {
            let named = |part: &Part| Part::new(self.model.part_name(part), part.faces.clone(), None);
            (self.model.parts, self.model.sockets) =
                (self.model.parts.iter().map(named).collect(), Vec::new());
            return;
        }
        let names =
            self.model.parts.iter().map(|part| self.model.part_name(part)).filter(|name| !name.is_empty());
        self.report.push(
            Code::PartsMerged.found("parts were merged into one mesh, and lost their names").naming(names),
        );
        (self.model.parts, self.model.sockets) = Default::default();
    }

    pub(super) fn drop_metadata(&mut self) {
        let Model { bones, sockets, parts, clips, materials, textures, metadata, .. } = &mut *self.model;
        let Metadata { name, copyright, extras, asset_extras, scene_extras, .. } = std::mem::take(metadata);
        let mut owners: Vec<String> = Vec::new();
        owners.extend(
            [extras, asset_extras, scene_extras].iter().any(Option::is_some).then(|| "the file".into()),
        );
        macro_rules! take_extras {
            ($($list:ident),*) => {$(
                owners.extend($list.iter_mut().filter_map(|own| own.extras.take().map(|_| own.name.clone())));
            )*};
        }
        take_extras!(bones, sockets, parts, clips, materials, textures);
        let given = |text: String| Some(text).filter(|text| !text.trim().is_empty());
        let image_names = textures.iter_mut().filter_map(|texture| texture.image_name.take());
        self.report.extend([
            Code::MetadataDropped
                .found(format!("{} has no place for the copyright notice, so it was dropped", self.target))
                .naming(given(copyright)),
            Code::MetadataDropped.found("custom properties (extras) were dropped from").naming(owners),
            Code::MetadataDropped
                .found("the names of scenes and images were dropped")
                .naming(given(name).into_iter().chain(image_names)),
        ]);
    }
}

/// Where model space is, seen from the only root, if that never moves. A new root would renumber every bone.
fn ground(model: &Model) -> Anchor {
    let mut roots = (0..model.bones.len()).filter(|&i| model.bones[i].parent.is_none());
    let root = roots.next().filter(|_| roots.next().is_none()).map(BoneIndex::new);
    let still =
        root.filter(|&root| model.clips.iter().flat_map(|clip| &clip.tracks).all(|track| track.bone != root));
    let undo = still.and_then(|root| Affine::from(model.bones[root.get()].transform).inverse());
    Anchor { bone: still.filter(|_| undo.is_some()), offset: undo.unwrap_or(Affine::IDENTITY) }
}
