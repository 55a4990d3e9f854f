//! The bytes behind a URI.

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use dmf_edit::images;
use dmf_types::{Code, Diagnostic, FileError, Files, Image, Report, text};
use percent_encoding::percent_decode_str;

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

/// A drive letter is no scheme.
fn scheme(uri: &str) -> Option<&str> {
    let (scheme, _) = text::cut(uri, 32).split_once(':')?;
    (scheme.len() > 1 && scheme.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c)))
        .then_some(scheme)
}

/// An error has the given `code`, names the URI, and says why it cannot be read.
pub(super) fn read(uri: &str, files: &dyn Files, code: Code) -> Result<Vec<u8>, Diagnostic> {
    let refuse = |why: &dyn std::fmt::Display| code.found(format!("{:?}: {why}", text::cut(uri, 200)));
    match scheme(uri) {
        Some(scheme) if scheme.eq_ignore_ascii_case("data") => data(uri).map_err(|why| code.found(why)),
        Some(_) => Err(refuse(&"only relative paths and data URIs are read, and nothing is fetched")),
        None => match files.read(&path(uri)) {
            // Some writers do not encode a percent sign.
            Err(FileError::NotFound) if uri.contains('%') => files.read(uri),
            result => result,
        }
        .map_err(|error| error.explain(refuse(&error))),
    }
}

/// The image behind a URI. A file is searched for if it is not where the URI says.
pub(super) fn image(uri: &str, files: &dyn Files, report: &mut Report) -> Result<Image, Diagnostic> {
    let file = match scheme(uri) {
        None => uri,
        Some(scheme) if scheme.eq_ignore_ascii_case("file") => {
            let rest = &uri[scheme.len() + 1..];
            rest.strip_prefix("//").unwrap_or(rest)
        }
        Some(_) => {
            return read(uri, files, Code::TextureMissing).map(Image::new).map_err(Diagnostic::one_of_many);
        }
    };
    // Some writers do not encode a percent sign.
    let expected = [path(file), file.replace('\\', "/")];
    images::find(files, &expected[0], &expected, report).map(|found| found.image)
}

fn path(uri: &str) -> String {
    percent_decode_str(uri).decode_utf8_lossy().replace('\\', "/")
}

/// A file's name without its folder and extension.
pub(super) fn stem(uri: &str) -> Option<String> {
    let path = scheme(uri).is_none().then(|| path(uri))?;
    let name = path.rsplit('/').next()?;
    Some(name.rsplit_once('.').map_or(name, |(stem, _)| stem).into())
}

fn data(uri: &str) -> Result<Vec<u8>, String> {
    let (kind, content) = uri.split_once(',').ok_or("the data URI has no comma before its content")?;
    let unescaped = || percent_decode_str(content).collect::<Vec<u8>>();
    if !kind.to_ascii_lowercase().ends_with(";base64") {
        return Ok(unescaped());
    }
    let tidy = || unescaped().into_iter().filter(|byte| !byte.is_ascii_whitespace()).collect::<Vec<u8>>();
    BASE64
        .decode(content)
        .or_else(|_| BASE64.decode(tidy()))
        .map_err(|error| format!("the data URI is not valid base64 ({error})"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeMap;

    #[test]
    fn each_kind_of_uri() {
        let files = BTreeMap::from([("a b/é.bin".to_string(), vec![1]), ("50%25.bin".to_string(), vec![2])]);
        let read = |uri| read(uri, &files, Code::BufferMissing);
        assert_eq!(read("a%20b/%C3%A9.bin").unwrap(), [1]);
        assert_eq!(read("a b\\é.bin").unwrap(), [1]);
        assert_eq!(read("50%25.bin").unwrap(), [2]);
        assert_eq!(read("data:application/octet-stream;base64,AQI").unwrap(), [1, 2]);
        assert_eq!(read("data:;base64,AQ\nI%3D").unwrap(), [1, 2]);
        assert_eq!(read("data:,%01a").unwrap(), [1, b'a']);
        assert!(read("https://example.com/a.bin").unwrap_err().message.contains("nothing is fetched"));
    }
}
