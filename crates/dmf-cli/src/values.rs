//! Parsers of flags' values.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use dmf::edit::{ClipTime, TravelAxes};
use dmf::pack::{Layout, MaxError};
use dmf::{Code, Diagnostic, Format, Limit, Model, Severity};
use std::ops::Range;
use std::str::FromStr;

/// Takes the names of the formats that pass a test.
pub(crate) fn format(is_allowed: fn(Format) -> bool) -> impl TypedValueParser<Value = Format> {
    let allowed = Format::all().filter(|&format| is_allowed(format));
    PossibleValuesParser::new(allowed.map(|format| PossibleValue::new(format.name()).help(format.title())))
        .try_map(|name| name.parse::<Format>())
}

/// The code of a warning or a note, as it is printed between the brackets.
pub(crate) fn allowed_code(text: &str) -> Result<Code, String> {
    /// Less than this is a different word.
    const LEAST_LIKENESS: f64 = 0.8;
    let is_error = |code: &&Code| code.severity() == Severity::Error;
    match Code::ALL.iter().find(|code| code.name() == text) {
        Some(code) if is_error(&code) => {
            return Err("that is an error, and only warnings can be allowed".into());
        }
        Some(&code) => return Ok(code),
        None => {}
    }
    let others = Code::ALL.iter().filter(|code| !is_error(code));
    let ranked = others.map(|code| (strsim::jaro_winkler(text, code.name()), code));
    Err(match ranked.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((likeness, code)) if likeness >= LEAST_LIKENESS => {
            format!("there is no such code; did you mean {code}?")
        }
        _ => "expected the code that a warning has in its brackets, such as texture-missing".into(),
    })
}

/// `NAME=N`, where N may end in K, M or G, for powers of 1024.
pub(crate) fn limit(text: &str) -> Result<(Limit, u64), String> {
    let (name, amount) = text.split_once('=').unwrap_or((text, ""));
    let limit = Limit::ALL.iter().find(|limit| limit.name() == name).ok_or_else(|| {
        let names: Vec<&str> = Limit::ALL.iter().map(|limit| limit.name()).collect();
        format!("expected NAME=N, where NAME is one of {}", names.join(", "))
    })?;
    let amount = amount.to_ascii_uppercase();
    let units = [("K", 1 << 10), ("M", 1 << 20), ("G", 1 << 30), ("", 1)];
    let scaled = units
        .into_iter()
        .find_map(|(suffix, unit)| amount.strip_suffix(suffix)?.parse::<u64>().ok()?.checked_mul(unit));
    Ok((*limit, scaled.ok_or("expected NAME=N, where N is a whole number that may end in K, M or G")?))
}

/// `OLD=NEW`. The last `=` counts, since the old name is not the user's choice.
pub(crate) fn renaming(text: &str) -> Result<(String, String), &'static str> {
    text.rsplit_once('=').map(|(old, new)| (old.into(), new.into())).ok_or("expected OLD=NEW")
}

/// A value that a library reads from text.
pub(crate) fn parsed<T: FromStr<Err = Diagnostic>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|error: Diagnostic| error.description().to_string())
}

/// `NAME=START:END`.
pub(crate) fn clip_range(text: &str) -> Result<(String, Range<ClipTime>), &'static str> {
    let parse = || {
        let (name, range) = text.rsplit_once('=')?;
        let (start, end) = range.split_once(':')?;
        Some((name.into(), time_range(start, end)?))
    };
    parse().ok_or("expected NAME=START:END in seconds or frames from 0, with START before END, such as Walk=0.5:2 or Walk=15f:60f")
}

/// `NEW=OLD:START:END`, as the old name, the new one and the range. The old name may have a `:` or a `=`.
pub(crate) fn clip_cut(text: &str) -> Result<(String, String, Range<ClipTime>), &'static str> {
    let parse = || {
        let (new, rest) = text.split_once('=')?;
        let (rest, end) = rest.rsplit_once(':')?;
        let (old, start) = rest.rsplit_once(':')?;
        Some((old.into(), new.into(), time_range(start, end)?))
    };
    parse().ok_or("expected NEW=OLD:START:END in seconds or frames from 0, with START before END, such as Walk=Take:30f:60f")
}

/// A missing time is that end of the clip. Seconds and frames can only be compared once the clip is known.
fn time_range(start: &str, end: &str) -> Option<Range<ClipTime>> {
    let time = |text: &str, missing| if text.is_empty() { Some(missing) } else { text.parse().ok() };
    match (time(start, ClipTime::START)?, time(end, ClipTime::END)?) {
        (ClipTime::Seconds(start), ClipTime::Seconds(end)) if start >= end => None,
        (start, end) => Some(start..end),
    }
}

