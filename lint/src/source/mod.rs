//! Source files: reading them once, from disk or from an editor, and outlining them.

mod allow;
pub(crate) mod attributes;
mod imports;
pub(crate) mod macros;
pub(crate) mod mend;
pub(crate) mod mention;
pub(crate) mod outline;
mod outliner;
pub(crate) mod priors;
pub(crate) mod scan;
mod stamp;
pub(crate) mod syntax;

use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use anosy_query::{Location, lower};
use line_index::{LineIndex, WideEncoding};
use ra_ap_syntax::Edition;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use allow::Allow;
use outline::Outline;
use priors::Priors;
use stamp::Stamp;

/// The largest source file that is read.
pub const MOST_FILE_BYTES: u64 = 32 << 20;

/// A file's text, without a byte-order mark, and its outline.
pub struct SourceFile {
    /// The number that a [`Location`] knows it by.
    pub id: u32,
    /// The path by which it was reached, with symbolic links left in.
    pub path: PathBuf,
    /// The path that is the same for every way to reach it.
    pub identity: PathBuf,
    /// The text.
    pub text: Arc<str>,
    /// Why it could not be read, in which case its text is empty.
    pub fault: Option<String>,
    pub(crate) edition: Edition,
    pub(crate) outline: Outline,
    lines: OnceLock<LineIndex>,
}

/// The files that have been read, and the editor's buffers that stand in for some of them.
#[derive(Default)]
pub struct Sources {
    buffers: FxHashMap<PathBuf, Arc<str>>,
    /// The identifiers whose every mention is noted.
    pub(crate) markers: FxHashSet<String>,
    files: Mutex<Files>,
    pub(crate) priors: Priors,
}

#[derive(Default)]
struct Files {
    ids: FxHashMap<PathBuf, u32>,
    read: FxHashMap<PathBuf, (Stamp, Arc<SourceFile>)>,
}

impl Sources {
    /// Makes `buffers`, by [`identity_of`] their paths, stand in for the files on disk.
    pub fn set_buffers(&mut self, buffers: impl IntoIterator<Item = (PathBuf, Arc<str>)>) {
        self.buffers = buffers.into_iter().collect();
    }

    /// Adds markers. Says whether any was new, in which case all files must be read again.
    pub(crate) fn mark(&mut self, names: impl IntoIterator<Item = String>) -> bool {
        let before = self.markers.len();
        self.markers.extend(names);
        let has_grown = self.markers.len() > before;
        if has_grown {
            self.forget(|_| true);
        }
        has_grown
    }

    pub(crate) fn forget(&mut self, is_stale: impl Fn(&SourceFile) -> bool) {
        self.files
            .get_mut()
            .unwrap_or_else(PoisonError::into_inner)
            .read
            .retain(|_, (_, file)| !is_stale(file));
    }

    pub(crate) fn exists(&self, path: &Path) -> bool {
        path.is_file() || (!self.buffers.is_empty() && self.buffers.contains_key(&identity_of(path)))
    }

    /// The file at `path` as it is now.
    pub(crate) fn load(&self, path: &Path, edition: Edition) -> Arc<SourceFile> {
        let identity = identity_of(path);
        let stamp = self.buffers.get(&identity).cloned().map_or_else(|| Stamp::of(path), Stamp::Buffer);
        let id = {
            let mut files = self.files.lock().unwrap_or_else(PoisonError::into_inner);
            if let Some((_, file)) = files.read.get(&identity).filter(|(known, _)| *known == stamp) {
                return file.clone();
            }
            let next = files.ids.len() as u32;
            *files.ids.entry(identity.clone()).or_insert(next)
        };
        let outlined = read(path, &stamp).and_then(|text| {
            Ok((lower::with_stack(|| outliner::outline(&text, edition, &self.markers))?, text))
        });
        let ((outline, text), fault) =
            outlined.map_or_else(|fault| ((Outline::empty(), "".into()), Some(fault)), |read| (read, None));
        let file = Arc::new(SourceFile {
            id,
            path: tidy(path),
            identity: identity.clone(),
            text,
            fault,
            edition,
            outline,
            lines: OnceLock::new(),
        });
        self.files
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .read
            .insert(identity, (stamp, file.clone()));
        file
    }
}

