//! Textures are found where artists leave them.

use crate::outputs::grey_of;
use crate::sandbox::{Run, Sandbox, fixture};
use image::{ImageFormat, Rgb, RgbImage};

const FORMATS: [&str; 4] = ["fbx", "gltf", "cmo", "sdkmesh"];
const PSD: &[u8] = b"8BPS\0\x01 layers";

/// Saves `models/hero.FORMAT`, whose one texture has the path `stated`.
fn write_hero(here: &Sandbox, format: &str, stated: &str) {
    const FIXTURE_PATH: &str = "arm_sleeve.png";
    let replace = |bytes: &[u8], old: &[u8], new: &[u8]| {
        let at = bytes.windows(old.len()).position(|window| window == old).unwrap();
        [&bytes[..at], new, &bytes[at + old.len()..]].concat()
    };
    // A CMO's strings are counted, and end in a zero.
    let wide = |text: &str| {
        let units = text.encode_utf16().chain([0]).flat_map(u16::to_le_bytes);
        (text.len() as u32 + 1).to_le_bytes().into_iter().chain(units).collect::<Vec<u8>>()
    };
    let field = |text: &str| format!("{text:\0<100}").into_bytes();
    let bytes = match format {
        "fbx" => triangle_fbx(&stated.replace('/', "\\")).into_bytes(),
        "gltf" => replace(&fixture("arm.gltf"), FIXTURE_PATH.as_bytes(), stated.as_bytes()),
        "cmo" => replace(&fixture("arm.cmo"), &wide(FIXTURE_PATH), &wide(stated)),
        _ => replace(&fixture("arm.sdkmesh"), &field(FIXTURE_PATH), &field(stated)),
    };
    here.write(&format!("models/hero.{format}"), bytes);
    here.write("models/arm.bin", fixture("arm.bin"));
}

fn triangle_fbx(texture: &str) -> String {
    format!(
        r#"; FBX 7.4.0 project file
FBXHeaderExtension: {{
 FBXVersion: 7400
}}
Objects: {{
 Model: 1, "Model::Body", "Mesh" {{
 }}
 Geometry: 2, "Geometry::Body", "Mesh" {{
  Vertices: *9 {{
   a: 0,0,0,1,0,0,0,1,0
  }}
  PolygonVertexIndex: *3 {{
   a: 0,1,-3
  }}
 }}
 Material: 3, "Material::Skin", "" {{
 }}
 Texture: 4, "Texture::Skin", "" {{
  FileName: "{texture}"
  RelativeFilename: "{texture}"
 }}
}}
Connections: {{
 C: "OO",1,0
 C: "OO",2,1
 C: "OO",3,1
 C: "OP",4,3, "DiffuseColor"
}}
"#
    )
}

/// An image of one grey, in the encoding of its extension.
fn paint(here: &Sandbox, path: &str, grey: u8) {
    let mut file = std::io::Cursor::new(Vec::new());
    let picture = RgbImage::from_pixel(2, 2, Rgb([grey; 3]));
    picture.write_to(&mut file, ImageFormat::from_path(path).unwrap()).unwrap();
    here.write(path, file.into_inner());
}

fn convert(here: &Sandbox, format: &str, flags: &str) -> Run {
    here.dmf(&format!("convert models/hero.{format} -o out.glb {flags}")).exits(0)
}

/// The grey of the texture that was found.
#[track_caller]
fn grey_found(here: &Sandbox, format: &str, flags: &str) -> u8 {
    let run = convert(here, format, flags);
    assert!(!run.err.contains("[texture-"), "{format} {flags}: {}", run.err);
    grey_of(&here.model("out.glb"))
}

#[test]
fn a_texture_is_found_by_name_below_a_texture_dir_or_the_root() {
    for format in FORMATS {
        let here = Sandbox::new();
        write_hero(&here, format, "../../work/maps/skin.png");
        paint(&here, "art/deep/er/SKIN.png", 10);
        paint(&here, "more/skin.png", 20);
        assert_eq!(grey_found(&here, format, "--texture-dir art --texture-dir more"), 10);
        assert_eq!(grey_found(&here, format, "--texture-dir more --texture-dir art"), 20);
        assert_eq!(grey_found(&here, format, "--root more --texture-dir art"), 10);
        assert_eq!(grey_found(&here, format, "--root art"), 10);
        assert_eq!(grey_found(&here, format, "--root ."), 20);
        convert(&here, format, "--root art")
            .tells("note[file-name-differs]")
            .tells("../art/deep/er/SKIN.png");
    }
}

