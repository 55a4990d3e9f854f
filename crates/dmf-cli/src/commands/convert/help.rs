//! The help of `dmf convert`. `-h` fits one screen, and `--help` has every flag under its heading.

/// The flags that `-h` lists as options. The common edits are in [`SHORT`], where they need no headings.
const LISTED: [&str; 5] = ["paths", "output", "to", "out_dir", "strict"];

/// What follows the options in `-h`.
pub(super) const SHORT: &str = "\
Common edits:
  --retarget <PATH>, --add-clips <PATH>   Take clips from any humanoid, or from the same skeleton
  --keep-clip <NAME>, --drop-clip <NAME>  Choose clips, where * is any text
  --in-place, --root-motion               Take the travel out of the clips, or move it to a root bone
  --scale <S>, --turn <DEGREES>           Change the size, or the way that the model faces
  --reduce <T>, --max-texture <N>         Drop keys, or shrink images
  --compress, --texture-format <FORMAT>   Make a GLB small for the web

`dmf convert --help` has all the flags, and examples.";

/// What follows the options in `--help`.
pub(super) const LONG: &str = "\
Examples:
  dmf convert robot.glb robot.dmx
  dmf convert robot.glb -o robot.json --to dmf-json
  dmf convert robot.glb robot.cmo --strict --allow clip-baked,material-changed --json
  dmf convert robot.glb small.glb --scale 0.01 --keep-clip Walk --reduce 0.0005
  dmf convert lanky.glb hero.glb --retarget robot.glb --in-place
  dmf convert robot.glb more.glb --mirror-clip Wave=WaveLeft --cut-clip Step=Walk:0:0.5
  dmf convert robot.glb robot.dmfpack --max-error 0.5mm --layout fast
  dmf convert models --out-dir converted --to dmx";

/// Leaves a flag to `--help`, unless it is listed. So a new flag does not lengthen `-h`.
pub(super) fn shorten(flag: clap::Arg) -> clap::Arg {
    let is_listed = LISTED.contains(&flag.get_id().as_str());
    flag.hide_short_help(!is_listed)
}
