//! Small scenes whose pixels are known.

use dmf_render::types::*;
use dmf_render::{RenderOptions, Scene};
use std::sync::Arc;

const BACKGROUND: [u8; 4] = [0, 0, 0, 255];
const RED: [u8; 4] = [255, 0, 0, 255];
const GREEN: [u8; 4] = [0, 255, 0, 255];
const BLUE: [u8; 4] = [0, 0, 255, 255];
const WHITE: [u8; 4] = [255; 4];

fn from_the_front() -> RenderOptions {
    let mut options = RenderOptions::default();
    (options.size, options.yaw, options.pitch, options.background) = ([40, 40], 0.0, 0.0, BACKGROUND);
    options
}

/// Adds a square that faces +Z at a depth, with v = 0 at its top, in a material of its own.
fn square(model: &mut Model, z: f32, style: impl FnOnce(&mut Material)) {
    let corners = [[0.0, 1.0], [1.0, 1.0], [1.0, 0.0], [0.0, 0.0]].map(|uv: [f32; 2]| {
        model.vertices.push(Vertex::still([uv[0], 1.0 - uv[1], z]));
        Corner::new(VertexIndex::new(model.vertices.len() - 1), [0.0, 0.0, 1.0], uv)
    });
    let material = MaterialIndex::new(model.materials.len());
    model
        .faces
        .extend([[0, 1, 2], [0, 2, 3]].map(|picks| Face { material, corners: picks.map(|i| corners[i]) }));
    model.materials.push(Material::default());
    style(&mut model.materials[material.get()]);
}

fn one_square(style: impl FnOnce(&mut Material)) -> Model {
    let mut model = Model::default();
    square(&mut model, 0.0, style);
    model
}

fn draw(model: &Model, options: &RenderOptions) -> Pixels {
    Scene::new(model, &[], options).unwrap().draw(None).unwrap()
}

fn middle(model: &Model) -> [u8; 4] {
    draw(model, &from_the_front()).get(15, 20)
}

/// The top left, top right, bottom left and bottom right of a square with a 2 by 2 texture.
fn textured(texels: [[u8; 4]; 4], flip_y: bool, alpha_test: f32) -> [[u8; 4]; 4] {
    let mut model =
        one_square(|material| (material.texture, material.alpha_test) = (Some(TextureIndex(0)), alpha_test));
    let mut texture = Texture::new("quarters", Image::new([]));
    (texture.flip_y, texture.wrap_s, texture.wrap_t) = (flip_y, Wrap::Clamp, Wrap::Clamp);
    model.textures.push(texture);
    let pixels = [Pixels::new(2, 2, texels.concat()).map(Arc::new)];
    let picture = Scene::new(&model, &pixels, &from_the_front()).unwrap().draw(None).unwrap();
    [(5, 5), (35, 5), (5, 35), (35, 35)].map(|(x, y)| picture.get(x, y))
}

#[test]
fn a_texture_is_upright_unless_it_is_flipped() {
    assert_eq!(textured([RED, GREEN, BLUE, WHITE], false, 0.0), [RED, GREEN, BLUE, WHITE]);
    assert_eq!(textured([RED, GREEN, BLUE, WHITE], true, 0.0), [BLUE, WHITE, RED, GREEN]);
}

#[test]
fn the_alpha_test_leaves_holes_and_alpha_is_otherwise_opaque() {
    let texels = [[255, 0, 0, 10], GREEN, BLUE, WHITE];
    assert_eq!(textured(texels, false, 1.0), [BACKGROUND, GREEN, BLUE, WHITE]);
    assert_eq!(textured(texels, false, 0.0)[0], RED);
}

#[test]
fn only_the_named_sides_are_drawn() {
    for (side, expected) in
        [(Side::Front, [WHITE, BACKGROUND]), (Side::Back, [BACKGROUND, WHITE]), (Side::Double, [WHITE; 2])]
    {
        let seen = [0.0, 180.0].map(|yaw| {
            let mut options = from_the_front();
            options.yaw = yaw;
            draw(&one_square(|material| material.side = side), &options).get(15, 20)
        });
        assert_eq!(seen, expected, "{side:?}");
    }
}

