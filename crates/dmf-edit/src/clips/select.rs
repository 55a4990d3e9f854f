//! Choosing clips by name, to keep, drop or rename them.

use crate::pattern;
use dmf_types::{Budget, Clip, Code, Diagnostic, Limit, Limits, Model};
use foldhash::{HashMap, HashSet};

/// The clip with this name or index or, if there is none, those whose names match with each `*` standing for any
/// text. `*` alone is all the clips, even if there are none. Failing those, `Walk` finds `Armature|Walk`, if no
/// other clip has that between its `|` and `:`.
///
/// # Errors
/// [`Code::ClipNotFound`], with the nearest names.
pub fn find_clips(model: &Model, name: &str) -> Result<Vec<usize>, Diagnostic> {
    let missing = match model.find_clip(name) {
        Ok(clip) => return Ok(vec![clip]),
        Err(missing) => missing,
    };
    let names = || model.clips.iter().map(|clip| &*clip.name);
    let matching = pattern::select(name, names().map(|clip_name| [clip_name]));
    if !matching.is_empty() || name == "*" {
        return Ok(matching);
    }
    // A number is an index, and one that is too large must not find some other clip.
    let is_index = name.parse::<usize>().is_ok();
    let fits = |clip_name: &str| {
        !is_index && !name.is_empty() && pattern::pieces(clip_name).any(|piece| piece == name)
    };
    let fitting: Vec<usize> = (0..model.clips.len()).filter(|&i| fits(&model.clips[i].name)).collect();
    match fitting.len() {
        1 => Ok(fitting),
        0 if model.clips.is_empty() => Err(missing),
        0 if is_index => {
            let error = Code::ClipNotFound.found(format!("there is no clip {name}"));
            Err(error.expected(format!("a name, or an index from 0 to {}", model.clips.len() - 1)))
        }
        0 => Err(pattern::suggest(Code::ClipNotFound.found(missing.message), name, names())),
        _ => {
            let error = Code::ClipNotFound.found(format!("{name:?} could mean several clips"));
            Err(error
                .naming(names().filter(|clip_name| fits(clip_name)))
                .times(1)
                .expected("the whole name of one"))
        }
    }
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
    let mut index = 0..;
    model.clips.retain(|_| index.next().is_some_and(|index| named.contains(&index) == keeps_named));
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
            names[clip] = new_name(old, new, &model.clips[clip].name);
        }
    }
    let mut uses: HashMap<&str, usize> = HashMap::default();
    names.iter().for_each(|name| *uses.entry(name).or_default() += 1);
    for (clip, name) in model.clips.iter().zip(&names) {
        if *name != clip.name && (name.is_empty() || uses[&**name] > 1) {
            return Err(bad_name(format!("the clip {:?} would be called {name:?}", clip.name)));
        }
    }
    model.clips.iter_mut().zip(names).for_each(|(clip, name)| clip.name = name);
    Ok(())
}

/// The clips that `make` derives from those that [`find_clips`] finds for `old`, named as by [`rename_clips`].
///
/// # Errors
/// As [`rename_clips`] and `make`, or when the model and the copies together are over a limit.
pub(super) fn copy_clips(
    model: &Model,
    old: &str,
    new: &str,
    limits: &Limits,
    mut make: impl FnMut(usize) -> Result<Clip, Diagnostic>,
) -> Result<Vec<Clip>, Diagnostic> {
    let mut taken: HashSet<String> = model.clips.iter().map(|clip| clip.name.clone()).collect();
    let (mut copies, mut budget) = (Vec::new(), Budget::new(limits));
    let mut charge = |clip: &Clip| budget.spend(Limit::Keys, clip.key_count() + clip.events.len());
    model.clips.iter().try_for_each(&mut charge)?;
    for index in find_clips(model, old)? {
        let name = new_name(old, new, &model.clips[index].name);
        if name.is_empty() || !taken.insert(name.clone()) {
            return Err(bad_name(format!(
                "a copy of {:?} would be called {name:?}",
                model.clips[index].name
            )));
        }
        let mut copy = make(index)?;
        copy.name = name;
        charge(&copy)?;
        copies.push(copy);
    }
    Ok(copies)
}

fn bad_name(message: String) -> Diagnostic {
    Code::OptionInvalid.found(message).expected("a name that is not empty, and that no other clip has")
}

/// `new`, for the clip called `name` that was found as `old`.
fn new_name(old: &str, new: &str, name: &str) -> String {
    starred(old, name).map_or(new.into(), |text| new.replace('*', text))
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
    fn a_name_without_its_rig_serves_where_one_clip_fits() {
        let mut model = Model::default();
        let names =
            ["Fox|Walk", "Fox|Walk_Fast", "Fox|Run", "Dog|Run", "Fox|Idle", "Idle", "Fox|Sit|Layer0", "a:9"];
        model.clips = names.map(|name| dmf_types::Clip::new(name, 1.0)).into();
        assert_eq!(["Walk", "Idle", "Sit"].map(|name| find_clips(&model, name).unwrap()), [[0], [5], [6]]);
        assert_eq!(*find_clips(&model, "Run").unwrap_err().names, ["Fox|Run", "Dog|Run"]);
        assert!(find_clips(&model, "9").unwrap_err().expected.unwrap().ends_with("from 0 to 7"));
        assert!(find_clips(&model, "Wlak").unwrap_err().message.contains("did you mean \"Fox|Walk\"?"));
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
