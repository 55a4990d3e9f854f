//! The one table of diagnostic codes.

use super::{Effect, Topic};
use core::fmt;

/// How much a diagnostic matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    /// Something changed, and the model still moves and looks as it did.
    Note,
    /// Something was lost, or is wrong and can be repaired.
    Warning,
    /// The work cannot go on.
    Error,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["note", "warning", "error"][*self as usize])
    }
}

/// A stable insertion sort.
const fn by_severity<const N: usize>(mut codes: [Code; N]) -> [Code; N] {
    let mut sorted = 1;
    while sorted < N {
        let mut at = sorted;
        while at > 0 && (codes[at - 1].severity() as u8) < codes[at].severity() as u8 {
            codes.swap(at - 1, at);
            at -= 1;
        }
        sorted += 1;
    }
    codes
}

/// Under each severity, a row is a variant, its name, its topic and effect, and its meaning.
macro_rules! codes {
    ($($severity:ident { $($variant:ident $name:literal ($topic:ident, $effect:ident) $meaning:literal)* })*) => {
        /// The kind of a diagnostic. A published code keeps its name and meaning.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Code {
            $($(#[doc = $meaning] $variant,)*)*
        }

        impl Code {
            /// Every code, the most severe first.
            pub const ALL: &[Self] = &by_severity([$($(Self::$variant,)*)*]);

            /// Its stable name, such as `bone-parent-cycle`.
            pub const fn name(self) -> &'static str {
                match self { $($(Self::$variant => $name,)*)* }
            }

            /// How much it matters.
            pub const fn severity(self) -> Severity {
                match self { $($(Self::$variant)|* => Severity::$severity,)* }
            }

            /// What its diagnostics are about, unless one [says more](crate::Diagnostic::topics).
            pub const fn topic(self) -> Topic {
                match self { $($(Self::$variant => Topic::$topic,)*)* }
            }

            /// What its diagnostics mean for the model.
            pub const fn effect(self) -> Effect {
                match self { $($(Self::$variant => Effect::$effect,)*)* }
            }

            /// One sentence on what it means.
            pub const fn meaning(self) -> &'static str {
                match self { $($(Self::$variant => $meaning,)*)* }
            }
        }
    };
}

