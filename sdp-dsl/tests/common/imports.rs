//! Which modules of a crate import which.

use std::path::{Path, PathBuf};

pub fn files(path: PathBuf) -> Vec<PathBuf> {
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

/// Each layer may import those before it, and the modules of one layer each other. A command in `cli` is no part of it.
pub fn assert_layered(source: PathBuf, layers: &[&[&str]]) {
    let layer = |module: &str| layers.iter().position(|layer| layer.contains(&module));
    let root = std::fs::read_to_string(source.join("lib.rs")).unwrap();
    let exporter = |name: &str| {
        let export = root
            .lines()
            .filter_map(|line| line.strip_prefix("pub use "))
            .find(|line| words(line).any(|word| word == name));
        export.and_then(|line| layer(words(line).next()?))
    };
    let mut checked = 0;
    for file in files(source.clone())
        .into_iter()
        .filter(|file| !file.ends_with("lib.rs") && !file.starts_with(source.join("cli")))
    {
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
