//! The hips, legs and head.

use super::Opener;
use super::fields::Location;
use crate::format::records;
use dmf_math::{Biped, Head, Leg, Rig};
use dmf_types::{BoneIndex, Diagnostic};

impl Opener<'_, '_> {
    pub(super) fn biped(&mut self, rig: &Rig) -> Result<Option<Biped>, Diagnostic> {
        let bone_count = rig.len();
        self.decode_one(|_, record: &records::Biped, at| {
            let hips = BoneIndex(at.index("hips", record.hips, bone_count)?);
            let [left, right] = record.legs.map(|record| leg(record, bone_count, at));
            let mut biped = Biped::new(hips, [left?, right?], at.number("height", record.height)?);
            biped.up = at.finite("up", record.up)?;
            biped.front = at.finite("front", record.front)?;
            let neck = at.optional_index("neck", record.neck, bone_count)?.map(BoneIndex);
            let head = at.optional_index("head", record.head, bone_count)?.map(BoneIndex);
            let forward = at.finite("head_forward", record.head_forward)?;
            biped.head = head.map(|head| Head::new(neck, head, forward));
            biped.check(rig).map_err(|error| at.locate(error.into(), "neck"))?;
            Ok(biped)
        })
    }
}

fn leg(record: records::Leg, bone_count: usize, at: Location) -> Result<Leg, Diagnostic> {
    let bone = |field, index| at.index(field, index, bone_count).map(BoneIndex);
    let bones = [bone("thigh", record.thigh)?, bone("shin", record.shin)?, bone("foot", record.foot)?];
    let mut leg = Leg::new(bones, at.finite("hinge", record.hinge)?);
    leg.toe = at.optional_index("toe", record.toe, bone_count)?.map(BoneIndex);
    leg.ankle = at.finite("ankle", record.ankle)?;
    Ok(leg)
}
