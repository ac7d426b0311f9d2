//! The build script's work: wasm, JS, CSS and `public/`, compressed and listed in `OUT_DIR/files.rs`.

use std::{
    env,
    error::Error,
    fmt::Write as _,
    fs,
    hash::{DefaultHasher, Hash, Hasher},
    io::{Read, Write},
    path::{Path, PathBuf},
};

use crate::wasm;

/// Puts the wasm of a release in any build, so that tests can run on what is shipped.
const RELEASE_WASM: &str = "TICKWIRE_RELEASE_WASM";
const INPUTS: [&str; 8] =
    ["Cargo.lock", "Cargo.toml", "crates/model", "public", "style", "src/client", "src/lib.rs", "src/ui"];

pub type Outcome<T> = Result<T, Box<dyn Error>>;

pub fn main() {
    // A package has no `crates`, and cargo takes a missing path for a changed one.
    INPUTS
        .iter()
        .filter(|input| Path::new(input).exists())
        .for_each(|input| println!("cargo::rerun-if-changed={input}"));
    if let Err(error) = embed() {
        println!("cargo::error={error}");
    }
}

fn embed() -> Outcome<()> {
    println!("cargo::rerun-if-env-changed={RELEASE_WASM}");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let release = env::var("PROFILE")? == "release" || env::var_os(RELEASE_WASM).is_some();
    let mut files = wasm::build(&out, release)?;
    files.push(("tickwire.css".into(), style_sheet()?.into_bytes()));
    collect(Path::new("public"), &mut files)?;
    files.sort();

    let mut hasher = DefaultHasher::new();
    files.hash(&mut hasher);
    let mut list =
        format!("pub const VERSION: &str = \"{:016x}\";\nconst FILES: &[(&str, [&[u8]; 3])] = &[\n", hasher.finish());
    for (index, (name, plain)) in files.iter().enumerate() {
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::new(if release { 9 } else { 1 }));
        gzip.write_all(plain)?;
        let mut brotli = Vec::new();
        brotli::CompressorReader::new(&plain[..], 1 << 16, if release { 11 } else { 1 }, 22)
            .read_to_end(&mut brotli)?;
        write!(list, "({name:?}, [")?;
        for (encoding, bytes) in [("br", &brotli), ("gz", &gzip.finish()?), ("plain", plain)] {
            let path = out.join(format!("{index}.{encoding}"));
            fs::write(&path, bytes)?;
            write!(list, "include_bytes!({path:?}),")?;
        }
        list.push_str("]),\n");
    }
    Ok(fs::write(out.join("files.rs"), list + "];\n")?)
}

/// With the files that it imports in their places, which saves the browser a round of requests.
fn style_sheet() -> Outcome<String> {
    let resolve = |line: &str| match line.strip_prefix("@import \"").and_then(|rest| rest.strip_suffix("\";")) {
        Some(path) => fs::read_to_string(Path::new("public").join(path)),
        None => Ok(format!("{line}\n")),
    };
    Ok(fs::read_to_string("style/main.css")?.lines().map(resolve).collect::<Result<_, _>>()?)
}

fn collect(dir: &Path, files: &mut Vec<(String, Vec<u8>)>) -> Outcome<()> {
    for entry in fs::read_dir(dir)? {
        match entry?.path() {
            path if path == Path::new("public/style") => {}
            path if path.is_dir() => collect(&path, files)?,
            path => files.push((path.strip_prefix("public")?.to_string_lossy().into(), fs::read(&path)?)),
        }
    }
    Ok(())
}
