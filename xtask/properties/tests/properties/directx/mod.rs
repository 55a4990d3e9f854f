//! CMO and SDKMESH, judged by what DirectXTK's tutorial would draw from them.

mod cases;
mod judge;
mod player;
mod roundtrip;