#[test]
fn the_nearer_surface_wins_in_any_order_and_glass_shows_what_is_behind() {
    for depths in [[0.0, 1.0], [1.0, 0.0]] {
        for (opacity, expected) in [(1.0, RED), (0.5, [188, 0, 188, 255])] {
            let mut model = Model::default();
            for z in depths {
                square(&mut model, z, |material| {
                    material.color = [z, 0.0, 1.0 - z];
                    (material.transparent, material.opacity) = (z == 1.0 && opacity < 1.0, opacity);
                });
            }
            assert_eq!(middle(&model), expected);
        }
    }
}

#[test]
fn additive_and_multiplying_layers_combine_with_the_surface_below() {
    for (blending, expected) in
        [(Blending::Additive, WHITE), (Blending::Multiply, GREEN), (Blending::Subtractive, RED)]
    {
        let mut model = one_square(|material| material.color = [1.0, 1.0, 0.0]);
        square(&mut model, 0.0, |material| (material.color, material.blending) = ([0.0, 1.0, 1.0], blending));
        assert_eq!(middle(&model), expected, "{blending:?}");
    }
}

#[test]
fn corner_colours_count_when_the_material_says_so() {
    let mut model = one_square(|_| {});
    model.faces.iter_mut().flat_map(|face| &mut face.corners).for_each(|corner| corner.color = GREEN);
    assert_eq!(middle(&model), WHITE);
    model.materials[0].vertex_colors = true;
    assert_eq!(middle(&model), GREEN);
}

#[test]
fn light_follows_the_normals_unless_shading_is_flat() {
    let mut model = one_square(|material| material.shader = Shader::Lambert);
    let facing = middle(&model);
    model
        .faces
        .iter_mut()
        .flat_map(|face| &mut face.corners)
        .for_each(|corner| corner.normal = [0.0, -1.0, 0.0]);
    assert!(middle(&model)[0] + 80 < facing[0]);
    model.materials[0].flat_shading = true;
    assert_eq!(middle(&model), facing);
}

#[test]
fn a_model_of_any_size_fills_the_frame_with_soft_edges() {
    for scale in [1e-20, 1.0, 1e20] {
        let mut model = one_square(|_| {});
        model.faces.pop();
        model.vertices.iter_mut().for_each(|vertex| vertex.position = vertex.position.map(|c| c * scale));
        let picture = draw(&model, &from_the_front());
        assert_eq!([picture.get(37, 37), picture.get(38, 38)], [WHITE, BACKGROUND]);
        assert!((100..250).contains(&picture.get(19, 20)[0]));
    }
}

#[test]
fn a_picture_of_several_bands_has_no_seam() {
    let mut options = from_the_front();
    options.size = [4000, 300];
    let picture = draw(&one_square(|_| {}), &options);
    assert!((16..284).all(|y| picture.get(1950, y)[0] > 240));
}

fn swinging_arm() -> Model {
    let mut model = Model::default();
    let shoulder = model.push_bone(Bone::new("shoulder", None, Trs::IDENTITY));
    model.push_bone(Bone::new("hand", Some(shoulder), Trs::at([0.0, 1.0, 0.0])));
    let keys = [(0.0, 0.0), (1.0, 4.0)].map(|(time, x)| Key { time, value: [x, 0.0, 0.0, 0.0] });
    model.clips.push(Clip::new("slide", 1.0));
    model.clips[0].tracks.push(Track::new(shoulder, Channel::Position, keys.to_vec()));
    model
}

#[test]
fn a_gif_lasts_as_long_as_its_clip_and_its_camera_stands_still() {
    let model = swinging_arm();
    let file =
        Scene::new(&model, &[], &from_the_front()).unwrap().gif(model.clips.first(), |_, _| {}).unwrap();
    let frames: Vec<_> = gif::Decoder::new(&file[..]).unwrap().into_iter().map(Result::unwrap).collect();
    assert_eq!((frames.len(), frames.iter().map(|frame| frame.delay).sum::<u16>()), (25, 100));
    let leftmost =
        |frame: &gif::Frame| frame.buffer[20 * 40..][..40].iter().position(|&index| index != 0).unwrap();
    assert!(leftmost(&frames[0]) < 4 && leftmost(&frames[24]) > 34);
}

