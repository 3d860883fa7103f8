//! Files that several runs may read and write at once.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anosy_query::digest;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// Writes a whole file or nothing, making its directory if need be.
pub fn write_atomically(path: &Path, contents: &[u8]) -> io::Result<()> {
    let directory = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    std::fs::create_dir_all(directory)?;
    // Created like any other file, since a temporary one would be private to this user.
    let mut file = tempfile::Builder::new()
        .prefix(".anosy-")
        .suffix(".tmp")
        .make_in(directory, |path| std::fs::File::create_new(path))?;
    file.write_all(contents)?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}

/// A content-addressed directory of results that can always be computed again.
/// An entry that is missing, damaged or misplaced is a miss, and a failure to write is ignored.
pub(crate) struct Cache {
    directory: PathBuf,
}

impl Cache {
    pub(crate) fn new(directory: PathBuf) -> Cache {
        Cache { directory }
    }

    pub(crate) fn get<T: DeserializeOwned>(&self, key: &str) -> Option<T> {
        let text = std::fs::read_to_string(self.directory.join(key)).ok()?;
        let (seal, json) = text.split_once('\n')?;
        (seal == seal_of(key, json)).then(|| serde_json::from_str(json).ok())?
    }

    pub(crate) fn put(&self, key: &str, value: &impl Serialize) {
        if let Ok(json) = serde_json::to_string(value) {
            _ = write_atomically(
                &self.directory.join(key),
                format!("{}\n{json}", seal_of(key, &json)).as_bytes(),
            );
        }
    }
}

fn seal_of(key: &str, json: &str) -> String {
    digest([key, json].concat().as_bytes())
}
