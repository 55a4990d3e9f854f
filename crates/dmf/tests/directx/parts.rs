//! Named meshes and normal maps.

use dmf::edit::images;
use dmf::types::*;

#[test]
fn parts_keep_their_names_and_a_normal_map_is_stored_with_green_down() {
    let mut model = dmf::load(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/arm.dmx")).unwrap().model;
    model.parts =
        vec![Part::new("Sleeve", 0..2, None), Part::new("Cuff", 2..4, None), Part::new("Glove", 4..5, None)];
    let pixels = Pixels::new(1, 1, vec![128, 200, 230, 255]).unwrap();
    model.textures.push(Texture::new("weave", images::encode(&pixels, Encoding::Png).unwrap()));
    model.materials[0].maps.push(Map::new(MapRole::Normal, TextureIndex(1)));
    for name in ["a.cmo", "a.sdkmesh"] {
        let written = dmf::write(model.clone(), name, &Default::default()).unwrap();
        let stored = written.side_files.iter().find(|file| file.name == "a_weave.png").unwrap();
        assert_eq!(
            images::decode(&Image::new(stored.bytes.clone()), &Limits::default()).unwrap().rgba(),
            [128, 55, 230, 255]
        );
        // On the sleeve, u grows along +X.
        let frame = [0.0f32, 0.0, 1.0]
            .iter()
            .chain(&[1.0, 0.0, 0.0])
            .flat_map(|c| c.to_le_bytes())
            .collect::<Vec<u8>>();
        assert!(name != "a.cmo" || written.bytes.windows(frame.len()).any(|bytes| bytes == frame));

        let back = dmf::read(&written.bytes, name, &written.side_files, &Default::default()).unwrap().model;
        let parts: Vec<_> = back.parts.iter().map(|part| (&*part.name, part.faces.len())).collect();
        assert_eq!(
            (parts, back.materials.len()),
            (vec![("Sleeve", 2), ("Cuff", 2), ("Glove", 1)], 2),
            "{name}"
        );
        let diff = dmf::diff::diff(&model, &back, &Default::default()).unwrap();
        assert!(diff.agrees(), "{name}: {diff:?}");
    }
}
