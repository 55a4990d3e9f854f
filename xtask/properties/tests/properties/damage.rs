//! Cut, patched and spliced files give an error or a valid output.

use dmf::{Code, Format};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use std::collections::BTreeMap;
use std::fs;
use std::sync::LazyLock;
use xtask_fixtures::exercise::{self, edits};
use xtask_fixtures::files;

static FILES: LazyLock<BTreeMap<String, Vec<u8>>> = LazyLock::new(|| {
    let entries = fs::read_dir(files::folder()).unwrap().map(Result::unwrap);
    entries.map(|entry| (entry.file_name().into_string().unwrap(), fs::read(entry.path()).unwrap())).collect()
});

/// Counts and floats at the edges of their ranges.
const WORDS: [u32; 12] = [
    0,
    1,
    2,
    255,
    0x7FFF_FFFF,
    u32::MAX,
    0x8000_0000,
    0x7F7F_FFFF,
    0xFF7F_FFFF,
    0x7F80_0000,
    0xBF80_0000,
    0x5F00_0000,
];
const NUMBERS: [&str; 12] =
    ["0", "1", "2", "-1", "7", "0.5", "1e-44", "3e38", "-3e38", "1e999", "4294967295", "null"];

#[derive(Clone, Debug)]
enum Damage {
    Cut(Index),
    Byte(Index, u8),
    Word(Index, u32),
    /// Replaces a number in text.
    Number(Index, &'static str),
    /// Copies bytes from one place to another, over what is there or before it.
    Splice {
        from: Index,
        to: Index,
        length: usize,
        overwrites: bool,
    },
}

fn damage() -> impl Strategy<Value = Damage> {
    let at = any::<Index>;
    prop_oneof![
        1 => at().prop_map(Damage::Cut),
        2 => (at(), any::<u8>()).prop_map(|(at, byte)| Damage::Byte(at, byte)),
        5 => (at(), select(&WORDS[..])).prop_map(|(at, word)| Damage::Word(at, word)),
        5 => (at(), select(&NUMBERS[..])).prop_map(|(at, number)| Damage::Number(at, number)),
        2 => (at(), at(), 1..100usize, any::<bool>()).prop_map(|(from, to, length, overwrites)| Damage::Splice { from, to, length, overwrites }),
    ]
}

impl Damage {
    fn apply(&self, bytes: &mut Vec<u8>) {
        let end = bytes.len();
        let (range, new) = match *self {
            Self::Cut(at) => (at.index(end + 1)..end, Vec::new()),
            Self::Byte(at, byte) => (at.index(end + 1)..at.index(end + 1) + 1, vec![byte]),
            Self::Word(at, word) => {
                (at.index(end + 1) & !3..(at.index(end + 1) & !3) + 4, word.to_le_bytes().into())
            }
            Self::Number(at, number) => {
                let starts =
                    |&i: &usize| i > 0 && bytes[i].is_ascii_digit() && b" [,:".contains(&bytes[i - 1]);
                let Some(start) = (at.index(end + 1)..end).find(starts) else { return };
                let length = bytes[start..].iter().take_while(|byte| b"0123456789.e-".contains(byte)).count();
                (start..start + length, number.into())
            }
            Self::Splice { from, to, length, overwrites } => {
                let piece: Vec<u8> = bytes[from.index(end + 1)..].iter().take(length).copied().collect();
                (to.index(end + 1)..to.index(end + 1) + if overwrites { piece.len() } else { 0 }, piece)
            }
        };
        bytes.splice(range.start..range.end.min(end), new);
    }
}

fn file(format: Format) -> &'static [u8] {
    &FILES[&format!("arm.{}", format.extension())]
}

#[test]
fn a_file_that_is_cut_short_loads_only_if_it_lost_nothing_but_padding() {
    for format in files::formats() {
        let bytes = file(format);
        assert!(exercise::bytes(bytes, Some(format), &*FILES, edits::NONE, &exercise::outputs()), "{format}");
        let read = |end| {
            let loaded = dmf::read(&bytes[..end], "arm.model", &*FILES, &Default::default()).ok();
            // BVH that ends between two rows loads, with a warning.
            let is_told = |loaded: &dmf::Loaded| format == Format::Bvh && loaded.report.has(Code::ValueRange);
            loaded.filter(|loaded| !is_told(loaded)).map(|loaded| loaded.model)
        };
        let whole = read(bytes.len());
        assert!((0..bytes.len()).filter_map(read).all(|model| Some(model) == whole), "{format}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_damaged_model_is_refused_or_usable(damages in prop::collection::vec(damage(), 1..4), is_named: bool, edit: Index) {
        for format in files::formats() {
            let mut bytes = file(format).to_vec();
            damages.iter().for_each(|damage| damage.apply(&mut bytes));
            exercise::bytes(&bytes, is_named.then_some(format), &*FILES, *edit.get(edits::ALL), &exercise::outputs());
        }
    }

    #[test]
    fn so_is_a_full_pack_in_either_layout(damages in prop::collection::vec(damage(), 1..4)) {
        for path in files::packs() {
            let mut bytes = fs::read(path).unwrap();
            damages.iter().for_each(|damage| damage.apply(&mut bytes));
            exercise::bytes(&bytes, None, &*FILES, edits::NONE, &[Format::Glb, Format::Dmfpack]);
        }
    }

    #[test]
    fn so_is_a_model_whose_side_files_are_damaged(damages in prop::collection::vec(damage(), 1..4)) {
        let mut files = FILES.clone();
        files.values_mut().for_each(|bytes| damages.iter().for_each(|damage| damage.apply(bytes)));
        for format in [Format::Gltf, Format::Cmo, Format::Sdkmesh] {
            exercise::bytes(file(format), None, &files, edits::NONE, &exercise::outputs());
        }
    }
}
