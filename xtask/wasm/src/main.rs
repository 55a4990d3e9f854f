//! `compare-wasm MODULE`: runs this package's library as WebAssembly under Node, and holds it to the native results.

use dmf::math::bytemuck;
use std::error::Error;
use std::process::{Command, Stdio};
use xtask_wasm::{FORMATS, results};

/// Prints the list that the module returns. The module gets no imports, so any host could run it.
const HOST: &str = "
    const code = new WebAssembly.Module(fs.readFileSync(process.argv[1]));
    const { dmf_results, memory } = new WebAssembly.Instance(code).exports;
    const start = dmf_results();
    process.stdout.write(Buffer.from(memory.buffer, start + 4, new DataView(memory.buffer).getUint32(start, true)));";
/// For unit normals, and positions of a character about 2 tall. Native kernels may fuse a multiply and an add, which
/// moves the last few bits.
const TOLERANCE: f32 = 1e-5;

fn main() -> Result<(), Box<dyn Error>> {
    let module = std::env::args_os().nth(1).ok_or("usage: compare-wasm MODULE")?;
    let done = Command::new("node").args(["--eval", HOST]).arg(module).stderr(Stdio::inherit()).output()?;
    if !done.status.success() {
        return Err(format!("Node failed: {}", done.status).into());
    }
    let strings = split(&done.stdout).ok_or("the module's answer is cut short")?;
    let (level, wasm) = strings.split_first().ok_or("the module's answer is empty")?;
    if !level.starts_with(b"WasmSimd128") {
        return Err(format!("the kernels use {}, not SIMD128", String::from_utf8_lossy(level)).into());
    }
    let native = results()?;
    if wasm.len() != native.len() {
        return Err(format!("the module failed: {}", String::from_utf8_lossy(&wasm.concat())).into());
    }
    for ((format, wasm), native) in FORMATS.iter().zip(wasm).zip(&native) {
        if wasm != native {
            return Err(format!("the {format} file differs from the native one").into());
        }
        println!("{format}: the same {} bytes as natively", wasm.len());
    }
    compare_frames(wasm[FORMATS.len()], &native[FORMATS.len()])
}

fn compare_frames(wasm: &[u8], native: &[u8]) -> Result<(), Box<dyn Error>> {
    let floats = |bytes: &[u8]| bytes.chunks(4).map(bytemuck::pod_read_unaligned).collect::<Vec<f32>>();
    let (wasm, native) = (floats(wasm), floats(native));
    // In this order NaN is the greatest.
    match wasm.iter().zip(&native).map(|(a, b)| (a - b).abs()).max_by(f32::total_cmp) {
        Some(worst) if worst <= TOLERANCE && wasm.len() == native.len() => {
            println!("a frame with SIMD128: {} numbers, within {worst:e} of the native ones", wasm.len());
            Ok(())
        }
        worst => {
            Err(format!("the frame has {} numbers of {}, off by {worst:?}", wasm.len(), native.len()).into())
        }
    }
}

/// The byte strings of a list, each of which starts with its length.
fn split(mut list: &[u8]) -> Option<Vec<&[u8]>> {
    let mut strings = Vec::new();
    while let Some((length, rest)) = list.split_first_chunk() {
        let string;
        (string, list) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
        strings.push(string);
    }
    Some(strings)
}
