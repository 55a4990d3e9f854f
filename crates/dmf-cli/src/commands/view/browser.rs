//! Starting the user's browser.

use std::env;
use std::ffi::OsStr;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// A launcher that finds no browser fails within this time. One that still runs then is the browser itself.
const PATIENCE: Duration = Duration::from_secs(2);

/// Whether a browser was started. Where `BROWSER` is set, only its programs are tried.
pub(super) fn open(page: &Path) -> bool {
    match env::var_os("BROWSER").filter(|list| !list.is_empty()) {
        Some(list) => env::split_paths(&list).filter_map(|entry| named(&entry, page)).any(starts),
        None => of_system(page).is_some_and(starts),
    }
}

/// An entry of `BROWSER`: `none`, a program, or a program with arguments where `%s` may stand for the page.
fn named(entry: &Path, page: &Path) -> Option<Command> {
    let mut words: Vec<&OsStr> = match entry.to_str().filter(|_| !entry.is_file()) {
        Some("none") => return None,
        Some(line) => line.split_whitespace().map(OsStr::new).collect(),
        None => vec![entry.as_os_str()],
    };
    let mut command = Command::new(words.first()?);
    match words.iter_mut().find(|word| **word == "%s") {
        Some(slot) => *slot = page.as_os_str(),
        None => words.push(page.as_os_str()),
    }
    command.args(&words[1..]);
    Some(command)
}

fn of_system(page: &Path) -> Option<Command> {
    let is_set = |name| env::var_os(name).is_some_and(|value| !value.is_empty());
    let launcher: &[&str] = if cfg!(windows) {
        // Unlike `cmd /c start`, this gives no meaning to any character of the path.
        &["rundll32", "url.dll,FileProtocolHandler"]
    } else if cfg!(target_os = "macos") {
        &["open"]
    } else if is_set("DISPLAY") || is_set("WAYLAND_DISPLAY") {
        &["xdg-open"]
    } else {
        // With no desktop, `xdg-open` would start a text browser.
        return None;
    };
    let mut command = Command::new(launcher[0]);
    command.args(&launcher[1..]).arg(page);
    Some(command)
}

fn starts(mut command: Command) -> bool {
    let Ok(mut child) = command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()
    else {
        return false;
    };
    let start = Instant::now();
    while start.elapsed() < PATIENCE {
        if let Ok(Some(status)) = child.try_wait() {
            return status.success();
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    true
}
