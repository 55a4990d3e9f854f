//! Building for ARM, the web and Windows, and running there what this computer can.

use crate::shell::{Outcome, cargo, run, scratch};
use crate::toolchain::{Toolchain, is_installed, variable};
use std::ffi::OsString;
use std::process::Command;

/// The tests of the runtime and the Dash crates.
const CORE_TESTS: &str = "test --tests --all-features --no-fail-fast \
    --package dmf-math --package dmf-pack --package dmf-types --package dmf-binary --package dmf-json";
/// Takes back the dev profile's optimisation, for builds that run little or nothing.
const UNOPTIMISED: &str = "--config profile.dev.package.dmf-math.opt-level=0 \
    --config profile.dev.package.dmf-render.opt-level=0 --config profile.dev.package.ufbx.opt-level=0";

/// The commands for one platform, and what their success shows. The error says why it is skipped.
type Plan = Result<(Vec<Command>, String), String>;
type Planner = fn(&Toolchain) -> Plan;

const PLATFORMS: [(&str, Planner); 3] = [("arm", arm), ("web", web), ("windows", windows)];

/// Tries the named platforms, or all, and says what became of each. A platform that was named may not be skipped.
pub(crate) fn run_each(named: &[OsString]) -> Outcome {
    if let Some(word) = named.iter().find(|&word| PLATFORMS.iter().all(|(name, _)| word != name)) {
        return Err(format!("there is no platform {}; expected arm, web or windows", word.display()).into());
    }
    let (toolchain, mut summary, mut is_success) = (Toolchain::find()?, String::new(), true);
    for (name, plan) in PLATFORMS {
        if !named.is_empty() && !named.iter().any(|word| word == name) {
            continue;
        }
        let (is_fine, line) = match plan(&toolchain) {
            Ok((mut commands, shown)) => match commands.iter_mut().try_for_each(|command| run(lean(command)))
            {
                Ok(()) => (true, shown),
                Err(why) => (false, format!("FAILED: {why}")),
            },
            Err(why) => (named.is_empty(), format!("skipped: {why}")),
        };
        is_success &= is_fine;
        summary += &format!("\n{name:8} {line}");
    }
    println!("{summary}");
    if is_success { Ok(()) } else { Err("a platform failed, or was asked for and skipped".into()) }
}

/// These builds are rare, so they keep no incremental state.
fn lean(command: &mut Command) -> &mut Command {
    command.env("CARGO_INCREMENTAL", "0")
}

fn arm(toolchain: &Toolchain) -> Plan {
    let is_native = toolchain.host.starts_with("aarch64");
    let target = if is_native { &toolchain.host } else { "aarch64-unknown-linux-gnu" };
    let mut tests = toolchain.cargo(CORE_TESTS, target)?;
    toolchain.link_with(&mut tests, target, "aarch64-linux-gnu-gcc")?;
    let shown = if toolchain.runs(target) {
        format!("ran the tests of the runtime and the Dash crates on {target}")
    } else if is_installed("qemu-aarch64") {
        tests.env(variable(target, "RUNNER"), "qemu-aarch64 -L /usr/aarch64-linux-gnu");
        format!("ran the tests of the runtime and the Dash crates on {target}, under QEMU")
    } else {
        tests.arg("--no-run");
        format!("only built the tests for {target}: running them takes qemu-aarch64")
    };
    Ok((vec![tests], shown))
}

fn web(toolchain: &Toolchain) -> Plan {
    let target = "wasm32-unknown-unknown";
    let mut build = toolchain.cargo("build --package xtask-wasm --lib", target)?;
    toolchain.link_with(&mut build, target, "rust-lld")?;
    // Cargo would take this in place of a target's own flags.
    let flags = std::env::var("RUSTFLAGS").map(|flags| ("RUSTFLAGS".into(), flags));
    let (name, flags) = flags.unwrap_or((variable(target, "RUSTFLAGS"), String::new()));
    build.env(name, flags + " -Ctarget-feature=+simd128");
    if !is_installed("node") {
        return Ok((vec![build], format!("only built the library for {target}: running it takes Node")));
    }
    let mut compare = cargo(&format!("run --locked --package xtask-wasm {UNOPTIMISED} --"));
    compare.arg(scratch(target).map_err(|why| why.to_string())?.join("debug/xtask_wasm.wasm"));
    let shown =
        format!("ran conversions and a frame on {target} with SIMD, under Node; they match native ones");
    Ok((vec![build, compare], shown))
}

fn windows(toolchain: &Toolchain) -> Plan {
    let target = if toolchain.host.contains("windows") { &toolchain.host } else { "x86_64-pc-windows-gnu" };
    let (subcommand, shown) = if toolchain.runs(target) {
        ("test --tests".into(), format!("ran the command's tests on {target}"))
    } else {
        let runner = variable(target, "RUNNER");
        (
            format!("build {UNOPTIMISED}"),
            format!("only built the command for {target}: {runner} names no runner"),
        )
    };
    let mut command = toolchain.cargo(&format!("{subcommand} --package dmf-cli"), target)?;
    // It compiles ufbx too.
    toolchain.link_with(&mut command, target, "x86_64-w64-mingw32-gcc")?;
    Ok((vec![command], shown))
}
