//! One HTML page that shows a model with WebGL2. It needs no server, and makes no request.

mod diagnostics;
mod snapshot;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use dmf_types::{Diagnostic, Limits, Model, Report};
use flate2::{Compression, write::ZlibEncoder};
use std::io::Write;

/// Each `{{slot}}` in it is filled once.
const TEMPLATE: &str = include_str!("../../web/src/viewer/page.html");
// The build script, `bundler/main.rs`, makes these three from `web/src`.
const STYLES: &str = include_str!(concat!(env!("OUT_DIR"), "/page.css"));
/// The viewer, which the page holds compressed.
const MAIN_SCRIPT: &str = include_str!(concat!(env!("OUT_DIR"), "/main.js"));
/// Checks that the page is whole, and then inflates and starts the viewer.
const BOOT_SCRIPT: &str = include_str!(concat!(env!("OUT_DIR"), "/boot.js"));
/// Higher levels take several times as long, for little gain on a model.
const MODEL_COMPRESSION: Compression = Compression::new(2);

/// What a page says beside a model.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PageOptions {
    /// The title, such as the name of the file that the model came from.
    pub name: String,
    /// What reading, editing and fitting changed or lost.
    pub report: Report,
    /// Bounds on the vertex buffers that [`PageModel::new`] builds.
    pub limits: Limits,
}

/// A model that is ready to be put into a page.
///
/// ```
/// use dmf_render::types::Model;
/// use dmf_render::viewer::{PageModel, PageOptions};
///
/// let mut options = PageOptions::default();
/// options.name = "Nothing yet".into();
/// let html = PageModel::new(&Model::default(), &options)?.page(None);
/// assert!(html.contains("<title>Nothing yet</title>"));
/// # Ok::<(), dmf_render::types::Diagnostic>(())
/// ```
#[derive(Clone, Debug)]
pub struct PageModel {
    /// Escaped.
    name: String,
    /// The element that `web/src/viewer/opening.js` reads: the name, the diagnostics and the compressed model.
    html: String,
}

impl PageModel {
    /// The whole of a model, with its parts, sockets, morphs, maps and events.
    ///
    /// Images keep their encodings. The page decodes QOI and whatever the browser does, and names any other image
    /// as left out.
    ///
    /// # Errors
    /// As [`dmf_math::Mesh::new`].
    pub fn new(model: &Model, options: &PageOptions) -> Result<Self, Diagnostic> {
        Ok(Self::from_bytes("snapshot", "Model", &snapshot::write(model, &options.limits)?, options))
    }

    /// A Dash file of either version, binary or JSON.
    ///
    /// The file is not checked: the page itself says why it cannot open a bad one.
    pub fn from_dash(dash: &[u8], options: &PageOptions) -> Self {
        Self::from_bytes("dash", "Dash model", dash, options)
    }

    fn from_bytes(format: &str, unnamed: &str, bytes: &[u8], options: &PageOptions) -> Self {
        let name = escape(if options.name.is_empty() { unnamed } else { &options.name });
        let mut html = format!("<template data-format=\"{format}\"><h1>{name}</h1>");
        html.extend(options.report.iter().map(diagnostics::list_item));
        html += "\n<script type=\"application/octet-stream\">";
        pack(bytes, MODEL_COMPRESSION, &mut html);
        html += "</script></template>\n";
        Self { name, html }
    }

    /// The page that shows this model. A `compared` one is shown beside it, with clips of one name in step.
    pub fn page(&self, compared: Option<&Self>) -> String {
        let mut pieces = TEMPLATE.split("{{");
        let mut html = String::from(pieces.next().unwrap_or_default());
        for (slot, after) in pieces.filter_map(|piece| piece.split_once("}}")) {
            match slot {
                "name" => html += &self.name,
                "styles" => html += STYLES,
                "boot" => html += BOOT_SCRIPT,
                "scripts" => pack(MAIN_SCRIPT.as_bytes(), Compression::best(), &mut html),
                "models" => html.extend([self].into_iter().chain(compared).map(|model| &*model.html)),
                _ => unreachable!("the template has no slot {slot}"),
            }
            html += after;
        }
        html
    }
}

/// The page for one Dash file: see [`PageModel::from_dash`].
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
    PageModel::from_dash(dash, options).page(None)
}

/// Appends bytes as zlib, which browsers inflate by themselves, in base64.
fn pack(bytes: &[u8], level: Compression, html: &mut String) {
    let mut encoder = ZlibEncoder::new(Vec::new(), level);
    let packed = encoder.write_all(bytes).and_then(|()| encoder.finish());
    STANDARD.encode_string(packed.expect("writing to memory does not fail"), html);
}

/// Text for the content of an element.
fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
