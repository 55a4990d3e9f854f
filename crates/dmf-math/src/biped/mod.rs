//! A character that stands on two legs.

mod footsteps;

use crate::ik::Aim;
use crate::{Error, Mat4, Rig};
use dmf_types::BoneIndex;

/// Which bones of a rig are its hips, legs and head: what looking, foot placement and finding footsteps need.
///
/// `dmf_edit::find_biped` finds it in a model, and a pack stores it. Build one yourself for a rig that is no humanoid.
///
/// ```
/// use dmf_math::types::{Bone, BoneIndex, Trs};
/// use dmf_math::{Biped, Head, Leg, Mat4, Rig};
///
/// let mut bones = vec![Bone::new("hips", None, Trs::at([0.0, 1.0, 0.0]))];
/// let mut add = |parent, position| {
///     bones.push(Bone::new("", Some(parent), Trs::at(position)));
///     BoneIndex::new(bones.len() - 1)
/// };
/// let hips = BoneIndex(0);
/// let legs = [0.1, -0.1].map(|x| {
///     let thigh = add(hips, [x, 0.0, 0.0]);
///     let shin = add(thigh, [0.0, -0.5, 0.0]);
///     Leg::new([thigh, shin, add(shin, [0.0, -0.4, 0.0])], [1.0, 0.0, 0.0])
/// });
/// let head = add(hips, [0.0, 0.6, 0.0]);
/// let mut biped = Biped::new(hips, legs, 1.8);
/// biped.head = Some(Head::new(None, head, [0.0, 0.0, 1.0]));
///
/// let (rig, root) = (Rig::new(&bones)?, Mat4::IDENTITY);
/// let (mut pose, mut world) = (rig.rest_pose().clone(), vec![Mat4::IDENTITY; rig.len()]);
/// rig.world_under(&root, &pose, &mut world)?;
/// assert!(biped.look_at(&root, [3.0, 1.0, 3.0]).solve(&rig, &root, &mut pose, &mut world)?);
/// # Ok::<(), dmf_math::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias("Humanoid", "Avatar"))]
pub struct Biped {
    /// The bone that carries both legs and the trunk.
    pub hips: BoneIndex,
    /// `None` for a rig with no bone for it.
    pub head: Option<Head>,
    /// The left leg and the right one.
    pub legs: [Leg; 2],
    /// The direction of up, in model space. The floor passes through the model's origin.
    pub up: [f32; 3],
    /// The direction that it faces, in model space.
    pub front: [f32; 3],
    /// From its soles to the top of its head, in the model's units.
    pub height: f32,
}

/// One leg of a [`Biped`]. Other bones, such as twist bones, may lie between its own.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Leg {
    /// Its joint is the hip.
    pub thigh: BoneIndex,
    /// Its joint is the knee.
    pub shin: BoneIndex,
    /// It need not hang from the shin. For a leg with no bone below the shin, it is the shin.
    pub foot: BoneIndex,
    /// Its joint is the ball of the foot.
    pub toe: Option<BoneIndex>,
    /// Where the leg ends, in the space of `foot`. That is the origin, unless `foot` is the shin.
    pub ankle: [f32; 3],
    /// The axis, in the shin's space, about which the knee bends further, by the right-hand rule.
    pub hinge: [f32; 3],
}

/// The bones with which a [`Biped`] looks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Head {
    /// As [`Aim::chain`]. With no neck, both are the head.
    chain: [(BoneIndex, f32); 2],
    forward: [f32; 3],
}

/// The fraction of a look that the neck makes. The head makes the remainder.
const NECK_FRACTION: f32 = 0.4;
/// In radians: about as far as people can turn their heads.
const MAX_LOOK_ANGLE: f32 = 80f32.to_radians();

impl Biped {
    /// One with no head, which stands along +Y and faces +Z, as glTF's characters do.
    pub const fn new(hips: BoneIndex, legs: [Leg; 2], height: f32) -> Self {
        Self { hips, head: None, legs, up: [0.0, 1.0, 0.0], front: [0.0, 0.0, 1.0], height }
    }

    /// The IK that turns its neck and head towards a point in the scene, by at most 80 degrees and with no roll.
    /// `root` is the character's transform in the scene. With no head, applying the result changes nothing.
    pub fn look_at(&self, root: &Mat4, target: [f32; 3]) -> Aim<'_> {
        let (chain, forward) =
            self.head.as_ref().map_or((&[][..], self.front), |head| (head.chain(), head.forward));
        let up = Some(root.transform_vector(self.up));
        Aim { up, max_angle: Some(MAX_LOOK_ANGLE), ..Aim::new(chain, forward, target) }
    }

    /// Checks that a rig has all of its bones, and that the head hangs from the neck.
    ///
    /// # Errors
    /// [`Error::NoSuchBone`] or [`Error::NotBelow`].
    pub fn check(&self, rig: &Rig) -> Result<(), Error> {
        let legs =
            self.legs.iter().flat_map(|leg| [leg.thigh, leg.shin, leg.foot].into_iter().chain(leg.toe));
        let head = self.head.iter().flat_map(|head| head.chain.map(|(bone, _)| bone));
        legs.chain(head)
            .chain([self.hips])
            .try_for_each(|bone| Error::unless_bone(bone, rig.len()).map(drop))?;
        match self.head.and_then(|head| Some((head.bone(), head.neck()?))) {
            Some((bone, above)) if rig.hierarchy().ancestors(bone).all(|ancestor| ancestor != above) => {
                Err(Error::NotBelow { bone, above })
            }
            _ => Ok(()),
        }
    }
}

impl Leg {
    /// A leg with no toe.
    pub const fn new([thigh, shin, foot]: [BoneIndex; 3], hinge: [f32; 3]) -> Self {
        Self { thigh, shin, foot, toe: None, ankle: [0.0; 3], hinge }
    }

    /// The hip, knee and ankle, from the bones' world matrices.
    pub(crate) fn joints(&self, world: &[Mat4]) -> [[f32; 3]; 3] {
        let [hip, knee] = [self.thigh, self.shin].map(|bone| world[bone.get()].translation());
        [hip, knee, world[self.foot.get()].transform_point(self.ankle)]
    }

    /// From the hip through the knee to the ankle.
    pub(crate) fn length(&self, world: &[Mat4]) -> f64 {
        let [hip, knee, ankle] = self.joints(world).map(|joint| joint.map(f64::from));
        crate::exact::distance(hip, knee) + crate::exact::distance(knee, ankle)
    }
}

impl Head {
    /// `bone` hangs from `neck`, directly or not. `forward` is the direction of the face, in the space of `bone`.
    pub fn new(neck: Option<BoneIndex>, bone: BoneIndex, forward: [f32; 3]) -> Self {
        Self { chain: [(neck.unwrap_or(bone), NECK_FRACTION), (bone, 1.0)], forward }
    }

    /// The head itself.
    pub const fn bone(&self) -> BoneIndex {
        self.chain[1].0
    }

    /// The bone above it that turns with it.
    pub fn neck(&self) -> Option<BoneIndex> {
        Some(self.chain[0].0).filter(|&neck| neck != self.bone())
    }

    /// The direction of the face, in the space of [`Head::bone`].
    pub const fn forward(&self) -> [f32; 3] {
        self.forward
    }

    fn chain(&self) -> &[(BoneIndex, f32)] {
        &self.chain[usize::from(self.neck().is_none())..]
    }
}
