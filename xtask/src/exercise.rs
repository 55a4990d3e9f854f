//! Putting a model through everything that the libraries do, in memory. The fuzzer shares this file.

use dmf::edit::{self, Axis, FitOptions, Target};
use dmf::math::{Poser, Skin, SkinnedVertex};
use dmf::types::{Files, SideFile};
use dmf::{Code, Diagnostic, Format, Limit, Limits, LoadOptions, Model, Report};
use dmf_render::{RenderOptions, Scene};

/// Fits and writes a model: its file, and those beside it.
pub fn encode(
    mut model: Model,
    format: Format,
    stem: &str,
    options: &FitOptions,
    report: &mut Report,
) -> Result<(Vec<u8>, Vec<SideFile>), Diagnostic> {
    let target = format.target().ok_or_else(|| Code::FormatUnsupported.found("it is only read"))?;
    edit::fit(&mut model, target, options, report)?;
    let mut bytes = Vec::new();
    match (format, target) {
        (Format::DmxJson | Format::DmfJson, Target::Dash(version)) => {
            dmf::json::write(&model, version, &mut bytes)?
        }
        (Format::DmxBones | Format::DmfBones, Target::Dash(version)) => {
            bytes = dmf::binary::write_bones(&model.bones, version)?
        }
        (_, Target::Dash(version)) => bytes = dmf::binary::write(&model, version)?,
        (Format::Glb, _) => bytes = dmf::gltf::write_glb(&model)?,
        (Format::Gltf, _) => return dmf::gltf::write_gltf(&model, stem),
        (Format::Cmo, _) => return dmf::directx::write_cmo(&model, stem),
        _ => return dmf::directx::write_sdkmesh(&model, stem, report),
    }
    Ok((bytes, Vec::new()))
}

/// Low enough that any case is quick.
fn limits() -> Limits {
    let lowered = [
        (Limit::DecodedSize, 4 << 20),
        (Limit::ImagePixels, 1 << 16),
        (Limit::Keys, 20_000),
        (Limit::Vertices, 20_000),
    ];
    lowered.into_iter().fold(Limits::default(), |limits, (limit, most)| limits.with(limit, most))
}

/// The formats that are written.
pub fn outputs() -> Vec<Format> {
    Format::all().filter(|format| format.target().is_some()).collect()
}

/// Reads bytes that may be damaged, as the file `arm` among `files`, and hands what loads to [`model`]. Returns
/// whether they loaded.
///
/// # Panics
/// Where a library breaks its promise: an error, or a valid output.
pub fn bytes(bytes: &[u8], format: Option<Format>, files: &dyn Files, outputs: &[Format]) -> bool {
    let mut options = LoadOptions::default();
    (options.format, options.limits) = (format, limits());
    match dmf::read(bytes, "arm.model", files, &options) {
        Ok(loaded) => model(&loaded.model, outputs),
        Err(error) => {
            assert!(error.report.first_error().is_some(), "a failure without an error: {error:?}");
            return false;
        }
    }
    true
}

/// Poses, draws, edits and writes a valid model, and reads back what was written.
///
/// # Panics
/// As [`bytes`].
pub fn model(model: &Model, outputs: &[Format]) {
    expect_fair(play(model));
    expect_fair(draw(model));
    let mut edited = model.clone();
    edit::mirror(&mut edited, Axis::X);
    edit::z_up_to_y_up(&mut edited);
    expect_fair(edit::reduce_keys(&mut edited, 0.001, &mut Report::new()));
    let mut options = FitOptions::default();
    (options.fps, options.limits) = (2, limits());
    for &format in outputs {
        expect_fair(encode(model.clone(), format, "out", &options, &mut Report::new()).map(
            |(bytes, side_files)| {
                let mut options = LoadOptions::default();
                options.format = Some(format);
                if let Err(error) = dmf::read(&bytes, "out.model", &side_files, &options) {
                    panic!("our own {format} does not load: {error:?}");
                }
            },
        ));
    }
}

/// A valid model may only be too large, for a limit, a format or single precision.
#[track_caller]
fn expect_fair(result: Result<(), Diagnostic>) {
    if let Err(fault) = result {
        assert!(
            matches!(fault.code, Code::LimitExceeded | Code::TargetLimit | Code::NumberNotFinite),
            "{fault}"
        );
    }
}

fn play(model: &Model) -> Result<(), Diagnostic> {
    let mut poser = Poser::new(&model.bones)?;
    for clip in model.clips.iter().take(2) {
        poser.play(Some(clip), &limits())?;
        [clip.duration / 3.0, clip.duration, -1.0].into_iter().try_for_each(|time| poser.seek(time))?;
    }
    let skin = Skin::of_corners(model)?;
    Ok(skin.apply(poser.palette(), &mut vec![SkinnedVertex::default(); skin.len()])?)
}

fn draw(model: &Model) -> Result<(), Diagnostic> {
    let textures = dmf::decode_textures(model, &limits(), &mut Report::new())?;
    let mut options = RenderOptions::default();
    (options.size, options.bones) = ([4, 4], true);
    Scene::new(model, &textures, &options)?.draw(model.clips.first().map(|clip| (clip, 0.3))).map(drop)
}
