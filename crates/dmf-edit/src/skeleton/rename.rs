//! Renames bones and sockets.

use dmf_types::{Code, Diagnostic, Model};
use foldhash::HashMap;

/// Gives the first bone of each old name, or else the first socket, the new one. `#` and an index also names a bone.
/// All change at once, so two may swap. Clips, skins and parts refer to bones by index, and follow.
///
/// # Errors
/// [`Code::BoneNotFound`] with the nearest names, or [`Code::ValueInvalid`] when a new name is empty or would be that
/// of two bones. The model is then unchanged.
pub fn rename_bones(
    model: &mut Model,
    pairs: &[(impl AsRef<str>, impl AsRef<str>)],
) -> Result<(), Diagnostic> {
    let (bones, of_sockets) = (model.bones.len(), model.sockets.iter().map(|socket| &*socket.name));
    let old: Vec<&str> = model.bones.iter().map(|bone| &*bone.name).chain(of_sockets).collect();
    let first: HashMap<&str, usize> = old.iter().enumerate().rev().map(|(i, &name)| (name, i)).collect();
    let mut new = old.clone();
    for (name, wanted) in pairs.iter().map(|(name, wanted)| (name.as_ref(), wanted.as_ref())) {
        let by_index = || name.strip_prefix('#')?.parse().ok().filter(|&bone| bone < bones);
        let node = first.get(name).copied().or_else(by_index).ok_or_else(|| {
            let problem = format!("the model has no bone called {name:?}");
            crate::pattern::suggest(Code::BoneNotFound.found(problem), name, old.iter().copied())
        })?;
        new[node] = wanted;
    }
    let mut uses: HashMap<&str, usize> = HashMap::default();
    new[..bones].iter().for_each(|name| *uses.entry(name).or_default() += 1);
    let is_unusable = |i: usize| new[i].is_empty() || i < bones && uses[new[i]] > 1;
    if let Some(i) = (0..new.len()).find(|&i| new[i] != old[i] && is_unusable(i)) {
        let problem = Code::ValueInvalid.found(format!("the bone {:?} would be called {:?}", old[i], new[i]));
        return Err(problem.expected("a name that is not empty, and that no other bone has"));
    }
    let new: Vec<String> = new.into_iter().map(Into::into).collect();
    let of_sockets = model.sockets.iter_mut().map(|socket| &mut socket.name);
    let names = model.bones.iter_mut().map(|bone| &mut bone.name).chain(of_sockets);
    names.zip(new).for_each(|(name, new)| *name = new);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::dressed;

    #[test]
    fn names_may_be_swapped_and_not_repeated_or_unknown() {
        let mut model = dressed();
        assert_eq!(rename_bones(&mut model, &[("elbow", "wrist")]).unwrap_err().code, Code::ValueInvalid);
        let unknown = rename_bones(&mut model, &[("wrist", "hand"), ("elbw", "x")]).unwrap_err();
        assert!(unknown.message.contains("did you mean \"elbow\"?") && model == dressed());
        rename_bones(&mut model, &[("elbow", "wrist"), ("#2", "elbow"), ("Grip", "Hold")]).unwrap();
        assert_eq!(
            [&model.bones[1].name, &model.bones[2].name, &model.sockets[1].name],
            ["wrist", "elbow", "Hold"]
        );
    }
}
