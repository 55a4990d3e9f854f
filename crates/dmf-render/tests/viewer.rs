//! The viewer's page as text. `cargo xtask web` tests it in a browser.

use base64::Engine;
use dmf_render::types::Code;
use dmf_render::viewer::{PageOptions, page};
use std::io::Read;

#[test]
fn the_page_adds_at_most_120_kb_to_its_model() {
    let length = page(b"", &PageOptions::default()).len();
    assert!(length <= 120_000, "{length} bytes");
}

#[test]
fn the_model_is_in_the_page_byte_for_byte() {
    let dash: Vec<u8> = (0..=255).cycle().take(100_000).collect();
    let html = page(&dash, &PageOptions::default());
    let text = html.split_once("application/octet-stream\">").unwrap().1.split_once('<').unwrap().0;
    let (packed, mut bytes) = (base64::engine::general_purpose::STANDARD.decode(text).unwrap(), Vec::new());
    flate2::read::ZlibDecoder::new(&packed[..]).read_to_end(&mut bytes).unwrap();
    assert!(bytes == dash && text.len() < dash.len() / 10);
}

#[test]
fn names_add_no_markup_and_fill_no_slot() {
    let name = "</title></template></script><script>alert(1)</script>&amp;{{scripts}}";
    let with_name = |name: &str| {
        let mut options = PageOptions::default();
        (options.name, options.report) = (name.into(), Code::NameChanged.found(name).into());
        page(b"", &options)
    };
    let (html, plain) = (with_name(name), with_name("plain"));
    assert_eq!(html.matches('<').count(), plain.matches('<').count());
    assert_eq!(html.matches("&lt;/script&gt;&amp;amp;{{scripts}}").count(), 4);
    assert!(plain.contains(r#"<li class="warning" title="name-changed">plain</li>"#));
}

#[test]
fn a_long_list_of_names_is_folded() {
    let with_names = |count: usize| {
        let mut options = PageOptions::default();
        let names = (0..count).map(|i| format!("<{i}>"));
        options.report = Code::CamerasDropped.found("dropped").naming(names).into();
        page(b"", &options)
    };
    assert!(with_names(2).contains(r#"dropped: "&lt;0&gt;", "&lt;1&gt;"</li>"#));
    let folded = with_names(86);
    assert!(
        folded.contains("<summary>dropped (86)</summary>") && folded.contains("<li>&lt;85&gt;</li></ul>")
    );
}

#[test]
fn nothing_in_the_scripts_ends_their_element_and_the_policy_comes_first() {
    let html = page(b"", &PageOptions::default());
    // Inside a script, `<!--` only changes the parsing if `<script` follows it.
    assert_eq!([html.matches("<script").count(), html.matches("</script").count()], [3, 3]);
    assert!(html.find("default-src 'none'").unwrap() < html.find("<title>").unwrap());
}
