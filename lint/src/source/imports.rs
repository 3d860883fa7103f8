//! `use` and `extern crate`, flattened to one name each.

use ra_ap_syntax::ast::{self, AstNode, HasName};

use super::outline::plain;

pub(crate) struct Import {
    /// A leading `::` is an empty first segment.
    pub(crate) path: Vec<String>,
    /// The name that it binds; none for a glob.
    pub(crate) name: Option<String>,
    pub(crate) is_public: bool,
    pub(crate) is_extern_crate: bool,
}

impl Import {
    pub(super) fn all_in(item: &ast::Item, is_public: bool) -> Vec<Import> {
        let mut imports = Vec::new();
        match item {
            ast::Item::Use(import) => {
                import.use_tree().iter().for_each(|tree| flatten(tree, Vec::new(), is_public, &mut imports))
            }
            ast::Item::ExternCrate(import) => imports.extend(import.name_ref().map(|real| {
                let real = plain(real.syntax());
                Import {
                    name: Some(renamed(import.rename()).unwrap_or_else(|| real.clone())),
                    path: vec![real],
                    is_public,
                    is_extern_crate: true,
                }
            })),
            _ => {}
        }
        imports
    }
}

fn flatten(tree: &ast::UseTree, mut path: Vec<String>, is_public: bool, imports: &mut Vec<Import>) {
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
        Some(list) => list.use_trees().for_each(|inner| flatten(&inner, path.clone(), is_public, imports)),
        None if path.is_empty() => {}
        None => {
            let name = renamed(tree.rename())
                .or_else(|| path.last().cloned())
                .filter(|_| tree.star_token().is_none());
            imports.push(Import { path, name, is_public, is_extern_crate: false });
        }
    }
}

fn renamed(rename: Option<ast::Rename>) -> Option<String> {
    rename.map(|rename| rename.name().map_or("_".to_owned(), |name| plain(name.syntax())))
}
