//! Choosing what a file keeps.

use dmf_types::{Diagnostic, Model};
use foldhash::HashSet;

/// Keeps only the clips with these names or indices, in the model's own order.
///
/// # Errors
/// [`Code::ClipNotFound`](dmf_types::Code::ClipNotFound), with the model unchanged.
pub fn keep_clips(model: &mut Model, names: &[impl AsRef<str>]) -> Result<(), Diagnostic> {
    let places: HashSet<usize> =
        names.iter().map(|name| model.find_clip(name.as_ref())).collect::<Result<_, _>>()?;
    let mut place = 0..;
    model.clips.retain(|_| place.next().is_some_and(|place| places.contains(&place)));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::arm;
    use dmf_types::Code;

    #[test]
    fn keeping_an_unknown_clip_changes_nothing() {
        let mut model = arm();
        assert_eq!(keep_clips(&mut model, &["reach", "fly"]).unwrap_err().code, Code::ClipNotFound);
        keep_clips(&mut model, &["reach"]).unwrap();
        assert_eq!(model.clips, arm().clips[1..]);
    }
}
