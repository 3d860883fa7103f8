//! Telling whether a file has changed, without reading it.

use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Stamp {
    Buffer(Arc<str>),
    Disk(Option<SystemTime>, u64),
    Unreadable(String),
}

impl Stamp {
    pub(super) fn of(path: &Path) -> Stamp {
        match std::fs::metadata(path) {
            Ok(metadata) if metadata.is_file() => Stamp::Disk(metadata.modified().ok(), metadata.len()),
            Ok(_) => Stamp::Unreadable("it is not a file".to_owned()),
            Err(error) => Stamp::Unreadable(error.to_string()),
        }
    }
}
