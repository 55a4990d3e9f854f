//! Choosing the parts that a model keeps.

use super::hidden::hidden_parts;
use super::sockets::holds_only_parts;
use dmf_types::{Code, Diagnostic, Model, Report};

const NO_NAMES: &[&str] = &[];

/// Keeps only the parts that have these names, as their node's or their mesh's. A name may hold `*`.
///
/// The other parts are removed with their vertices and morphs, their nodes, and the materials and textures that only they used.
///
/// # Errors
/// [`Code::PartNotFound`] with the nearest names, or when the model is invalid. The model is then unchanged.
pub fn keep_parts(
    model: &mut Model,
    names: &[impl AsRef<str>],
    report: &mut Report,
) -> Result<(), Diagnostic> {
    choose(model, report, |model| PartChoice::of(model, Some(names), NO_NAMES, false))
}

/// The opposite of [`keep_parts`].
///
/// ```
/// # use dmf_edit::types::{Model, Part, Report};
/// # let mut knight = Model::default();
/// # knight.parts = ["Body", "1H_Sword", "2H_Sword"].map(|name| Part::new(name, 0..0, None)).into();
/// dmf_edit::drop_parts(&mut knight, &["*Sword"], &mut Report::new())?;
/// assert_eq!(knight.parts.len(), 1);
/// # Ok::<(), dmf_edit::types::Diagnostic>(())
/// ```
///
/// # Errors
/// As [`keep_parts`].
pub fn drop_parts(
    model: &mut Model,
    names: &[impl AsRef<str>],
    report: &mut Report,
) -> Result<(), Diagnostic> {
    choose(model, report, |model| PartChoice::of(model, None::<&[&str]>, names, false))
}

/// Drops what is not meant to be seen, as [`drop_parts`] does: parts that [are hidden](dmf_types::Part::is_hidden), a
/// part such as `Body_LOD1` where there is a `Body_LOD0`, and triangles whose material is invisible.
///
/// # Errors
/// When the model is invalid. It is then unchanged.
pub fn drop_hidden(model: &mut Model, report: &mut Report) -> Result<(), Diagnostic> {
    let (face_count, mut names) = (model.faces.len(), Vec::new());
    choose(model, report, |model| {
        let choice = PartChoice::of(model, None::<&[&str]>, NO_NAMES, true)?;
        let dropped = model.parts.iter().zip(&choice.parts).filter(|&(_, &is_kept)| !is_kept);
        names.extend(dropped.map(|(part, _)| model.part_name(part).to_owned()));
        Ok(choice)
    })?;
    report.push(match face_count - model.faces.len() {
        _ if !names.is_empty() => {
            Code::PartsDropped.found("hidden parts and lower levels of detail were left out").naming(names)
        }
        0 => Code::OptionUnused.found("dropping hidden meshes has no effect, since none is hidden"),
        _ => Code::PartsDropped.found("triangles whose material is invisible were left out"),
    });
    Ok(())
}

/// Removes triangles, vertices, materials, textures, parts and morphs. Bones, their clips and empty sockets stay.
pub fn remove_surface(model: &mut Model) {
    let is_holder = holds_only_parts(model, |_| true);
    model.retain_sockets(|socket| !is_holder[socket]);
    model.retain_morphs(|_| false);
    (model.faces, model.vertices, model.materials, model.textures, model.parts, model.vertex_data) =
        Default::default();
}

/// `choice` gets the model with nothing stale.
fn choose(
    model: &mut Model,
    report: &mut Report,
    choice: impl FnOnce(&Model) -> Result<PartChoice, Diagnostic>,
) -> Result<(), Diagnostic> {
    model.require_valid()?;
    let PartChoice { parts: is_kept, faces: is_face_kept, materials, textures } =
        choice(&model.without_stale())?;
    model.drop_stale(report);
    let faces = model.faces.iter().zip(is_face_kept.iter().copied());
    let corners = faces.flat_map(|(face, is_kept)| face.corners.map(|corner| (corner.vertex.get(), is_kept)));
    let vertices = still_needed(model.vertices.len(), corners);
    let morphs: Vec<bool> =
        model.morphs.iter().map(|morph| morph.part.is_none_or(|part| is_kept[part.get()])).collect();
    let is_idle = holds_only_parts(model, |part| !is_kept[part]);

    model.retain_faces(|face| is_face_kept[face]);
    model.retain_morphs(|morph| morphs[morph]);
    model.retain_parts(|part| is_kept[part]);
    model.retain_sockets(|socket| !is_idle[socket]);
    model.retain_vertices(|vertex| vertices[vertex]);
    model.retain_materials(|material| materials[material]);
    model.retain_textures(|texture| textures[texture]);
    Ok(())
}

/// For each item of a model's lists, whether it stays when parts are kept and then dropped.
#[doc(hidden)]
pub struct PartChoice {
    pub parts: Vec<bool>,
    faces: Vec<bool>,
    pub materials: Vec<bool>,
    pub textures: Vec<bool>,
}

impl PartChoice {
    /// For a valid model. With no names to keep, all parts are kept but the dropped ones.
    pub fn new(
        model: &Model,
        keep: &[String],
        drop: &[String],
        drops_hidden: bool,
    ) -> Result<Self, Diagnostic> {
        Self::of(&model.without_stale(), Some(keep).filter(|names| !names.is_empty()), drop, drops_hidden)
    }

