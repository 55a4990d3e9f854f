//! The bundler of the build script, for which Cargo runs no unit tests.

#[path = "../bundler/bundle.rs"]
mod bundle;

/// Bundles modules that are given as path and text. The first is the entry.
fn bundled(modules: &[(&str, &str)]) -> Result<String, String> {
    bundle::bundle(modules[0].0, &|wanted| {
        let module = modules.iter().find(|(path, _)| *path == wanted);
        module.map(|(_, text)| text.to_string()).ok_or(std::io::ErrorKind::NotFound.into())
    })
}

#[test]
fn each_module_becomes_one_block_after_those_that_it_imports() {
    let entry = "/** @file A. */\nimport { b } from './b.js';\nimport {\n  c,\n} from '../d/c.js';\n\n\
                 // Why.\nexport const e = /** @type {E} */ (1);\nexport async function f(g) {}\n";
    let script = bundled(&[
        ("x/a.js", entry),
        ("x/b.js", "import { c } from '../d/c.js';\nexport const b = c;"),
        ("x/unused.js", "export const unused = 0;"),
        ("d/c.js", "export class c {}"),
    ]);
    let expected = [
        "const modules = {};\n",
        "{\nclass c {}\nmodules['d/c.js'] = {c};\n}\n",
        "{\nconst { c } = modules['d/c.js'];\nconst b = c;\nmodules['x/b.js'] = {b};\n}\n",
        "{\nconst { b } = modules['x/b.js'];\nconst {\nc,\n} = modules['d/c.js'];\n",
        "const e = (1);\nasync function f(g) {}\nmodules['x/a.js'] = {e,f};\n}\n",
    ];
    assert_eq!(script, Ok(expected.concat()));
}

#[test]
fn a_cycle_or_a_missing_module_is_an_error_that_names_the_chain() {
    let entry = ("x/a.js", "import { b } from './b.js';");
    let cycle = bundled(&[entry, ("x/b.js", "import { a } from './a.js';")]).unwrap_err();
    assert_eq!(cycle, "imports form a cycle: x/a.js -> x/b.js -> x/a.js");
    assert!(bundled(&[entry]).unwrap_err().starts_with("a module cannot be read: x/a.js -> x/b.js"));
}