/// `NAME=FACTOR`.
pub(crate) fn clip_speed(text: &str) -> Result<(String, f32), &'static str> {
    let parse = || {
        let (name, factor) = text.rsplit_once('=')?;
        Some((name.into(), factor.parse().ok().filter(|factor: &f32| factor.is_normal())?))
    };
    parse().ok_or("expected NAME=FACTOR with a factor other than 0, such as Walk=1.5, or Sit=-1 to reverse")
}

/// `NAME`, or `NAME=AXES`.
pub(crate) fn clip_axes(text: &str) -> Result<(String, Option<TravelAxes>), String> {
    text.rsplit_once('=')
        .map_or(Ok((text.into(), None)), |(name, axes)| Ok((name.into(), Some(parsed(axes)?))))
}

/// The first clip that a name, an index or a pattern finds.
pub(crate) fn one_clip(model: &Model, name: &str) -> Result<usize, Diagnostic> {
    dmf::edit::find_clips(model, name)?.first().map_or_else(|| model.find_clip(name), |&clip| Ok(clip))
}

pub(crate) fn finite(text: &str) -> Result<f32, &'static str> {
    text.parse().ok().filter(|number: &f32| number.is_finite()).ok_or("expected a finite number")
}

pub(crate) fn positive(text: &str) -> Result<f32, &'static str> {
    text.parse()
        .ok()
        .filter(|&number: &f32| number.is_normal() && number > 0.0)
        .ok_or("expected a number above 0")
}

pub(crate) fn fraction(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|&number: &f64| number.is_finite() && number >= 0.0)
        .ok_or("expected a number, 0 or more")
}

/// A fraction of the model's size, or a distance such as `0.5mm`.
pub(crate) fn max_error(text: &str) -> Result<MaxError, &'static str> {
    let parsed = match text.strip_suffix("mm") {
        Some(distance) => fraction(distance.trim_end()).map(MaxError::Millimetres),
        None => fraction(text).map(MaxError::Fraction),
    };
    parsed
        .map_err(|_| "expected a fraction of the model's size, such as 0.0001, or millimetres, such as 0.5mm")
}

pub(crate) fn layout() -> impl TypedValueParser<Value = Layout> {
    let names = [
        PossibleValue::new("small").help("The fewest bytes"),
        PossibleValue::new("fast").help("The quickest to play, at a few times the bytes"),
    ];
    PossibleValuesParser::new(names).map(|name| if name == "fast" { Layout::Fast } else { Layout::Small })
}

/// `WIDTHxHEIGHT`, or one number for a square.
pub(crate) fn picture_size(text: &str) -> Result<[u32; 2], &'static str> {
    let (width, height) = text.split_once(['x', 'X']).unwrap_or((text, text));
    width
        .parse()
        .and_then(|width| Ok([width, height.parse()?]))
        .map_err(|_| "expected pixels, such as 512 or 800x600")
}

pub(crate) fn color(text: &str) -> Result<[u8; 4], &'static str> {
    let digits = match &*text.to_ascii_lowercase() {
        "transparent" => return Ok([0; 4]),
        "white" => "ffffff",
        "black" => "000000",
        _ => text.strip_prefix('#').unwrap_or(text),
    };
    let rgba = match (digits.len(), u32::from_str_radix(digits, 16)) {
        (6, Ok(rgb)) => rgb << 8 | 0xFF,
        (8, Ok(rgba)) => rgba,
        _ => return Err("expected RRGGBB or RRGGBBAA in hexadecimal, white, black or transparent"),
    };
    Ok(rgba.to_be_bytes())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_read_in_their_usual_spellings() {
        assert_eq!(
            [limit("bones=7"), limit("file-size=2g")],
            [Ok((Limit::Bones, 7)), Ok((Limit::FileSize, 2 << 30))]
        );
        assert!(
            ["bones", "bone=1", "bones=-1", "bones=99999999999999G"].iter().all(|text| limit(text).is_err())
        );
        assert_eq!([picture_size("64"), picture_size("8x6")], [Ok([64, 64]), Ok([8, 6])]);
        assert_eq!([color("#102030"), color("10203040")], [Ok([16, 32, 48, 255]), Ok([16, 32, 48, 64])]);
        assert_eq!(
            [max_error("1e-3"), max_error("0.5mm")],
            [Ok(MaxError::Fraction(1e-3)), Ok(MaxError::Millimetres(0.5))]
        );
        assert!(["mm", "-1mm", "1cm", "inf"].iter().all(|text| max_error(text).is_err()));
        assert!(finite("nan").is_err() && positive("0").is_err() && fraction("-1").is_err());
    }
}
