//! The `dmf` command: arguments and printing. The work is done by the `dmf` and `dmf-render` crates.
#![forbid(unsafe_code)]

mod commands;
mod console;
mod diagnostics;
mod events;
mod failure;
#[cfg(unix)]
mod interrupt;
mod option_files;
mod pairs;
mod reading;
mod text;
mod values;
mod wildcards;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use commands::{bonemap, completions, convert, diff, info, pose, render, schema, textures, validate, view};
use failure::Failure;
use std::process::ExitCode;

/// Convert, check, pose, compare and draw rigged 3D models: Dash Model Format, glTF, CMO, SDKMESH, FBX and BVH
#[derive(Parser)]
#[command(name = "dmf", bin_name = "dmf", arg_required_else_help = true)]
#[command(after_help = "\
Examples:
  dmf convert robot.glb robot.dmx
  dmf info robot.dmx --bones
  dmf diff robot.glb robot.dmx
  dmf render robot.dmx -o wave.gif --clip Wave

Exit status: 0 done; 1 bad input, a difference, or a warning under --strict; 2 wrong usage.")]
struct Cli {
    #[command(subcommand)]
    command: Command,

    #[command(flatten)]
    messages: diagnostics::Flags,
}

#[derive(Subcommand)]
enum Command {
    Convert(Box<convert::Args>),
    Bonemap(bonemap::Args),
    Info(info::Args),
    Validate(validate::Args),
    Pose(pose::Args),
    Diff(diff::Args),
    Render(render::Args),
    View(Box<view::Args>),
    Textures(textures::Args),
    Schema(schema::Args),
    Completions(completions::Args),
}

fn definition() -> clap::Command {
    Cli::command().version(format!("{} (SIMD: {})", env!("CARGO_PKG_VERSION"), dmf::math::simd_level()))
}

fn main() -> ExitCode {
    let cli = Cli::from_arg_matches(&definition().get_matches()).unwrap_or_else(|error| error.exit());
    cli.messages.install();
    #[cfg(unix)]
    if matches!(
        cli.command,
        Command::Convert(_) | Command::Render(_) | Command::View(_) | Command::Textures(_)
    ) {
        interrupt::clean_up_first();
    }
    let outcome = match cli.command {
        Command::Convert(args) => convert::run(&args),
        Command::Bonemap(args) => bonemap::run(&args),
        Command::Info(args) => info::run(&args),
        Command::Validate(args) => validate::run(&args),
        Command::Pose(args) => pose::run(&args),
        Command::Diff(args) => diff::run(&args),
        Command::Render(args) => render::run(&args),
        Command::View(args) => view::run(&args),
        Command::Textures(args) => textures::run(&args),
        Command::Schema(args) => schema::run(&args),
        Command::Completions(args) => completions::run(&args, definition()),
    };
    outcome.map_or_else(exit_with, |()| ExitCode::SUCCESS)
}

/// Prints a failure unless that has been done, and gives the exit status.
fn exit_with(failure: Failure) -> ExitCode {
    match failure {
        Failure::Told => ExitCode::FAILURE,
        Failure::ToldUsage => ExitCode::from(2),
        Failure::Error(error) => {
            console::report(error.path.as_deref(), &error.report);
            exit_with(Failure::told(&error))
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_arguments_are_consistent_and_every_command_has_examples() {
        let definition = super::definition();
        for command in definition.get_subcommands() {
            let examples = command.get_after_help().unwrap().to_string();
            assert!(examples.contains(&format!("dmf {}", command.get_name())));
        }
        definition.debug_assert();
    }
}
