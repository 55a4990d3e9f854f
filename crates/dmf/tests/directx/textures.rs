//! Textures that DirectXTK would draw wrongly if they were written as they are.

use dmf::edit::images;
use dmf::types::*;
use image::{DynamicImage, GrayImage, ImageFormat, Luma};
use std::io::Cursor;

fn arm() -> Model {
    dmf::load(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/arm.dmx")).unwrap().model
}

fn pixels(image: &Image) -> Pixels {
    images::decode(image, &Limits::default()).unwrap()
}

/// Four by four pixels. `format` is the header's flags, code, bits and red mask.
fn dds(format: [u32; 4], data: &[u8]) -> Vec<u8> {
    let mut header = [0u32; 32];
    header[..5].copy_from_slice(&[u32::from_le_bytes(*b"DDS "), 124, 0x1007, 4, 4]);
    (header[19], header[27]) = (32, 0x1000);
    header[20..24].copy_from_slice(&format);
    header.into_iter().flat_map(u32::to_le_bytes).chain(data.iter().copied()).collect()
}

#[test]
fn a_greyscale_image_is_written_with_three_colour_channels() {
    let grey = DynamicImage::from(GrayImage::from_pixel(4, 4, Luma([120])));
    let file = |picture: DynamicImage, format| {
        let mut file = Cursor::new(Vec::new());
        picture.write_to(&mut file, format).unwrap();
        file.into_inner()
    };
    let files = [
        file(grey.clone(), ImageFormat::Png),
        file(grey.to_luma16().into(), ImageFormat::Png),
        file(grey.to_luma_alpha8().into(), ImageFormat::Png),
        file(grey, ImageFormat::Jpeg),
        dds([0x2_0000, 0, 8, 0xFF], &[120; 16]),
        dds([0x4, u32::from_le_bytes(*b"BC4U"), 0, 0], &[120, 120, 0, 0, 0, 0, 0, 0]),
    ];
    for (i, file) in files.into_iter().enumerate() {
        for name in ["a.cmo", "a.sdkmesh"] {
            let mut model = arm();
            model.textures[0].image = Image::new(&*file);
            let written = dmf::write(model, name, &Default::default()).unwrap();
            let stored = written.side_files.iter().find(|file| file.name == "a_sleeve.png").unwrap();
            let picture = image::load_from_memory(&stored.bytes).unwrap();
            assert!(picture.color().has_color(), "file {i} in {name}");
            assert_eq!(picture.to_rgba8().get_pixel(1, 1).0, [120, 120, 120, 255], "file {i} in {name}");
        }
    }
}

#[test]
fn a_cmo_has_a_white_texture_under_a_normal_map_that_is_alone() {
    let mut model = arm();
    model.materials.iter_mut().for_each(|material| material.texture = None);
    model.materials[0].maps.push(Map::new(MapRole::Normal, TextureIndex(0)));
    let written = dmf::write(model.clone(), "a.cmo", &Default::default()).unwrap();
    let back = dmf::read(&written.bytes, "a.cmo", &written.side_files, &Default::default()).unwrap().model;
    let diff = dmf::diff::diff(&model, &back, &Default::default()).unwrap();
    assert!(diff.looks_alike, "{:?}", diff.changes);
    let white = &back.textures[back.materials[0].texture.unwrap().get()];
    assert_eq!(pixels(&white.image).rgba(), [255; 4]);
    assert!(back.materials[0].map(&MapRole::Normal).is_some() && back.materials[1].texture.is_none());
    assert_eq!(written.side_files.len(), 2);
}
