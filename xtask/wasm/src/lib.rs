//! Conversions and a frame of the sample character, to be run in WebAssembly and natively.

use dmf::math::{Poser, Skin, SkinnedVertex, bytemuck};
use dmf::{Format, Limits, LoadOptions, Model};
use std::error::Error;

/// The formats that the character passes through, each read back to write the next.
pub const FORMATS: [Format; 4] = [Format::Dmx, Format::DmxJson, Format::Dmf, Format::Glb];
/// Seconds into the walk, between two keys.
const TIME: f32 = 0.31;

/// The file for each of [`FORMATS`], and then the bytes of the frame's [`SkinnedVertex`] list.
///
/// # Errors
/// When a step fails.
pub fn results() -> Result<Vec<Vec<u8>>, Box<dyn Error>> {
    let read = |bytes: &[u8]| dmf::read(bytes, "robot", &Vec::new(), &LoadOptions::default());
    let mut model = read(include_bytes!("../../../docs/sample/robot.glb"))?.model;
    let (frame, mut results) = (frame(&model)?, Vec::new());
    for format in FORMATS {
        let file = dmf::write(model, "robot", &format.into())?.bytes;
        model = read(&file)?.model;
        results.push(file);
    }
    results.push(bytemuck::cast_slice(&frame).to_vec());
    Ok(results)
}

/// Samples a clip, and skins the surface with it.
fn frame(model: &Model) -> Result<Vec<SkinnedVertex>, Box<dyn Error>> {
    let (mut poser, skin) = (Poser::new(&model.bones)?, Skin::of_corners(model)?);
    poser.play(Some(&model.clips[model.find_clip("Walk")?]), &Limits::default())?;
    poser.seek(TIME)?;
    let mut vertices = vec![SkinnedVertex::default(); skin.len()];
    skin.apply(poser.palette(), &mut vertices)?;
    Ok(vertices)
}

/// The module's entry point. It returns the address of a list of byte strings: a name for the kernels' instruction
/// set, and then [`results`], or else one error message. The list and each string start with their length in bytes, as
/// a little-endian `u32`.
#[expect(unsafe_code, reason = "an export needs a fixed name, and no other symbol has this one")]
#[unsafe(no_mangle)]
pub extern "C" fn dmf_results() -> *const u8 {
    let with_length = |bytes: Vec<u8>| [&(bytes.len() as u32).to_le_bytes()[..], &bytes].concat();
    let level = format!("{:?}", fearless_simd::Level::new()).into_bytes();
    let results = results().unwrap_or_else(|why| vec![why.to_string().into_bytes()]);
    with_length([level].into_iter().chain(results).flat_map(with_length).collect()).leak().as_ptr()
}
