//! The flag or command that puts a diagnostic's remedy into effect. The libraries know neither.

use dmf::{Diagnostic, Remedy};

const LISTING_BONES: &str = "`dmf info FILE --bones` lists a file's bones";

/// What to print after a diagnostic: advice in brackets, or nothing.
pub(super) fn advice(diagnostic: &Diagnostic) -> String {
    flag_for(diagnostic).map(|flag| format!(" ({flag})")).unwrap_or_default()
}

fn flag_for(diagnostic: &Diagnostic) -> Option<String> {
    Some(match diagnostic.remedy? {
        Remedy::WidenRoot => "--root DIR widens what may be read: name a folder that holds the file".into(),
        Remedy::AddTextureDir => "--texture-dir DIR names a folder to search".into(),
        Remedy::RaiseLimit => format!("--limit {}=N raises it", diagnostic.limit?.name()),
        Remedy::NameFormat => "--from FORMAT names it".into(),
        Remedy::ReadAllKeys => "--all-keys keeps it".into(),
        Remedy::KeepDenseClips => "--keep-dense-clips holds the bound between frames too".into(),
        Remedy::Retarget => "--retarget fits them to this model".into(),
        Remedy::Attach => "--attach FILE=BONE hangs them from one".into(),
        Remedy::DropHidden => "--drop-hidden leaves them out".into(),
        Remedy::GiveBoneMap => format!(
            r#"write {{"TARGET BONE": "SOURCE BONE", ...}} to a file and pass it as --bone-map FILE; {LISTING_BONES}"#
        ),
        Remedy::ListBones => LISTING_BONES.into(),
        Remedy::ListContents => "`dmf info FILE` lists them all".into(),
        Remedy::UseOutputFolder => "--out-dir DIR converts several inputs".into(),
        Remedy::ConfirmOutput => "-o before the output replaces it, and --out-dir DIR converts both".into(),
        Remedy::AllowWarnings => format!("--allow {} accepts them", diagnostic.names.join(",")),
        Remedy::ReplaceClips => "--replace-clips drops only the model's own".into(),
        _ => return None,
    })
}
