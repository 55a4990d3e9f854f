//! The binary half of a snapshot.

use serde_json::{Value, json};

/// A typed array starts at a multiple of its element's size, which is at most this.
const ALIGNMENT: usize = 4;

/// A number of one of JavaScript's typed arrays.
pub(super) trait Element {
    const ARRAY: &str;

    fn append_to(self, bytes: &mut Vec<u8>);
}

impl Element for u8 {
    const ARRAY: &str = "Uint8Array";

    fn append_to(self, bytes: &mut Vec<u8>) {
        bytes.push(self);
    }
}

impl Element for u32 {
    const ARRAY: &str = "Uint32Array";

    fn append_to(self, bytes: &mut Vec<u8>) {
        bytes.extend(self.to_le_bytes());
    }
}

impl Element for f32 {
    const ARRAY: &str = "Float32Array";

    fn append_to(self, bytes: &mut Vec<u8>) {
        bytes.extend(self.to_le_bytes());
    }
}

#[derive(Default)]
pub(super) struct Arrays {
    bytes: Vec<u8>,
}

impl Arrays {
    /// Appends an array, and returns what stands for it in the JSON.
    pub(super) fn add<T: Element>(&mut self, numbers: impl Iterator<Item = T>) -> Value {
        let offset = self.bytes.len();
        numbers.for_each(|number| number.append_to(&mut self.bytes));
        let length = (self.bytes.len() - offset) / size_of::<T>();
        self.bytes.resize(self.bytes.len().next_multiple_of(ALIGNMENT), 0);
        json!({ "array": T::ARRAY, "offset": offset, "length": length })
    }

    /// The whole snapshot: the JSON, and these arrays after it.
    pub(super) fn after(self, document: &Value) -> Vec<u8> {
        let mut text = document.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(ALIGNMENT), b' ');
        [&(text.len() as u32).to_le_bytes()[..], &text, &self.bytes].concat()
    }
}
