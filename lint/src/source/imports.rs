//! `use` and `extern crate`, flattened to one name each, and who can see a name.

use ra_ap_syntax::ast::{self, AstNode, HasName};
use ra_ap_syntax::{SyntaxKind, SyntaxNode};

pub(crate) struct Import {
    /// A leading `::` is an empty first segment.
    pub(crate) path: Vec<String>,
    /// The name that it binds; none for a glob.
    pub(crate) name: Option<String>,
    pub(crate) presence: Presence,
    pub(crate) is_extern_crate: bool,
}

/// Where an item or an import can be seen, and whether it is always there.
#[derive(Clone, Copy)]
pub(crate) struct Presence {
    pub(crate) visibility: Visibility,
    /// Whether it is under a `cfg` or in a macro's arguments, or its visibility is not known exactly.
    pub(crate) is_conditional: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Visibility {
    Private,
    Super,
    Crate,
    Public,
}

impl Visibility {
    pub(crate) fn spans_the_crate(self) -> bool {
        matches!(self, Visibility::Crate | Visibility::Public)
    }
}

impl Presence {
    pub(super) fn of(item: &SyntaxNode, is_in_macro: bool) -> Presence {
        let texts = |kind: SyntaxKind| {
            let children = item.children().filter(move |child| child.kind() == kind);
            children.map(|child| child.to_string().split_whitespace().collect::<String>())
        };
        let (visibility, is_exact) = match texts(SyntaxKind::VISIBILITY).next().as_deref() {
            None | Some("pub(self)") => (Visibility::Private, true),
            Some("pub") => (Visibility::Public, true),
            Some("pub(super)") => (Visibility::Super, true),
            Some(other) => (Visibility::Crate, other == "pub(crate)"),
        };
        let is_gated = texts(SyntaxKind::ATTR).any(|text| text.starts_with("#[cfg") && text.contains("cfg("));
        Presence { visibility, is_conditional: is_in_macro || is_gated || !is_exact }
    }
}

impl Import {
    pub(super) fn all_in(item: &ast::Item, presence: Presence) -> Vec<Import> {
        let mut imports = Vec::new();
        match item {
            ast::Item::Use(import) => {
                import.use_tree().iter().for_each(|tree| flatten(tree, Vec::new(), presence, &mut imports))
            }
            ast::Item::ExternCrate(import) => imports.extend(import.name_ref().map(|real| {
                let real = plain(real.syntax());
                Import {
                    name: Some(renamed(import.rename()).unwrap_or_else(|| real.clone())),
                    path: vec![real],
                    presence,
                    is_extern_crate: true,
                }
            })),
            _ => {}
        }
        imports
    }
}

fn flatten(tree: &ast::UseTree, mut path: Vec<String>, presence: Presence, imports: &mut Vec<Import>) {
    for segment in tree.path().into_iter().flat_map(|own| own.segments().collect::<Vec<_>>()) {
        path.extend(segment.coloncolon_token().map(|_| String::new()));
        // In a list, `self` is the path so far.
        path.extend(
            segment
                .name_ref()
                .map(|name| plain(name.syntax()))
                .filter(|name| name != "self" || path.is_empty()),
        );
    }
    match tree.use_tree_list() {
        Some(list) => list.use_trees().for_each(|inner| flatten(&inner, path.clone(), presence, imports)),
        None if path.is_empty() => {}
        None => {
            let name = renamed(tree.rename())
                .or_else(|| path.last().cloned())
                .filter(|_| tree.star_token().is_none());
            imports.push(Import { path, name, presence, is_extern_crate: false });
        }
    }
}

fn renamed(rename: Option<ast::Rename>) -> Option<String> {
    rename.map(|rename| rename.name().map_or("_".to_owned(), |name| plain(name.syntax())))
}

/// A name without any `r#`.
pub(super) fn plain(name: &SyntaxNode) -> String {
    name.to_string().trim_start_matches("r#").to_owned()
}
