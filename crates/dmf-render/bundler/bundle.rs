//! The page's ES modules as one script, without comments or indentation.
//!
//! This is no parser. It relies on how the sources are written: imports and exports are named and start their
//! lines, imports are not renamed, and no string holds the start of a block comment.

use std::collections::BTreeSet;
use std::io;

/// The script that runs `entry`, with each module after those that it imports. `read` gives the text of a module
/// from a path such as `viewer/main.js`.
///
/// # Errors
/// When a module is missing, or imports form a cycle.
pub(crate) fn bundle(entry: &str, read: &dyn Fn(&str) -> io::Result<String>) -> Result<String, String> {
    let script = String::from("const modules = {};\n");
    let mut bundler = Bundler { read, importers: Vec::new(), added: BTreeSet::new(), script };
    bundler.add(entry)?;
    Ok(bundler.script)
}

/// A depth-first topological sort, which is also the order in which a browser runs ES modules.
struct Bundler<'a> {
    read: &'a dyn Fn(&str) -> io::Result<String>,
    /// The chain of imports from the entry to the module that is being added.
    importers: Vec<String>,
    added: BTreeSet<String>,
    script: String,
}

impl Bundler<'_> {
    fn add(&mut self, path: &str) -> Result<(), String> {
        if self.added.contains(path) {
            return Ok(());
        }
        let is_cycle = self.importers.iter().any(|importer| importer == path);
        self.importers.push(path.into());
        let chain = self.importers.join(" -> ");
        if is_cycle {
            return Err(format!("imports form a cycle: {chain}"));
        }
        let text = (self.read)(path).map_err(|error| format!("a module cannot be read: {chain}: {error}"))?;
        let Module { block, imports } = Module::new(path, &compact(&text));
        for import in imports {
            self.add(&import)?;
        }
        self.importers.pop();
        self.added.insert(path.into());
        self.script += &block;
        Ok(())
    }
}

/// Removes comments and indentation.
///
/// Line breaks stay, so that an error in the browser's console still points at one statement.
pub(crate) fn compact(text: &str) -> String {
    let mut pieces = text.split("/*");
    let mut code = String::from(pieces.next().unwrap_or_default());
    code.extend(pieces.filter_map(|piece| Some(piece.split_once("*/")?.1.trim_start_matches(' '))));
    let lines = code.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("//"));
    lines.flat_map(|line| [line, "\n"]).collect()
}

struct Module {
    /// The code as a block statement, which takes its imports from the object `modules` and leaves its exports there.
    block: String,
    /// The paths of the modules that it imports.
    imports: Vec<String>,
}

impl Module {
    fn new(path: &str, code: &str) -> Self {
        let mut block = String::from("{\n");
        let (mut imports, mut exports) = (Vec::new(), Vec::new());
        for line in code.lines() {
            let line = line.strip_prefix("import {").map_or(line.into(), |rest| format!("const {{{rest}"));
            if let Some((names, specifier)) =
                line.strip_suffix("';").and_then(|line| line.split_once("} from '"))
            {
                let import = resolve(path, specifier);
                block += &format!("{names}}} = modules['{import}'];");
                imports.push(import);
            } else if let Some(declaration) = line.strip_prefix("export ") {
                let mut words = declaration.split([' ', '(']);
                let keywords = ["async", "class", "const", "function"];
                exports.extend(words.find(|word| !keywords.contains(word)).map(String::from));
                block += declaration;
            } else {
                block += &line;
            }
            block.push('\n');
        }
        block += &format!("modules['{path}'] = {{{}}};\n}}\n", exports.join(","));
        Self { block, imports }
    }
}

/// The path that a specifier such as `../scene/rig.js` names, seen from the module at `importer`.
fn resolve(importer: &str, specifier: &str) -> String {
    let mut segments: Vec<&str> = importer.split('/').collect();
    segments.pop();
    for segment in specifier.split('/') {
        match segment {
            "." => {}
            ".." if !segments.is_empty() => drop(segments.pop()),
            name => segments.push(name),
        }
    }
    segments.join("/")
}