#[test]
fn of_several_matches_the_nearest_wins_and_then_the_one_most_like_the_stated_path() {
    let here = Sandbox::new();
    write_hero(&here, "fbx", "C:/art/hero/maps/skin.png");
    let rising = ["b/x/skin.png", "a/x/skin.png", "z/skin.png", "elf/maps/skin.png", "hero/maps/skin.png"];
    for (grey, path) in (1..).zip(rising.into_iter().chain(["models/x/y/skin.png"])) {
        paint(&here, path, grey);
        assert_eq!(grey_found(&here, "fbx", "--root ."), grey, "{path}");
    }
}

#[test]
fn another_extension_stands_in_for_a_file_that_is_missing_or_no_readable_image() {
    for format in FORMATS {
        let here = Sandbox::new();
        write_hero(&here, format, "skin.psd");
        here.write("art/skin.psd", PSD);
        here.write("art/skin.txt", "notes");
        convert(&here, format, "--texture-dir art").tells("warning[texture-unreadable]");
        paint(&here, "art/skin.bmp", 10);
        paint(&here, "art/skin.tif", 20);
        assert_eq!(grey_found(&here, format, "--texture-dir art"), 20);
        here.write("models/skin.psd", PSD);
        paint(&here, "models/textures/skin.tga", 30);
        assert_eq!(grey_found(&here, format, ""), 30);
    }
}

#[test]
fn the_stated_extension_comes_before_a_nearer_file_with_another() {
    let here = Sandbox::new();
    write_hero(&here, "gltf", "skin.tiff");
    paint(&here, "models/skin.png", 10);
    paint(&here, "art/skin.tiff", 20);
    assert_eq!([grey_found(&here, "gltf", ""), grey_found(&here, "gltf", "--texture-dir art")], [10, 20]);
}

#[test]
fn a_missing_texture_says_where_it_was_looked_for_and_only_what_would_help() {
    for format in FORMATS {
        for stated in ["C:/art/skin.psd", "../textures/skin.png"] {
            let here = Sandbox::new();
            write_hero(&here, format, stated);
            here.write("art/other.png", "");
            let run = convert(&here, format, "--texture-dir art").tells("warning[texture-missing]");
            let run = run.tells("beside the model").tells("in \"textures\"").tells("below ").tells("art\"");
            assert!(!run.tells("--texture-dir").err.contains("--root"));

            paint(&here, "textures/skin.png", 10);
            let run = convert(&here, format, "").tells("\"../textures\"").tells("--root");
            assert!(!run.err.contains("--texture-dir") && here.model("out.glb").textures.is_empty());
            assert_eq!(grey_found(&here, format, "--root ."), 10);
        }
    }
}

#[test]
fn visual_studios_flattened_name_is_searched_for_too() {
    let here = Sandbox::new();
    write_hero(&here, "cmo", "_Users_me_my__skin.psd.dds");
    paint(&here, "art/my_skin.png", 10);
    assert_eq!(grey_found(&here, "cmo", "--texture-dir art"), 10);
}

#[cfg(unix)]
#[test]
fn a_link_does_not_lead_the_search_outside() {
    let here = Sandbox::new();
    write_hero(&here, "fbx", "skin.png");
    paint(&here, "private/skin.png", 10);
    here.write("art/other.png", "");
    for (target, link) in
        [("../private/skin.png", "art/skin.png"), ("../private", "art/maps"), (".", "art/loop")]
    {
        std::os::unix::fs::symlink(target, here.path(link)).unwrap();
    }
    convert(&here, "fbx", "--texture-dir art").tells("warning[texture-missing]");
    assert!(here.model("out.glb").textures.is_empty());
}

#[test]
fn a_listing_is_kept_between_loads_only_on_request() {
    let here = Sandbox::new();
    write_hero(&here, "gltf", "skin.png");
    here.write("art/other.png", "");
    let mut fresh = dmf::LoadOptions::default();
    fresh.texture_dirs.push(here.path("art"));
    let mut shared = fresh.clone();
    shared.share_texture_listing();
    let remedies = |options| {
        let report = dmf::load_with(&here.path("models/hero.gltf"), options).unwrap().report;
        report.iter().filter_map(|diagnostic| diagnostic.remedy).collect::<Vec<_>>()
    };
    assert_eq!([remedies(&fresh), remedies(&shared)], [[dmf::Remedy::AddTextureDir]; 2]);
    paint(&here, "art/skin.png", 10);
    assert_eq!((remedies(&fresh), remedies(&shared)), (vec![], vec![dmf::Remedy::AddTextureDir]));
}
