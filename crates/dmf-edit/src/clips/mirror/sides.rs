//! Left and right in names.

const SIDE_WORDS: [[&str; 2]; 6] =
    [["left", "right"], ["Left", "Right"], ["LEFT", "RIGHT"], ["l", "r"], ["L", "R"], ["左", "右"]];

/// The name with each word for a side exchanged: `hand.L`, `LeftArm`, `lShldr` or `footstep_left`. Other names stay.
pub(super) fn swap_words(name: &str) -> String {
    words(name).map(|word| other_side(word).unwrap_or(word)).collect()
}

/// The name that a bone's or a morph's counterpart would have. Here a side may also be run together with other words,
/// as in `lefthand`: a wrong guess only names something that does not exist.
pub(super) fn counterpart(name: &str) -> String {
    let swapped = swap_words(name);
    if swapped != name {
        return swapped;
    }
    let mut pairs = SIDE_WORDS[..3].iter().flat_map(|&[left, right]| [(left, right), (right, left)]);
    pairs.find(|(side, _)| name.contains(side)).map_or(swapped, |(side, other)| name.replace(side, other))
}

fn other_side(word: &str) -> Option<&'static str> {
    SIDE_WORDS.iter().find_map(|pair| Some(pair[1 - pair.iter().position(|&side| side == word)?]))
}

/// The pieces of a name, which together are all of it: words of ASCII letters, split at capitals, and every other
/// character alone.
fn words(mut name: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let (first, bytes) = (name.chars().next()?, name.as_bytes());
        let capitals = bytes.iter().take_while(|byte| byte.is_ascii_uppercase()).count();
        let small = bytes[capitals..].iter().take_while(|byte| byte.is_ascii_lowercase()).count();
        let length = match (capitals, small) {
            (0, 0) => first.len_utf8(),
            // In `LHip`, the last capital starts the next word.
            (2.., 1..) => capitals - 1,
            _ => capitals + small,
        };
        let word;
        (word, name) = name.split_at(length);
        Some(word)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sides_are_exchanged_in_every_spelling() {
        for [left, right] in [
            ["mixamorig:LeftUpLeg", "mixamorig:RightUpLeg"],
            ["DEF-forearm.L.001", "DEF-forearm.R.001"],
            ["Bip01 L Calf", "Bip01 R Calf"],
            ["lShldrBend", "rShldrBend"],
            ["LHipJoint", "RHipJoint"],
            ["eyeBlinkLeft", "eyeBlinkRight"],
            ["FOOT_LEFT", "FOOT_RIGHT"],
            ["lefthand", "righthand"],
            ["左腕", "右腕"],
            ["Roll", "Roll"],
        ] {
            assert_eq!([counterpart(left), counterpart(right)], [right, left]);
        }
        assert_eq!(["footstep_left", "upright"].map(swap_words), ["footstep_right", "upright"]);
    }
}