codes! {
    Error {
        FileUnreadable "file-unreadable" (File, Failure) "A file could not be read."
        FileUnwritable "file-unwritable" (File, Failure) "A file could not be written. What was there is unchanged."
        FileEmpty "file-empty" (File, Failure) "The file has no content."
        FileTruncated "file-truncated" (File, Failure) "A record, section or buffer runs past the end of its data."
        FormatUnknown "format-unknown" (File, Failure) "The content is in no known format, or not in the one that was named."
        FormatUnsupported "format-unsupported" (File, Failure) "The format or its version is known, and is not supported."
        TextEncoding "text-encoding" (File, Failure) "The text is not UTF-8, UTF-16 or UTF-32."
        JsonSyntax "json-syntax" (File, Failure) "The text is not JSON."
        ValueInvalid "value-invalid" (File, Failure) "A value is missing, has the wrong type, or is not one of those allowed."
        DataCorrupt "data-corrupt" (File, Failure) "Compressed or encoded data cannot be decoded."
        LimitExceeded "limit-exceeded" (File, Failure) "The input is over a limit, which the caller can raise."
        ExtensionUnsupported "extension-unsupported" (File, Failure) "The file requires a glTF extension that is not supported."
        BufferMissing "buffer-missing" (File, Failure) "A buffer that the model needs is missing or cannot be read."
        IndexRange "index-range" (File, Failure) "An index is past the end of its list."
        BoneParentRange "bone-parent-range" (File, Failure) "A bone's parent does not exist."
        BoneParentCycle "bone-parent-cycle" (File, Failure) "The bones' parents form a cycle."
        NumberNotFinite "number-not-finite" (File, Failure) "A number is NaN or infinite, or becomes so when it is used."
        RotationZero "rotation-zero" (File, Failure) "A quaternion has no length, and so names no rotation."
        MatrixNotAffine "matrix-not-affine" (File, Failure) "A matrix's bottom row is not 0 0 0 1."
        TrackMalformed "track-malformed" (File, Failure) "A track is empty, out of time order, a repeat of another, or missing tangents."
        ModelNotFitted "model-not-fitted" (File, Failure) "A writer was given a model that has not been fitted to its format."
        TargetLimit "target-limit" (File, Failure) "The output's format cannot hold the model."
        ClipNotFound "clip-not-found" (File, Failure) "No clip has the given name or index."
        SkeletonsUnrelated "skeletons-unrelated" (File, Failure) "Added clips drive none of the model's bones."
        OptionInvalid "option-invalid" (File, Failure) "An option has a value that cannot be used."
        OutputConflict "output-conflict" (File, Failure) "An output would replace another output, or a file that is not the model's own."
        StrictFailed "strict-failed" (File, Failure) "Strict mode met a warning, so nothing was written."
    }
    Warning {
        BoneOrder "bone-order" (Skeleton, Unseen) "A bone comes before its parent."
        BoneSeveralRoots "bone-several-roots" (Skeleton, Unseen) "The skeleton has more than one root."
        IdMismatch "id-mismatch" (File, Unseen) "A record's stored id is not its index. The index is used."
        NameEmpty "name-empty" (File, Unseen) "A bone or clip has no name."
        NameRepeated "name-repeated" (File, Change) "Two bones, or two clips, have one name."
        NameTooLong "name-too-long" (File, Unseen) "A name is longer than the 31 bytes that Dash writers store."
        NameEncoding "name-encoding" (File, Guess) "A name is not UTF-8. It was read in the likeliest code page."
        RotationNotUnit "rotation-not-unit" (File, Change) "A quaternion's length is not 1. It is normalised before use."
        MatrixSingular "matrix-singular" (Skeleton, Change) "A rest transform or an inverse bind matrix has no inverse."
        WeightNegative "weight-negative" (Surface, Change) "A bone weight is negative. It counts as zero."
        WeightSum "weight-sum" (Surface, Change) "A vertex's weights do not add up to 1. They are divided by their sum."
        WeightWithoutBone "weight-without-bone" (Surface, Change) "A vertex has weights in a model with no bones, or an unused slot names no bone."
        ValueRange "value-range" (File, Change) "A colour, an opacity or a duration is outside its range, or a setting is unknown."
        KeyUnknown "key-unknown" (File, Omission) "A JSON key is not part of the format. It was skipped."
        SectionUnknown "section-unknown" (File, Omission) "A section, chunk or run of bytes is not part of the format. It was skipped."
        ImageMismatch "image-mismatch" (Images, Change) "An image's encoding or size is not what its record says. The image is used as it is."
        TextureMissing "texture-missing" (Images, Omission) "A texture's file is missing or cannot be read. Its materials keep their plain colour."
        TextureUnreadable "texture-unreadable" (Images, Omission) "An image cannot be decoded. Its materials keep their plain colour."
        NameChanged "name-changed" (File, Change) "A name was cut, made unique or made legal for the output's format."
        RestPoseChanged "rest-pose-changed" (Skeleton, Change) "The skeleton rests in another pose than before, the one its skin was bound in. Clips play as before."
        MotionApproximated "motion-approximated" (File, Loss) "Some motion could not be kept exactly."
        WeightsDropped "weights-dropped" (Surface, Loss) "Vertices had more than four bones. The four largest weights were kept."
        SplineResampled "spline-resampled" (Clips, Loss) "Cubic splines became straight segments, to a stated error."
        ClipBaked "clip-baked" (Clips, Loss) "Clips were sampled at a fixed rate. They are exact at those frames."
        ClipChanged "clip-changed" (Clips, Change) "The output's format cannot keep a clip's name, order or length."
        MaterialChanged "material-changed" (Materials, Loss) "A material or texture setting was lost or changed."
        MorphTargetsDropped "morph-targets-dropped" (Morphs, Omission) "Morph targets, and tracks that drive them, were dropped."
        TextureMapsDropped "texture-maps-dropped" (Images, Omission) "Texture maps other than the base colour were dropped."
        CamerasDropped "cameras-dropped" (Scenery, Omission) "Cameras were dropped."
        LightsDropped "lights-dropped" (Scenery, Omission) "Lights were dropped."
        PointsLinesDropped "points-lines-dropped" (Surface, Omission) "Points, lines, or indices that complete no triangle were dropped."
        AttributesDropped "attributes-dropped" (Surface, Loss) "Vertex data such as further UV sets or colours was dropped."
        SceneContentDropped "scene-content-dropped" (Surface, Omission) "Other scenes, hidden meshes, curved surfaces or lower levels of detail were dropped."
        ExtensionIgnored "extension-ignored" (File, Loss) "An optional glTF extension was not read."
        TrackDropped "track-dropped" (Clips, Loss) "A track drives nothing that the model has, or repeats another."
        PatchesFlattened "patches-flattened" (Surface, Loss) "Subdivision patches were read as their control mesh."
        SkeletonIncomplete "skeleton-incomplete" (Skeleton, Loss) "A mesh's skeleton lacks a parent bone, so the mesh may be posed wrongly."
        LinksInconsistent "links-inconsistent" (Skeleton, Change) "Parent, child and sibling links disagree."
        ClipFileSkipped "clip-file-skipped" (Clips, Omission) "A clip file beside the model could not be used."
        StaleSideFile "stale-side-file" (File, Change) "An older clip file lies beside the output and will load with it."
        BonesUnmatched "bones-unmatched" (Clips, Loss) "Added clips drive bones that the model lacks. Those tracks were dropped."
        RestPosesDisagree "rest-poses-disagree" (Clips, Change) "Added clips play differently than on their own skeleton, by a stated distance."
        PaletteLarge "palette-large" (Surface, Change) "A mesh needs more bone matrices than DirectXTK's stock effects hold."
        ContentDropped "content-dropped" (File, Omission) "The output's format holds bones only. The rest of the model was dropped."
    }
    Note {
        NameFilled "name-filled" (File, Routine) "An empty name was filled in."
        BonesSorted "bones-sorted" (Skeleton, Change) "Bones were sorted so that parents come first."
        BoneAdded "bone-added" (Skeleton, Change) "A bone was added: a common root, a joint's second bind pose, or one that holds an added clip's motion."
        BoneSplit "bone-split" (Skeleton, Change) "A bone was split in two, which together are exactly the old one."
        BonesMerged "bones-merged" (Skeleton, Change) "Bones that several meshes repeat were merged by name."
        NodesFlattened "nodes-flattened" (Skeleton, Change) "Nodes that never move were baked into the vertices, without their names."
        VerticesBaked "vertices-baked" (Surface, Routine) "Vertices were moved into the rest pose, which is now the bind pose."
        VerticesShared "vertices-shared" (Surface, Routine) "Vertices with equal positions and weights became one."
        WeightsRepaired "weights-repaired" (Surface, Routine) "Weights were rescaled, merged or rounded."
        NormalsComputed "normals-computed" (Surface, Routine) "Normals that were missing, zero or flat-shaded were computed."
        WindingReversed "winding-reversed" (Surface, Routine) "Triangles were rewound to be counter-clockwise."
        KeysRewritten "keys-rewritten" (Clips, Routine) "Keys were rewritten in the form that the output's format needs, with the same motion."
        KeysReduced "keys-reduced" (Clips, Change) "Keys were dropped, as asked, within the stated distance."
        ColorRounded "color-rounded" (Materials, Routine) "A material colour was rounded to whole 255ths."
        MaterialApproximated "material-approximated" (Materials, Routine) "A lighting model became the nearest one that the output's format has."
        ImageConverted "image-converted" (Images, Routine) "An image was re-encoded, with the same 8-bit pixels."
        MetadataDropped "metadata-dropped" (File, Unseen) "Data with no effect on shape or motion was dropped, such as tangents or a frame rate."
    }
    // New codes go last, so that every published one keeps its discriminant.
    Note {
        FileNameDiffers "file-name-differs" (File, Change) "A file was found in another letter case, Unicode form or folder, or with another extension, than the model spells."
        BonesFolded "bones-folded" (Skeleton, Change) "Bones with no vertex weights were dropped or folded into their children, to fit the output's format."
        PartsMerged "parts-merged" (Surface, Change) "The output's format has no named parts. Their triangles are all there, as one surface."
        SocketsChanged "sockets-changed" (Skeleton, Change) "The output's format has no sockets. They became bones, or were dropped where it has no room."
        MorphsBaked "morphs-baked" (Morphs, Change) "The default weights of morph targets were baked into the vertices."
        ImageResized "image-resized" (Images, Change) "An image was made smaller, as asked."
    }
    Warning {
        ColumnStale "column-stale" (File, Change) "After an edit, parts, sockets, morphs, vertex data or maps refer to items that are gone, or to another number of vertices. They are dropped."
    }
    Error {
        PartNotFound "part-not-found" (File, Failure) "No part has the given name."
        BoneNotFound "bone-not-found" (File, Failure) "No bone has the given name."
        NotHumanoid "not-humanoid" (File, Failure) "A rig's hips, spine and limbs were not found with confidence. A bone map can name them."
    }
    Note {
        BonesUnmapped "bones-unmapped" (Clips, Loss) "Bones of a retargeted clip, such as controls, match no bone of the model. Their motion is not transferred."
    }
    Warning {
        TransformKept "transform-kept" (Skeleton, Change) "An armature's scale is uneven or mirrors, so it could not be applied. The model moves as it did."
        KeysOutsideSpan "keys-outside-span" (Clips, Loss) "Keys lie before or after the span that their clip states, and were left out."
        ConventionGuessed "convention-guessed" (Clips, Guess) "The file can be read in two ways that give different results. The likelier one was taken."
        BodyNotFound "body-not-found" (Clips, Change) "No bone was found that moves the whole body, so a clip's root motion was left as it is."
        ImageGrew "image-grew" (Images, Change) "An image that was made smaller takes more bytes than before."
        ExtensionMisleading "extension-misleading" (File, Change) "The output's name promises a format that the file is not in."
        ClipThinned "clip-thinned" (Clips, Loss) "A dense clip is stored at its frame rate. It keeps the error bound at its frames, and exceeds it between them by a stated distance."
    }
    Note {
        KeysResampled "keys-resampled" (Clips, Change) "Clips were sampled at a fixed rate, as asked, and moved by up to a stated distance."
        ClipsCompressed "clips-compressed" (Clips, Change) "Clips were compressed within a stated distance."
        ClipNotCompressed "clip-not-compressed" (Clips, Unseen) "A clip could not be compressed as asked within the error bound, so it takes more bytes."
        OptionUnused "option-unused" (File, Unseen) "An option has no effect on this output."
        FootstepsFound "footsteps-found" (Clips, Guess) "Footsteps were found from the motion of the feet, and added as events."
        ModelQuantized "model-quantized" (File, Change) "Geometry and clips were quantised, as asked, within a stated distance."
        ImageCompressed "image-compressed" (Images, Change) "An image was re-encoded with loss, as asked."
    }
    Warning {
        EventsDropped "events-dropped" (Clips, Omission) "A clip's events were dropped."
        RetargetFlawed "retarget-flawed" (Clips, Change) "A retargeted clip is visibly wrong, at a stated time and by a stated distance."
    }
    Note {
        PartsAdded "parts-added" (Surface, Change) "Parts of another file were added, as asked."
        PartsDropped "parts-dropped" (Surface, Change) "Hidden meshes and lower levels of detail were left out, as asked."
    }
    Warning {
        PartsMisfit "parts-misfit" (Surface, Change) "Merged parts were made for a skeleton whose joints are elsewhere, by a stated distance."
    }
    Error {
        MaterialNotFound "material-not-found" (File, Failure) "No material has the given name."
        SkeletonsDiffer "skeletons-differ" (File, Failure) "Parts cannot be merged, since they are skinned to another skeleton."
    }
    Warning {
        EventMisplaced "event-misplaced" (Clips, Change) "An event is out of time order, or outside its clip. Events are sorted, and moved to the clip's nearer end."
        RigAsymmetric "rig-asymmetric" (Clips, Change) "A rig's left and right differ, so a mirrored clip is not the exact mirror image."
        LoopGapLarge "loop-gap-large" (Clips, Change) "A clip ended far from its first pose, so making it loop changed it by a stated distance."
        NoClipsLeft "no-clips-left" (File, Omission) "Clips were taken from other files, and then all were dropped."
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use alloc::{collections::BTreeSet, format};

    #[test]
    fn names_are_unique_and_spell_their_variants() {
        assert_eq!(Code::ALL.iter().map(|code| code.name()).collect::<BTreeSet<_>>().len(), Code::ALL.len());
        assert!(Code::ALL.is_sorted_by(|a, b| a.severity() >= b.severity()));
        for code in Code::ALL {
            assert_eq!(code.name().replace('-', ""), format!("{code:?}").to_lowercase());
        }
    }
}
