//! The caller's pointers. This is the only file that follows one.
//!
//! Each function checks what can be checked: null, alignment and length. `name` is the parameter's, for the message.
//!
//! # Safety
//! What cannot be checked is the caller's promise, which the header states: a pointer that is not null leads to as many
//! live values as its length says, and no other thread changes them during the call.

use crate::error::{DmfStatus, Result};
use dmf_math::bytemuck::Pod;
use std::ffi::{CStr, c_char};
use std::fmt::Display;
use std::{ptr, slice};

fn check<T>(pointer: *const T, name: impl Display) -> Result {
    if pointer.is_null() {
        return Err(DmfStatus::NullPointer.because(format!("`{name}` is NULL")));
    }
    if !pointer.is_aligned() {
        let message = format!("`{name}` is not aligned to {} bytes", align_of::<T>());
        return Err(DmfStatus::Misaligned.because(message));
    }
    Ok(())
}

/// An empty array may be null, as that of an empty `std::vector` is.
fn check_array<T>(pointer: *const T, length: usize, name: &str) -> Result {
    if length > isize::MAX as usize / size_of::<T>() {
        let message = format!("the length of `{name}` is {length}, which no array can have");
        return Err(DmfStatus::InvalidArgument.because(message));
    }
    if length == 0 { Ok(()) } else { check(pointer, name) }
}

/// Refuses an array that has fewer than `needed` elements.
pub(crate) fn check_length(length: usize, needed: usize, name: &str) -> Result {
    if length < needed {
        let message = format!("`{name}` has {length} elements, and {needed} are needed");
        return Err(DmfStatus::TooSmall.because(message));
    }
    Ok(())
}

/// Refuses two arrays, each a pointer and a length, that share a byte.
pub(crate) fn check_disjoint<T>(a: (*mut T, usize), b: (*mut T, usize), names: &str) -> Result {
    let [a, b] = [a, b].map(|(start, length)| start.addr()..start.wrapping_add(length).addr());
    if a.start.max(b.start) < a.end.min(b.end) {
        return Err(DmfStatus::InvalidArgument.because(format!("{names} overlap")));
    }
    Ok(())
}

/// When a struct gains a field, its earlier sizes must be let through here, and copied only in part.
fn check_struct<T>(pointer: *const T, size: usize, name: &str) -> Result {
    /// No struct will grow to this many bytes, so a larger size is a mistake.
    const MAX_SIZE: usize = 4096;
    check(pointer, name)?;
    let status = match size {
        _ if size < size_of::<T>() => DmfStatus::TooSmall,
        _ if size > MAX_SIZE => DmfStatus::InvalidArgument,
        _ => return Ok(()),
    };
    Err(status
        .because(format!("the size of `{name}` is given as {size} bytes, and should be {}", size_of::<T>())))
}

/// A handle or a value that the call reads.
pub(crate) unsafe fn borrow<'a, T>(pointer: *const T, name: &str) -> Result<&'a T> {
    check(pointer, name).map(|()| &*pointer)
}

/// A handle that the call changes.
pub(crate) unsafe fn borrow_mut<'a, T>(pointer: *mut T, name: &str) -> Result<&'a mut T> {
    check(pointer, name).map(|()| &mut *pointer)
}

/// An array that the call reads. It must not be used once an output has been written, since the two may overlap.
pub(crate) unsafe fn array<'a, T>(pointer: *const T, length: usize, name: &str) -> Result<&'a [T]> {
    check_array(pointer, length, name)?;
    Ok(if length == 0 { &[] } else { slice::from_raw_parts(pointer, length) })
}

/// An array of floats that the call writes in place. It must overlap no other, and must be written before it is read.
pub(crate) unsafe fn array_mut<'a, T: Pod>(
    pointer: *mut T,
    length: usize,
    name: &str,
) -> Result<&'a mut [T]> {
    check_array(pointer, length, name)?;
    Ok(if length == 0 { &mut [] } else { slice::from_raw_parts_mut(pointer, length) })
}

