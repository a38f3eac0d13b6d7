//! Tells the tests what is installed, so that those which cannot run are reported as skipped.

fn main() {
    let is_set = |name: &str| {
        println!("cargo::rerun-if-env-changed={name}");
        std::env::var_os(name).is_some_and(|value| !value.is_empty())
    };
    println!("cargo::rustc-check-cfg=cfg(test_data)");
    if is_set("SDP_PYTHON") | is_set("CARGO_FEATURE_SCS_SYS") {
        println!("cargo::rustc-cfg=scs");
    }
    if is_set("SDP_TEST_DATA") {
        println!("cargo::rustc-cfg=test_data");
    }
}
