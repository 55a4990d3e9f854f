//! The one table of diagnostic codes.

use core::fmt;

/// How much a finding matters.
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

macro_rules! codes {
    ($($severity:ident { $($variant:ident $name:literal $meaning:literal)* })*) => {
        /// The kind of a finding. A published code keeps its name and meaning.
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

            /// One sentence on what it means.
            pub const fn meaning(self) -> &'static str {
                match self { $($(Self::$variant => $meaning,)*)* }
            }
        }
    };
}

codes! {
    Error {
        FileUnreadable "file-unreadable" "A file could not be read."
        FileUnwritable "file-unwritable" "A file could not be written. What was there is unchanged."
        FileEmpty "file-empty" "The file has no content."
        FileTruncated "file-truncated" "A record, section or buffer runs past the end of its data."
        FormatUnknown "format-unknown" "The content is no format that is known, or not the one that was named."
        FormatUnsupported "format-unsupported" "The format or its version is known, and is not supported."
        TextEncoding "text-encoding" "The text is not UTF-8, UTF-16 or UTF-32."
        JsonSyntax "json-syntax" "The text is not JSON."
        ValueInvalid "value-invalid" "A value is missing, has the wrong type, or is not one of those allowed."
        DataCorrupt "data-corrupt" "Compressed or encoded data cannot be decoded."
        LimitExceeded "limit-exceeded" "The input is over a limit, which the caller can raise."
        ExtensionUnsupported "extension-unsupported" "The file requires a glTF extension that is not supported."
        BufferMissing "buffer-missing" "A buffer that the model needs is missing or cannot be read."
        IndexRange "index-range" "An index points nowhere."
        BoneParentRange "bone-parent-range" "A bone's parent does not exist."
        BoneParentCycle "bone-parent-cycle" "Bones are their own ancestors."
        NumberNotFinite "number-not-finite" "A number is NaN or infinite, or becomes so when it is used."
        RotationZero "rotation-zero" "A quaternion has no length, and so names no rotation."
        MatrixNotAffine "matrix-not-affine" "A matrix's bottom row is not 0 0 0 1."
        TrackMalformed "track-malformed" "A track is empty, out of time order, a repeat of another, or short of tangents."
        ModelNotFitted "model-not-fitted" "A writer was given a model that has not been fitted to its format."
        TargetLimit "target-limit" "The output's format cannot hold the model."
        ClipNotFound "clip-not-found" "No clip has the given name or index."
        SkeletonsUnrelated "skeletons-unrelated" "Added clips drive none of the model's bones."
        OptionInvalid "option-invalid" "An option has a value that cannot be used."
        OutputConflict "output-conflict" "An output would replace another output, or a file that is not the model's own."
        StrictFailed "strict-failed" "Strict mode met a warning, so nothing was written."
    }
    Warning {
        BoneOrder "bone-order" "A bone comes before its parent."
        BoneSeveralRoots "bone-several-roots" "The skeleton has more than one root."
        IdMismatch "id-mismatch" "A record's stored id is not its index. The index counts."
        NameEmpty "name-empty" "A bone or clip has no name."
        NameRepeated "name-repeated" "Two bones, or two clips, have one name."
        NameTooLong "name-too-long" "A name is longer than the 31 bytes that Dash writers store."
        NameEncoding "name-encoding" "A name is not UTF-8. It was read in the likeliest code page."
        RotationNotUnit "rotation-not-unit" "A quaternion's length is not 1. It is normalised before use."
        MatrixSingular "matrix-singular" "A rest transform or an inverse bind matrix has no inverse."
        WeightNegative "weight-negative" "A bone weight is negative. It counts as zero."
        WeightSum "weight-sum" "A vertex's weights do not add up to 1. They are divided by their sum."
        WeightWithoutBone "weight-without-bone" "A vertex has weights in a model with no bones, or an unused slot names no bone."
        ValueRange "value-range" "A colour, an opacity or a duration is outside its range, or a setting is unknown."
        KeyUnknown "key-unknown" "A JSON key has no meaning here. It was skipped."
        SectionUnknown "section-unknown" "A section, chunk or run of bytes has no meaning here. It was skipped."
        ImageMismatch "image-mismatch" "An image's encoding or size is not what its record says. The image counts."
        TextureMissing "texture-missing" "A texture's file is missing or cannot be read. Its materials keep their plain colour."
        TextureUnreadable "texture-unreadable" "An image cannot be decoded. Its materials keep their plain colour."
        NameChanged "name-changed" "A name was cut, made unique or made legal for the output's format."
        RestPoseChanged "rest-pose-changed" "The skeleton rests in another pose than before, the one its skin was bound in. Clips play as before."
        MotionApproximated "motion-approximated" "Some motion could not be kept exactly."
        WeightsDropped "weights-dropped" "Vertices had more than four bones. The four largest weights were kept."
        SplineResampled "spline-resampled" "Cubic splines became straight segments, to a stated error."
        ClipBaked "clip-baked" "Clips were sampled at a fixed rate. They are exact at those frames."
        ClipChanged "clip-changed" "The output's format cannot keep a clip's name, place or length."
        MaterialChanged "material-changed" "A material or texture setting was lost or changed."
        MorphTargetsDropped "morph-targets-dropped" "Morph targets, and tracks that drive them, were dropped."
        TextureMapsDropped "texture-maps-dropped" "Texture maps other than the base colour were dropped."
        CamerasDropped "cameras-dropped" "Cameras were dropped."
        LightsDropped "lights-dropped" "Lights were dropped."
        PointsLinesDropped "points-lines-dropped" "Points, lines, or indices that complete no triangle were dropped."
        AttributesDropped "attributes-dropped" "Vertex data such as further UV sets or colours was dropped."
        SceneContentDropped "scene-content-dropped" "Other scenes, hidden meshes, curved surfaces or lower levels of detail were dropped."
        ExtensionIgnored "extension-ignored" "An optional glTF extension was not read."
        TrackDropped "track-dropped" "A track drives nothing that the model has, or repeats another."
        PatchesFlattened "patches-flattened" "Subdivision patches were read as their control mesh."
        SkeletonIncomplete "skeleton-incomplete" "A mesh's skeleton lacks a parent bone, so the mesh may move out of place."
        LinksInconsistent "links-inconsistent" "Parent, child and sibling links disagree."
        ClipFileSkipped "clip-file-skipped" "A clip file beside the model could not be used."
        StaleSideFile "stale-side-file" "An older clip file lies beside the output and will load with it."
        BonesUnmatched "bones-unmatched" "Added clips drive bones that the model lacks. Those tracks were dropped."
        RestPosesDisagree "rest-poses-disagree" "Added clips play differently than on their own skeleton, by a stated distance."
        PaletteLarge "palette-large" "A mesh needs more bone matrices than DirectXTK's stock effects hold."
        ContentDropped "content-dropped" "The output's format holds bones only. The rest of the model was dropped."
    }
    Note {
        NameFilled "name-filled" "An empty name was filled in."
        BonesSorted "bones-sorted" "Bones were sorted so that parents come first."
        BoneAdded "bone-added" "A bone was added: a common root, a joint's second bind pose, or one that carries an added clip's motion."
        BoneSplit "bone-split" "A bone was split in two, which together are exactly the old one."
        BonesMerged "bones-merged" "Bones that several meshes repeat were merged by name."
        NodesFlattened "nodes-flattened" "Nodes that never move were baked into the vertices, without their names."
        VerticesBaked "vertices-baked" "Vertices were moved into the rest pose, which is now the bind pose."
        VerticesShared "vertices-shared" "Vertices with equal positions and weights became one."
        WeightsRepaired "weights-repaired" "Weights were rescaled, merged or rounded."
        NormalsComputed "normals-computed" "Normals that were missing, zero or flat-shaded were computed."
        WindingReversed "winding-reversed" "Triangles were turned to be counter-clockwise."
        KeysRewritten "keys-rewritten" "Keys were rewritten in the terms of the output's format, with the same motion."
        KeysReduced "keys-reduced" "Keys were dropped, as asked, within the stated distance."
        ColorRounded "color-rounded" "A material colour was rounded to whole 255ths."
        MaterialApproximated "material-approximated" "A lighting model became the nearest one that the output's format has."
        ImageConverted "image-converted" "An image was encoded anew, with the same 8-bit pixels."
        MetadataDropped "metadata-dropped" "Data with no effect on shape or motion was dropped, such as tangents or a frame rate."
    }
    // New codes go last, so that every published one keeps its discriminant.
    Note {
        FileNameDiffers "file-name-differs" "A file was found in another letter case, Unicode form or folder, or with another extension, than the model spells."
        BonesFolded "bones-folded" "Bones that hold no vertex were dropped or folded into their children, to fit the output's format."
        PartsMerged "parts-merged" "The output's format has no named parts. Their triangles are all there, as one surface."
        SocketsChanged "sockets-changed" "The output's format has no sockets. They became bones, or were dropped where it has no room."
        MorphsBaked "morphs-baked" "The default weights of morph targets were baked into the vertices."
        ImageResized "image-resized" "An image was made smaller, as asked."
    }
    Warning {
        ColumnStale "column-stale" "Parts, sockets, morphs, vertex data or maps no longer match the lists that were edited, and are dropped."
    }
    Error {
        PartNotFound "part-not-found" "No part has the given name."
        BoneNotFound "bone-not-found" "No bone has the given name."
        NotHumanoid "not-humanoid" "A rig's hips, spine and limbs were not found with confidence. A bone map can name them."
    }
    Note {
        BonesUnmapped "bones-unmapped" "Bones of a retargeted clip, such as controls, have no partner. Their own motion is not carried."
    }
    Warning {
        TransformKept "transform-kept" "An armature's scale is uneven or mirrors, so it could not be applied. The model moves as it did."
        KeysOutsideSpan "keys-outside-span" "Keys lie before or after the span that their clip states, and were left out."
        ConventionGuessed "convention-guessed" "The file can be read in two ways that give different results. The likelier one was taken."
        BodyNotFound "body-not-found" "No bone carries the character's body, so a clip's travel was left as it is."
        ImageGrew "image-grew" "An image that was made smaller takes more bytes than before."
        ExtensionMisleading "extension-misleading" "The output's name promises a format that the file is not in."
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
