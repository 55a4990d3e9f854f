//! Reports the source's motion that the target does not get.

use super::Transfer;
use super::drivers::Position;
use crate::clips::incoming::ClipSource;
use crate::clips::retarget::pair::Pair;
use crate::clips::retarget::rig::vector;
use dmf_math::exact::Bounds;
use dmf_types::{Channel, Code, Report, Track};
use glam::Vec4;

/// A position that changes by less than this fraction of the rig's size, or a scale by less than this fraction of
/// itself, is not missed.
const UNNOTICED: f64 = 0.01;

impl Transfer<'_> {
    pub(in crate::clips::retarget) fn report_left_out(&self, clips: ClipSource, report: &mut Report) {
        let (source, label) = (self.rigs.source, clips.label);
        let mut is_used = vec![false; source.rest.len()];
        self.pairing.sources.iter().flatten().for_each(|&bone| is_used[bone] = true);
        source.mark_ancestors(&mut is_used);
        let [has_position, has_scale] = self.transferred_channels();
        let size = self.source_size(&is_used);

        let (mut is_unpaired, mut is_only_rotated) = (vec![false; is_used.len()], vec![false; is_used.len()]);
        for track in clips.chosen_clips().flat_map(|clip| &clip.tracks) {
            let (bone, change) = (track.bone.get(), largest_change(track));
            is_unpaired[bone] |= !is_used[bone] && change > 0.0;
            is_only_rotated[bone] |= is_used[bone]
                && match track.channel {
                    Channel::Position => {
                        let unit = source
                            .parent(bone)
                            .map_or(1.0, |parent| source.rest[parent].matrix.matrix3.x_axis.length());
                        !has_position[bone] && change * unit > UNNOTICED * size
                    }
                    Channel::Scale => {
                        !has_scale[bone] && change > UNNOTICED * vector(source.locals[bone].scale).length()
                    }
                    Channel::Rotation => false,
                };
        }
        for (is_listed, what) in [
            (is_unpaired, "have no counterpart in the model, so their own motion is left out"),
            (
                is_only_rotated,
                "are built differently in the model, so their position or scale keys are left out",
            ),
        ] {
            let names = (0..is_listed.len()).filter(|&bone| is_listed[bone]).map(|bone| source.name(bone));
            report.push(Code::BonesUnmapped.found(format!("these bones of {label:?} {what}")).naming(names));
        }
    }

    /// For each bone of the source: whether its position has its effect on the target, and whether its scale has.
    fn transferred_channels(&self) -> [Vec<bool>; 2] {
        let source = self.rigs.source;
        let [mut has_position, mut has_scale] = [(); 2].map(|()| vec![false; source.rest.len()]);
        // A position in the world includes those of the ancestors.
        for driven in &self.bones {
            if let Position::Travel(bone) = driven.driver.position {
                has_position[bone] = true;
            }
        }
        if let Some(Pair { source: body, .. }) = &self.pairing.bodies {
            has_position[body.hips] = true;
            // A detached bone has position keys only to stay with its anatomical parent.
            body.links()
                .into_iter()
                .for_each(|[bone, parent]| has_position[bone] |= !source.subtree_contains(parent, bone));
        }
        source.mark_ancestors(&mut has_position);
        for driven in &self.bones {
            if let Position::Copy(bone) = driven.driver.position {
                has_position[bone] = true;
            }
            if let Some(bone) = driven.driver.scale {
                has_scale[bone] = true;
            }
        }
        [has_position, has_scale]
    }

    /// The diagonal of the box around these bones' joints, at rest.
    fn source_size(&self, is_used: &[bool]) -> f64 {
        let joints = (0..is_used.len())
            .filter(|&bone| is_used[bone])
            .map(|bone| self.rigs.source.rest[bone].position().into());
        Bounds::of(joints).map_or(0.0, |bounds| bounds.diagonal())
    }
}

/// How far a track gets from its first key.
fn largest_change(track: &Track) -> f64 {
    let first = Vec4::from(track.keys[0].value);
    track.keys.iter().map(|key| f64::from(first.distance(key.value.into()))).fold(0.0, f64::max)
}
