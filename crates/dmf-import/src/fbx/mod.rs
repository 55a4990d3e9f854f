//! FBX, binary and text. ufbx parses the file and evaluates its curves.
//!
//! The bindings panic on an index out of range, so every index that comes from the file goes through `get`.

mod binary;
mod binding;
mod clips;
mod corners;
mod forecast;
mod layers;
mod leftovers;
mod load;
mod materials;
mod meshes;
mod morphs;
mod numbers;
mod parts;
mod pixels;
mod search;
mod shading;
mod skeleton;
mod skinned_nodes;
mod syntax;
mod textures;
mod visibility;

use binding::Binder;
use clips::Tolerances;
use dmf_types::{Budget, Diagnostic, Files, Limit, Limits, Model, Report};
use materials::Materials;
use skeleton::Skeleton;
use textures::Textures;

/// How an FBX file is read.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FbxOptions {
    /// Widens each clip to all of its keys. Otherwise a clip is the span that its animation stack states.
    pub all_keys: bool,
}

/// Reads an FBX file, in metres and with Y up. Each animation stack becomes a clip.
///
/// Textures that are not embedded are looked for among `files`. `stem` is the file's name without its extension,
/// which names the folder `STEM.fbm`.
///
/// # Errors
/// When the file is no FBX, is damaged, or is over a limit.
pub fn read_fbx(
    bytes: &[u8],
    stem: &str,
    files: &dyn Files,
    limits: &Limits,
    report: &mut Report,
) -> Result<Model, Diagnostic> {
    read_fbx_with(bytes, stem, files, &FbxOptions::default(), limits, report)
}

/// [`read_fbx`] with options.
///
/// # Errors
/// As [`read_fbx`].
pub fn read_fbx_with(
    bytes: &[u8],
    stem: &str,
    files: &dyn Files,
    options: &FbxOptions,
    limits: &Limits,
    report: &mut Report,
) -> Result<Model, Diagnostic> {
    let scene = load::scene(bytes, limits, report)?;
    let mut budget = Budget::new(limits);
    budget.spend(Limit::Bones, scene.nodes.len().saturating_sub(1))?;
    let mut model = Model::default();
    meshes::reserve(&scene, &mut model, &mut budget)?;
    forecast::check_meshes(&scene, &budget)?;
    let mut textures = Textures::new(&scene, stem, files);
    textures.check_pixels(materials::decoded_textures(&scene), &mut budget)?;

    let tolerances = Tolerances::new(&scene);
    let motions = clips::bake(&scene, &tolerances, options, limits, report)?;
    let mut skeleton = Skeleton::new(&scene, motions.iter().flat_map(clips::Motion::nodes));

    let mut materials = Materials::new(textures);
    let binder = Binder::new(&scene, &mut skeleton, tolerances.size, &mut budget)?;
    let (morphs, parts) = meshes::read(&scene, binder, &mut materials, &mut model, &mut budget, report)?;
    skinned_nodes::report(
        &scene,
        motions.iter().flat_map(clips::Motion::nodes),
        tolerances.size,
        &parts,
        report,
    );
    (model.materials, model.textures) = materials.finish(&scene, report);
    model.clips = clips::assemble(&scene, motions, &skeleton, &morphs, &mut budget, report)?;
    (model.bones, model.sockets) = (skeleton.bones, skeleton.sockets);

    visibility::mark(&scene, &parts, &mut model, report);
    leftovers::report(&scene, &parts, report);
    layers::report(&scene, &parts, report);
    model.seal();
    dmf_edit::fill_normals(&mut model, report)?;
    Ok(model)
}
