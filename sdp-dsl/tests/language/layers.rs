//! The modules of the crate import each other in one direction.

#[path = "../common/imports.rs"]
mod imports;

use std::path::Path;

/// Each may import those before it. The modules of the language import each other.
const LAYERS: [&[&str]; 14] = [
    &["tolerances", "status"],
    &["algebra", "error"],
    &["settings"],
    &["program"],
    &["complex", "constraint", "curved", "expr", "lineage", "print", "variables"],
    &["lower"],
    &["transform"],
    &["backend"],
    &["verify"],
    &["polish"],
    &["model"],
    &["notes", "sdpa"],
    &["solution"],
    &["bisection", "solve"],
];

#[test]
fn no_module_imports_a_later_one() {
    imports::assert_layered(Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &LAYERS);
}
