//! What a file declares, and where. The syntax tree is dropped once this has been taken from it.

use std::ops::Range;

use ra_ap_syntax::ast::{self, AstNode, HasName};
use ra_ap_syntax::{Edition, NodeOrToken, SourceFile, SyntaxKind, SyntaxNode, T};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Allow;
pub(crate) use super::imports::Import;
use super::mention::Mention;
use super::scan;

/// How many macros around an item are looked into.
const MACRO_DEPTH: usize = 8;

#[derive(Default)]
pub(crate) struct Outline {
    /// The file's own scope comes first, and each scope before those inside it.
    pub(crate) scopes: Vec<Scope>,
    pub(crate) items: Vec<Item>,
    pub(crate) mentions: Vec<Mention>,
    pub(crate) calls: Vec<(u32, u32)>,
    pub(crate) allows: Vec<Allow>,
    pub(crate) unterminated: Option<(Range<usize>, String)>,
}

/// A file, an inline module, or a block that has items.
#[derive(Default)]
pub(crate) struct Scope {
    pub(crate) range: Range<usize>,
    /// The blocks with items directly inside it.
    pub(crate) blocks: Vec<usize>,
    pub(crate) items: Vec<usize>,
    /// The same but for the members of `impl` blocks and traits, by name.
    pub(crate) names: FxHashMap<String, Vec<usize>>,
    pub(crate) imports: Vec<Import>,
}

pub(crate) struct Item {
    pub(crate) kind: ItemKind,
    /// For an `impl` block, the last name in the path of its type.
    pub(crate) name: String,
    /// With its attributes, and without the comments before them.
    pub(crate) range: Range<usize>,
    /// For an `impl` block, its type.
    pub(crate) name_range: Range<usize>,
    pub(crate) attributes: Vec<Range<usize>>,
    pub(crate) is_public: bool,
    /// The `impl` block or trait that it is a member of.
    pub(crate) owner: Option<usize>,
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) enum ItemKind {
    /// With its scope, if it is inline.
    Module(Option<usize>),
    Function,
    Const,
    Static,
    Struct,
    Enum(Vec<String>),
    Alias,
    Trait,
    Impl {
        is_inherent: bool,
    },
    MacroRules,
    /// `include!`, with its argument if that is a plain string.
    Include(Option<String>),
}

impl Outline {
    pub(super) fn new(text: &str, edition: Edition, markers: &FxHashSet<String>) -> Result<Outline, String> {
        let scan::Scan { skeleton, mentions, calls, directives, unterminated, .. } =
            scan::scan(text, edition, markers)?;
        let root = SourceFile::parse(&skeleton, edition).syntax_node();
        let allows = directives.into_iter().map(|comment| Allow::new(text, comment, &root)).collect();
        let scopes = vec![Scope { range: 0..text.len(), ..Scope::default() }];
        let mut outline = Outline { scopes, items: Vec::new(), mentions, calls, allows, unterminated };
        Walk { outline: &mut outline, edition, offset: 0, macros: 0 }.children(&root, 0, None);
        Ok(outline)
    }

    pub(super) fn empty() -> Outline {
        Outline { scopes: vec![Scope::default()], ..Outline::default() }
    }

    /// The innermost item around `offset` that `is_wanted`.
    pub(crate) fn item_around(&self, offset: usize, is_wanted: impl Fn(&ItemKind) -> bool) -> Option<usize> {
        let before = self.items.partition_point(|item| item.range.start <= offset);
        self.items[..before].iter().rposition(|item| item.range.contains(&offset) && is_wanted(&item.kind))
    }

    /// The hashes of the names that are called within `range`.
    pub(crate) fn calls_in(&self, range: &Range<usize>) -> impl Iterator<Item = u32> {
        let [first, last] = [range.start, range.end]
            .map(|offset| self.calls.partition_point(|(at, _)| (*at as usize) < offset));
        self.calls[first..last].iter().map(|(_, hash)| *hash)
    }

    /// The mentions within `range`.
    pub(crate) fn mentions_in(&self, range: &Range<usize>) -> &[Mention] {
        let [first, last] = [range.start, range.end]
            .map(|offset| self.mentions.partition_point(|mention| mention.name.start < offset));
        &self.mentions[first..last]
    }
}

struct Walk<'a> {
    outline: &'a mut Outline,
    edition: Edition,
    /// Where the tree starts in the file. The inside of a macro is parsed by itself.
    offset: usize,
    macros: usize,
}

