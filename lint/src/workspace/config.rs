//! Cargo's configuration files.

use std::path::{Path, PathBuf};

use toml::{Table, Value};

use super::cargo;

/// How many files are read. Some that include one another would never end.
const MOST_FILES: usize = 256;

/// The files that apply in a directory, the strongest first. Faults in them are left for cargo to report.
pub(super) struct Config {
    files: Vec<(PathBuf, Table)>,
}

impl Config {
    pub(super) fn of(directory: &Path) -> Config {
        let folders = directory.ancestors().map(|directory| directory.join(".cargo")).chain(cargo::home());
        // Where both are there, cargo takes the one with the older name.
        let file_in = |folder: PathBuf| {
            Some(folder.join("config")).filter(|path| path.is_file()).unwrap_or(folder.join("config.toml"))
        };
        let (mut pending, mut files): (Vec<PathBuf>, _) = (folders.map(file_in).collect(), Vec::new());
        pending.reverse();
        while let Some(path) = pending.pop().filter(|_| files.len() < MOST_FILES) {
            let Ok(table) = read_toml::<Table>(&path) else { continue };
            let included = table.get("include").and_then(Value::as_array).into_iter().flatten();
            let included = included.filter_map(|entry| entry.get("path").unwrap_or(entry).as_str());
            pending.extend(included.filter_map(|name| Some(path.parent()?.join(name))));
            files.push((path, table));
        }
        Config { files }
    }

    /// What each file says at `keys`, with the directory that its paths start from.
    pub(super) fn all<'a>(&'a self, keys: &[&str]) -> impl Iterator<Item = (&'a Value, &'a Path)> {
        self.files.iter().filter_map(move |(path, table)| Some((at(table, keys)?, path.parent()?.parent()?)))
    }

    pub(super) fn text(&self, keys: &[&str]) -> Option<&str> {
        self.all(keys).next()?.0.as_str()
    }
}

/// Cargo's `term.color` for the project of `manifest`, or of the current directory.
pub fn term_color(manifest: Option<&Path>) -> Option<String> {
    let configured =
        || Config::of(&cargo::project_directory(manifest)).text(&["term", "color"]).map(Into::into);
    std::env::var("CARGO_TERM_COLOR").ok().or_else(configured)
}

/// The value below a path of keys.
pub(super) fn at<'a>(table: &'a Table, keys: &[&str]) -> Option<&'a Value> {
    let (first, rest) = keys.split_first()?;
    rest.iter().try_fold(table.get(*first)?, |value, key| value.get(key))
}

pub(super) fn read_toml<T: serde::de::DeserializeOwned>(path: &Path) -> Result<T, String> {
    let at_path = |cause: &str| format!("`{}` cannot be read: {}", path.display(), cause.trim());
    let text = std::fs::read_to_string(path).map_err(|error| at_path(&error.to_string()))?;
    toml::from_str(&text).map_err(|error| at_path(error.message()))
}
