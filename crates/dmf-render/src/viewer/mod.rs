//! One HTML page that shows a Dash file with WebGL2. It needs no server, and makes no request.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use dmf_types::{Diagnostic, Report};
use flate2::{Compression, write::ZlibEncoder};
use std::io::Write;

/// Each `{{slot}}` in it is filled once.
const TEMPLATE: &str = include_str!("../../web/src/viewer/page.html");
// The build script, `bundler/main.rs`, makes these three from `web/src`.
const STYLES: &str = include_str!(concat!(env!("OUT_DIR"), "/page.css"));
/// The viewer, which the page holds compressed.
const MAIN_SCRIPT: &str = include_str!(concat!(env!("OUT_DIR"), "/main.js"));
/// Inflates and starts the viewer.
const BOOT_SCRIPT: &str = include_str!(concat!(env!("OUT_DIR"), "/boot.js"));
/// Higher levels take several times as long, for little gain on a Dash file.
const MODEL_COMPRESSION: Compression = Compression::new(2);

/// What a page says beside its model.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PageOptions {
    /// The title, such as the name of the file that the model came from.
    pub name: String,
    /// What reading and fitting to Dash changed or lost.
    pub report: Report,
}

/// The page for a Dash file of either version, binary or JSON.
///
/// The file is compressed and not checked: the page itself says why it cannot open a bad one.
///
/// ```
/// use dmf_render::viewer::{PageOptions, page};
///
/// let mut options = PageOptions::default();
/// options.name = "One bone".into();
/// let html = page(br#"{"name": "hip"}"#, &options);
/// assert!(html.contains("<title>One bone</title>"));
/// ```
pub fn page(dash: &[u8], options: &PageOptions) -> String {
    let mut pieces = TEMPLATE.split("{{");
    let mut html = String::from(pieces.next().unwrap_or_default());
    for (slot, after) in pieces.filter_map(|piece| piece.split_once("}}")) {
        match slot {
            "name" => html += &escape(if options.name.is_empty() { "Dash model" } else { &options.name }),
            "styles" => html += STYLES,
            "boot" => html += BOOT_SCRIPT,
            "scripts" => pack(MAIN_SCRIPT.as_bytes(), Compression::best(), &mut html),
            "diagnostics" => html.extend(options.report.iter().map(list_item)),
            "model" => pack(dash, MODEL_COMPRESSION, &mut html),
            _ => unreachable!("the template has no slot {slot}"),
        }
        html += after;
    }
    html
}

/// Appends bytes as zlib, which browsers inflate by themselves, in base64.
fn pack(bytes: &[u8], level: Compression, html: &mut String) {
    let mut encoder = ZlibEncoder::new(Vec::new(), level);
    let packed = encoder.write_all(bytes).and_then(|()| encoder.finish());
    STANDARD.encode_string(packed.expect("writing to memory does not fail"), html);
}

fn list_item(diagnostic: &Diagnostic) -> String {
    let text = escape(&diagnostic.description().to_string());
    format!(r#"<li class="{}" title="{}">{text}</li>"#, diagnostic.severity(), diagnostic.code)
}

/// Text for the content of an element.
fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