/// An array of handles that the call reads.
pub(crate) unsafe fn handles<'a, T>(
    pointer: *const *const T,
    length: usize,
    name: &str,
) -> Result<&'a [&'a T]> {
    for (index, &handle) in array(pointer, length, name)?.iter().enumerate() {
        check(handle, format_args!("{name}[{index}]"))?;
    }
    array(pointer.cast(), length, name)
}

/// The elements before the first zero.
pub(crate) unsafe fn terminated<'a, T: Default + PartialEq>(
    pointer: *const T,
    name: &str,
) -> Result<&'a [T]> {
    check(pointer, name)?;
    array(pointer, (0..).take_while(|&i| *pointer.add(i) != T::default()).count(), name)
}

/// A zero-terminated string in UTF-8.
pub(crate) unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<&'a str> {
    check(pointer, name)?;
    CStr::from_ptr(pointer)
        .to_str()
        .map_err(|_| DmfStatus::InvalidArgument.because(format!("`{name}` is not UTF-8")))
}

/// A struct that can grow. Fields that this version lacks must be zero, so that no setting is ignored in silence.
pub(crate) unsafe fn read_struct<T: Copy>(pointer: *const T, size: usize, name: &str) -> Result<T> {
    check_struct(pointer, size, name)?;
    if array(pointer.add(1).cast::<u8>(), size - size_of::<T>(), name)?.iter().any(|&byte| byte != 0) {
        let message = format!("`{name}` sets a field that this version of dmf does not have");
        return Err(DmfStatus::InvalidArgument.because(message));
    }
    Ok(*pointer)
}

/// Where a call puts one result. It is checked before the work is done, so that a call that fails changes nothing.
pub(crate) struct Output<T> {
    /// Null if the caller does not want the result.
    pointer: *mut T,
    /// The bytes to write: those of a `T`, and then zeros.
    size: usize,
}

impl<T> Output<T> {
    pub(crate) unsafe fn new(pointer: *mut T, name: &str) -> Result<Self> {
        Self::of_struct(pointer, size_of::<T>(), name)
    }

    /// For a struct that can grow.
    pub(crate) unsafe fn of_struct(pointer: *mut T, size: usize, name: &str) -> Result<Self> {
        check_struct(pointer, size, name).map(|()| Self { pointer, size })
    }

    /// For a result that the caller may decline, with a null pointer.
    pub(crate) unsafe fn optional(pointer: *mut T, name: &str) -> Result<Self> {
        Self::optional_struct(pointer, size_of::<T>(), name)
    }

    pub(crate) unsafe fn optional_struct(pointer: *mut T, size: usize, name: &str) -> Result<Self> {
        if pointer.is_null() { Ok(Self { pointer, size }) } else { Self::of_struct(pointer, size, name) }
    }

    /// It always succeeds, and so can end the body of a call.
    pub(crate) fn set(self, value: T) -> Result {
        if !self.pointer.is_null() {
            // SAFETY: `of_struct` checked the pointer, and that `size` covers a `T`.
            unsafe {
                self.pointer.cast::<u8>().write_bytes(0, self.size);
                self.pointer.write(value);
            }
        }
        Ok(())
    }
}

/// Fills the start of an array, and leaves the rest alone. Nothing is written if it is too short.
pub(crate) unsafe fn write_array<T>(
    pointer: *mut T,
    length: usize,
    name: &str,
    values: impl ExactSizeIterator<Item = T>,
) -> Result {
    check_array(pointer, length, name)?;
    check_length(length, values.len(), name)?;
    values.take(length).enumerate().for_each(|(i, value)| pointer.add(i).write(value));
    Ok(())
}

/// Gives the caller a new handle, or null if `make` fails.
pub(crate) unsafe fn create<T>(handle: *mut *mut T, name: &str, make: impl FnOnce() -> Result<T>) -> Result {
    Output::new(handle, name)?.set(ptr::null_mut())?;
    Output::new(handle, name)?.set(Box::into_raw(Box::new(make()?)))
}

/// Frees a handle that came from [`create`]. Null is ignored.
pub(crate) unsafe fn destroy<T>(handle: *mut T) {
    if !handle.is_null() {
        crate::error::guard(|| {
            drop(Box::from_raw(handle));
            Ok(())
        });
    }
}