fn read(path: &Path, stamp: &Stamp) -> Result<Arc<str>, String> {
    let text = match stamp {
        Stamp::Unreadable(cause) => return Err(cause.clone()),
        Stamp::Buffer(text) if text.len() as u64 <= MOST_FILE_BYTES => text.clone(),
        Stamp::Disk(_, length) if *length <= MOST_FILE_BYTES => {
            let bytes = std::fs::read(path).map_err(|error| error.to_string())?;
            str::from_utf8(&bytes).map(Arc::from).map_err(|error| {
                let line = bytes[..error.valid_up_to()].iter().filter(|byte| **byte == b'\n').count() + 1;
                format!("line {line} is not UTF-8, which Rust source must be")
            })?
        }
        _ => return Err(format!("it goes past the limit of {} MiB for a file", MOST_FILE_BYTES >> 20)),
    };
    Ok(text.strip_prefix('\u{feff}').map_or_else(|| text.clone(), Arc::from))
}

/// The one path of the file at `path`, even if it has not been saved yet.
pub fn identity_of(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| match (path.parent(), path.file_name()) {
        (Some(parent), Some(name)) => identity_of(parent).join(name),
        _ => tidy(path),
    })
}

/// `path` without `..`, if that still leads to the same file.
fn tidy(path: &Path) -> PathBuf {
    let mut tidied = PathBuf::new();
    for component in path.components() {
        if component != Component::ParentDir || tidied.is_symlink() || !tidied.pop() {
            tidied.push(component);
        }
    }
    tidied
}

impl SourceFile {
    /// The same file with another `text`, if that has as many items, scopes and mentions.
    pub(crate) fn with_text(&self, text: Arc<str>, markers: &FxHashSet<String>) -> Option<SourceFile> {
        let outline = lower::with_stack(|| outliner::outline(&text, self.edition, markers)).ok()?;
        let shape = |own: &Outline| [own.items.len(), own.scopes.len(), own.mentions.len()];
        let (path, identity, lines) = (self.path.clone(), self.identity.clone(), OnceLock::new());
        (shape(&outline) == shape(&self.outline)).then_some(SourceFile {
            path,
            identity,
            text,
            fault: None,
            outline,
            lines,
            ..*self
        })
    }

    /// The offsets of its lines.
    pub fn lines(&self) -> &LineIndex {
        self.lines.get_or_init(|| LineIndex::new(&self.text))
    }

    /// The line and the column in characters of a byte offset, both from 1.
    pub fn position(&self, offset: u32) -> (u32, u32) {
        let position = self
            .lines()
            .try_line_col(offset.into())
            .and_then(|position| self.lines().to_wide(WideEncoding::Utf32, position));
        position.map_or((1, 1), |position| (position.line + 1, position.col + 1))
    }

    /// The lines that `location` is on, counted from 1.
    pub fn lines_of(&self, location: Location) -> std::ops::RangeInclusive<u32> {
        self.position(location.start).0..=self.position(location.end).0
    }

    /// The text at `location`.
    pub fn slice(&self, location: Location) -> &str {
        self.text.get(location.start as usize..location.end as usize).unwrap_or_default()
    }

    /// Where the statement, arm or item around `offset` starts.
    pub(crate) fn statement_start(&self, offset: usize) -> usize {
        use ra_ap_syntax::SyntaxKind::{ASSOC_ITEM_LIST, ITEM_LIST, MATCH_ARM_LIST, SOURCE_FILE, STMT_LIST};
        let Some(item) =
            self.outline.item_around(offset, |_| true).map(|item| &self.outline.items[item].range)
        else {
            return offset;
        };
        lower::with_stack(|| {
            let root = scan::parse_shallow(&self.text[item.clone()], self.edition).syntax_node();
            let inner =
                ra_ap_syntax::TextSize::from((offset - item.start) as u32).min(root.text_range().end());
            let is_listed = |node: &ra_ap_syntax::SyntaxNode| {
                node.parent().is_some_and(|list| {
                    matches!(
                        list.kind(),
                        STMT_LIST | MATCH_ARM_LIST | ITEM_LIST | ASSOC_ITEM_LIST | SOURCE_FILE
                    )
                })
            };
            let statement = root
                .token_at_offset(inner)
                .right_biased()
                .and_then(|token| token.parent_ancestors().find(is_listed));
            statement.map_or(offset, |statement| item.start + usize::from(statement.text_range().start()))
        })
    }

    pub(crate) fn at(&self, range: &std::ops::Range<usize>) -> Location {
        Location { file: self.id, start: range.start as u32, end: range.end as u32 }
    }
}
