//! Telling a loss from what the edits drop anyway.

use dmf_types::{Code, Diagnostic, Report};

/// The lists that hold the surface, as the formats and the model's validation spell them, in the singular.
const SURFACE_LISTS: [&str; 8] =
    ["vert", "face", "mesh", "material", "texture", "image", "sampler", "camera"];

/// How the glTF extensions start that touch neither bones nor clips, after their vendor's prefix.
const SURFACE_EXTENSIONS: [&str; 6] = ["materials_", "texture_", "lights_", "mesh_", "draco_", "image_"];

/// The parts of one file that reach the output.
pub(crate) struct Wanted<'a> {
    /// Everything but bones and clips.
    pub(crate) surface: bool,
    /// For each of the file's clips. `None` when clips are not chosen.
    pub(crate) clips: Option<&'a [bool]>,
}

impl Wanted<'_> {
    /// The findings that bear on the output. One that may do so is kept.
    pub(crate) fn filter(&self, report: &Report) -> Report {
        let mut kept = Report::new();
        for (i, found) in report.iter().enumerate() {
            let earlier = report.iter().take(i).filter(|other| other.code == found.code).count();
            if !self.excludes(found, earlier == Report::LISTED) {
                kept.push(found.clone());
            }
        }
        kept
    }

    /// With `and_later`, the finding also stands for others of its code, at places that are not known.
    fn excludes(&self, found: &Diagnostic, and_later: bool) -> bool {
        let is_any_clip_wanted = self.clips.is_none_or(|clips| clips.contains(&true));
        if let (Some(("animation" | "animations", clip, _)), Some(clips)) = (found.place.record(), self.clips)
        {
            let covered = if and_later { clips.get(clip..) } else { clips.get(clip..=clip) };
            if covered.is_some_and(|covered| !covered.contains(&true)) {
                return true;
            }
        }
        match found.code {
            Code::ClipFileSkipped => self.clips.is_some(),
            Code::TrackDropped | Code::ClipChanged => !is_any_clip_wanted,
            _ if self.surface => false,
            Code::ExtensionIgnored if !and_later => {
                let name =
                    found.names.first().and_then(|name| name.split_once('_')).map_or("", |(_, name)| name);
                SURFACE_EXTENSIONS.iter().any(|start| name.starts_with(start))
            }
            code if is_only_of_surface(code) => true,
            _ if and_later && is_any_clip_wanted => false,
            // A value out of range with no place is a texture coordinate or a vertex colour.
            Code::ValueRange if found.place == Default::default() => true,
            _ => {
                SURFACE_LISTS.iter().any(|list| found.place.path.starts_with(list))
                    && !is_of_bones(found.code)
            }
        }
    }
}

fn is_only_of_surface(code: Code) -> bool {
    use Code::*;
    let vertices = [WeightNegative, WeightSum, WeightWithoutBone, WeightsDropped, WeightsRepaired];
    let meshes = [MorphTargetsDropped, PointsLinesDropped, AttributesDropped, PatchesFlattened];
    let repairs = [NormalsComputed, WindingReversed, VerticesBaked, VerticesShared];
    let images = [ImageMismatch, TextureMissing, TextureUnreadable, TextureMapsDropped, ImageConverted];
    let materials = [MaterialChanged, MaterialApproximated, ColorRounded];
    let scene = [CamerasDropped, LightsDropped, SceneContentDropped];
    [&vertices[..], &meshes, &repairs, &images, &materials, &scene].iter().any(|codes| codes.contains(&code))
}

/// A CMO keeps its bones inside its meshes, so the place alone does not tell.
fn is_of_bones(code: Code) -> bool {
    matches!(
        code,
        Code::SkeletonIncomplete | Code::BonesMerged | Code::MotionApproximated | Code::MatrixSingular
    )
}
