//! Links an installed SCS, if the `link` feature or `SCS_DIR` asks for it. Nothing is downloaded or built but the bridge.

use std::env;
use std::path::{Path, PathBuf};

const INSTALL_GUIDE: &str = "https://www.cvxgrp.org/scs/install/";

fn main() -> Result<(), String> {
    println!("cargo::rustc-check-cfg=cfg(linked)");
    println!("cargo::rerun-if-changed=src/bridge.c");
    println!("cargo::rerun-if-env-changed=SCS_DIR");
    println!("cargo::rerun-if-env-changed=SCS_LIBS");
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
