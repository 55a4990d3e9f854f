//! From a model to pictures.

use crate::camera::Camera;
use crate::canvas::Canvas;
use crate::floor::{self, Floor};
use crate::focus::Focus;
use crate::samples::OVERSAMPLING;
use crate::shade::Shading;
use crate::surface::Surface;
use crate::{encode, overlay, parallel};
use dmf_math::exact::{Animator, Bounds, Moment, distance};
use dmf_types::{BoneIndex, Clip, Code, Diagnostic, Limit, Limits, Model, Pixels};
use glam::Vec3;
use std::sync::Arc;

/// A picture is drawn in bands of about this many samples, which stay in the processor's cache.
const BAND_SAMPLES: usize = 1 << 17;
/// A large picture gets taller bands instead of more, since each band looks at every triangle.
const MAX_BANDS: usize = 128;
/// The longest side, in pixels. Single-precision coordinates place a sample well up to here.
const LONGEST_SIDE: u32 = 16_384;
/// A GIF counts time in hundredths of a second. This is 25 frames a second.
const FRAME_CENTISECONDS: f64 = 4.0;
/// A longer clip gets fewer frames a second.
const MAX_FRAMES: f64 = 500.0;
/// How many of a GIF's frames its palette is chosen from.
const SWATCHES: usize = 3;

/// How a model is drawn.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct RenderOptions {
    /// Width and height in pixels, from 1 to 16,384. The default is 512 by 512.
    pub size: [u32; 2],
    /// Degrees around +Y: 0 looks from +Z, and 90 from +X. The default is 30.
    pub yaw: f32,
    /// Degrees above the horizon. The default is 15.
    pub pitch: f32,
    /// sRGB and alpha. The default is an opaque light grey.
    pub background: [u8; 4],
    /// Lays the skeleton over the surface. With no surface to see, it is drawn anyway.
    pub bones: bool,
    /// Draws a grid at Y = 0 beneath the model. Seen from above, it hides whatever sinks into it.
    pub floor: bool,
    /// Frames this bone and those below it, with their skin, and not the whole model. In a GIF the camera moves
    /// with the bone.
    pub focus: Option<BoneIndex>,
    /// [`Limit::ImagePixels`] bounds the picture.
    pub limits: Limits,
}

impl Default for RenderOptions {
    fn default() -> Self {
        let background = [0xE8, 0xEB, 0xEF, 0xFF];
        Self {
            size: [512; 2],
            yaw: 30.0,
            pitch: 15.0,
            background,
            bones: false,
            floor: false,
            focus: None,
            limits: Limits::default(),
        }
    }
}

/// A model that is ready to be drawn.
pub struct Scene<'a> {
    model: &'a Model,
    animator: Animator<'a>,
    shadings: Vec<Shading<'a>>,
    /// Whether each vertex is in a visible triangle.
    is_shown: Vec<bool>,
    floor_shading: Shading<'a>,
    focus: Option<Focus>,
    options: RenderOptions,
}

/// What all the frames of one picture share.
struct Framing {
    /// With a focus, it is placed relative to that bone's joint.
    camera: Camera,
    floor: Option<Floor>,
}

impl<'a> Scene<'a> {
    /// `textures` holds the pixels of each of the model's textures. Where it has none, materials keep their plain
    /// colour.
    ///
    /// # Errors
    /// When the model is invalid, or an option is out of range.
    pub fn new(
        model: &'a Model,
        textures: &'a [Option<Arc<Pixels>>],
        options: &RenderOptions,
    ) -> Result<Self, Diagnostic> {
        let [width, height] = options.size;
        if !options.size.iter().all(|side| (1..=LONGEST_SIDE).contains(side)) {
            let error = Code::OptionInvalid.found(format!("a picture of {width} by {height}"));
            return Err(error.expected(format!("sides from 1 to {LONGEST_SIDE}")));
        }
        if !(options.yaw.is_finite() && options.pitch.is_finite()) {
            return Err(Code::OptionInvalid.found("a view angle is not finite"));
        }
        options.limits.check(Limit::ImagePixels, u64::from(width) * u64::from(height))?;
        model.require_valid()?;
        let mut is_shown = vec![false; model.vertices.len()];
        for face in model.faces.iter().filter(|face| model.materials[face.material.get()].visible) {
            face.corners.iter().for_each(|corner| is_shown[corner.vertex.get()] = true);
        }
        let shadings =
            model.materials.iter().map(|material| Shading::new(material, model, textures)).collect();
        let options = RenderOptions { bones: options.bones || !is_shown.contains(&true), ..*options };
        let animator = Animator::new(model)?;
        let focus = options.focus.map(|bone| Focus::new(bone, model, &animator, &is_shown)).transpose()?;
        let floor_shading = Shading::new(&floor::MATERIAL, model, &[]);
        Ok(Self { model, animator, shadings, is_shown, floor_shading, focus, options })
    }

