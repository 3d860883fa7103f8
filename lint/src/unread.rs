//! Where to report the dependencies that were not read. A finding needs a place in a source file.

use std::ops::Range;

use crate::{Index, Unchecked, identity_of};

/// One for each package and cause, in the root of the package's first crate.
pub(crate) fn dependencies(index: &Index) -> Vec<Unchecked> {
    let mut found = Vec::new();
    for (root, unread) in index.workspace.unread() {
        let Some(file) = index.file_at(&identity_of(root)) else { continue };
        for alike in Vec::from_iter(unread).chunk_by(|a, b| a.cause == b.cause) {
            let place = alike.iter().find_map(|unread| first_use(&file.text, &unread.name.replace('-', "_")));
            let names: Vec<String> = alike.iter().map(|unread| format!("`{}`", unread.name)).collect();
            let noun = if names.len() == 1 { "dependency" } else { "dependencies" };
            found.push(Unchecked {
                location: file.at(&place.unwrap_or_default()),
                what: format!("the source of the {noun} {}", names.join(", ")),
                cause: alike[0].cause.clone(),
                // A site is not recognised if its macro comes from there.
                may_hold_sites: true,
            });
        }
    }
    found
}

/// The first path that starts with `name`, outside a line comment.
fn first_use(text: &str, name: &str) -> Option<Range<usize>> {
    let is_use = |start: &usize| {
        let before = text[..*start].rsplit('\n').next().unwrap_or_default();
        !before.contains("//")
            && !before.ends_with(|last: char| last.is_alphanumeric() || "_:".contains(last))
    };
    let start = text.match_indices(&format!("{name}::")).map(|(start, _)| start).find(is_use)?;
    Some(start..start + name.len())
}
