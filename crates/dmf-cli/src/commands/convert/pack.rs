//! The flags of `dmf convert` that say how a pack stores its clips.

use crate::values;
use dmf::pack::{Layout, MaxError, PackOptions};

#[derive(clap::Args)]
#[command(next_help_heading = "Packs")]
pub(super) struct PackFlags {
    /// The most that a pack or --compress may move a vertex: a fraction of the model's size, or millimetres such as
    /// 0.5mm, where a unit is a metre [default: 0.0001 for a pack, 0.001 for --compress]
    #[arg(long, value_name = "ERROR", value_parser = values::max_error)]
    max_error: Option<MaxError>,

    /// The layout of compressed clips; both keep the same error bound [default: small]
    #[arg(long, value_name = "LAYOUT", value_parser = values::layout())]
    layout: Option<Layout>,

    /// Hold the error bound between frames too, even where a clip then takes many times the bytes
    #[arg(long)]
    keep_dense_clips: bool,
}

impl PackFlags {
    pub(super) fn options(&self) -> PackOptions {
        let mut options = PackOptions::default();
        options.max_error = self.max_error;
        options.layout = self.layout;
        options.keeps_dense_clips = self.keep_dense_clips;
        options
    }
}
