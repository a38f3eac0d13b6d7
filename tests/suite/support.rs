//! Public data, and the backends that are installed.

pub use crate::common::*;
use sdp_dsl::Backend;
use serde_json::Value;
use std::path::PathBuf;

pub fn installed_backends() -> Vec<Backend> {
    Backend::ALL.iter().copied().filter(|&backend| cfg!(scs) || backend != Backend::Scs).collect()
}

pub fn data_path(relative: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("SDP_TEST_DATA").expect("SDP_TEST_DATA is set")).join(relative)
}

pub fn data_json(relative: &str) -> Value {
    serde_json::from_slice(&std::fs::read(data_path(relative)).unwrap()).unwrap()
}

/// The names of a folder's files that end in `suffix`, without it.
pub fn data_names(folder: &str, suffix: &str) -> Vec<String> {
    let files = data_path(folder).read_dir().unwrap().map(|file| file.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<String> = files.filter_map(|name| Some(name.strip_suffix(suffix)?.to_string())).collect();
    names.sort();
    names
}

pub fn matrix(rows: &Value) -> Matrix {
    lmi_gallery::matrix_of(rows).unwrap()
}
