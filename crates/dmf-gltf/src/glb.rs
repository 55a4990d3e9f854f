//! The binary container: a header, a JSON chunk and an optional binary chunk.

use dmf_types::{Code, Diagnostic, Report};

pub(crate) const MAGIC: &[u8; 4] = b"glTF";
const HEADER_BYTES: usize = 12;
const CHUNK_HEADER_BYTES: usize = 8;
const JSON: &[u8; 4] = b"JSON";
const BINARY: &[u8; 4] = b"BIN\0";

fn truncated(what: &str, at: usize) -> Diagnostic {
    Code::FileTruncated.found(format!("the file is cut short: {what} runs past its end")).at_byte(at)
}

fn word(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
}

/// The JSON chunk and the binary one.
pub(crate) fn split<'a>(
    bytes: &'a [u8],
    report: &mut Report,
) -> Result<(&'a [u8], Option<&'a [u8]>), Diagnostic> {
    let (version, length) = word(bytes, 4).zip(word(bytes, 8)).ok_or_else(|| truncated("the header", 0))?;
    if version != 2 {
        return Err(Code::FormatUnsupported
            .found(format!("GLB version {version} cannot be read"))
            .at_byte(4)
            .expected("version 2"));
    }
    let body = bytes
        .get(..length)
        .ok_or_else(|| truncated(&format!("the length in its header, {length} bytes,"), 8))?;
    if bytes[length..].iter().any(|&byte| byte != 0) {
        let message =
            format!("{} bytes lie past the length in the header, and were skipped", bytes.len() - length);
        report.push(Code::SectionUnknown.found(message).at_byte(length));
    }
    let (mut json, mut binary, mut at) = (None, None, HEADER_BYTES);
    while let Some(size) = word(body, at) {
        let start = at + CHUNK_HEADER_BYTES;
        let content = body.get(start..).and_then(|rest| rest.get(..size));
        let content = content.ok_or_else(|| truncated(&format!("a chunk of {size} bytes"), at))?;
        match &body[at + 4..start] {
            kind if kind == JSON && json.is_none() => json = Some(content),
            kind if kind == BINARY && binary.is_none() => binary = Some(content),
            kind => report.push_with(Code::SectionUnknown, |code| {
                code.found(format!(
                    "an unknown or repeated chunk, of type \"{}\", was skipped",
                    kind.escape_ascii()
                ))
                .at_byte(at)
            }),
        }
        at = start + size;
    }
    let json = json.ok_or_else(|| {
        Code::ValueInvalid
            .found("the GLB has no JSON chunk, which would describe the model")
            .at_byte(HEADER_BYTES)
    })?;
    // Some writers pad the text with zeros.
    let end = json.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    Ok((&json[..end], binary))
}

pub(crate) fn join(json: &[u8], binary: &[u8]) -> Result<Vec<u8>, Diagnostic> {
    let chunks =
        [(JSON, json, b' '), (BINARY, binary, 0)].into_iter().filter(|(_, content, _)| !content.is_empty());
    let sizes = chunks.clone().map(|(_, content, _)| CHUNK_HEADER_BYTES + content.len().next_multiple_of(4));
    let length = HEADER_BYTES + sizes.sum::<usize>();
    let stated = u32::try_from(length).map_err(|_| {
        Code::TargetLimit
            .found(format!("the file would have {length} bytes"))
            .expected("a GLB of under 4 GiB")
    })?;
    let mut file = Vec::with_capacity(length);
    file.extend([*MAGIC, 2u32.to_le_bytes(), stated.to_le_bytes()].as_flattened());
    for (kind, content, padding) in chunks {
        file.extend([(content.len().next_multiple_of(4) as u32).to_le_bytes(), *kind].as_flattened());
        file.extend(content);
        file.resize(file.len().next_multiple_of(4), padding);
    }
    Ok(file)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chunks_are_padded_and_come_back() {
        let file = join(b"{ }", &[1, 2, 3, 4, 5]).unwrap();
        let (json, binary) = split(&file, &mut Report::new()).unwrap();
        assert_eq!((json, binary), (&b"{ } "[..], Some(&[1, 2, 3, 4, 5, 0, 0, 0][..])));
    }

    #[test]
    fn every_cut_is_called_a_truncation() {
        let file = join(b"{}", &[1; 8]).unwrap();
        for end in 0..file.len() {
            assert_eq!(split(&file[..end], &mut Report::new()).unwrap_err().code, Code::FileTruncated);
        }
    }
}
