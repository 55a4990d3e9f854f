//! Reading a whole file or stream, within the limit on its size.

use dmf_types::{FileError, Limit, Limits};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// Reads to the end. A stream that goes on past the limit is given up there.
pub(crate) fn read_stream(
    stream: &mut dyn Read,
    expected: u64,
    limits: &Limits,
) -> Result<Vec<u8>, FileError> {
    let most = limits.get(Limit::FileSize);
    let (mut bytes, mut length) = (Vec::new(), expected);
    while length <= most {
        // One byte more than is expected finds the end without another allocation.
        let room = length.max(4096).saturating_add(1).min(most.saturating_add(1) - bytes.len() as u64);
        let reserved = usize::try_from(room).is_ok_and(|room| bytes.try_reserve_exact(room).is_ok());
        if !reserved {
            return Err(unreadable(io::ErrorKind::OutOfMemory.into()));
        } else if (stream.take(room).read_to_end(&mut bytes).map_err(unreadable)? as u64) < room {
            return Ok(bytes);
        }
        length = bytes.len() as u64;
    }
    Err(FileError::TooLarge { length })
}

pub(crate) fn read_file(path: &Path, limits: &Limits) -> Result<Vec<u8>, FileError> {
    let mut file = File::open(path).map_err(unreadable)?;
    let metadata = file.metadata().map_err(unreadable)?;
    if metadata.is_dir() {
        return Err(FileError::Unreadable("it is a folder".into()));
    }
    read_stream(&mut file, metadata.len(), limits)
}

fn unreadable(error: io::Error) -> FileError {
    match error.kind() {
        io::ErrorKind::NotFound => FileError::NotFound,
        _ => FileError::Unreadable(error.to_string()),
    }
}

/// As [`unreadable`], for a path from a model. One that no file here could have is simply not found.
pub(super) fn absent(error: io::Error) -> FileError {
    match error.kind() {
        io::ErrorKind::NotADirectory | io::ErrorKind::InvalidFilename => FileError::NotFound,
        _ => unreadable(error),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stream_is_read_up_to_the_limit_and_no_further() {
        let limits = Limits::default().with(Limit::FileSize, 10_000);
        assert_eq!(read_stream(&mut io::repeat(7).take(10_000), 0, &limits), Ok(vec![7; 10_000]));
        assert_eq!(read_stream(&mut io::repeat(7), 0, &limits), Err(FileError::TooLarge { length: 10_001 }));
    }
}
