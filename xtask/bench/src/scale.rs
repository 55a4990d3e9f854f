//! The command's time and peak memory, from end to end.

mod growth;

use anyhow::{Result, ensure};
use dmf::Model;
use growth::{CASES, Size};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;
use xtask_fixtures::models::{grid, robot};
use xtask_fixtures::root;

/// The fewest runs whose median ignores one outlier.
const RUNS: usize = 3;
const MB: f64 = 1e6;

/// The cost of the run with the median time.
struct Cost {
    seconds: f64,
    peak_bytes: f64,
}

struct Bench {
    dmf: PathBuf,
    folder: PathBuf,
}

/// Prints the tables of `docs/performance.md`. It needs GNU time, and compares with assimp where that is installed.
///
/// With the variable `GROWTH` set, it prints only the rows of the last table whose names contain its value.
pub(crate) fn print(character: Option<&Path>, dmf: PathBuf, folder: PathBuf) -> Result<()> {
    let bench = Bench { dmf, folder };
    let (sample, only) = (root().join("docs/sample/robot.glb"), std::env::var("GROWTH").ok());
    if only.is_none() {
        bench.against_assimp(character.unwrap_or(&sample))?;
        bench.memory()?;
    }
    let character = character.map_or(Ok(robot()), |path| dmf::load(path).map(|loaded| loaded.model))?;
    bench.growth(&character, &only.unwrap_or_default())?;
    Ok(fs::remove_dir_all(&bench.folder)?)
}

impl Bench {
    /// GNU time starts the program, since a child of this process would count this process's memory too.
    fn measure(&self, program: &Path, arguments: &[&Path], output: &Path) -> Result<Cost> {
        let (log, mut costs) = (self.folder.join("time.txt"), Vec::new());
        for _ in 0..RUNS {
            fs::remove_file(output).ok();
            let mut command = Command::new("time");
            command.args(["--format=%M", "--output"]).arg(&log).arg(program).args(arguments);
            let start = Instant::now();
            ensure!(
                command.stdout(Stdio::null()).stderr(Stdio::null()).status()?.success(),
                "{command:?} failed"
            );
            let seconds = start.elapsed().as_secs_f64();
            costs.push(Cost {
                seconds,
                peak_bytes: 1024.0 * fs::read_to_string(&log)?.trim().parse::<f64>()?,
            });
        }
        costs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        Ok(costs.swap_remove(RUNS / 2))
    }

    /// `arguments` are the input and any edits.
    fn convert(&self, arguments: &[impl AsRef<Path>], extension: &str) -> Result<(Cost, PathBuf)> {
        let output = self.folder.join(format!("out.{extension}"));
        let mut all = vec![Path::new("convert")];
        all.extend(arguments.iter().map(AsRef::as_ref).chain([&*output]));
        Ok((self.measure(&self.dmf, &all, &output)?, output))
    }

    fn against_assimp(&self, character: &Path) -> Result<()> {
        let ours = self.convert(&[character], "dmx")?.0.seconds;
        print!("{} to dmx: {:.0} ms", character.file_name().unwrap_or_default().display(), 1e3 * ours);
        if Command::new("assimp").arg("version").output().is_ok() {
            let output = self.folder.join("assimp.glb");
            let arguments = ["export".as_ref(), character, &output, "-fglb2".as_ref()];
            let theirs = self.measure("assimp".as_ref(), &arguments, &output)?.seconds;
            print!("; assimp to glb: {:.0} ms, {:.0} times as long", 1e3 * theirs, theirs / ours);
        }
        println!();
        Ok(())
    }

    fn memory(&self) -> Result<()> {
        println!(
            "\n| A million triangles | In, MB | Out, MB | Time, s | Peak, MB | Allowed, MB |\n| --- | --: | --: | --: | --: | --: |"
        );
        let pairs = [
            ("dmx", "dmf"),
            ("dmx", "dmx.json"),
            ("dmx.json", "dmx"),
            ("dmf.json", "dmx.json"),
            ("glb", "dmx"),
            ("glb", "dmx.json"),
            ("dmx", "glb"),
        ];
        for (from, to) in pairs {
            let input = self.folder.join(format!("grid.{from}"));
            if !input.exists() {
                dmf::save(grid(1_000_000), &input)?;
            }
            let (Cost { seconds, peak_bytes }, output) = self.convert(&[&input], to)?;
            let (read, written) =
                (fs::metadata(input)?.len() as f64 / MB, fs::metadata(output)?.len() as f64 / MB);
            // The budget: three times the input, the output once, and 20 MB for the program itself.
            let (peak, allowed) = (peak_bytes / MB, 3.0 * read + written + 20.0);
            let missed = if peak > allowed { " MISSED" } else { "" };
            println!(
                "| {from} to {to} | {read:.0} | {written:.0} | {seconds:.2} | {peak:.0} | {allowed:.0}{missed} |"
            );
        }
        Ok(())
    }

    fn growth(&self, character: &Model, only: &str) -> Result<()> {
        println!("\n| Input | To | A tenth, ms | Whole, ms | Time grows | A tenth, MB | Whole, MB |");
        println!("| --- | --- | --: | --: | --: | --: | --: |");
        for case in CASES.iter().filter(|case| case.name.contains(only)) {
            let cost = |tenths| -> Result<_> {
                let arguments = (case.write)(&Size { tenths, character, folder: &self.folder })?;
                let cost = self.convert(&arguments, case.output)?.0;
                Ok((1e3 * cost.seconds, cost.peak_bytes / MB))
            };
            let ((small_ms, small_mb), (ms, mb)) = (cost(1)?, cost(10)?);
            let (name, to, ratio) = (case.name, case.output, ms / small_ms);
            println!("| {name} | {to} | {small_ms:.0} | {ms:.0} | {ratio:.1}x | {small_mb:.0} | {mb:.0} |");
        }
        Ok(())
    }
}
