//! Comparing what the player draws with the model that was written.

use super::player::{Device, Model as Loaded, Thrown, Triangle};
use dmf::math::exact::{Animator, Bounds, Moment};
use dmf::types::{Blending, Corner, Face, Side};
use dmf::{Code, Encoded, Format, Model, SaveOptions};
use glam::{DVec3, Vec3};

pub(crate) const FORMATS: [Format; 2] = [Format::Cmo, Format::Sdkmesh];
const FPS: u16 = 4;
/// How far a corner may be from its position, as a fraction of the model's size.
const TOLERANCE: f64 = 1e-3;

pub(crate) fn write(model: &Model, format: Format) -> Encoded {
    let mut options = SaveOptions::from(format);
    options.fit.fps = FPS;
    dmf::write(model.clone(), "out.model", &options).unwrap()
}

pub(crate) fn load(device: &mut Device, written: &Encoded) -> Result<Loaded, Thrown> {
    let folder = written.side_files.iter().map(|file| (&*file.name, &file.bytes)).collect();
    match written.format {
        Format::Cmo => device.load_cmo(&written.bytes, &folder),
        Format::Sdkmesh => device.load_sdkmesh(&written.bytes, &folder),
        other => panic!("DirectXTK does not load {other}"),
    }
}

/// Whether the tutorial's skinned draw shows the model at rest, and at every frame of every clip.
pub(crate) fn plays(device: &mut Device, model: &Model, written: &Encoded) -> Result<(), Thrown> {
    let loaded = load(device, written)?;
    if !written.report.has(Code::RestPoseChanged) {
        shows(&loaded.draw_skinned(&loaded.locals())?, model, None, written)?;
    }
    let files: Vec<_> = written.side_files.iter().filter(|file| file.name.ends_with("_anim")).collect();
    for (i, clip) in model.clips.iter().enumerate() {
        let frames = (0..).map(|frame| frame as f32 / f32::from(FPS));
        for time in frames.take_while(|&time| time <= clip.duration) {
            let locals = match written.format {
                Format::Cmo => loaded.play_cmo(&written.model.clips[i].name, time)?,
                Format::Sdkmesh => loaded.play_sdkmesh(&files[i].bytes, time)?,
                other => panic!("DirectXTK does not play {other}"),
            };
            shows(&loaded.draw_skinned(&locals)?, model, Some((clip, time)), written)
                .map_err(|error| format!("clip {i} at {time}: {error}"))?;
        }
    }
    Ok(())
}

/// Whether each of the model's triangles is drawn at its position, with its winding and its material.
pub(crate) fn shows(
    drawn: &[Triangle],
    model: &Model,
    sample_time: Moment,
    written: &Encoded,
) -> Result<(), Thrown> {
    if drawn.len() != model.faces.len() {
        return Err(format!("{} of {} triangles are drawn", drawn.len(), model.faces.len()));
    }
    let animator = Animator::new(model).unwrap();
    let positions: Vec<[f64; 3]> = animator.positions(sample_time).collect();
    // A model can be a point at rest, and grow in a clip.
    let size = Bounds::of(positions.iter().copied()).unwrap().diagonal().max(animator.size());
    let is_at = |position: Vec3, corner: &Corner| {
        position.as_dvec3().distance(DVec3::from(positions[corner.vertex.get()])) <= TOLERANCE * size
    };
    for (f, face) in model.faces.iter().enumerate() {
        let mut front = *face;
        if model.materials[face.material.get()].side == Side::Back {
            front.reverse();
        }
        let is_it = |triangle: &Triangle| {
            (0..3).any(|offset| {
                let mut rotated = front;
                rotated.corners.rotate_left(offset);
                triangle
                    .corners
                    .iter()
                    .zip(&rotated.corners)
                    .all(|(vertex, corner)| is_at(vertex.position, corner))
                    && looks_alike(triangle, &rotated, model, written)
            })
        };
        if !drawn.iter().any(is_it) {
            return Err(format!("triangle {f} is out of place, inside out, or of another material"));
        }
    }
    Ok(())
}

fn looks_alike(
    Triangle { corners, effect }: &Triangle,
    face: &Face,
    model: &Model,
    written: &Encoded,
) -> bool {
    let material = &model.materials[face.material.get()];
    let texture = material.texture.map(|texture| &model.textures[texture.get()]);
    let opacity = match material.blending {
        _ if !material.visible => 0.0,
        Blending::None => 1.0,
        _ => material.effective_opacity(),
    };
    let warns = |name: &String| {
        written
            .report
            .iter()
            .any(|diagnostic| diagnostic.code == Code::MaterialChanged && diagnostic.names.contains(name))
    };
    let corners_alike = corners.iter().zip(face.corners).all(|(vertex, Corner { color, uv: [u, v], .. })| {
        let color = if material.vertex_colors { color } else { [255; 4] };
        let is_colored_alike = if effect.shows_colors {
            vertex.color == color
        } else {
            color == [255; 4] || warns(&material.name)
        };
        is_colored_alike
            && texture.is_none_or(|texture| vertex.uv == [u, if texture.flip_y { 1.0 - v } else { v }])
    });
    corners_alike
        && effect.diffuse[..3] == material.color
        && (effect.diffuse[3] - opacity).abs() < 1e-6
        && effect.texture.as_ref() == texture.map(|texture| &texture.image.bytes)
}
