//! What DirectXTK's loaders and sample players ask for.

mod capabilities;
mod check;
mod fold;
mod materials;
mod textures;

pub(super) use capabilities::{CMO, SDKMESH};
pub(super) use check::check;

use super::keys::is_sheared;
use super::narrow::Retained;
use super::{Fitter, Step};
use crate::names::Unique;
use capabilities::Capabilities;
use check::no_triangles;
use dmf_math::exact::rest_trs;
use dmf_types::{Channel, Clip, Code, Encoding, Interpolation, Limit, Track, Trs};

/// The bone matrices that the stock effects hold.
const EFFECT_BONES: usize = 72;
/// Bytes that the larger of the two formats spends on one bone in one frame.
const FRAME_BYTES: usize = 72;
/// A duration in single precision can lie this fraction past the frame that it means.
const DURATION_ROUNDING: f64 = 1e-6;
/// Scales that differ by less than this fraction are rounding, and not worth a second bone.
const UNIFORM_SCALE_TOLERANCE: f32 = 1e-4;
/// A key this near to a frame, in seconds, is on it: far less than a frame at any usual rate.
const FRAME_TIME_TOLERANCE: f32 = 1e-4;

/// The times at which a clip that was fitted to CMO or SDKMESH is sampled: every frame up to its end or
/// just past it. There are none for a clip with no frame rate.
pub fn frame_times(clip: &Clip) -> impl ExactSizeIterator<Item = f32> + Clone + use<> {
    let fps = f64::from(clip.fps.unwrap_or(0));
    let last = (f64::from(clip.duration) * fps * (1.0 - DURATION_ROUNDING)).ceil() as usize;
    (0..if fps > 0.0 { last.saturating_add(1) } else { 0 }).map(move |frame| (frame as f64 / fps) as f32)
}

