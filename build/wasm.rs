//! Builds the wasm, cuts off the parts that pages fetch later, and makes the JS that loads it all.

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
};

use crate::embed::Outcome;

const TARGET: &str = "wasm32-unknown-unknown";
/// Fetches the parts.
const LOADER: &str = "parts.js";
/// The compiler merges equal functions under one of their names, so a short one may also stand for code that runs.
const FEWEST_INSTRUCTIONS_EMPTIED: u64 = 50;
const OLDEST_WASM_OPT: u32 = 116;
/// What rustc's output uses, which `wasm-opt` has to be told.
const FEATURES: [&str; 6] =
    ["bulk-memory", "multivalue", "mutable-globals", "nontrapping-float-to-int", "reference-types", "sign-ext"];

/// Each file with its name.
pub fn build(out: &Path, release: bool) -> Outcome<Vec<(String, Vec<u8>)>> {
    let (whole, main, loader) = (fs::read(compile(out, release)?)?, out.join("tickwire.wasm"), format!("./{LOADER}"));
    let mut options = wasm_split_cli_support::Options::new(&whole);
    (options.output_dir, options.main_out_path) = (out, &main);
    (options.link_name, options.main_module) = (&loader, "./tickwire.js");
    let parts = wasm_split_cli_support::transform(options)?.split_modules;

    if release {
        parts.iter().chain([&main]).try_for_each(|wasm| empty_unused(wasm))?;
    }

    let mut bindgen = wasm_bindgen_cli_support::Bindgen::new();
    bindgen.input_path(&main).web(true)?.keep_lld_exports(true).demangle(false);
    bindgen.remove_name_section(true).remove_producers_section(true).generate(out)?;
    fs::rename(out.join("tickwire_bg.wasm"), &main)?;

    let (mut files, shrinks) = (Vec::new(), release && has_wasm_opt());
    for path in parts.into_iter().chain([main, out.join("tickwire.js"), out.join(LOADER)]) {
        if shrinks && path.extension().is_some_and(|extension| extension == "wasm") {
            shrink(&path)?;
        }
        files.push((path.file_name().unwrap_or_default().to_string_lossy().into(), fs::read(&path)?));
    }
    Ok(files)
}

/// Every view has a second way to hydrate, which only `hydrate_lazy` calls. No linker can tell that, since views are
/// called through pointers, and it would be a fifth of the wasm.
fn empty_unused(wasm: &Path) -> Outcome<()> {
    let mut module = walrus::ModuleConfig::new().generate_producers_section(false).parse_file(wasm)?;
    let is_unused = |name: &str| name.contains("hydrate_async") && name.contains("closure") && !name.contains("drop");
    for function in module.funcs.iter_mut().filter(|function| function.name.as_deref().is_some_and(is_unused)) {
        if let walrus::FunctionKind::Local(local) = &mut function.kind
            && local.size() >= FEWEST_INSTRUCTIONS_EMPTIED
        {
            let mut body = local.builder_mut().func_body();
            body.instrs_mut().clear();
            body.unreachable();
        }
    }
    Ok(module.emit_wasm_file(wasm)?)
}

/// Older ones break the table that wasm-bindgen keeps its objects in.
fn has_wasm_opt() -> bool {
    let said = Command::new("wasm-opt").arg("--version").output().map(|output| output.stdout).unwrap_or_default();
    let version = String::from_utf8_lossy(&said).split_whitespace().find_map(|word| word.parse::<u32>().ok());
    version.is_some_and(|version| version >= OLDEST_WASM_OPT)
}

fn shrink(wasm: &Path) -> Outcome<()> {
    let mut command = Command::new("wasm-opt");
    command.args(["-Oz", "--strip-debug"]).args(FEATURES.map(|feature| format!("--enable-{feature}")));
    let is_done = command.arg(wasm).arg("-o").arg(wasm).status()?.success();
    if is_done { Ok(()) } else { Err(format!("wasm-opt failed on {}", wasm.display()).into()) }
}

fn compile(out: &Path, release: bool) -> Outcome<PathBuf> {
    // One folder for every profile and feature set: inside OUT_DIR, each would build it again.
    let dir = out.ancestors().nth(4).ok_or("OUT_DIR is not in a target folder")?.join("wasm");
    let profile = if release { "wasm-release" } else { "wasm-dev" };
    let mut cargo = cargo_with_target()?;
    cargo.args(["rustc", "--lib", "--crate-type=cdylib", "--locked", "--no-default-features", "--features=split"]);
    cargo.args(["--target", TARGET, "--profile", profile, "--target-dir"]).arg(&dir);
    cargo.args(["--", "-Clink-args=--emit-relocs"]);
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
