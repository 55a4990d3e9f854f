//! Little-endian values, one after another. Reading past the end panics.

use glam::Mat4;

#[derive(Clone, Copy)]
pub(super) struct Bytes<'a>(pub(super) &'a [u8]);

impl Bytes<'_> {
    pub(super) fn at(self, offset: usize) -> Self {
        Self(&self.0[offset..])
    }

    pub(super) fn take<const N: usize>(&mut self) -> [u8; N] {
        let (first, rest) = self.0.split_first_chunk().expect("the file is cut short");
        self.0 = rest;
        *first
    }

    pub(super) fn u16(&mut self) -> usize {
        u16::from_le_bytes(self.take()).into()
    }

    pub(super) fn u32(&mut self) -> usize {
        u32::from_le_bytes(self.take()) as usize
    }

    pub(super) fn u64(&mut self) -> usize {
        u64::from_le_bytes(self.take()) as usize
    }

    /// An index, of which all ones means none.
    pub(super) fn link(&mut self) -> Option<usize> {
        Some(self.u32()).filter(|&index| index != u32::MAX as usize)
    }

    pub(super) fn floats<const N: usize>(&mut self) -> [f32; N] {
        [(); N].map(|()| f32::from_le_bytes(self.take()))
    }

    pub(super) fn matrix(&mut self) -> Mat4 {
        Mat4::from_cols_array(&self.floats())
    }

    /// A count, and that many items.
    pub(super) fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..self.u32()).map(|_| item(self)).collect()
    }

    /// A counted UTF-16 string, up to its zero.
    pub(super) fn wide_text(&mut self) -> String {
        let units = self.list(|bytes| bytes.u16() as u16);
        String::from_utf16(&units[..units.iter().position(|&unit| unit == 0).unwrap()]).unwrap()
    }

    /// A UTF-8 field of `N` bytes, up to its zero.
    pub(super) fn text<const N: usize>(&mut self) -> String {
        let field = self.take::<N>();
        std::ffi::CStr::from_bytes_until_nul(&field).unwrap().to_str().unwrap().into()
    }
}
