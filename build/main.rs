//! With the `embed` feature, builds the crate's own wasm and lays the site's files out for the binary.

#[cfg(feature = "embed")]
mod embed;
#[cfg(feature = "embed")]
mod wasm;
#[cfg(feature = "embed")]
use embed::main;

#[cfg(not(feature = "embed"))]
fn main() {
    println!("cargo::rerun-if-changed=build");
}
