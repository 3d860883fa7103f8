//! `.anosy/`: the approximations that a project commits, one readable file for each query.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use anosy_knowledge::Approximation;
use anosy_query::Query;
use serde_json::Value;

use crate::write_atomically;

/// The `.anosy/` directory of a workspace.
#[derive(Clone, Debug)]
pub struct Committed {
    directory: PathBuf,
    /// The entries that have been looked into. A file keeps its query for as long as it keeps its name.
    seen: Arc<Mutex<HashMap<PathBuf, Arc<Approximation>>>>,
}

impl Committed {
    /// The directory in `workspace_root`. It need not exist.
    pub fn at(workspace_root: &Path) -> Committed {
        Committed { directory: workspace_root.join(".anosy"), seen: Arc::default() }
    }

    /// Where the approximations of `query` with this many boxes are, or go.
    ///
    /// A name is only a hint: another release may have simplified the same query in another way.
    pub fn path(&self, query: &Query, boxes: usize) -> PathBuf {
        let own = self.directory.join(Approximation::file_name(&query.key(), boxes));
        let fits = |path: &PathBuf| {
            self.seen(path).is_some_and(|entry| entry.boxes == boxes && entry.is_about(query))
        };
        if own.exists() {
            own
        } else {
            self.entries().unwrap_or_default().into_iter().find(fits).unwrap_or(own)
        }
    }

    fn seen(&self, path: &Path) -> Option<Arc<Approximation>> {
        let mut seen = self.seen.lock().unwrap_or_else(PoisonError::into_inner);
        if !seen.contains_key(path) {
            seen.insert(path.to_owned(), Approximation::parse(&std::fs::read(path).ok()?).ok()?.into());
        }
        seen.get(path).cloned()
    }

    /// The entry for `query`, not yet proved; `None` if there is none, and an error if it is unusable.
    pub fn read(&self, query: &Query, boxes: usize) -> Option<Result<Approximation, String>> {
        let read = |bytes: Vec<u8>| {
            let approximation = Approximation::from_json(&bytes, query)?;
            let fits = |set: &anosy_knowledge::Powerset| set.boxes.len() + set.holes.len() <= boxes;
            let is_as_named = approximation.boxes == boxes
                && approximation.outcomes.iter().all(|outcome| fits(&outcome.under) && fits(&outcome.over));
            if is_as_named {
                Ok(approximation)
            } else {
                Err("it has another number of boxes than its name says".to_owned())
            }
        };
        match std::fs::read(self.path(query, boxes)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            bytes => Some(bytes.map_err(|error| error.to_string()).and_then(read)),
        }
    }

    /// Writes an entry.
    pub fn write(&self, approximation: &Approximation) -> io::Result<()> {
        let mut text = String::new();
        pretty(&serde_json::to_value(approximation)?, 0, &mut text);
        write_atomically(
            &self.path(&approximation.query, approximation.boxes),
            format!("{text}\n").as_bytes(),
        )
    }

    /// The paths of all entries, in order. Files with other names are not ours, and are left out.
    pub fn entries(&self) -> io::Result<Vec<PathBuf>> {
        let listing = match std::fs::read_dir(&self.directory) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
            listing => listing?,
        };
        let mut paths = listing.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
        paths.retain(|path| {
            path.file_name().and_then(|name| Approximation::parse_file_name(name.to_str()?)).is_some()
        });
        paths.sort();
        Ok(paths)
    }
}

/// JSON with one box or one operation on each line, so that diffs can be read.
fn pretty(value: &Value, depth: usize, out: &mut String) {
    let is_bound = |value: &Value| value.as_str().is_some_and(|text| !text.contains(' '));
    let is_side = |value: &Value| value.as_array().is_some_and(|ends| ends.iter().all(is_bound));
    let (brackets, members): (_, Vec<(Option<&String>, &Value)>) = match value {
        Value::Object(fields) => {
            (['{', '}'], fields.iter().map(|(name, field)| (Some(name), field)).collect())
        }
        Value::Array(items) if !is_side(value) && !items.iter().all(is_side) => {
            (['[', ']'], items.iter().map(|item| (None, item)).collect())
        }
        _ => return out.push_str(&value.to_string().replace(',', ", ")),
    };
    out.push(brackets[0]);
    for (position, (name, member)) in members.into_iter().enumerate() {
        let label = name.map(|name| format!("\"{name}\": ")).unwrap_or_default();
        out.push_str(&format!("{}\n{}{label}", if position == 0 { "" } else { "," }, "  ".repeat(depth + 1)));
        pretty(member, depth + 1, out);
    }
    out.push_str(&format!("\n{}{}", "  ".repeat(depth), brackets[1]));
}