    /// One pose, framed to fill the picture.
    ///
    /// # Errors
    /// When the pose overflows.
    pub fn draw(&self, pose: Moment) -> Result<Pixels, Diagnostic> {
        self.draw_from(&self.frame(&[pose])?, pose)
    }

    /// [`Scene::draw`] as a PNG file.
    ///
    /// # Errors
    /// As [`Scene::draw`].
    pub fn png(&self, pose: Moment) -> Result<Vec<u8>, Diagnostic> {
        encode::png(&self.draw(pose)?)
    }

    /// A whole clip as a looping GIF file, at 25 frames a second and in at most 500 frames. With no clip, its one
    /// frame is the rest pose. `progress` gets the number of frames done, and their total.
    ///
    /// # Errors
    /// As [`Scene::draw`].
    pub fn gif(
        &self,
        clip: Option<&Clip>,
        mut progress: impl FnMut(usize, usize),
    ) -> Result<Vec<u8>, Diagnostic> {
        let seconds = clip.map_or(0.0, |clip| f64::from(clip.duration.max(clip.last_key_time())));
        let count = (seconds * 100.0 / FRAME_CENTISECONDS).round().clamp(1.0, MAX_FRAMES) as usize;
        let time = |frame: usize| seconds * frame as f64 / count as f64;
        let poses: Vec<Moment> =
            (0..count).map(|frame| clip.map(|clip| (clip, time(frame) as f32))).collect();
        let framing = self.frame(&poses)?;
        let draw = |pose| self.draw_from(&framing, pose);
        let swatches: Vec<Moment> = poses.iter().copied().step_by(count.div_ceil(SWATCHES)).collect();
        let colors = encode::GifColors::new(self.options.background, parallel::map(&swatches, &draw))?;
        let mut gif = encode::Gif::new(self.options.size, &colors)?;
        let compress = |pose| draw(pose).map(|picture| colors.frame(&picture));
        for (frame, picture) in parallel::map(&poses, &compress).enumerate() {
            // Rounding the ends, and not the lengths, keeps the whole as long as the clip.
            let centiseconds = (time(frame + 1) * 100.0).round() - (time(frame) * 100.0).round();
            gif.push(picture?, centiseconds as u16)?;
            progress(frame + 1, count);
        }
        gif.finish()
    }

    /// A camera that sees all of these poses, and the floor beneath them.
    fn frame(&self, poses: &[Moment]) -> Result<Framing, Diagnostic> {
        let mut camera = Camera::new(self.options.yaw, self.options.pitch);
        let to_view = |point: [f64; 3]| camera.to_view(point.into()).to_array();
        let floor = self.options.floor.then(|| self.bounds(poses, |point| point)).transpose()?;
        let floor = floor.map(Floor::beneath);
        // This also finds a pose that overflows outside the focus.
        let mut bounds = self.bounds(poses, to_view)?;
        if let Some(focus) = &self.focus {
            let points = poses.iter().flat_map(|&pose| focus.points(&self.animator, pose));
            bounds = Bounds::of(points.map(to_view)).unwrap_or(bounds);
        } else if let Some(floor) = &floor {
            bounds = floor.corners().map(to_view).map(Bounds::at).into_iter().fold(bounds, Bounds::union);
        }
        camera.frame(bounds, self.samples());
        Ok(Framing { camera, floor })
    }

