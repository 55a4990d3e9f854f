//! Mutations that blind ones seldom find: whole numbers changed, and a GLB's text changed with its lengths kept right.

use fastrand::Rng;
use libfuzzer_sys::fuzzer_mutate;

/// Counts and floats at the edges of their ranges.
const NUMBERS: &str = "0 1 2 3 -1 7 0.5 -0.5 90 180 255 65535 65536 1e-7 1e-20 1e-44 1e9 1e19 3e38 -3e38 1e300 \
    2147483647 -2147483648 4294967295 9223372036854775807 -9223372036854775808";
const FLOATS: [f32; 12] = [0.0, 1.0, -1.0, 0.5, 2.0, 1e-7, 1e-20, 1e-44, 1e9, 1e19, f32::MAX, f32::MIN];
/// The container's header, and that of its first chunk.
const GLB_HEADER_BYTES: usize = 20;

/// Changes the first `size` bytes of `data`, and returns their new number, which is at most `max_size`.
pub fn mutate(data: &mut [u8], size: usize, max_size: usize, seed: u32) -> usize {
    let (mut rng, mut bytes) = (Rng::with_seed(seed.into()), data[..size].to_vec());
    if rng.u8(..4) == 0 || change_glb_text(&mut bytes, &mut rng).is_none() {
        change(&mut bytes, max_size, &mut rng);
    }
    let size = bytes.len().min(max_size);
    data[..size].copy_from_slice(&bytes[..size]);
    size
}

fn change(bytes: &mut Vec<u8>, max_size: usize, rng: &mut Rng) {
    let is_done = match rng.u8(..4) {
        0 | 1 if bytes.iter().take(32).all(|&byte| byte != 0) => change_number(bytes, rng),
        0 => change_float(bytes, rng),
        _ => None,
    };
    if is_done.is_none() {
        let size = bytes.len();
        bytes.resize(max_size.max(size), 0);
        let size = fuzzer_mutate(bytes, size, max_size);
        bytes.truncate(size);
    }
}

fn change_number(text: &mut Vec<u8>, rng: &mut Rng) -> Option<()> {
    let is_start = |&i: &usize| b" \t\n[,:*".contains(&text[i - 1]) && matches!(text[i], b'0'..=b'9' | b'-');
    let start = (rng.choice(1..text.len())?..text.len()).find(is_start)?;
    let length = text[start..].iter().take_while(|byte| b"0123456789.e-".contains(byte)).count();
    text.splice(start..start + length, rng.choice(NUMBERS.split(' ').collect::<Vec<_>>())?.bytes());
    Some(())
}

fn change_float(bytes: &mut [u8], rng: &mut Rng) -> Option<()> {
    let start = 4 * rng.choice(0..bytes.len() / 4)?;
    bytes[start..start + 4].copy_from_slice(&rng.choice(FLOATS)?.to_le_bytes());
    Some(())
}

fn change_glb_text(glb: &mut Vec<u8>, rng: &mut Rng) -> Option<()> {
    /// Bytes by which the text may grow: room for a few more values.
    const GROWTH: usize = 256;
    let length = u32::from_le_bytes(glb.strip_prefix(b"glTF")?.get(8..12)?.try_into().ok()?) as usize;
    let mut text = glb.get(GLB_HEADER_BYTES..GLB_HEADER_BYTES + length)?.to_vec();
    change(&mut text, length + GROWTH, rng);
    text.resize(text.len().next_multiple_of(4), b' ');
    glb[12..16].copy_from_slice(&(text.len() as u32).to_le_bytes());
    glb.splice(GLB_HEADER_BYTES..GLB_HEADER_BYTES + length, text);
    let whole = glb.len() as u32;
    glb[8..12].copy_from_slice(&whole.to_le_bytes());
    Some(())
}
