//! Choosing clips by name, to keep, drop or rename them.

use dmf_types::{Code, Diagnostic, Model};
use foldhash::{HashMap, HashSet};

/// The clip with this name or index or, if there is none, those whose names match with each `*` standing for any
/// text. `*` alone is all the clips, even if there are none.
///
/// # Errors
/// [`Code::ClipNotFound`], listing the clips there are.
pub fn find_clips(model: &Model, name: &str) -> Result<Vec<usize>, Diagnostic> {
    model.find_clip(name).map(|clip| vec![clip]).or_else(|missing| {
        let found = crate::pattern::select(name, model.clips.iter().map(|clip| [&*clip.name]));
        if found.is_empty() && name != "*" { Err(missing) } else { Ok(found) }
    })
}

/// Keeps only the clips that [`find_clips`] finds for these names, in the model's own order.
///
/// # Errors
/// [`Code::ClipNotFound`], with the model unchanged.
pub fn keep_clips(model: &mut Model, names: &[impl AsRef<str>]) -> Result<(), Diagnostic> {
    choose(model, names, true)
}

/// The opposite of [`keep_clips`].
///
/// # Errors
/// [`Code::ClipNotFound`], with the model unchanged.
pub fn drop_clips(model: &mut Model, names: &[impl AsRef<str>]) -> Result<(), Diagnostic> {
    choose(model, names, false)
}

fn choose(model: &mut Model, names: &[impl AsRef<str>], keeps_named: bool) -> Result<(), Diagnostic> {
    let mut named = HashSet::default();
    for name in names {
        named.extend(find_clips(model, name.as_ref())?);
    }
    let mut place = 0..;
    model.clips.retain(|_| place.next().is_some_and(|place| named.contains(&place) == keeps_named));
    Ok(())
}

/// Gives the clips that [`find_clips`] finds for each old name the new one. All change at once, so two may swap, and
/// of two pairs for one clip the later counts. Where the old name was a pattern, a `*` in the new one stands for the
/// text that it matched, from its first `*` to its last.
///
/// ```
/// # use dmf_edit::types::{Clip, Model};
/// # let mut model = Model::default();
/// # model.clips.push(Clip::new("Armature|Walk", 1.0));
/// dmf_edit::rename_clips(&mut model, &[("Armature|*", "*")])?;
/// assert_eq!(model.clips[0].name, "Walk");
/// # Ok::<(), dmf_edit::types::Diagnostic>(())
/// ```
///
/// # Errors
/// [`Code::ClipNotFound`], or [`Code::OptionInvalid`] when a new name is empty or would be that of two clips. The
/// model is then unchanged.
pub fn rename_clips(
    model: &mut Model,
    pairs: &[(impl AsRef<str>, impl AsRef<str>)],
) -> Result<(), Diagnostic> {
    let mut names: Vec<String> = model.clips.iter().map(|clip| clip.name.clone()).collect();
    for (old, new) in pairs.iter().map(|(old, new)| (old.as_ref(), new.as_ref())) {
        for clip in find_clips(model, old)? {
            names[clip] =
                starred(old, &model.clips[clip].name).map_or(new.into(), |text| new.replace('*', text));
        }
    }
    let mut uses: HashMap<&str, usize> = HashMap::default();
    names.iter().for_each(|name| *uses.entry(name).or_default() += 1);
    for (clip, name) in model.clips.iter().zip(&names) {
        if *name != clip.name && (name.is_empty() || uses[&**name] > 1) {
            let found =
                Code::OptionInvalid.found(format!("the clip {:?} would be called {name:?}", clip.name));
            return Err(found.expected("a name that is not empty, and that no other clip has"));
        }
    }
    model.clips.iter_mut().zip(names).for_each(|(clip, name)| clip.name = name);
    Ok(())
}

/// What the stars of a pattern stand for in a name that it matches.
fn starred<'a>(pattern: &str, name: &'a str) -> Option<&'a str> {
    let (start, end) = (pattern.split_once('*')?.0, pattern.rsplit_once('*')?.1);
    name.strip_prefix(start)?.strip_suffix(end).filter(|_| pattern != name)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::arm;

    #[test]
    fn keeping_an_unknown_clip_changes_nothing() {
        let mut model = arm();
        assert_eq!(keep_clips(&mut model, &["reach", "fly"]).unwrap_err().code, Code::ClipNotFound);
        keep_clips(&mut model, &["reach"]).unwrap();
        assert_eq!(model.clips, arm().clips[1..]);
    }

    #[test]
    fn a_star_is_a_wildcard_unless_a_clip_has_that_name() {
        let mut model = arm();
        assert_eq!(find_clips(&model, "*e*"), Ok(vec![0, 1]));
        model.clips[1].name = "*e*".into();
        drop_clips(&mut model, &["*e*"]).unwrap();
        assert_eq!(model.clips, arm().clips[..1]);
        assert!(find_clips(&model, "x*").is_err() && find_clips(&Model::default(), "*").is_ok());
    }

    #[test]
    fn names_may_be_swapped_and_not_repeated() {
        let mut model = arm();
        for pair in [("bend", "reach"), ("*", "same"), ("bend", "")] {
            assert_eq!(rename_clips(&mut model, &[pair]).unwrap_err().code, Code::OptionInvalid);
        }
        rename_clips(&mut model, &[("bend", "reach"), ("1", "bend")]).unwrap();
        rename_clips(&mut model, &[("r*h", "<*>")]).unwrap();
        assert_eq!([&model.clips[0].name, &model.clips[1].name], ["<eac>", "bend"]);
    }
}
