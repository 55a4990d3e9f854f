//! Lets the fuzzer go on after a panic or a slow input, and keeps the shortest input for each kind of failure.

use cpu_time::ProcessTime;
use libfuzzer_sys::Corpus;
use std::fs;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::{Mutex, Once};
use std::time::Duration;

/// Of CPU time, which a busy machine does not stretch. Instrumented code is several times slower than the command.
const SLOW: Duration = Duration::from_secs(3);

/// The location and message of the last panic.
static PANIC: Mutex<String> = Mutex::new(String::new());

/// Runs `work` on an input. A failure is written to `folder` as `LABEL-KIND`, and its message as `LABEL-KIND.txt`.
pub fn watch(folder: &Path, label: &str, input: &[u8], work: impl FnOnce()) -> Corpus {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| panic::set_hook(Box::new(|info| *PANIC.lock().unwrap() = info.to_string())));
    let start = ProcessTime::now();
    let message = match panic::catch_unwind(AssertUnwindSafe(work)) {
        Err(_) => PANIC.lock().unwrap().clone(),
        Ok(()) if start.elapsed() > SLOW => format!("slow\n: {:?}", start.elapsed()),
        Ok(()) => return Corpus::Keep,
    };
    let name = format!("{label}-{}", kind(&message));
    if fs::metadata(folder.join(&name)).ok().is_none_or(|old| old.len() > input.len() as u64) {
        fs::write(folder.join(&name), input).unwrap();
        fs::write(folder.join(name + ".txt"), message).unwrap();
    }
    Corpus::Reject
}

/// The source file and line, and the message's first words.
fn kind(message: &str) -> String {
    let (location, text) = message.split_once('\n').unwrap_or((message, ""));
    let location = location.rsplit('/').next().unwrap_or(location).split(|c: char| !c.is_alphanumeric());
    let words = text.split(|c: char| !c.is_ascii_alphabetic()).filter(|word| word.len() > 1).take(10);
    location.take(3).chain(words).collect::<Vec<_>>().join("-")
}
