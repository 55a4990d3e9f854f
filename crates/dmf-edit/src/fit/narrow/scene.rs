//! Sockets, parts and what a file says about itself.

use super::Retained;
use crate::fit::{Fitter, Step};
use crate::surface::sockets::holds_only_parts;
use dmf_math::exact::{Affine, Anchor};
use dmf_types::{Bone, BoneIndex, Code, Limit, Metadata, Model, Node, Part, Transform};

impl Fitter<'_> {
    /// Each named socket becomes a bone, after the others, unless it shows a part or only groups still ones.
    pub(super) fn sockets_to_bones(&mut self) -> Step {
        let is_group = holds_only_parts(self.model, |_| true);
        let model = &mut *self.model;
        let mut shows_part = vec![false; model.sockets.len()];
        for node in model.parts.iter().filter_map(|part| part.node) {
            if let Node::Socket(socket) = node {
                shows_part[socket.get()] = true;
            }
        }
        let model_space = model_space(model);
        let mut anchors = Vec::<Anchor>::new();
        let (mut made, mut dropped) = (Vec::new(), Vec::new());
        for (i, socket) in model.sockets.iter().enumerate() {
            let parent_anchor = Anchor::of(socket.parent, &anchors);
            let is_named = !socket.name.is_empty() && !shows_part[i];
            if !is_named || is_group[i] && parent_anchor.bone.is_none() {
                dropped.extend(is_named.then_some(&socket.name));
                anchors
                    .push(Anchor { offset: parent_anchor.offset * socket.transform.into(), ..parent_anchor });
                continue;
            }
            let parent_anchor = if parent_anchor.bone.is_some() {
                parent_anchor
            } else {
                Anchor { offset: model_space.offset * parent_anchor.offset, ..model_space }
            };
            let transform = match parent_anchor.offset {
                offset if offset == Affine::IDENTITY => socket.transform,
                offset => Transform::Matrix((offset * socket.transform.into()).to_matrix()),
            };
            self.budget.spend(Limit::Bones, 1)?;
            anchors.push(Anchor { bone: Some(BoneIndex::new(model.bones.len())), offset: Affine::IDENTITY });
            model.bones.push(Bone::new(&*socket.name, parent_anchor.bone, transform));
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

    pub(super) fn narrow_parts(&mut self, retained: Retained) {
        if retained == Retained::PartsAndNormalMaps {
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
                owners.extend($list.iter_mut().filter_map(|item| item.extras.take().map(|_| item.name.clone())));
            )*};
        }
        take_extras!(bones, sockets, parts, clips, materials, textures);
        let non_blank = |text: String| Some(text).filter(|text| !text.trim().is_empty());
        let image_names = textures.iter_mut().filter_map(|texture| texture.image_name.take());
        self.report.extend([
            Code::MetadataDropped
                .found(format!("{} has no place for the copyright notice, so it was dropped", self.target))
                .naming(non_blank(copyright)),
            Code::MetadataDropped.found("custom properties (extras) were dropped from").naming(owners),
            Code::MetadataDropped
                .found("the names of scenes and images were dropped")
                .naming(non_blank(name).into_iter().chain(image_names)),
        ]);
    }
}

/// Where model space is, seen from the only root, if that never moves. A new root would renumber every bone.
fn model_space(model: &Model) -> Anchor {
    let mut roots = (0..model.bones.len()).filter(|&i| model.bones[i].parent.is_none());
    let root = roots.next().filter(|_| roots.next().is_none()).map(BoneIndex::new);
    let still =
        root.filter(|&root| model.clips.iter().flat_map(|clip| &clip.tracks).all(|track| track.bone != root));
    let inverse = still.and_then(|root| Affine::from(model.bones[root.get()].transform).inverse());
    Anchor { bone: still.filter(|_| inverse.is_some()), offset: inverse.unwrap_or(Affine::IDENTITY) }
}
