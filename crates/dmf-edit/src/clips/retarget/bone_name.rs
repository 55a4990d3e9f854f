//! Parses one bone's name into its side and its words.

/// Words in the names of control and corrective bones, which are not part of the body.
const HELPERS: [&str; 20] = [
    "ik",
    "pole",
    "target",
    "ctrl",
    "ctl",
    "control",
    "mch",
    "twist",
    "roll",
    "tweak",
    "helper",
    "socket",
    "slot",
    "share",
    "weapon",
    "prop",
    "attach",
    "corrective",
    "dummy",
    "vis",
];
/// Words in the names of bones that only mark where their parent ends.
const ENDS: [&str; 5] = ["end", "nub", "tip", "top", "site"];
/// From the thumb to the little finger.
const FINGERS: [&[&str]; 5] =
    [&["thumb"], &["index", "pointer"], &["mid"], &["ring"], &["pink", "little", "small"]];

/// A name taken apart.
#[derive(Clone, Default)]
pub(super) struct Name {
    /// 0 for left and 1 for right.
    pub(super) side: Option<usize>,
    /// In lower case, without the side and numbers.
    words: Vec<String>,
    /// Those words joined, with no separator.
    text: String,
}

impl Name {
    pub(super) fn new(name: &str) -> Self {
        let letters: Vec<char> = name.rsplit([':', '|']).next().unwrap_or(name).chars().collect();
        let mut words = vec![String::new()];
        for (i, &letter) in letters.iter().enumerate() {
            let starts_word = letter.is_uppercase()
                && (i > 0 && letters[i - 1].is_lowercase()
                    || letters.get(i + 1).is_some_and(|next| next.is_lowercase()));
            if starts_word || !letter.is_alphabetic() {
                words.push(String::new());
            }
            if letter.is_alphabetic()
                && let Some(word) = words.last_mut()
            {
                word.extend(letter.to_lowercase());
            }
        }
        let mut side = None;
        for word in &mut words {
            for (index, [letter, whole]) in [["l", "left"], ["r", "right"]].into_iter().enumerate() {
                if word == letter || word.contains(whole) {
                    side = Some(index);
                    *word = if word == letter { String::new() } else { word.replace(whole, "") };
                }
            }
        }
        words.retain(|word| !word.is_empty());
        Self { side, text: words.concat(), words }
    }

    /// What is left without separators, numbers and the spelling of the side. `None` if that is nothing.
    pub(super) fn side_and_text(self) -> Option<(Option<usize>, String)> {
        (!self.text.is_empty()).then_some((self.side, self.text))
    }

    /// Whether the joined words contain any of these strings, even across a word boundary.
    pub(super) fn has(&self, parts: &[&str]) -> bool {
        parts.iter().any(|part| self.text.contains(part))
    }

    /// Whether any of these is a whole word of the name.
    pub(super) fn has_word(&self, words: &[&str]) -> bool {
        self.words.iter().any(|word| words.contains(&word.as_str()))
    }

    pub(super) fn is_helper(&self) -> bool {
        self.has_word(&HELPERS) || self.has(&["twist", "control", "ikpole", "poletarget", "handslot"])
    }

    /// Whether it only marks where its parent ends.
    pub(super) fn is_end(&self) -> bool {
        self.has_word(&ENDS)
    }

    /// The finger that it names: from 0 for the thumb to 4 for the little finger.
    pub(super) fn finger(&self) -> Option<usize> {
        // "Ring" and "middle" are also parts of other fingers' names.
        [0, 1, 4, 3, 2].into_iter().find(|&finger| self.has(FINGERS[finger]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sides_and_words_are_found_in_every_spelling() {
        let names = [
            "mixamorig:LeftUpLeg",
            "thigh_r",
            "Bip01 L Calf",
            "lShldrBend",
            "DEF-forearm.R.001",
            "Lefthand",
            "LHipJoint",
            "Root",
        ];
        let parsed = names.map(Name::new).map(|name| (name.side, name.text));
        let texts = ["upleg", "thigh", "bipcalf", "shldrbend", "defforearm", "hand", "hipjoint", "root"];
        assert_eq!(parsed.each_ref().map(|(_, text)| &**text), texts);
        assert_eq!(
            parsed.map(|(side, _)| side),
            [Some(0), Some(1), Some(0), Some(0), Some(1), Some(0), Some(0), None]
        );
        assert!(
            ["kneeIK.l", "upperarm_twist_01_l", "control-toe-roll.l"]
                .iter()
                .all(|name| Name::new(name).is_helper())
        );
    }
}
