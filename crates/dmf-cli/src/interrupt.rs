//! Ending on a signal with no unfinished file left behind.

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
use signal_hook::iterator::Signals;
use std::sync::mpsc;
use std::{fs, process, thread};

/// From now on a signal first removes the unfinished files, and then ends the process as it would have.
pub(crate) fn clean_up_first() {
    // A signal that the caller had us ignore, as `nohup` does, stays ignored. Only Linux tells which those are.
    let ignored = ignored_signals().unwrap_or(1 << (SIGHUP - 1));
    let caught =
        [SIGHUP, SIGINT, SIGQUIT, SIGTERM].into_iter().filter(move |signal| ignored >> (signal - 1) & 1 == 0);
    let (listening, is_listening) = mpsc::channel::<()>();
    // The thread sets the handlers itself, so that there are none if it cannot start.
    let listen = move || {
        let signals = Signals::new(caught);
        drop(listening);
        if let Some(signal) = signals.ok().and_then(|mut signals| signals.forever().next()) {
            dmf::abandon_writes();
            signal_hook::low_level::emulate_default_handler(signal).ok();
            process::exit(128 + signal);
        }
    };
    thread::Builder::new().spawn(listen).ok();
    is_listening.recv().ok();
}

/// A bit for each signal, the lowest for signal 1.
fn ignored_signals() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    u64::from_str_radix(status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?.trim(), 16).ok()
}
