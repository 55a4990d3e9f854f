//! `dmf completions`.

use crate::console;
use crate::failure::Outcome;

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  dmf completions bash > dmf.bash\n  dmf completions zsh > _dmf")]
pub(crate) struct Args {
    /// The shell
    #[arg(ignore_case = true)]
    shell: clap_complete::Shell,
}

pub(crate) fn run(args: &Args, mut definition: clap::Command) -> Outcome {
    // The generator panics on a closed pipe, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut definition, "dmf", &mut script);
    console::write_result(&script)
}
