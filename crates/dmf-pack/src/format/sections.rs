//! The header and the directory: finding sections in a file, and laying them out in a new one.

use super::records::{Entry, Header, Record, TAGS};
use super::{ALIGNMENT, SIGNATURE, VERSION};
use dmf_types::{Code, Diagnostic, Limit, Limits};
use std::mem::offset_of;
use zerocopy::{FromBytes, IntoBytes};

/// A file whose directory has been checked: every section lies within it, and none overlaps another.
pub(crate) struct Sections<'a> {
    /// As long as the header says.
    bytes: &'a [u8],
    directory: &'a [Entry],
}

/// The records of one section.
#[derive(Clone, Copy)]
pub(crate) struct Section<'a, R> {
    pub(crate) records: &'a [R],
    /// Bytes from the start of the file.
    pub(crate) offset: usize,
}

impl<'a> Sections<'a> {
    pub(crate) fn find(bytes: &'a [u8], limits: &Limits) -> Result<Self, Diagnostic> {
        limits.check(Limit::FileSize, bytes.len() as u64)?;
        let header = header(bytes)?;
        let file_length = header.file_length.get() as usize;
        let bytes = bytes.get(..file_length).ok_or_else(|| {
            let error = Code::FileTruncated.found(format!("the pack is cut short, at {} bytes", bytes.len()));
            error.at_byte(bytes.len()).expected(format!("{file_length} bytes, as its header says"))
        })?;
        let count = header.section_count.get() as usize;
        let after_header = bytes.get(size_of::<Header>()..).unwrap_or_default();
        let (directory, _) = <[Entry]>::ref_from_prefix_with_elems(after_header, count).map_err(|_| {
            let message = format!("a directory of {count} sections runs past the end of the pack");
            Code::FileTruncated.found(message).at_byte(offset_of!(Header, section_count))
        })?;
        check_directory(directory, file_length)?;
        Ok(Self { bytes, directory })
    }

    /// A section that the file lacks is empty.
    pub(crate) fn get<R: Record>(&self) -> Result<Section<'a, R>, Diagnostic> {
        let Some(entry) = self.directory.iter().find(|entry| entry.tag == R::TAG) else {
            return Ok(Section { records: &[], offset: 0 });
        };
        let (offset, length) = (entry.offset.get() as usize, entry.length.get() as usize);
        let records = <[R]>::ref_from_bytes(&self.bytes[offset..][..length]).map_err(|_| {
            let error = Code::FileTruncated.found(format!("the section is {length} bytes long"));
            let expected = format!("a multiple of {}", size_of::<R>());
            error.at(R::TAG.escape_ascii().to_string()).at_byte(offset).expected(expected)
        })?;
        Ok(Section { records, offset })
    }

    /// The tag and offset of each section that this version does not know.
    pub(crate) fn unknown(&self) -> impl Iterator<Item = ([u8; 4], usize)> {
        let entries = self.directory.iter().filter(|entry| !TAGS.contains(&entry.tag));
        entries.map(|entry| (entry.tag, entry.offset.get() as usize))
    }

    pub(crate) fn file_length(&self) -> usize {
        self.bytes.len()
    }
}

fn header(bytes: &[u8]) -> Result<&Header, Diagnostic> {
    let start = &bytes[..bytes.len().min(SIGNATURE.len())];
    if !SIGNATURE.starts_with(start) {
        let error = Code::FormatUnknown.found(format!("the file starts \"{}\"", start.escape_ascii()));
        return Err(error.at_byte(0).expected("a pack, which starts \"DMFPACK\""));
    }
    let (header, _) = Header::ref_from_prefix(bytes)
        .map_err(|_| Code::FileTruncated.found("the pack ends within its header").at_byte(bytes.len()))?;
    if header.version.get() != VERSION {
        let error = Code::FormatUnsupported.found(format!("the pack is of version {}", header.version));
        return Err(error.at_byte(offset_of!(Header, version)).expected(format!("version {VERSION}")));
    }
    Ok(header)
}

fn check_directory(directory: &[Entry], file_length: usize) -> Result<(), Diagnostic> {
    let mut end = (size_of::<Header>() + size_of_val(directory)) as u64;
    let mut is_seen = [false; TAGS.len()];
    for (i, entry) in directory.iter().enumerate() {
        let (offset, length) = (u64::from(entry.offset.get()), u64::from(entry.length.get()));
        let error = |code: Code, problem: String| {
            code.found(format!("the section \"{}\" {problem}", entry.tag.escape_ascii()))
                .at(format!("section[{i}]"))
                .at_byte(size_of::<Header>() + i * size_of::<Entry>())
        };
        if offset < end || !offset.is_multiple_of(ALIGNMENT as u64) {
            let expected = format!("a multiple of {ALIGNMENT} that is at least {end}");
            return Err(error(Code::ValueInvalid, format!("starts at byte {offset}")).expected(expected));
        }
        end = offset + length;
        if end > file_length as u64 {
            let expected = format!("at most {file_length}, the end of the pack");
            return Err(error(Code::FileTruncated, format!("ends at byte {end}")).expected(expected));
        }
        let known = TAGS.iter().position(|tag| *tag == entry.tag);
        if known.is_some_and(|known| std::mem::replace(&mut is_seen[known], true)) {
            return Err(error(Code::ValueInvalid, "comes twice".into()));
        }
    }
    Ok(())
}

/// A whole file from the tags and bytes of its sections.
pub(crate) fn assemble(sections: &[([u8; 4], &[u8])]) -> Result<Vec<u8>, Diagnostic> {
    let mut directory = Vec::with_capacity(sections.len());
    let mut end = size_of::<Header>() + sections.len() * size_of::<Entry>();
    for &(tag, bytes) in sections {
        let offset = end.next_multiple_of(ALIGNMENT);
        directory.push(Entry { tag, offset: (offset as u32).into(), length: (bytes.len() as u32).into() });
        end = offset + bytes.len();
    }
    // No offset, length or count in the file is larger than this, so none was cut if this fits.
    let file_length = u32::try_from(end).map_err(|_| {
        Code::TargetLimit.found(format!("the pack would take {end} bytes")).expected("less than 4 GiB")
    })?;
    let header = Header {
        signature: SIGNATURE,
        version: VERSION.into(),
        file_length: file_length.into(),
        section_count: (sections.len() as u32).into(),
    };
    let mut file = Vec::with_capacity(end);
    file.extend_from_slice(header.as_bytes());
    file.extend_from_slice(directory.as_bytes());
    for (entry, (_, bytes)) in directory.iter().zip(sections) {
        file.resize(entry.offset.get() as usize, 0);
        file.extend_from_slice(bytes);
    }
    Ok(file)
}
