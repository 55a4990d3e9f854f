//! JSON files that pair bone names: `{"a": "b"}`, alone or under `"bones"` as `dmf bonemap` prints it.

use crate::failure::{Failure, Outcome};
use crate::option_files::read_text;
use dmf::types::text;
use dmf::{Code, Diagnostic, Limits};
use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use std::collections::HashSet;
use std::fmt;
use std::path::{Path, PathBuf};

/// The lists beside `"bones"`, which are only for people to read.
const LISTS: [&str; 2] = ["unmapped_target", "unmapped_source"];

pub(crate) struct PairFile {
    pub(crate) path: PathBuf,
    text: String,
    /// In the file's order, without the names that are paired with `null`.
    pub(crate) pairs: Vec<(String, String)>,
}

impl PairFile {
    pub(crate) fn read(path: &Path, limits: &Limits) -> Outcome<Self> {
        let read = || {
            let text = read_text(path, limits)?;
            Ok(Self { path: path.into(), pairs: parse(&text)?, text })
        };
        read().map_err(Failure::of(path))
    }

    /// If an error is about a name in this file that no bone has, moves it to that name's place.
    pub(crate) fn claim(&self, error: &mut dmf::Error) {
        for diagnostic in error.report.iter_mut().filter(|diagnostic| diagnostic.code == Code::BoneNotFound) {
            let mut names = self.pairs.iter().flat_map(|(key, value)| [key, value]);
            if let Some(name) = names.find(|name| diagnostic.names.contains(name)) {
                let offset = self.text.find(&serde_json::Value::from(&**name).to_string());
                diagnostic.place.position = offset.map(|offset| text::position(&self.text, offset));
                error.path = Some(self.path.clone());
            }
        }
    }
}

fn parse(text: &str) -> Result<Vec<(String, String)>, Diagnostic> {
    let (mut pairs, mut reader) = (Vec::new(), serde_json::Deserializer::from_str(text));
    let read = reader.deserialize_map(Object { pairs: &mut pairs, is_top: true }).and_then(|()| reader.end());
    read.map_err(|why| {
        dmf::json::explain_json(text, &why, |json| {
            json.deserialize_any(Object { pairs: &mut Vec::new(), is_top: true })
        })
    })?;
    if pairs.is_empty() {
        return Err(Code::ValueInvalid.found("the file lists no pairs of bones").expected(Object::EXAMPLE));
    }
    Ok(pairs)
}

struct Object<'a> {
    pairs: &'a mut Vec<(String, String)>,
    is_top: bool,
}

impl Object<'_> {
    const EXAMPLE: &'static str = r#"an object such as {"Hips": "pelvis"}"#;
}

impl<'de> Visitor<'de> for Object<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(Self::EXAMPLE)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let mut seen = HashSet::new();
        while let Some(key) = map.next_key::<String>()? {
            if !seen.insert(key.clone()) {
                return Err(de::Error::custom(format!("{key:?} is listed twice, expected each bone once")));
            }
            map.next_value_seed(Member { key, pairs: self.pairs, is_top: self.is_top })?;
        }
        Ok(())
    }
}

/// The value of one key.
struct Member<'a> {
    key: String,
    pairs: &'a mut Vec<(String, String)>,
    is_top: bool,
}

impl<'de> DeserializeSeed<'de> for Member<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, value: D) -> Result<(), D::Error> {
        value.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Member<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "a bone's name or null for {:?}", self.key)
    }

    fn visit_str<E>(self, name: &str) -> Result<(), E> {
        self.pairs.push((self.key, name.into()));
        Ok(())
    }

    fn visit_unit<E>(self) -> Result<(), E> {
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<(), A::Error> {
        if !(self.is_top && self.key == "bones") {
            return Err(de::Error::invalid_type(de::Unexpected::Other("object"), &self));
        }
        Object { pairs: self.pairs, is_top: false }.visit_map(map)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<(), A::Error> {
        if !(self.is_top && LISTS.contains(&&*self.key)) {
            return Err(de::Error::invalid_type(de::Unexpected::Other("list"), &self));
        }
        IgnoredAny.visit_seq(list).map(drop)
    }
}
