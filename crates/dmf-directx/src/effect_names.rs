//! Material names that are safe in DirectXTK's effect cache.
//!
//! The stock factories keep one effect for each material name, across all models of a device. So a written name
//! ends in a checksum of all that its effect is made from, and the readers take that off again.

use crate::colors::Colors;
use dmf_types::{Material, Model};
use zerocopy::IntoBytes;

const MARK: &str = "#dmf-";
const DIGITS: usize = 8;

/// What the vertices that an effect draws hold, besides a position, a normal, a tangent and a UV.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub(crate) has_weights: bool,
    pub(crate) has_colors: bool,
}

/// The ending of each material's name.
pub(crate) fn tags(model: &Model, layout: Layout) -> Vec<String> {
    let images: Vec<u32> =
        model.textures.iter().map(|texture| crc32fast::hash(&texture.image.bytes)).collect();
    let tag = |material: &Material| {
        let Colors { ambient, diffuse, specular, emissive, power } = Colors::of(material);
        let mut sum = crc32fast::Hasher::new();
        sum.update(&[material.shader as u8, layout.has_weights.into(), layout.has_colors.into()]);
        sum.update([ambient, diffuse, specular, emissive].as_bytes());
        sum.update(power.as_bytes());
        if let Some(texture) = material.texture {
            sum.update(&images[texture.get()].to_le_bytes());
        }
        // The other byte order tells a normal map from a colour texture with the same image.
        if let Some(texture) = crate::normal_maps::of(material) {
            sum.update(&images[texture.get()].to_be_bytes());
        }
        format!("{MARK}{:0DIGITS$x}", sum.finalize())
    };
    model.materials.iter().map(tag).collect()
}

/// The model's own name for a material, if the stored one has a tag.
pub(crate) fn untagged(stored: &str) -> Option<&str> {
    let (name, sum) = stored.rsplit_once(MARK)?;
    (sum.len() == DIGITS && sum.bytes().all(|digit| digit.is_ascii_hexdigit())).then_some(name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_whole_tag_is_taken_off_and_only_once() {
        assert_eq!(untagged("a#dmf-0123abcd#dmf-00000000"), Some("a#dmf-0123abcd"));
        for name in ["cloth", "a#0123abcd", "a#dmf-0123abc", "a#dmf-0123abcx"] {
            assert_eq!(untagged(name), None);
        }
    }
}