#[test]
fn nothing_draws_as_background_and_bad_options_are_refused() {
    assert!(draw(&Model::default(), &from_the_front()).rgba().chunks(4).all(|pixel| pixel == BACKGROUND));
    let mut options = from_the_front();
    for (size, code) in [([0, 9], Code::OptionInvalid), ([16_000; 2], Code::LimitExceeded)] {
        options.size = size;
        assert_eq!(Scene::new(&Model::default(), &[], &options).err().unwrap().code, code);
    }
}

#[test]
fn bones_show_over_the_surface_and_a_far_one_does_not_shrink_it() {
    let mut model = one_square(|_| {});
    let near = model.push_bone(Bone::new("near", None, Trs::at([0.5, 0.5, -0.1])));
    model.push_bone(Bone::new("far", Some(near), Trs::at([1e30, 0.0, 0.0])));
    let mut options = from_the_front();
    let plain = draw(&model, &options);
    options.bones = true;
    let with_bones = draw(&model, &options);
    assert_eq!([plain.get(18, 19), with_bones.get(3, 5)], [WHITE; 2]);
    assert_ne!(with_bones.get(18, 19), WHITE);
}

#[test]
fn an_emission_map_glows_and_a_morph_moves_the_surface() {
    let mut model = one_square(|material| {
        (material.shader, material.color) = (Shader::Lambert, [0.0; 3]);
        material.maps.push(Map::new(MapRole::Emission, TextureIndex(0)));
    });
    model.textures.push(Texture::new("glow", Image::new([])));
    // It folds the top left corner onto the diagonal.
    model.morphs.push(Morph::new("fold", None));
    model.morphs[0].offsets.set(VertexIndex(3), Offset { position: [0.5, -0.5, 0.0], ..Offset::default() });
    let mut clip = Clip::new("fold", 1.0);
    clip.morph_tracks.push(MorphTrack::new(MorphIndex(0), [(0.0, 0.0), (1.0, 1.0)]));
    let pixels = [Pixels::new(1, 1, GREEN.into()).map(Arc::new)];
    let scene = Scene::new(&model, &pixels, &from_the_front()).unwrap();
    assert_eq!(
        [0.0, 1.0].map(|time| scene.draw(Some((&clip, time))).unwrap().get(10, 10)),
        [GREEN, BACKGROUND]
    );
}

#[test]
fn a_lone_camera_does_not_shrink_a_skeleton() {
    let mut model = Model::default();
    let hip = model.push_bone(Bone::new("hip", None, Trs::IDENTITY));
    model.push_bone(Bone::new("knee", Some(hip), Trs::at([0.0, -1.0, 0.0])));
    let alone = draw(&model, &from_the_front());
    model.push_bone(Bone::new("camera", None, Trs::at([500.0, 0.0, 0.0])));
    assert_eq!(draw(&model, &from_the_front()).rgba(), alone.rgba());
}

/// A square with a texture of 64 by 64 texels.
fn painted(texel: impl Fn(u8, u8) -> [u8; 4]) -> (Model, [Option<Arc<Pixels>>; 1]) {
    let mut model = one_square(|material| material.texture = Some(TextureIndex(0)));
    model.textures.push(Texture::new("paint", Image::new([])));
    let texels: Vec<[u8; 4]> =
        (0..64).flat_map(|y| (0..64).map(move |x| (x, y))).map(|(x, y)| texel(x, y)).collect();
    (model, [Pixels::new(64, 64, texels.concat()).map(Arc::new)])
}

