//! The modules of the crate import each other in one direction.

use std::path::{Path, PathBuf};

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

fn layer(module: &str) -> Option<usize> {
    LAYERS.iter().position(|layer| layer.contains(&module))
}

fn files(path: PathBuf) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| files(entry.unwrap().path())).collect(),
        Err(_) => Vec::from_iter(path.extension().is_some_and(|extension| extension == "rs").then_some(path)),
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').filter(|word| !word.is_empty())
}

/// The first name of each path from the root of the crate, outside comments.
fn imports(file: &Path) -> Vec<String> {
    let text = std::fs::read_to_string(file).unwrap();
    let code: String = text.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let paths = code.split("crate::").skip(1).flat_map(|path| match path.strip_prefix('{') {
        Some(list) => words(list.split('}').next().unwrap()).collect(),
        None => Vec::from_iter(words(path).next()),
    });
    paths.map(String::from).collect()
}

#[test]
fn no_module_imports_a_later_one() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let root = std::fs::read_to_string(source.join("lib.rs")).unwrap();
    let exporter = |name: &str| {
        let export = root
            .lines()
            .filter_map(|line| line.strip_prefix("pub use "))
            .find(|line| words(line).any(|word| word == name));
        export.and_then(|line| layer(words(line).next()?))
    };
    let mut checked = 0;
    for file in files(source.clone()).into_iter().filter(|file| !file.ends_with("lib.rs")) {
        let module =
            file.strip_prefix(&source).unwrap().iter().next().unwrap().to_str().unwrap().trim_end_matches(".rs");
        let own = layer(module).unwrap_or_else(|| panic!("{module} has no layer"));
        for name in imports(&file) {
            let Some(other) = layer(&name).or_else(|| exporter(&name)) else { continue };
            assert!(other <= own, "{} imports {name}", file.display());
            checked += 1;
        }
    }
    assert!(checked > 100);
}