    /// The box around what is drawn in all of these poses, in the space that `transform` leads to.
    fn bounds(
        &self,
        poses: &[Moment],
        transform: impl Fn([f64; 3]) -> [f64; 3],
    ) -> Result<Bounds, Diagnostic> {
        let mut bounds: Option<Bounds> = None;
        let checked = |point: [f64; 3]| match transform(point) {
            point if point.iter().all(|c| c.abs() <= f64::from(f32::MAX)) => Ok(point),
            _ => Err(Code::NumberNotFinite.found("the posed model is too large for single precision")),
        };
        let grow = |bounds: Option<Bounds>, point| {
            Some(Bounds::at(point).union(bounds.unwrap_or(Bounds::at(point))))
        };
        for &pose in poses {
            for (vertex, _) in
                self.animator.positions(pose).zip(&self.is_shown).filter(|(_, is_shown)| **is_shown)
            {
                bounds = grow(bounds, checked(vertex)?);
            }
        }
        // Files keep helper bones far from the surface, which would shrink it to a dot.
        let surface = bounds;
        let is_near = |&joint: &[f64; 3]| {
            surface.is_none_or(|surface| distance(surface.center(), joint) <= surface.diagonal())
        };
        // So would the cameras and lights of a scene, which are bones with no parent and no child.
        let mut is_in_hierarchy =
            vec![self.model.bones.iter().all(|bone| bone.parent.is_none()); self.model.bones.len()];
        for (bone, parent) in
            self.model.bones.iter().enumerate().filter_map(|(i, bone)| Some((i, bone.parent?)))
        {
            is_in_hierarchy[bone] = true;
            is_in_hierarchy[parent.get()] = true;
        }
        let joints = poses.iter().flat_map(|&pose| self.joints(pose).zip(&is_in_hierarchy));
        for (joint, _) in joints.filter(|&(_, &is_in_hierarchy)| is_in_hierarchy || surface.is_some()) {
            let joint = checked(joint)?;
            if is_near(&joint) {
                bounds = grow(bounds, joint);
            }
        }
        Ok(bounds.unwrap_or(Bounds::at([0.0; 3])))
    }

    fn samples(&self) -> [usize; 2] {
        self.options.size.map(|side| side as usize * OVERSAMPLING)
    }

    /// Where each bone is, if bones are drawn.
    fn joints(&self, pose: Moment) -> impl Iterator<Item = [f64; 3]> {
        let world = if self.options.bones { self.animator.world(pose) } else { Vec::new() };
        world.into_iter().map(|world| world.transform_point([0.0; 3]))
    }

    fn draw_from(&self, framing: &Framing, pose: Moment) -> Result<Pixels, Diagnostic> {
        let joint = self.focus.as_ref().map(|focus| focus.joint(&self.animator, pose));
        let camera = &framing.camera.moved_by(joint.unwrap_or_default());
        let surface = Surface::new(self.model, &self.shadings, camera, &self.animator, pose);
        let joints: Vec<Vec3> = self.joints(pose).map(|joint| camera.project(joint)).collect();
        let [width, height] = self.samples();
        let band = (BAND_SAMPLES / width).max(height.div_ceil(MAX_BANDS)).next_multiple_of(OVERSAMPLING);
        let mut canvas = Canvas::new(width, self.options.background);
        let mut pixels = Vec::with_capacity((width / OVERSAMPLING) * (height / OVERSAMPLING));
        for top in (0..height).step_by(band) {
            canvas.start_band(top..height.min(top + band));
            if let Some(floor) = &framing.floor {
                floor.draw(&self.floor_shading, camera, &mut canvas);
            }
            surface.draw(&mut canvas);
            overlay::draw(&self.model.bones, &joints, width.min(height), &mut canvas);
            canvas.resolve(&mut pixels);
        }
        let [width, height] = self.options.size;
        Pixels::new(width, height, pixels.into_flattened())
            .ok_or_else(|| Code::OptionInvalid.found("the picture has no pixels"))
    }
}

/// For each of a model's textures, whether a picture shows it, as a base colour or an emission map. The others need
/// not be decoded.
pub fn drawn_textures(model: &Model) -> Vec<bool> {
    let mut is_drawn = vec![false; model.textures.len()];
    for material in &model.materials {
        let emission = material.map(&dmf_types::MapRole::Emission).map(|map| map.texture);
        for texture in material.texture.into_iter().chain(emission) {
            if let Some(flag) = is_drawn.get_mut(texture.get()) {
                *flag = true;
            }
        }
    }
    is_drawn
}
