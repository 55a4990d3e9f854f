//! `dmf render`.

use crate::console::{self, Page, progress_bar};
use crate::failure::{Failure, Outcome};
use crate::reading::Reading;
use crate::text;
use crate::values;
use dmf::types::BoneIndex;
use dmf::{Code, Diagnostic, Model, Remedy, Report};
use dmf_render::{RenderOptions, Scene};
use std::io::IsTerminal;
use std::path::PathBuf;

/// Draw one pose as a PNG, or a whole clip as a GIF
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  dmf render robot.glb -o rest.png --bones
  dmf render robot.glb -o side.png --clip Walk --time 0.3 --yaw 90 --background transparent
  dmf render robot.glb -o wave.gif --clip Wave --size 240x320
  dmf render robot.glb -o walk.gif --clip Walk --floor --focus hips --size 160")]
pub(crate) struct Args {
    /// The model, or - for standard input
    file: PathBuf,

    /// The picture: a .png, a .gif, or - for a PNG on standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,

    /// The clip to play [default: the first, for a GIF or with --time; otherwise none]
    #[arg(long, value_name = "NAME_OR_INDEX")]
    clip: Option<String>,

    /// The time in the clip, for a PNG [default: 0]
    #[arg(long, value_name = "SECONDS", value_parser = values::finite, allow_negative_numbers = true)]
    time: Option<f32>,

    /// Lay the skeleton over the model
    #[arg(long)]
    bones: bool,

    /// Draw a grid at Y = 0, which hides whatever sinks into it
    #[arg(long)]
    floor: bool,

    /// Frame this bone and those below it; in a GIF, the camera follows it
    #[arg(long, value_name = "BONE")]
    focus: Option<String>,

    /// Width and height in pixels, or one number for a square
    #[arg(long, value_name = "WxH", default_value = "512", value_parser = values::picture_size)]
    size: [u32; 2],

    /// The view's angle around the model: 0 looks from +Z, and 90 from +X
    #[arg(long, value_name = "DEGREES", default_value_t = RenderOptions::default().yaw, value_parser = values::finite, allow_negative_numbers = true)]
    yaw: f32,

    /// The view's angle above the horizon
    #[arg(long, value_name = "DEGREES", default_value_t = RenderOptions::default().pitch, value_parser = values::finite, allow_negative_numbers = true)]
    pitch: f32,

    /// RRGGBB or RRGGBBAA in hexadecimal, white, black or transparent [default: a light grey]
    #[arg(long, value_name = "COLOR", value_parser = values::color)]
    background: Option<[u8; 4]>,

    #[command(flatten)]
    reading: Reading,
}

pub(crate) fn run(args: &Args) -> Outcome {
    let has =
        |name: &str| args.output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(name));
    let is_piped = console::is_standard_output(&args.output) && !std::io::stdout().is_terminal();
    if !(has("png") || has("gif") || is_piped) {
        return Err(Failure::usage(
            format!("a picture cannot be written to {}", args.output.display()),
            "a name that ends in .png or .gif, or - with a pipe",
        ));
    }
    if has("gif") && args.time.is_some() {
        return Err(Failure::usage(
            "a GIF shows a whole clip, and --time picks one pose",
            "a .png, or no --time",
        ));
    }
    let mut loaded = args.reading.load(&args.file)?;
    let is_drawn = dmf_render::drawn_textures(&loaded.model);
    loaded.model.retain_textures(|texture| is_drawn[texture]);
    let picture = draw(&loaded.model, has("gif"), args).map_err(Failure::of(&args.file))?;
    if is_piped {
        return console::write_result(&picture);
    }
    let length = dmf::write_file(&args.output, &picture, &loaded.sources)?.length;
    let ([width, height], mut page) = (args.size, Page::default());
    page.line(format_args!("wrote {} ({width}x{height}, {})", args.output.display(), text::size(length)));
    page.announce()
}

fn draw(model: &Model, is_gif: bool, args: &Args) -> Result<Vec<u8>, Diagnostic> {
    let clip = match &args.clip {
        Some(name) => Some(&model.clips[values::one_clip(model, name)?]),
        None => model.clips.first().filter(|_| is_gif || args.time.is_some()),
    };
    let mut options = RenderOptions::default();
    (options.size, options.yaw, options.pitch, options.bones) = (args.size, args.yaw, args.pitch, args.bones);
    (options.background, options.limits) =
        (args.background.unwrap_or(options.background), args.reading.limits());
    options.floor = args.floor;
    options.focus = args.focus.as_deref().map(|name| find_bone(model, name)).transpose()?;
    let mut report = Report::new();
    let textures = dmf::decode_textures(model, &options.limits, &mut report)?;
    console::report(Some(&args.file), &report);
    let scene = Scene::new(model, &textures, &options)?;
    if !is_gif {
        return scene.png(clip.map(|clip| (clip, args.time.unwrap_or(0.0))));
    }
    let bar = progress_bar(1, "frames");
    let gif = scene.gif(clip, |done, total| {
        bar.set_length(total as u64);
        bar.set_position(done as u64);
    });
    bar.finish_and_clear();
    gif
}

/// The bone of this name; or else the first that has it in another letter case, or after a rig's prefix such as
/// `mixamorig:`.
fn find_bone(model: &Model, wanted: &str) -> Result<BoneIndex, Diagnostic> {
    let is_alike = |name: &str| {
        let mut spellings = [name].into_iter().chain(name.rsplit([':', '|']).next());
        spellings.any(|spelling| spelling.eq_ignore_ascii_case(wanted))
    };
    let alike = || model.bones.iter().position(|bone| is_alike(&bone.name)).map(BoneIndex::new);
    model.find_bone(wanted).or_else(alike).ok_or_else(|| {
        let error = Code::BoneNotFound.found(format!("no bone is called {wanted:?}"));
        error.of_item(wanted).with_remedy(Remedy::ListBones)
    })
}
