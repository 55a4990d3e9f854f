//! A folder to run the command in.

use serde_json::Value;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use tempfile::TempDir;

pub(crate) const DMF: &str = env!("CARGO_BIN_EXE_dmf");

pub(crate) fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// It starts with `robot.glb` and `arm.dmx`.
pub(crate) struct Sandbox(TempDir);

#[derive(Debug)]
pub(crate) struct Run {
    status: Option<i32>,
    pub(crate) bytes: Vec<u8>,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Sandbox {
    pub(crate) fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        sandbox.write("robot.glb", fs::read(repository().join("docs/sample/robot.glb")).unwrap());
        sandbox.write("arm.dmx", fixture("arm.dmx"));
        sandbox
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Saves the arm with one piece of its JSON replaced.
    pub(crate) fn write_arm(&self, name: &str, old: &str, new: &str) {
        let text = String::from_utf8(fixture("arm.dmx.json")).unwrap();
        assert!(text.contains(old));
        self.write(name, text.replace(old, new));
    }

    /// The names in a folder, sorted.
    pub(crate) fn list(&self, folder: &str) -> Vec<String> {
        let mut names: Vec<_> = fs::read_dir(self.path(folder))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    pub(crate) fn model(&self, name: &str) -> dmf::Model {
        dmf::load(self.path(name)).unwrap().model
    }

    /// The arguments are split at spaces.
    pub(crate) fn dmf(&self, arguments: &str) -> Run {
        self.pipe(arguments, &[])
    }

    pub(crate) fn pipe(&self, arguments: &str, input: &[u8]) -> Run {
        self.run(Command::new(DMF).args(arguments.split_whitespace()), input)
    }

    /// Runs a line of shell, in which `dmf` is the command.
    #[cfg(unix)]
    pub(crate) fn shell(&self, line: &str) -> Run {
        let path =
            format!("{}:{}", Path::new(DMF).parent().unwrap().display(), std::env::var("PATH").unwrap());
        self.run(Command::new("sh").args(["-c", line]).env("PATH", path), &[])
    }

    pub(crate) fn run(&self, command: &mut Command, input: &[u8]) -> Run {
        command.current_dir(self.0.path()).env_remove("CLICOLOR_FORCE");
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        // A command that fails early does not read its input.
        child.stdin.take().unwrap().write_all(input).ok();
        let output = child.wait_with_output().unwrap();
        let [out, err] =
            [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
        Run { status: output.status.code(), bytes: output.stdout, out, err }
    }
}

pub(crate) fn fixture(name: &str) -> Vec<u8> {
    fs::read(repository().join("crates/dmf/tests/fixtures").join(name)).unwrap()
}

impl Run {
    #[track_caller]
    pub(crate) fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub(crate) fn prints(self, words: &str) -> Self {
        assert!(self.out.contains(words), "no {words:?} in {}", self.out);
        self
    }

    /// On standard error.
    #[track_caller]
    pub(crate) fn tells(self, words: &str) -> Self {
        assert!(self.err.contains(words), "no {words:?} in {}", self.err);
        self
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }
}
