//! Models that are built in code.

mod arm;
mod large;
mod paint;
mod random;
mod robot;
mod shapes;

pub use arm::arm;
pub use large::{grid, repeated, skeleton};
pub use random::random;
pub use robot::robot;

use dmf::types::{Encoding, Image, Pixels};

fn png(width: u32, height: u32, pixel: impl FnMut((u32, u32)) -> [u8; 4]) -> Image {
    let places = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
    let pixels =
        Pixels::new(width, height, places.flat_map(pixel).collect()).expect("a pixel for each place");
    dmf::edit::images::encode(&pixels, Encoding::Png).expect("a small image encodes")
}
