//! Which of the published crates may use which.

use crate::shell::{Outcome, cargo, output};

/// Each crate, and those that it may use.
pub(crate) const LAYERS: [(&str, &[&str]); 13] = [
    ("dmf-types", &[]),
    ("dmf-binary", &["dmf-types"]),
    ("dmf-json", &["dmf-types"]),
    ("dmf-math", &["dmf-types"]),
    ("dmf-pack", &["dmf-types", "dmf-math"]),
    ("dmf-capi", &["dmf-types", "dmf-binary", "dmf-math", "dmf-pack"]),
    ("dmf-edit", &["dmf-types", "dmf-math"]),
    ("dmf-gltf", &["dmf-types", "dmf-json", "dmf-math", "dmf-edit"]),
    ("dmf-directx", &["dmf-types", "dmf-math", "dmf-edit"]),
    ("dmf-import", &["dmf-types", "dmf-math", "dmf-edit"]),
    (
        "dmf",
        &[
            "dmf-types",
            "dmf-binary",
            "dmf-json",
            "dmf-math",
            "dmf-pack",
            "dmf-edit",
            "dmf-gltf",
            "dmf-directx",
            "dmf-import",
        ],
    ),
    ("dmf-render", &["dmf-types", "dmf-math"]),
    ("dmf-cli", &["dmf", "dmf-render"]),
];

pub(crate) fn check() -> Outcome {
    let options = "--locked --workspace --all-features --target all --depth 1 --prefix depth --no-dedupe";
    check_tree(&output(&mut cargo(&format!("tree {options}")))?)?;
    let bare =
        output(&mut cargo("tree --locked --package dmf --no-default-features --edges normal --prefix none"))?;
    match bare.lines().find(|line| line.starts_with("encoding_rs ")) {
        Some(package) => Err(format!("without its default features, dmf may not use {package}").into()),
        None => Ok(()),
    }
}

/// Each line of `tree` is a depth of 0 or 1, a package's name, and its version.
fn check_tree(tree: &str) -> Outcome {
    let packages = tree.lines().filter_map(|line| line.split(' ').next()?.split_at_checked(1));
    let members: Vec<&str> =
        packages.clone().filter(|(depth, _)| *depth == "0").map(|(_, name)| name).collect();
    if members.is_empty() {
        return Err("`cargo tree` listed no package".into());
    }
    let mut layer = None;
    for (depth, name) in packages {
        if depth == "0" {
            layer = LAYERS.iter().find(|(layer_name, _)| *layer_name == name);
            if layer.is_none() && !name.starts_with("xtask") {
                return Err(format!("{name} has no layer").into());
            }
        } else if let Some((user, allowed)) = layer
            && members.contains(&name)
            && !allowed.contains(&name)
        {
            return Err(format!("{user} may not use {name}").into());
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_arrow_that_points_down_is_refused() {
        let uses = |user, used| check_tree(&format!("0{user} v1\n1{used} v1\n1serde v1\n\n0{used} v1\n"));
        assert!(uses("dmf-edit", "dmf-math").is_ok());
        assert!(uses("dmf-math", "dmf-edit").is_err());
        assert!(uses("dmf-new", "dmf-types").is_err());
        assert!(uses("dmf", "xtask-fixtures").is_err());
    }
}