impl Walk<'_> {
    fn children(&mut self, node: &SyntaxNode, scope: usize, owner: Option<usize>) {
        for child in node.children() {
            match child.kind() {
                SyntaxKind::ATTR
                | SyntaxKind::PARAM_LIST
                | SyntaxKind::RECORD_FIELD_LIST
                | SyntaxKind::PATH
                | SyntaxKind::TOKEN_TREE => {}
                SyntaxKind::STMT_LIST
                    if child.children().any(|statement| ast::Item::can_cast(statement.kind())) =>
                {
                    let block = self.scope(&child);
                    self.outline.scopes[scope].blocks.push(block);
                    self.children(&child, block, None);
                }
                _ => match ast::Item::cast(child.clone()) {
                    Some(item) => self.item(&item, scope, owner),
                    None => self.children(&child, scope, owner),
                },
            }
        }
    }

    fn item(&mut self, item: &ast::Item, scope: usize, owner: Option<usize>) {
        let node = item.syntax();
        let attributes: Vec<SyntaxNode> =
            node.children().filter(|child| child.kind() == SyntaxKind::ATTR).collect();
        let is_never_compiled = |attribute: &SyntaxNode| {
            u32::from(attribute.text_range().len()) < 24
                && matches!(
                    attribute.to_string().replace(' ', "").as_str(),
                    "#[cfg(any())]" | "#[cfg(false)]"
                )
        };
        let is_public = node.children().any(|child| child.kind() == SyntaxKind::VISIBILITY);
        let mut name = node.children().find(|child| child.kind() == SyntaxKind::NAME);
        let kind = match item {
            _ if attributes.iter().any(is_never_compiled) => return,
            ast::Item::Use(_) | ast::Item::ExternCrate(_) => {
                return self.outline.scopes[scope].imports.extend(Import::all_in(item, is_public));
            }
            ast::Item::Module(module) => {
                ItemKind::Module(module.item_list().map(|list| self.scope(list.syntax())))
            }
            ast::Item::Fn(_) => ItemKind::Function,
            ast::Item::Const(_) => ItemKind::Const,
            ast::Item::Static(_) => ItemKind::Static,
            ast::Item::Struct(_) | ast::Item::Union(_) => ItemKind::Struct,
            ast::Item::Enum(choice) => {
                let variants = choice
                    .variant_list()
                    .into_iter()
                    .flat_map(|list| list.variants())
                    .filter_map(|variant| variant.name());
                ItemKind::Enum(variants.map(|name| plain(name.syntax())).collect())
            }
            ast::Item::TypeAlias(_) => ItemKind::Alias,
            ast::Item::Trait(_) => ItemKind::Trait,
            ast::Item::Impl(block) => {
                name = block.self_ty().map(|ty| ty.syntax().clone());
                ItemKind::Impl { is_inherent: block.trait_().is_none() }
            }
            ast::Item::MacroRules(_) | ast::Item::MacroDef(_) => ItemKind::MacroRules,
            ast::Item::MacroCall(call) => {
                match (call.path().and_then(|path| path.segment()), call.token_tree()) {
                    (Some(called), Some(arguments)) if called.syntax().text() == "include" => {
                        name = Some(called.syntax().clone());
                        ItemKind::Include(
                            syn::parse_str::<syn::LitStr>(&inside(arguments.syntax()))
                                .ok()
                                .map(|path| path.value()),
                        )
                    }
                    (_, Some(arguments))
                        if node.parent().is_some_and(|parent| parent.kind() != SyntaxKind::MACRO_EXPR) =>
                    {
                        return self.macro_arguments(arguments.syntax(), scope, owner);
                    }
                    _ => return,
                }
            }
            _ => return self.children(node, scope, None),
        };
        let Some(name) = name else { return self.children(node, scope, None) };
        let last_name = ast::PathType::cast(name.clone()).and_then(|ty| ty.path()?.segment()?.name_ref());
        let first = node.children_with_tokens().find(|element| !element.kind().is_trivia());
        let (position, range) = (self.outline.items.len(), self.range(node));
        let outlined = Item {
            name: plain(last_name.as_ref().map_or(&name, |last| last.syntax())),
            range: first.map_or(range.start, |first| self.offset + usize::from(first.text_range().start()))
                ..range.end,
            name_range: self.range(&name),
            attributes: attributes.iter().map(|attribute| self.range(attribute)).collect(),
            kind: kind.clone(),
            is_public,
            owner,
        };
        let own = &mut self.outline.scopes[scope];
        own.items.push(position);
        if owner.is_none() && !matches!(kind, ItemKind::Impl { .. } | ItemKind::Include(_)) {
            own.names.entry(outlined.name.clone()).or_default().push(position);
        }
        self.outline.items.push(outlined);
        match kind {
            ItemKind::Module(Some(inner)) => self.children(node, inner, None),
            ItemKind::Impl { .. } | ItemKind::Trait => self.children(node, scope, Some(position)),
            _ => self.children(node, scope, None),
        }
    }

    /// Macros such as `cfg_if!` wrap items. What parses as items is taken for them.
    fn macro_arguments(&mut self, arguments: &SyntaxNode, scope: usize, owner: Option<usize>) {
        let is_item_keyword = |element: ra_ap_syntax::SyntaxElement| {
            matches!(element.kind(), T![mod] | T![fn] | T![use] | T![const] | T![struct] | T![enum])
        };
        if self.macros == MACRO_DEPTH || !arguments.descendants_with_tokens().any(is_item_keyword) {
            return;
        }
        let parsed = SourceFile::parse(&inside(arguments), self.edition);
        let (macros, offset) = (self.macros + 1, self.range(arguments).start + 1);
        if parsed.errors().is_empty() {
            return Walk { outline: self.outline, edition: self.edition, offset, macros }.children(
                &parsed.syntax_node(),
                scope,
                owner,
            );
        }
        for group in arguments.children_with_tokens().filter_map(NodeOrToken::into_node) {
            Walk { outline: self.outline, macros, ..*self }.macro_arguments(&group, scope, owner);
        }
    }

    fn scope(&mut self, node: &SyntaxNode) -> usize {
        self.outline.scopes.push(Scope { range: self.range(node), ..Scope::default() });
        self.outline.scopes.len() - 1
    }

    fn range(&self, node: &SyntaxNode) -> Range<usize> {
        self.offset + usize::from(node.text_range().start())
            ..self.offset + usize::from(node.text_range().end())
    }
}

/// The text between a token tree's brackets.
fn inside(tree: &SyntaxNode) -> String {
    let text = tree.to_string();
    text.get(1..)
        .map(|rest| rest.strip_suffix([')', ']', '}']).unwrap_or(rest))
        .unwrap_or_default()
        .to_owned()
}

/// A name without any `r#`.
pub(super) fn plain(name: &SyntaxNode) -> String {
    name.to_string().trim_start_matches("r#").to_owned()
}
