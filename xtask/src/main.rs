//! x
fn main() {
    xtask::bench::print(false, std::env::args().nth(1).as_deref()).unwrap()
}
