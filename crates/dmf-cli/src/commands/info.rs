//! `dmf info`.

use crate::console::{self, Page, counted, number, point};
use crate::failure::{Failure, Outcome};
use crate::reading::Reading;
use dmf::Loaded;
use dmf::math::Hierarchy;
use dmf::math::exact::Animator;
use dmf::types::Bone;
use serde::Serialize;
use std::path::PathBuf;

/// A tree is indented this far, and deeper bones show their depth as a number.
const DEEPEST_INDENT: usize = 32;

/// Show a model's counts, bounds, clips, materials and textures
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  dmf info robot.glb --bones\n  dmf info robot.glb --json")]
pub(crate) struct Args {
    /// The model, or - for standard input
    file: PathBuf,

    /// Also show the bone tree
    #[arg(long)]
    bones: bool,

    /// Print JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    reading: Reading,
}

#[derive(Serialize)]
struct Info<'a> {
    format: &'static str,
    counts: Counts,
    bounds: Option<Bounds>,
    clips: Vec<ClipInfo<'a>>,
    materials: Vec<MaterialInfo<'a>>,
    textures: Vec<TextureInfo<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bones: Option<Vec<BoneInfo<'a>>>,
}

#[derive(Serialize)]
struct Counts {
    vertices: usize,
    triangles: usize,
    bones: usize,
    clips: usize,
    keys: usize,
    materials: usize,
    textures: usize,
}

#[derive(Serialize)]
struct Bounds {
    min: [f64; 3],
    max: [f64; 3],
}

#[derive(Serialize)]
struct ClipInfo<'a> {
    name: &'a str,
    duration: f32,
    tracks: usize,
    keys: usize,
}

#[derive(Serialize)]
struct MaterialInfo<'a> {
    name: &'a str,
    texture: Option<u32>,
}

#[derive(Serialize)]
struct TextureInfo<'a> {
    name: &'a str,
    encoding: &'static str,
    size: Option<[u32; 2]>,
    bytes: usize,
}

#[derive(Serialize)]
pub(super) struct BoneInfo<'a> {
    name: &'a str,
    parent: Option<u32>,
}

impl<'a> From<&'a Bone> for BoneInfo<'a> {
    fn from(bone: &'a Bone) -> Self {
        Self { name: &bone.name, parent: bone.parent.map(|parent| parent.0) }
    }
}

pub(crate) fn run(args: &Args) -> Outcome {
    let loaded = args.reading.load(&args.file)?;
    let animator = Animator::new(&loaded.model).map_err(Into::into).map_err(Failure::of(&args.file))?;
    let info = gather(&loaded, &animator, args.bones);
    if args.json {
        return console::print_json(&info);
    }
    let mut page = Page::default();
    page.line(format_args!("format     {} ({})", loaded.format, loaded.format.title()));
    describe(&info, &mut page);
    if args.bones {
        tree(&loaded.model.bones, animator.hierarchy(), &mut page);
    }
    page.print()
}

fn gather<'a>(Loaded { model, format, .. }: &'a Loaded, animator: &Animator, with_bones: bool) -> Info<'a> {
    let clips = model.clips.iter().map(|clip| ClipInfo {
        name: &clip.name,
        duration: clip.duration,
        tracks: clip.tracks.len(),
        keys: clip.key_count(),
    });
    let materials = model.materials.iter().map(|material| MaterialInfo {
        name: &material.name,
        texture: material.texture.map(|texture| texture.0),
    });
    let textures = model.textures.iter().map(|texture| TextureInfo {
        name: &texture.name,
        encoding: texture.image.encoding.extension(),
        size: dmf::edit::images::size(&texture.image),
        bytes: texture.image.bytes.len(),
    });
    Info {
        format: format.name(),
        counts: Counts {
            vertices: model.vertices.len(),
            triangles: model.faces.len(),
            bones: model.bones.len(),
            clips: model.clips.len(),
            keys: model.key_count(),
            materials: model.materials.len(),
            textures: model.textures.len(),
        },
        bounds: animator.bounds(None).map(|bounds| Bounds { min: bounds.min, max: bounds.max }),
        clips: clips.collect(),
        materials: materials.collect(),
        textures: textures.collect(),
        bones: with_bones.then(|| model.bones.iter().map(Into::into).collect()),
    }
}

fn describe(info: &Info, page: &mut Page) {
    let counts = &info.counts;
    page.line(format_args!("vertices   {}", counts.vertices));
    page.line(format_args!("triangles  {}", counts.triangles));
    if let Some(Bounds { min, max }) = info.bounds {
        page.line(format_args!("bounds     {} to {}", point(min), point(max)));
    }
    page.line(format_args!("materials  {}", counts.materials));
    for (i, MaterialInfo { name, texture }) in info.materials.iter().enumerate() {
        page.line(format_args!(
            "  {i} {name:?}{}",
            texture.map(|texture| format!(": texture {texture}")).unwrap_or_default()
        ));
    }
    page.line(format_args!("textures   {}", counts.textures));
    for (i, TextureInfo { name, encoding, size, bytes }) in info.textures.iter().enumerate() {
        let size = size.map_or("size unknown".into(), |[width, height]| format!("{width}x{height}"));
        page.line(format_args!("  {i} {name:?}: {encoding}, {size}, {}", console::size(*bytes as u64)));
    }
    page.line(format_args!("clips      {}", counts.clips));
    for (i, &ClipInfo { name, duration, tracks, keys }) in info.clips.iter().enumerate() {
        page.line(format_args!(
            "  {i} {name:?}: {} s, {}, {}",
            number(duration),
            counted(tracks, "track"),
            counted(keys, "key")
        ));
    }
    page.line(format_args!("bones      {}", counts.bones));
}

fn tree(bones: &[Bone], hierarchy: &Hierarchy, page: &mut Page) {
    for (bone, depth) in hierarchy.roots().flat_map(|root| hierarchy.subtree(root)) {
        let indent = "  ".repeat(1 + depth.min(DEEPEST_INDENT));
        let beyond = if depth > DEEPEST_INDENT { format!("(depth {depth}) ") } else { String::new() };
        page.line(format_args!("{indent}{beyond}{} [{}]", bones[bone.get()].name, bone.0));
    }
}
