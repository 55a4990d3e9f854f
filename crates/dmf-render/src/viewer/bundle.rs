//! The page's ES modules as one script, without comments or indentation.
//!
//! This is no parser. It relies on how the sources are written: imports and exports are named and start their
//! lines, imports are not renamed, and no string holds the start of a block comment.

macro_rules! sources {
    ($($path:literal)*) => {
        &[$(($path, include_str!(concat!("../../web/src/", $path)))),*]
    };
}

/// Paths and texts. Each module comes after those that it imports.
const MODULES: &[(&str, &str)] = sources! {
    "reader/model.js" "reader/findings.js" "reader/text.js" "reader/keys.js" "reader/enumerations.js"
    "reader/records.js" "reader/binary-v2.js" "reader/binary-v15.js" "reader/json-values.js"
    "reader/json-v2.js" "reader/json-v15.js" "reader/json.js" "reader/validate.js" "reader/images.js"
    "reader/read.js" "scene/vector.js" "scene/affine.js" "scene/decompose.js" "scene/rig.js"
    "scene/surface.js" "scene/look.js" "viewer/dom.js" "viewer/asset.js" "viewer/state.js"
    "viewer/address.js" "viewer/camera.js" "viewer/gestures.js" "viewer/shaders.js" "viewer/gpu.js"
    "viewer/mesh.js" "viewer/skeleton.js" "viewer/renderer.js" "viewer/stage.js" "viewer/transport.js"
    "viewer/list.js" "viewer/clip-panel.js" "viewer/bone-panel.js" "viewer/info-panel.js"
    "viewer/keyboard.js" "viewer/unpack.js" "viewer/opening.js" "viewer/main.js"
};

/// What unpacks the others in the page.
const BOOT: &[(&str, &str)] = sources!("viewer/unpack.js" "viewer/boot.js");

pub(super) fn styles() -> String {
    compact(include_str!("../../web/src/viewer/page.css"))
}

pub(super) fn scripts() -> String {
    join(MODULES)
}

pub(super) fn boot() -> String {
    join(BOOT)
}

fn join(modules: &[(&str, &str)]) -> String {
    let modules = modules.iter().map(|(path, text)| wrap(path, &compact(text)));
    std::iter::once("const modules = {};\n".into()).chain(modules).collect()
}

/// Line breaks stay, so that an error in the browser's console still points at one statement.
fn compact(text: &str) -> String {
    let mut pieces = text.split("/*");
    let mut code = String::from(pieces.next().unwrap_or_default());
    code.extend(pieces.filter_map(|piece| Some(piece.split_once("*/")?.1.trim_start_matches(' '))));
    let lines = code.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("//"));
    lines.flat_map(|line| [line, "\n"]).collect()
}

/// A module as a block of its own, which takes its imports from `modules` and leaves its exports there.
fn wrap(path: &str, code: &str) -> String {
    let folder = path.split('/').next().unwrap_or_default();
    let (mut block, mut exports) = (String::from("{\n"), Vec::new());
    for line in code.lines() {
        let line = line.strip_prefix("import {").map_or(line.into(), |rest| format!("const {{{rest}"));
        if let Some((names, source)) = line.strip_suffix("';").and_then(|line| line.split_once("} from '")) {
            let source =
                source.strip_prefix("../").map_or_else(|| source.replacen('.', folder, 1), Into::into);
            block += &format!("{names}}} = modules['{source}'];");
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
    block + &format!("modules['{path}'] = {{{}}};\n}}\n", exports.join(","))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_module_becomes_a_block() {
        let text = "/** @file A. */\nimport { b } from './b.js';\nimport {\n  c,\n} from '../d/c.js';\n\n\
                    // Why.\nexport const e = /** @type {E} */ (1);\nexport async function f(g) {}\n";
        let block = "{\nconst { b } = modules['x/b.js'];\nconst {\nc,\n} = modules['d/c.js'];\n\
                     const e = (1);\nasync function f(g) {}\nmodules['x/a.js'] = {e,f};\n}\n";
        assert_eq!(wrap("x/a.js", &compact(text)), block);
    }

    #[test]
    fn every_import_is_of_an_earlier_module() {
        let script = scripts();
        let imports: Vec<_> = script.match_indices("= modules['").collect();
        assert!(imports.len() > MODULES.len());
        for (at, start) in imports {
            let path = script[at + start.len()..].split('\'').next().unwrap();
            assert!(script[..at].contains(&format!("modules['{path}'] = ")), "{path}");
        }
    }
}