    /// The model has nothing stale.
    fn of(
        model: &Model,
        keep: Option<&[impl AsRef<str>]>,
        drop: &[impl AsRef<str>],
        drops_hidden: bool,
    ) -> Result<Self, Diagnostic> {
        let mut parts = vec![keep.is_none(); model.parts.len()];
        for name in keep.unwrap_or_default() {
            find_parts(model, name.as_ref())?.into_iter().for_each(|part| parts[part] = true);
        }
        for name in drop {
            find_parts(model, name.as_ref())?.into_iter().for_each(|part| parts[part] = false);
        }
        if drops_hidden {
            hidden_parts(model, &parts).into_iter().for_each(|part| parts[part] = false);
        }
        let mut faces = vec![keep.is_none(); model.faces.len()];
        for (part, &is_kept) in model.parts.iter().zip(&parts) {
            faces[part.faces.clone()].fill(is_kept);
        }
        for (face, is_kept) in model.faces.iter().zip(&mut faces).filter(|_| drops_hidden) {
            *is_kept &= model.materials[face.material.get()].visible;
        }
        let uses = model.faces.iter().zip(&faces).map(|(face, &is_kept)| (face.material.get(), is_kept));
        let materials = still_needed(model.materials.len(), uses);
        let maps = model.materials.iter().zip(&materials).flat_map(|(material, &is_kept)| {
            material.textures().map(move |texture| (texture.get(), is_kept))
        });
        let textures = still_needed(model.textures.len(), maps);
        Ok(Self { parts, faces, materials, textures })
    }
}

/// The parts whose node or mesh has a name that matches. There is at least one.
fn find_parts(model: &Model, name: &str) -> Result<Vec<usize>, Diagnostic> {
    let matches =
        crate::pattern::select(name, model.parts.iter().map(|part| [model.part_name(part), &part.name]));
    if matches.is_empty() {
        let none = if model.parts.is_empty() { ": the model has no named parts" } else { "" };
        let missing = Code::PartNotFound.found(format!("no part is called {name:?}{none}"));
        return Err(crate::pattern::suggest(
            missing,
            name,
            model.parts.iter().map(|part| model.part_name(part)),
        ));
    }
    Ok(matches)
}

/// For each of `count` items: whether it has a user that stays, or never had one. `uses` are items, each with
/// whether its user stays.
fn still_needed(count: usize, uses: impl Iterator<Item = (usize, bool)>) -> Vec<bool> {
    let mut is_needed = vec![None; count];
    uses.for_each(|(item, stays)| *is_needed[item].get_or_insert(stays) |= stays);
    is_needed.into_iter().map(|is_needed| is_needed.unwrap_or(true)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_near, dressed, surfaces};

    #[test]
    fn a_dropped_part_takes_what_only_it_used_and_the_rest_moves_as_before() {
        let (mut model, mut report) = (dressed(), Report::new());
        drop_parts(&mut model, &["Sw*"], &mut report).unwrap();
        let names =
            |model: &Model| model.sockets.iter().map(|socket| socket.name.clone()).collect::<Vec<_>>();
        assert_eq!((model.faces.len(), model.materials.len(), model.morphs.len()), (4, 1, 1));
        assert_eq!((names(&model), model.textures.len()), (vec!["Grip".into()], 0));
        let body = |model: &Model| {
            surfaces(model).chunks(model.vertices.len()).flat_map(|all| all[..6].to_vec()).collect::<Vec<_>>()
        };
        assert_near(&body(&model), &body(&dressed()));

        let mut model = dressed();
        keep_parts(&mut model, &["blade"], &mut report).unwrap();
        assert_eq!((model.faces.len(), model.vertices.len(), model.morphs.len()), (1, 3, 0));
        assert_eq!(model.part_name(&model.parts[0]), "Sword");
        assert!(report.is_empty() && model.validate(dmf_types::Rules::General).is_empty());
    }

    #[test]
    fn hidden_parts_lower_levels_of_detail_and_invisible_triangles_are_dropped() {
        type Change = fn(&mut Model);
        let cases: [(Change, usize); 5] = [
            (|_| (), 5),
            (|model| model.parts[1].is_hidden = true, 4),
            (|model| model.materials[0].visible = false, 1),
            (
                |model| (model.parts[0].name, model.sockets[0].name) = ("Arm_lod1".into(), "Arm_LOD0".into()),
                1,
            ),
            (
                |model| (model.parts[0].name, model.sockets[0].name) = ("Arm_LOD1".into(), "Leg_LOD0".into()),
                5,
            ),
        ];
        for (change, faces) in cases {
            let (mut model, mut report) = (dressed(), Report::new());
            change(&mut model);
            drop_hidden(&mut model, &mut report).unwrap();
            assert_eq!((model.faces.len(), model.parts.len() < 2), (faces, faces < 5));
            assert!(report.has(if faces < 5 { Code::PartsDropped } else { Code::OptionUnused }));
        }
    }

    #[test]
    fn an_unknown_part_is_an_error_that_lists_the_others() {
        let mut model = dressed();
        let error = keep_parts(&mut model, &["Body", "Axe"], &mut Report::new()).unwrap_err();
        assert_eq!(
            (error.code, &*error.expected.unwrap()),
            (Code::PartNotFound, r#"one of "Body", "Sword""#)
        );
        let error = drop_parts(&mut model, &["sowrd"], &mut Report::new()).unwrap_err();
        assert!(error.message.contains(r#"did you mean "Sword"?"#), "{error}");
        assert_eq!(model, dressed());
    }
}
