//! Keeps Clarabel's BLAS and LAPACK routines inside the module.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // ELF has one namespace for all libraries, so an exported `dgemm_` could replace NumPy's or be replaced by it. macOS and
    // Windows bind each symbol to its library.
    let target = |key: &str| std::env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    if target("FAMILY") == "unix" && target("VENDOR") != "apple" {
        println!("cargo::rustc-cdylib-link-arg=-Wl,--exclude-libs,ALL");
    }
}
