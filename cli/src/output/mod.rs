//! The output formats. Results go to standard output, and all else to standard error.

pub(crate) mod changes;
pub(crate) mod github;
pub(crate) mod human;
pub(crate) mod json;
pub(crate) mod sarif;
pub(crate) mod status;
#[cfg(feature = "store")]
pub(crate) mod subject;

use std::io::{ErrorKind, Write};
use std::path::Path;

use anosy_lint::describe::words;
use anosy_lint::{Location, Report};

use crate::Result;

/// A location as people and other tools count it: from 1, in characters.
#[derive(Default)]
pub(crate) struct Place {
    pub(crate) file: String,
    pub(crate) start: (u32, u32),
    pub(crate) end: (u32, u32),
}

impl Place {
    pub(crate) fn of(report: &Report, location: Location) -> Place {
        let place = |file: &std::sync::Arc<anosy_lint::SourceFile>| Place {
            file: report.index.workspace.relative(&file.path),
            start: file.position(location.start),
            end: file.position(location.end),
        };
        report.index.file(location.file).map(place).unwrap_or_default()
    }

    /// The path from the root of the repository, which is what code hosts go by.
    pub(crate) fn path_in_repository(&self, report: &Report) -> String {
        let root = &report.index.workspace.root;
        let repository = root.ancestors().find(|directory| directory.join(".git").exists()).unwrap_or(root);
        let path = root.join(&self.file);
        path.strip_prefix(repository)
            .unwrap_or(&path)
            .to_string_lossy()
            .replace(std::path::MAIN_SEPARATOR, "/")
    }
}

/// Prints `text` and a line end, if there is any text. A reader that has gone away is no error.
pub(crate) fn print(text: &str) -> Result<()> {
    match if text.is_empty() { Ok(()) } else { writeln!(anstream::stdout().lock(), "{text}") } {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(format!("cannot write the output: {error}"))
        }
        _ => Ok(()),
    }
}

pub(crate) fn write_file(path: &Path, text: &str) -> Result<()> {
    // A device or a link is written through, not replaced.
    let is_special = path.symlink_metadata().is_ok_and(|metadata| !metadata.is_file());
    let written = if is_special {
        std::fs::write(path, text)
    } else {
        anosy_lint::write_atomically(path, text.as_bytes())
    };
    written.map_err(|error| format!("cannot write `{}`: {error}", path.display()))
}

pub(crate) fn plural(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", words::number(&count.into()), if count == 1 { "" } else { "s" })
}

/// A subject or a path may be any text, and must neither break a line nor steer the terminal.
pub(crate) fn printable(text: &str) -> String {
    let show =
        |letter: char| if letter.is_control() { letter.escape_debug().to_string() } else { letter.into() };
    text.chars().map(show).collect()
}