impl Fitter<'_> {
    pub(super) fn cmo(&mut self, fps: u16) -> Step {
        self.directx_surface(&CMO)?;
        self.add_white_under_normal_maps()?;
        self.anchor_still_vertices();
        // The loader truncates each weight to 8 bits, and does not rescale them.
        self.round_weights();
        self.root_for_empty_clips();
        self.sort_bones();
        self.fill_empty_clips()?;
        self.set_frame_rate(fps)?;
        if self.has_weights() {
            self.fold_bones(EFFECT_BONES)?;
            self.fill_empty_clips()?;
            self.weighted_bones_first()?;
            self.sort_tracks();
            self.report_hidden_colors();
        }
        let unlit = self.model.materials.iter().filter(|material| !material.is_lit());
        let message = "DirectXTK's EffectFactory lights unlit materials, unlike its DGSLEffectFactory";
        self.report.push(Code::MaterialChanged.found(message).naming(unlit.map(|material| &material.name)));
        self.rename_all(CMO.name_bytes, Unique::No, Unique::IgnoringCase);
        Ok(())
    }

    pub(super) fn sdkmesh(&mut self, fps: u16) -> Step {
        self.directx_surface(&SDKMESH)?;
        if self.is_skinned_sdkmesh() {
            self.anchor_still_vertices();
        }
        self.bind_at_rest()?;
        // Baking through a flat bone leaves some normals with no direction.
        self.unit_normals()?;
        self.round_weights();
        if self.is_skinned_sdkmesh() {
            self.report_hidden_colors();
        }
        self.bones_to_trs()?;
        // A bone that is only held still is keyed too, and the player's order applies to it.
        self.fill_empty_clips()?;
        self.separate_uneven_scales()?;
        self.sort_bones();
        self.rename_all(SDKMESH.name_bytes, Unique::IgnoringCase, Unique::AsFile);
        self.set_frame_rate(fps)
    }

    /// The steps that both formats start with.
    fn directx_surface(&mut self, format: &Capabilities) -> Step {
        if self.model.faces.is_empty() {
            return Err(no_triangles());
        }
        self.narrow(Retained::PartsAndNormalMaps)?;
        self.anchor_still_weights();
        self.root_for_clips();
        self.report_early_keys();
        self.encode_textures(&[Encoding::Png, Encoding::Jpeg, Encoding::Bmp, Encoding::Dds])?;
        self.widen_grey_images()?;
        self.directx_materials(format)?;
        self.report_unused_vertices();
        self.unit_normals()
    }

    /// Baking starts at time 0.
    fn report_early_keys(&mut self) {
        for (i, clip) in self.model.clips.iter().enumerate() {
            let early = clip.tracks.iter().filter(|track| track.keys[0].time < 0.0).count();
            let dropped = Code::ClipChanged.found("a track's keys before time 0 were dropped");
            self.report.push(dropped.at(format!("animation[{i}]")).of_item(&clip.name).times(early));
        }
    }

    /// For a model that is written skinned. The colours stay in the file.
    fn report_hidden_colors(&mut self) {
        let mut is_colored = vec![false; self.model.materials.len()];
        for face in &self.model.faces {
            is_colored[face.material.get()] |= face.corners.iter().any(|corner| corner.color != [255; 4]);
        }
        let colored = self.model.materials.iter().zip(is_colored).filter(|&(_, is_colored)| is_colored);
        let message = "DirectXTK's EffectFactory shows no vertex colours on a skinned mesh, unlike its DGSLEffectFactory";
        self.report
            .push(Code::MaterialChanged.found(message).naming(colored.map(|(material, _)| &material.name)));
    }

    /// A keyed bone loses its shear, so a clip with no keys needs a bone without shear for its one key.
    fn root_for_empty_clips(&mut self) {
        if self.model.clips.iter().any(|clip| clip.tracks.is_empty())
            && self.model.bones.iter().all(is_sheared)
        {
            self.add_root("since a clip needs a bone to drive");
        }
    }

    fn has_weights(&self) -> bool {
        self.model.vertices.iter().any(|vertex| vertex.influences().next().is_some())
    }

    /// The sample player gives skinning matrices, so with clips even rigid parts are skinned.
    fn is_skinned_sdkmesh(&self) -> bool {
        if self.model.clips.is_empty() { self.has_skinned_triangle() } else { self.has_weights() }
    }

    /// Whether some triangle follows more than one bone, or only partly follows one.
    fn has_skinned_triangle(&self) -> bool {
        self.has_half_moving_triangle()
            || self.model.faces.iter().any(|face| {
                let mut all =
                    face.corners.iter().flat_map(|c| self.model.vertices[c.vertex.get()].influences());
                all.next().is_some_and(|(first, _)| all.any(|(bone, _)| bone != first))
            })
    }

    /// A CMO has no palette: a vertex names its bones directly, so those should have the lowest numbers.
    fn weighted_bones_first(&mut self) -> Step {
        let mut comes_first = vec![false; self.model.bones.len()];
        for (bone, _) in self.model.vertices.iter().flat_map(|vertex| vertex.influences()) {
            // Bone 0 must stay a root.
            (comes_first[0], comes_first[bone.get()]) = (true, true);
        }
        let count = comes_first.iter().filter(|&&comes_first| comes_first).count();
        if count > CMO.skin_bones {
            let message = format!("the skin needs {count} bones, the root included");
            let limit = format!(
                "at most {}, the limit of DirectXTK's CMO loader; SDKMESH has no such limit",
                CMO.skin_bones
            );
            return Err(Code::TargetLimit.found(message).expected(limit));
        }
        if comes_first.len() > EFFECT_BONES {
            let message = format!(
                "DirectXTK's DrawSkinned will throw: the skeleton has {} bones, and too few can be folded away",
                comes_first.len()
            );
            let limit = format!("at most {EFFECT_BONES} in a CMO; write SDKMESH, which has no such limit");
            self.report.push(Code::PaletteLarge.found(message).expected(limit));
        }
        if comes_first.iter().skip(EFFECT_BONES).any(|&comes_first| comes_first) {
            let mut order: Vec<usize> = (0..comes_first.len()).collect();
            order.sort_by_key(|&i| !comes_first[i]);
            self.report.push(Code::BonesSorted.found("the bones that have weights were put first"));
            self.reorder_bones(&order);
        }
        Ok(())
    }

    /// The sample player scales after it rotates. With the scale on a bone of its own, the order does not matter.
    fn separate_uneven_scales(&mut self) -> Step {
        let is_uneven =
            |[x, y, z, _]: [f32; 4]| (x - y).abs().max((x - z).abs()) > UNIFORM_SCALE_TOLERANCE * x.abs();
        let rests: Vec<Trs> = self.model.bones.iter().map(|bone| rest_trs(&bone.transform)).collect();
        #[derive(Clone, Copy)]
        struct Usage {
            is_keyed: bool,
            has_uneven_scale: bool,
            has_rotation: bool,
        }
        // What each bone does at rest, or at any time in a clip.
        let at_rest = |rest: &Trs| Usage {
            is_keyed: false,
            has_uneven_scale: is_uneven(rest.get(Channel::Scale)),
            has_rotation: rest.rotation[..3] != [0.0; 3],
        };
        let mut usages: Vec<Usage> = rests.iter().map(at_rest).collect();
        for track in self.model.clips.iter().flat_map(|clip| &clip.tracks) {
            let usage = &mut usages[track.bone.get()];
            let is_cubic = matches!(track.interpolation, Interpolation::Cubic(_));
            usage.is_keyed = true;
            usage.has_uneven_scale |= track.channel == Channel::Scale
                && (is_cubic || track.keys.iter().any(|key| is_uneven(key.value)));
            usage.has_rotation |= track.channel == Channel::Rotation;
        }
        let needs_split = |usage: Usage| usage.is_keyed && usage.has_uneven_scale && usage.has_rotation;
        let mut parents = vec![None; rests.len()];
        for (i, rest) in rests.iter().enumerate().filter(|&(i, _)| needs_split(usages[i])) {
            let (outer, inner) =
                (Trs { scale: [1.0; 3], ..*rest }, Trs { scale: rest.scale, ..Trs::IDENTITY });
            parents[i] =
                Some(self.split_bone(i, outer, inner, "turn", "it turns, and has an uneven scale")?);
        }
        let tracks = self.model.clips.iter_mut().flat_map(|clip| &mut clip.tracks);
        for track in tracks.filter(|track| track.channel != Channel::Scale) {
            track.bone = parents[track.bone.get()].unwrap_or(track.bone);
        }
        Ok(())
    }

    fn set_frame_rate(&mut self, fps: u16) -> Step {
        if fps == 0 {
            return Err(Code::OptionInvalid.found("the frame rate is 0").expected("1 or more"));
        }
        let mut inexact = 0;
        for clip in &mut self.model.clips {
            clip.fps = Some(fps);
            clip.tracks.sort_by_key(|track| (track.bone, track.channel));
            let keys =
                frame_times(clip).len().saturating_mul(clip.tracks.chunk_by(|a, b| a.bone == b.bone).count());
            self.budget.spend(Limit::Keys, keys)?;
            self.budget.spend_on::<[u8; FRAME_BYTES]>(keys)?;
            inexact += usize::from(!clip.tracks.iter().all(|track| is_baked(track, clip)));
        }
        let message = format!("a clip was sampled at {fps} frames a second");
        self.report.push(Code::ClipBaked.found(message).times(inexact));
        Ok(())
    }
}

/// Whether sampling gives the track's own keys back.
fn is_baked(track: &Track, clip: &Clip) -> bool {
    let times = frame_times(clip);
    let on_frames = times.len() == track.keys.len()
        && times
            .zip(&track.keys)
            .all(|(time, key)| (time.min(clip.duration) - key.time).abs() < FRAME_TIME_TOLERANCE);
    !matches!(track.interpolation, Interpolation::Cubic(_)) && (on_frames || track.keys.len() == 1)
}
