//! What helps against a diagnostic.

/// What a caller can change to be rid of a diagnostic. A program words it in terms of its own options.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Remedy {
    /// A file lies outside the folders that may be read: allow a folder that holds it.
    WidenRoot,
    /// A texture is in none of the folders that were searched: name the one that it is in.
    AddTextureDir,
    /// Raise the [`limit`](crate::Diagnostic::limit).
    RaiseLimit,
    /// Name the input's format, which its content does not tell.
    NameFormat,
    /// Read all of a clip's keys, and not only the span that it states.
    ReadAllKeys,
    /// Store dense clips with all their key times, at the cost of size.
    KeepDenseClips,
    /// The clips were made for another skeleton: retarget them.
    Retarget,
    /// The parts follow no bone: hang them from one, as a prop.
    Attach,
    /// Leave out the parts that are hidden.
    DropHidden,
    /// Say which bone follows which.
    GiveBoneMap,
    /// A name was not found, and the skeleton has more bones than were listed: look at them all.
    ListBones,
    /// A name was not found, and the model has more clips or parts than were listed: look at them all.
    ListContents,
    /// Both files are meant as inputs: give a folder for the outputs.
    UseOutputFolder,
    /// The file is meant to be replaced: say that it is the output.
    ConfirmOutput,
    /// The output would replace its own input, and lose what the rest of the report lists: give it another name.
    KeepInput,
    /// Accept the warnings whose codes are the diagnostic's [`names`](crate::Diagnostic::names).
    AllowWarnings,
    /// To keep only the clips of other files, ask for the model's to be replaced, and not for all to be dropped.
    ReplaceClips,
}
