//! `dmf info`.

use crate::console::{self, Page};
use crate::diagnostics::{self, JsonReport};
use crate::failure::{Failure, Outcome};
use crate::reading::{Reading, load};
use crate::text::{self, counted, number, point};
use dmf::math::Hierarchy;
use dmf::math::exact::Animator;
use dmf::pack::{ClipStats, Storage};
use dmf::types::{Bone, Node, SocketIndex};
use dmf::{Loaded, Subject};
use serde::Serialize;
use std::collections::HashSet;
use std::path::PathBuf;

/// A tree is indented this far, and deeper bones show their depth as a number.
const DEEPEST_INDENT: usize = 32;
/// How many of a clip's events fit on its line. Motion capture has hundreds of footsteps.
const LISTED_EVENTS: usize = 6;

/// Show a model's counts, bounds, parts, sockets, morphs, clips, materials and textures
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
    parts: Vec<PartInfo<'a>>,
    sockets: Vec<SocketInfo<'a>>,
    morphs: Vec<MorphInfo<'a>>,
    copyright: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bones: Option<Vec<BoneInfo<'a>>>,
    diagnostics: JsonReport,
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
    parts: usize,
    sockets: usize,
    morphs: usize,
}

#[derive(Serialize)]
struct PartInfo<'a> {
    name: &'a str,
    mesh: &'a str,
    triangles: usize,
}

#[derive(Serialize)]
struct SocketInfo<'a> {
    name: &'a str,
    parent: Option<&'a str>,
}

#[derive(Serialize)]
struct MorphInfo<'a> {
    name: &'a str,
    part: Option<&'a str>,
    weight: f32,
    vertices: usize,
}

#[derive(Serialize)]
struct MapInfo<'a> {
    role: &'a str,
    texture: u32,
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
    #[serde(skip_serializing_if = "Vec::is_empty")]
    events: Vec<EventInfo<'a>>,
    /// Only in a pack.
    #[serde(flatten)]
    stored: Option<StoredClip>,
}

#[derive(Serialize)]
struct EventInfo<'a> {
    name: &'a str,
    time: f32,
}

#[derive(Serialize)]
struct StoredClip {
    bytes: usize,
    /// In the model's units, as is `max_error`.
    error: f32,
    max_error: f32,
    compressed: bool,
    storage: &'static str,
    thinned: bool,
}

impl From<&ClipStats> for StoredClip {
    fn from(stats: &ClipStats) -> Self {
        Self {
            bytes: stats.bytes,
            error: stats.error,
            max_error: stats.max_error,
            compressed: stats.storage != Storage::Exact,
            storage: stats.storage.name(),
            thinned: stats.is_thinned,
        }
    }
}

impl StoredClip {
    /// The end of a clip's line.
    fn describe(&self) -> String {
        let form = if self.compressed { format!("{} layout", self.storage) } else { "not compressed".into() };
        let when = if self.thinned { " between frames" } else { "" };
        let size = text::size(self.bytes as u64);
        format!("; {size}, {form}, error {}{when} (bound {})", number(self.error), number(self.max_error))
    }
}

#[derive(Serialize)]
struct MaterialInfo<'a> {
    name: &'a str,
    texture: Option<u32>,
    maps: Vec<MapInfo<'a>>,
    metalness: Option<f32>,
    roughness: Option<f32>,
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
    let loaded = load(&args.file, &args.reading.options(), Some(Subject::Contents))?;
    let animator = Animator::new(&loaded.model).map_err(Into::into).map_err(Failure::of(&args.file))?;
    let info = gather(&loaded, &animator, args.bones);
    if args.json {
        return console::print_json(&info);
    }
    let mut page = Page::default();
    page.line(format_args!("format     {} ({})", loaded.format, loaded.format.title()));
    if let Some(count) = diagnostics::count(&loaded.report, dmf::Severity::Warning) {
        page.line(format_args!("reading    {count}, which `dmf validate` lists"));
    }
    describe(&info, &mut page);
    if args.bones {
        tree(&loaded.model.bones, animator.hierarchy(), &mut page);
    }
    page.print()
}

fn gather<'a>(
    Loaded { model, format, report, clip_stats, .. }: &'a Loaded,
    animator: &Animator,
    with_bones: bool,
) -> Info<'a> {
    let clips = model.clips.iter().enumerate().map(|(i, clip)| ClipInfo {
        name: &clip.name,
        duration: clip.duration,
        tracks: clip.key_lists().count(),
        keys: clip.key_count(),
        events: clip.events.iter().map(|event| EventInfo { name: &event.name, time: event.time }).collect(),
        stored: clip_stats.get(i).map(Into::into),
    });
    let materials = model.materials.iter().map(|material| MaterialInfo {
        name: &material.name,
        texture: material.texture.map(|texture| texture.0),
        maps: material
            .maps
            .iter()
            .map(|map| MapInfo { role: map.role.name(), texture: map.texture.0 })
            .collect(),
        metalness: material.pbr.map(|pbr| pbr.metalness),
        roughness: material.pbr.map(|pbr| pbr.roughness),
    });
    let parts = model.parts.iter().map(|part| PartInfo {
        name: model.part_name(part),
        mesh: &part.name,
        triangles: part.faces.len(),
    });
    // A node that shows a part is listed as that part.
    let holders: HashSet<Node> = model.parts.iter().filter_map(|part| part.node).collect();
    let empty = (0..)
        .zip(&model.sockets)
        .filter(|(i, socket)| !socket.name.is_empty() && !holders.contains(&Node::Socket(SocketIndex(*i))));
    let sockets: Vec<_> = empty
        .map(|(_, socket)| SocketInfo {
            name: &socket.name,
            parent: socket.parent.map(|node| model.node_name(node)),
        })
        .collect();
    let morphs = model.morphs.iter().map(|morph| MorphInfo {
        name: &morph.name,
        part: morph.part.and_then(|part| model.parts.get(part.get())).map(|part| model.part_name(part)),
        weight: morph.weight,
        vertices: morph.offsets.len(),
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
            parts: model.parts.len(),
            sockets: sockets.len(),
            morphs: model.morphs.len(),
        },
        bounds: animator.bounds(None).map(|bounds| Bounds { min: bounds.min, max: bounds.max }),
        clips: clips.collect(),
        materials: materials.collect(),
        textures: textures.collect(),
        parts: parts.collect(),
        sockets,
        morphs: morphs.collect(),
        copyright: Some(&*model.metadata.copyright).filter(|notice| !notice.is_empty()),
        bones: with_bones.then(|| model.bones.iter().map(Into::into).collect()),
        diagnostics: report.into(),
    }
}

