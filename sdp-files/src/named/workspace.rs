//! The entries of a file of named matrices, in any of its formats.

use super::script::{self, Variable};
use super::table::{Schema, canonical};
use crate::document::{self, Node};
use crate::format::{self, Contents, SAVE_AS_V7, not_read};
use crate::text;
use std::io::Read;

const LARGEST_TEXT: u64 = 32 << 20;

/// Nested lists are valid MATLAB too, but mean one long row there. Without a semicolon they are taken for faulty TOML.
fn may_be_script(text: &str) -> bool {
    let code = || text.lines().map(|line| line.split(['#', '%']).next().unwrap_or_default());
    let packed: String = code().flat_map(str::split_whitespace).collect();
    !text.trim_start().starts_with('{') && (packed.contains(';') || !packed.contains("=[["))
}

fn is_matrix(key: &str) -> bool {
    key.starts_with(char::is_uppercase)
}

fn has_matlab_marks(text: &str) -> bool {
    text.lines().any(|line| line.split('#').next().unwrap_or_default().contains([';', '%', '(', '\'']))
}

/// A workspace holds more than the plant: `b` may be a friction beside the matrix `B`, and `r` a radius.
fn of_workspace(variables: Vec<Variable>, schema: &Schema, unused: &mut Vec<String>) -> Node {
    let exact: Vec<&str> =
        schema.keys.iter().copied().filter(|key| variables.iter().any(|own| own.name == *key)).collect();
    let has_capitals = exact.iter().any(|key| is_matrix(key));
    let mut entries: Vec<(String, Node)> = Vec::new();
    let mut structs: Vec<(&str, Vec<(String, Node)>)> = Vec::new();
    for Variable { name, value, is_used } in variables {
        let field = name.split_once('.').and_then(|(owner, field)| Some((canonical(owner, schema.keys)?, field)));
        match (canonical(&name, schema.keys), field, value) {
            (_, Some((owner, field)), value) => match structs.iter_mut().find(|(known, _)| *known == owner) {
                Some((_, fields)) => fields.push((field.into(), value)),
                None => structs.push((owner, vec![(field.into(), value)])),
            },
            (None, ..) if is_used => {}
            (Some(key), ..) if key != name && (exact.contains(&key) || is_matrix(key) && has_capitals && is_used) => {}
            (Some(_), ..) if has_capitals && schema.common.contains(&name.as_str()) => unused.push(name),
            (.., value) => entries.push((name, value)),
        }
    }
    entries.extend(structs.into_iter().map(|(owner, fields)| (owner.into(), Node::Table(fields))));
    Node::Table(entries)
}

fn of_mat(mut variables: Vec<(String, Node)>, schema: &Schema, unused: &mut Vec<String>) -> Result<Node, String> {
    let has = |key: &str| variables.iter().any(|(name, _)| name.eq_ignore_ascii_case(key));
    let object = variables.iter().find_map(|(name, value)| match value {
        Node::Object(class) if !has("A") && document::MODELS.contains(&class.as_str()) => {
            Some(format!("{name} is {}", document::object(class)))
        }
        _ => None,
    });
    object.map_or(Ok(()), Err)?;
    // `save('plant.mat', 'plant')` stores the keys as the fields of one struct.
    if let [(_, Node::Table(fields))] = &mut variables[..] {
        variables = std::mem::take(fields);
    }
    Ok(of_workspace(
        variables.into_iter().map(|(name, value)| Variable { name, value, is_used: false }).collect(),
        schema,
        unused,
    ))
}

fn of_text(text: &str, schema: &Schema, unused: &mut Vec<String>) -> Result<Node, String> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let (line, complaint) = match document::parse(&text) {
        Ok(node) => return Ok(node),
        Err(fault) => fault,
    };
    match may_be_script(&text).then(|| script::read(&text)) {
        Some(Ok(variables)) => Ok(of_workspace(variables, schema, unused)),
        _ if text.starts_with("# Created by Octave") => Err(not_read("a file in Octave's text format", SAVE_AS_V7)),
        // The syntax that held out longer is the one that was meant.
        Some(Err((at, cause))) if at > line || at == line && has_matlab_marks(&text) => {
            Err(format!("line {at}: {cause}"))
        }
        _ => Err(complaint),
    }
}

pub fn read(source: &mut dyn Read, schema: &Schema, unused: &mut Vec<String>) -> Result<Node, String> {
    match format::open(source)? {
        Contents::Mat(variables) => of_mat(variables, schema, unused),
        Contents::Zip(_) => Err("this is a workbook or an archive; a plant file is TOML, JSON, .m or .mat".into()),
        Contents::Text(source) => {
            let mut bytes = Vec::new();
            if source.take(LARGEST_TEXT + 1).read_to_end(&mut bytes).map_err(|error| error.to_string())? as u64
                > LARGEST_TEXT
            {
                return Err(format!("a plant file may have up to {} MiB", LARGEST_TEXT >> 20));
            }
            of_text(&text::decode(&bytes), schema, unused)
        }
    }
}
