//! The build script's work: wasm, JS, CSS and `public/`, compressed and listed in `OUT_DIR/files.rs`.

use std::{
    env,
    error::Error,
    fmt::Write as _,
    fs,
    hash::{DefaultHasher, Hash, Hasher},
    io::{Read, Write},
    path::{Path, PathBuf},
    process::Command,
};

const TARGET: &str = "wasm32-unknown-unknown";
const INPUTS: [&str; 8] =
    ["Cargo.lock", "Cargo.toml", "crates/model", "public", "style", "src/client", "src/lib.rs", "src/ui"];

type Outcome<T> = Result<T, Box<dyn Error>>;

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
    let (out, release) = (PathBuf::from(env::var("OUT_DIR")?), env::var("PROFILE")? == "release");
    let mut bindgen = wasm_bindgen_cli_support::Bindgen::new();
    bindgen
        .input_path(build_wasm(&out, release)?)
        .web(true)?
        .remove_name_section(true)
        .remove_producers_section(true)
        .generate(&out)?;

    let mut files = vec![
        ("tickwire.wasm".into(), fs::read(out.join("tickwire_bg.wasm"))?),
        ("tickwire.js".into(), fs::read(out.join("tickwire.js"))?),
        ("tickwire.css".into(), style_sheet()?.into_bytes()),
    ];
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

fn build_wasm(out: &Path, release: bool) -> Outcome<PathBuf> {
    // One folder for every profile and feature set: inside OUT_DIR, each would build it again.
    let dir = out.ancestors().nth(4).ok_or("OUT_DIR is not in a target folder")?.join("wasm");
    let profile = if release { "wasm-release" } else { "wasm-dev" };
    let mut cargo = cargo_with_target()?;
    cargo.args(["rustc", "--lib", "--crate-type=cdylib", "--locked", "--no-default-features", "--features=hydrate"]);
    cargo.args(["--target", TARGET, "--profile", profile, "--target-dir"]).arg(&dir);
    // These are meant for the host. A shared build folder would wait for the outer cargo's lock.
    cargo
        .env_remove("CARGO_ENCODED_RUSTFLAGS")
        .env_remove("RUSTFLAGS")
        .env_remove("RUSTC_WORKSPACE_WRAPPER")
        .env("CARGO_BUILD_BUILD_DIR", &dir);
    if !cargo.status()?.success() {
        // Only when the script itself fails does cargo show what the inner build printed.
        std::process::exit(1);
    }
    Ok(dir.join(TARGET).join(profile).join("tickwire.wasm"))
}

fn cargo_with_target() -> Outcome<Command> {
    let printed = Command::new(env::var("RUSTC")?).args(["--print", "target-libdir", "--target", TARGET]).output()?;
    if !Path::new(String::from_utf8_lossy(&printed.stdout).trim()).is_dir() {
        return Err(format!("the dashboard needs the wasm target; run `rustup target add {TARGET}`").into());
    }
    Ok(Command::new(env::var("CARGO")?))
}