fn describe(info: &Info, page: &mut Page) {
    let counts = &info.counts;
    page.line(format_args!("vertices   {}", counts.vertices));
    page.line(format_args!("triangles  {}", counts.triangles));
    if let Some(Bounds { min, max }) = info.bounds {
        page.line(format_args!("bounds     {} to {}", point(min), point(max)));
    }
    describe_scene(info, page);
    page.line(format_args!("materials  {}", counts.materials));
    for (i, MaterialInfo { name, texture, maps, metalness, roughness }) in info.materials.iter().enumerate() {
        let mut facts: Vec<String> = texture.iter().map(|texture| format!("texture {texture}")).collect();
        facts.extend(maps.iter().map(|MapInfo { role, texture }| format!("{role} map {texture}")));
        facts.extend(
            metalness
                .zip(*roughness)
                .map(|(m, r)| format!("metalness {}, roughness {}", number(m), number(r))),
        );
        page.line(format_args!(
            "  {i} {name:?}{}{}",
            if facts.is_empty() { "" } else { ": " },
            facts.join(", ")
        ));
    }
    page.line(format_args!("textures   {}", counts.textures));
    for (i, TextureInfo { name, encoding, size, bytes }) in info.textures.iter().enumerate() {
        let size = size.map_or("size unknown".into(), |[width, height]| format!("{width}x{height}"));
        page.line(format_args!("  {i} {name:?}: {encoding}, {size}, {}", text::size(*bytes as u64)));
    }
    page.line(format_args!("clips      {}", counts.clips));
    for (i, &ClipInfo { name, duration, tracks, keys, ref events, ref stored }) in
        info.clips.iter().enumerate()
    {
        page.line(format_args!(
            "  {i} {name:?}: {} s, {}, {}{}",
            number(duration),
            counted(tracks, "track"),
            counted(keys, "key"),
            stored.as_ref().map(StoredClip::describe).unwrap_or_default()
        ));
        describe_events(events, page);
    }
    page.line(format_args!("bones      {}", counts.bones));
}

fn describe_events(events: &[EventInfo], page: &mut Page) {
    let mut listed: Vec<String> = events
        .iter()
        .take(LISTED_EVENTS)
        .map(|event| format!("{:?} at {} s", event.name, number(event.time)))
        .collect();
    if events.len() > LISTED_EVENTS {
        listed.push(format!("and {} more, which --json lists", events.len() - LISTED_EVENTS));
    }
    if !listed.is_empty() {
        page.line(format_args!("    events: {}", listed.join(", ")));
    }
}

/// What only some models have.
fn describe_scene(info: &Info, page: &mut Page) {
    let mut list = |title: &str, lines: Vec<String>| {
        lines.first().into_iter().for_each(|_| page.line(format_args!("{title:11}{}", lines.len())));
        lines.iter().for_each(|line| page.line(format_args!("  {line}")));
    };
    let within =
        |word: &str, name: Option<&str>| name.map(|name| format!(" {word} {name:?}")).unwrap_or_default();
    list(
        "parts",
        info.parts
            .iter()
            .map(|part| format!("{:?}: {}", part.name, counted(part.triangles, "triangle")))
            .collect(),
    );
    list(
        "sockets",
        info.sockets
            .iter()
            .map(|socket| format!("{:?}{}", socket.name, within("on", socket.parent)))
            .collect(),
    );
    let morph = |morph: &MorphInfo| {
        format!("{:?}{}: weight {}", morph.name, within("of", morph.part), number(morph.weight))
    };
    list("morphs", info.morphs.iter().map(morph).collect());
    info.copyright.into_iter().for_each(|notice| page.line(format_args!("copyright  {notice}")));
}

fn tree(bones: &[Bone], hierarchy: &Hierarchy, page: &mut Page) {
    for (bone, depth) in hierarchy.roots().flat_map(|root| hierarchy.subtree(root)) {
        let indent = "  ".repeat(1 + depth.min(DEEPEST_INDENT));
        let beyond = if depth > DEEPEST_INDENT { format!("(depth {depth}) ") } else { String::new() };
        page.line(format_args!("{indent}{beyond}{} [{}]", bones[bone.get()].name, bone.0));
    }
}
