//! Links an installed SCS, if the `link` feature or `SCS_DIR` asks for it. Nothing is downloaded or built but the bridge.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

const INSTALL_GUIDE: &str = "https://www.cvxgrp.org/scs/install/";

fn main() -> Result<(), String> {
    println!("cargo::rustc-check-cfg=cfg(linked)");
    println!("cargo::rerun-if-changed=src/bridge.c");
    println!("cargo::rerun-if-env-changed=SCS_DIR");
    println!("cargo::rerun-if-env-changed=SCS_LIBS");
    println!("cargo::rerun-if-env-changed=LD_LIBRARY_PATH");
    let prefixes: Vec<PathBuf> = match env::var_os("SCS_DIR").filter(|dir| !dir.is_empty()) {
        Some(dir) => vec![dir.into()],
        None if env::var_os("CARGO_FEATURE_LINK").is_some() => {
            ["/usr/local", "/usr", "/opt/homebrew"].map(PathBuf::from).into()
        }
        None => return Ok(()),
    };
    let (headers, library) = prefixes.iter().find_map(|prefix| locate(prefix)).ok_or_else(|| {
        format!("scs.h and libscsdir are not under {prefixes:?}. Install SCS 3 ({INSTALL_GUIDE}) and set SCS_DIR to its prefix.")
    })?;
    // The layout of SCS's structs depends on its version and build options, so only C code touches them.
    cc::Build::new()
        .file("src/bridge.c")
        .include(headers)
        .try_compile("scs_bridge")
        .map_err(|error| error.to_string())?;
    println!("cargo::rustc-link-search=native={}", library.parent().unwrap_or(&library).display());
    let is_static = library.extension().is_some_and(|extension| extension == "a");
    if !is_static && !can_be_loaded(&library) {
        return Err(format!(
            "{} is a shared library where the loader does not look, so programs would build but not start. Add its folder to \
             LD_LIBRARY_PATH, now and when they run, or install the static libscsdir.a beside it.",
            library.display()
        ));
    }
    println!("cargo::rustc-link-lib={}=scsdir", if is_static { "static" } else { "dylib" });
    let dependencies = env::var("SCS_LIBS").unwrap_or_else(|_| if is_static { "lapack blas" } else { "" }.into());
    dependencies.split_whitespace().for_each(|name| println!("cargo::rustc-link-lib={name}"));
    println!("cargo::rustc-cfg=linked");
    Ok(())
}

/// The folder of the headers, and the library. A static one comes first, since it needs no search path at run time.
fn locate(prefix: &Path) -> Option<(PathBuf, PathBuf)> {
    let headers =
        ["include/scs", "include"].map(|dir| prefix.join(dir)).into_iter().find(|dir| dir.join("scs.h").is_file())?;
    let multiarch = format!("lib/{}-linux-gnu", env::var("CARGO_CFG_TARGET_ARCH").unwrap_or_default());
    let folders = ["lib", "lib64", &multiarch, "out"].map(|dir| prefix.join(dir));
    let mut files = ["a", "so", "dylib"]
        .iter()
        .flat_map(|kind| folders.iter().map(move |dir| dir.join(format!("libscsdir.{kind}"))));
    Some((headers, files.find(|file| file.is_file())?))
}

/// A library cannot pass a search path on to the programs that use it. A `.dylib` carries its own.
fn can_be_loaded(library: &Path) -> bool {
    let is_there = |folder: &Path| folder.join("libscsdir.so").canonicalize().ok() == library.canonicalize().ok();
    let cache = Command::new("/sbin/ldconfig").arg("-p").output().map(|output| output.stdout).unwrap_or_default();
    let cached = String::from_utf8_lossy(&cache);
    let cached = cached.lines().filter_map(|line| Path::new(line.split_once("=> ")?.1).parent());
    library.extension().is_some_and(|extension| extension == "dylib")
        || env::split_paths(&env::var_os("LD_LIBRARY_PATH").unwrap_or_default()).any(|folder| is_there(&folder))
        || cached.chain(["/usr/lib", "/lib"].map(Path::new)).any(is_there)
}
