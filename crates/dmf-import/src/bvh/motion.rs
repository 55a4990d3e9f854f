//! The `MOTION` section.

use super::hierarchy::Skeleton;
use super::scanner::Scanner;
use super::tracks::Recorder;
use dmf_types::{Budget, Clip, Code, Diagnostic, Report, Topic};

/// How far a frame rate may be from a whole one, as a fraction: `.00833` is 120, and 29.97 is not 30.
const RATE_TOLERANCE: f64 = 5e-4;

/// A number of the header, and its offset in the text.
struct Stated<T> {
    value: T,
    offset: usize,
}

/// The clip, if there are frames and channels.
pub(super) fn read(
    scanner: &mut Scanner,
    skeleton: &Skeleton,
    name: &str,
    budget: &mut Budget,
    report: &mut Report,
) -> Result<Option<Clip>, Diagnostic> {
    let keyword = scanner.word();
    if keyword.is_end_of_file() {
        let diagnostic = Code::ValueRange.found("the file ends after its skeleton, so it has no clip");
        report.push(scanner.locate(diagnostic.expected("MOTION").about(Topic::Clips), keyword.offset));
        return Ok(None);
    }
    let (count, seconds) = read_header(scanner)?;
    // A recorder that is stopped early leaves the count at 0.
    let most = if count.value == 0 { usize::MAX } else { count.value };
    let rows = scanner.clone().count_lines();
    let (frames, mut recorder, mut row) = (rows.min(most), None, Vec::new());
    for frame in 0..frames {
        read_row(scanner, skeleton.columns.len(), &mut row)?;
        let recorder = match &mut recorder {
            Some(recorder) => recorder,
            None => recorder.insert(Recorder::new(skeleton, &row, frames, budget)?),
        };
        recorder.record((frame as f64 * seconds.value) as f32, &row);
    }
    if rows != count.value && !skeleton.columns.is_empty() {
        let message = format!(
            "the frame count is {}, but the number of rows is {rows}, so the clip takes the first {frames}",
            count.value
        );
        let topic = if recorder.is_some() { Topic::Clip(0) } else { Topic::Clips };
        let mismatch = Code::ValueRange.found(message).at("animation[0].frames").about(topic);
        report.push(scanner.locate(mismatch, count.offset));
    }
    let duration = (frames.saturating_sub(1) as f64 * seconds.value.max(0.0)) as f32;
    if frames > 1 && !(duration > 0.0 && duration.is_finite()) {
        let diagnostic = Code::ValueInvalid.found(format!("the frame time is {}", seconds.value as f32));
        return Err(
            scanner.locate(diagnostic.expected("the seconds between frames, above 0"), seconds.offset)
        );
    }
    Ok(recorder.map(|recorder| {
        let mut clip = Clip::new(name, duration);
        clip.fps = whole_rate(seconds.value);
        clip.tracks = report.about(Topic::Clip(0), |report| recorder.into_tracks(report));
        clip
    }))
}

/// `Frames:` and `Frame Time:`, in either order.
fn read_header(scanner: &mut Scanner) -> Result<(Stated<usize>, Stated<f64>), Diagnostic> {
    let (mut count, mut seconds) = (None, None);
    scanner.accept(":");
    loop {
        let word = scanner.word();
        let offset = word.offset;
        if count.is_none() && word.is("Frames") {
            scanner.accept(":");
            count = Some(Stated { value: scanner.count("the number of frames")?, offset });
        } else if seconds.is_none() && (word.is("FrameTime") || word.is("Frame") && scanner.accept("Time")) {
            scanner.accept(":");
            seconds = Some(Stated { value: scanner.number("the seconds between frames")?, offset });
        } else {
            return Err(scanner.unexpected(word, if count.is_none() { "Frames:" } else { "Frame Time:" }));
        }
        match (count, seconds) {
            (Some(count), Some(seconds)) => return Ok((count, seconds)),
            partial => (count, seconds) = partial,
        }
    }
}

/// Reads the next line that has a word into `row`.
fn read_row(scanner: &mut Scanner, width: usize, row: &mut Vec<f64>) -> Result<(), Diagnostic> {
    let start = scanner.seek_word().unwrap_or_default();
    row.clear();
    let mut count = 0;
    while scanner.line_goes_on() {
        let number = scanner.number("a number")?;
        if count < width {
            row.push(number);
        }
        count += 1;
    }
    if count == width {
        return Ok(());
    }
    let is_cut_off = count < width && scanner.seek_word().is_none();
    let code = if is_cut_off { Code::FileTruncated } else { Code::ValueInvalid };
    let diagnostic = code.found(format!("this row has {count} number{}", if count == 1 { "" } else { "s" }));
    Err(scanner.locate(diagnostic.expected(format!("{width}, one for each channel")), start))
}

fn whole_rate(seconds: f64) -> Option<u16> {
    let rate = seconds.recip().round() as u16;
    ((f64::from(rate) * seconds - 1.0).abs() <= RATE_TOLERANCE).then_some(rate)
}