#[test]
fn a_texture_finer_than_the_pixels_is_filtered() {
    let (model, pixels) = painted(|x, _| if x % 2 == 0 { WHITE } else { BACKGROUND });
    let picture = Scene::new(&model, &pixels, &from_the_front()).unwrap().draw(None).unwrap();
    // Half of the light is 188. One sample a pixel would swing from under 90 to over 245.
    let row: Vec<u8> = (3..37).map(|x| picture.get(x, 20)[0]).collect();
    assert!(row.iter().all(|red| (170..205).contains(red)), "{row:?}");
}

#[test]
fn glass_of_two_triangles_has_no_seam() {
    let picture = draw(
        &one_square(|material| (material.transparent, material.opacity) = (true, 0.5)),
        &from_the_front(),
    );
    assert!((2..38).all(|y| (2..38).all(|x| picture.get(x, y) == [188, 188, 188, 255])));
}

#[test]
fn a_gif_has_the_picture_s_colours_and_its_clear_background() {
    // 1,296 pixels of as many colours, on a plane of side 252. Each entry stands for a cell about 16 wide.
    let (model, pixels) = painted(|x, y| [4 * x, 4 * y, 90, 255]);
    let mut options = from_the_front();
    options.background = [0; 4];
    let scene = Scene::new(&model, &pixels, &options).unwrap();
    let (picture, file) = (scene.draw(None).unwrap(), scene.gif(None, |_, _| {}).unwrap());
    let mut reading = gif::DecodeOptions::new();
    reading.set_color_output(gif::ColorOutput::RGBA);
    let frame = reading.read_info(&file[..]).unwrap().into_iter().next().unwrap().unwrap();
    assert_eq!((frame.buffer.len(), frame.buffer[3]), (picture.rgba().len(), 0));
    let worst = frame.buffer.iter().zip(picture.rgba()).map(|(a, b)| a.abs_diff(*b)).max();
    assert!(worst <= Some(16), "{worst:?}");
}

#[test]
fn the_floor_hides_what_sinks_into_it_but_not_from_below() {
    let red_pixels = |sunk: f32, pitch: f32, floor: bool| {
        let mut model = one_square(|material| material.color = [1.0, 0.0, 0.0]);
        model.vertices.iter_mut().for_each(|vertex| vertex.position[1] -= sunk);
        let mut options = from_the_front();
        (options.pitch, options.floor) = (pitch, floor);
        draw(&model, &options).rgba().as_chunks().0.iter().filter(|&&pixel| pixel == RED).count()
    };
    // From nearly straight above, the floor's margin covers all that is just beneath it.
    assert!(red_pixels(0.0, 85.0, true) > 0 && red_pixels(1.0, 85.0, false) > 0);
    assert_eq!(red_pixels(1.0, 85.0, true), 0);
    assert!(red_pixels(0.0, -85.0, true) > 0);
}

#[test]
fn a_focus_frames_its_bone_and_follows_it_through_a_gif() {
    let mut model = Model::default();
    square(&mut model, 0.0, |material| material.color = [1.0, 0.0, 0.0]);
    square(&mut model, 0.0, |material| material.color = [0.0, 1.0, 0.0]);
    let bone = model.push_bone(Bone::new("far", None, Trs::at([20.0, 0.0, 0.0])));
    for vertex in &mut model.vertices[4..] {
        let [x, y, z] = vertex.position;
        *vertex = Vertex::rigid([x + 20.0, y, z], bone);
    }
    let mut options = from_the_front();
    options.focus = Some(bone);
    assert_eq!(draw(&model, &options).get(30, 12), GREEN);

    let gif = |end: f32| {
        let keys = [(0.0, 20.0), (0.2, end)].map(|(time, x)| Key { time, value: [x, 0.0, 0.0, 0.0] });
        let mut clip = Clip::new("away", 0.2);
        clip.tracks.push(Track::new(bone, Channel::Position, keys.into()));
        Scene::new(&model, &[], &options).unwrap().gif(Some(&clip), |_, _| {}).unwrap()
    };
    assert!(gif(60.0) == gif(20.0));
    options.focus = Some(BoneIndex(1));
    assert_eq!(Scene::new(&model, &[], &options).err().map(|error| error.code), Some(Code::OptionInvalid));
}
