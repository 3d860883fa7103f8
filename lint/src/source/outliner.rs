//! Taking an [`Outline`] from a file's syntax tree.

use std::ops::Range;

use ra_ap_syntax::ast::{self, AstNode, HasName, HasTypeBounds};
use ra_ap_syntax::{Edition, NodeOrToken, SourceFile, SyntaxKind, SyntaxNode, T};
use rustc_hash::FxHashSet;

use super::allow::Allow;
use super::imports::{Import, Presence, plain};
use super::macros::MacroText;
use super::outline::{Invocation, Item, ItemKind, Outline, Parameter, Scope};
use super::scan;

/// How many macros around an item are looked into.
const MACRO_DEPTH: usize = 8;

pub(super) fn outline(text: &str, edition: Edition, markers: &FxHashSet<String>) -> Result<Outline, String> {
    let scan::Scan { skeleton, mentions, calls, includes, directives, unterminated, .. } =
        scan::scan(text, edition, markers)?;
    let root = SourceFile::parse(&skeleton, edition).syntax_node();
    let allows = directives.into_iter().map(|comment| Allow::new(text, comment, &root)).collect();
    let scopes = vec![Scope { range: 0..text.len(), ..Scope::default() }];
    let mut outline =
        Outline { scopes, mentions, calls, includes, allows, unterminated, ..Outline::default() };
    Walk { outline: &mut outline, edition, markers, offset: 0, macros: 0 }.children(&root, 0, None);
    Ok(outline)
}

struct Walk<'a> {
    outline: &'a mut Outline,
    edition: Edition,
    markers: &'a FxHashSet<String>,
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
                SyntaxKind::STMT_LIST if child.children().any(|statement| self.may_declare(&statement)) => {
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

    fn may_declare(&self, statement: &SyntaxNode) -> bool {
        let inner = std::iter::successors(Some(statement.clone()), |node| {
            let is_wrapper = matches!(node.kind(), SyntaxKind::EXPR_STMT | SyntaxKind::MACRO_EXPR);
            node.last_child().filter(|_| is_wrapper)
        });
        match inner.last().and_then(ast::Item::cast) {
            Some(ast::Item::MacroCall(call)) => !self.is_site(&call),
            item => item.is_some(),
        }
    }

    fn is_site(&self, call: &ast::MacroCall) -> bool {
        name_of(call).is_some_and(|name| self.markers.contains(&plain(&name)))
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
        let presence = Presence::of(node, self.macros > 0);
        let mut name = node.children().find(|child| child.kind() == SyntaxKind::NAME);
        let kind = match item {
            _ if attributes.iter().any(is_never_compiled) => return,
            ast::Item::Use(_) | ast::Item::ExternCrate(_) => {
                return self.outline.scopes[scope].imports.extend(Import::all_in(item, presence));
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
            ast::Item::MacroRules(_) | ast::Item::MacroDef(_) => {
                let body = node.last_child().map(|body| body.to_string()).unwrap_or_default();
                let template = MacroText::new(&body, self.edition, self.markers, 2);
                self.outline.templates.extend(name.as_ref().map(|_| (self.outline.items.len(), template)));
                ItemKind::MacroRules
            }
            ast::Item::MacroCall(call) => match (name_of(call), call.token_tree()) {
                (Some(called), Some(arguments)) if called.text() == "include" => {
                    name = Some(called);
                    let path = syn::parse_str::<syn::LitStr>(&inside(arguments.syntax()));
                    ItemKind::Include(path.ok().map(|path| path.value()))
                }
                (_, Some(arguments)) if is_statement(call) && !self.is_site(call) => {
                    return self.invocation(call, arguments.syntax(), scope, owner);
                }
                _ => return,
            },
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
            presence,
            parameters: parameters(node),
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

    fn invocation(
        &mut self,
        call: &ast::MacroCall,
        arguments: &SyntaxNode,
        scope: usize,
        owner: Option<usize>,
    ) {
        let (first, text) = (self.outline.items.len(), inside(arguments));
        let wraps_items = self.macro_arguments(arguments, scope, owner);
        let segments = call.path().into_iter().flat_map(|path| path.segments().collect::<Vec<_>>());
        let invocation = Invocation {
            path: segments.filter_map(|segment| Some(plain(segment.name_ref()?.syntax()))).collect(),
            arguments: MacroText::new(&text, self.edition, self.markers, 1),
            is_empty: text.trim().is_empty(),
            items: first..self.outline.items.len(),
            wraps_items,
            owner,
        };
        self.outline.scopes[scope].invocations.push(invocation);
    }

    /// Macros such as `cfg_if!` wrap items. What parses as items is taken for them. Says whether all did.
    fn macro_arguments(&mut self, arguments: &SyntaxNode, scope: usize, owner: Option<usize>) -> bool {
        let is_item_keyword = |element: ra_ap_syntax::SyntaxElement| {
            matches!(
                element.kind(),
                T![mod]
                    | T![fn]
                    | T![use]
                    | T![const]
                    | T![static]
                    | T![struct]
                    | T![enum]
                    | T![type]
                    | T![impl]
            )
        };
        if self.macros == MACRO_DEPTH || !arguments.descendants_with_tokens().any(is_item_keyword) {
            return false;
        }
        let parsed = SourceFile::parse(&inside(arguments), self.edition);
        let (macros, offset) = (self.macros + 1, self.range(arguments).start + 1);
        if parsed.errors().is_empty() {
            Walk { outline: self.outline, offset, macros, ..*self }.children(
                &parsed.syntax_node(),
                scope,
                owner,
            );
            return true;
        }
        for group in arguments.children_with_tokens().filter_map(NodeOrToken::into_node) {
            Walk { outline: self.outline, macros, ..*self }.macro_arguments(&group, scope, owner);
        }
        false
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

fn parameters(item: &SyntaxNode) -> Vec<Parameter> {
    let predicates: Vec<_> =
        item.children().filter_map(ast::WhereClause::cast).flat_map(|clause| clause.predicates()).collect();
    let parameter = |declared: ast::GenericParam| match declared {
        ast::GenericParam::ConstParam(constant) => {
            Some(Parameter { name: plain(constant.name()?.syntax()), written: constant.ty()?.to_string() })
        }
        ast::GenericParam::TypeParam(ty) => {
            let name = plain(ty.name()?.syntax());
            let own =
                predicates.iter().filter(|it| it.ty().is_some_and(|ty| ty.syntax().text() == name.as_str()));
            let bounds =
                ty.type_bound_list().into_iter().chain(own.filter_map(HasTypeBounds::type_bound_list));
            let bounds: Vec<String> = bounds.map(|list| list.to_string()).collect();
            Some(Parameter { name, written: format!("dyn {}", bounds.join(" + ")) })
        }
        ast::GenericParam::LifetimeParam(_) => None,
    };
    let lists = item.children().filter_map(ast::GenericParamList::cast);
    lists.flat_map(|list| list.generic_params()).filter_map(parameter).collect()
}

/// Whether `call` stands where it may expand to items.
fn is_statement(call: &ast::MacroCall) -> bool {
    let mut around = call.syntax().ancestors().skip(1).map(|node| node.kind());
    around.next() != Some(SyntaxKind::MACRO_EXPR)
        || matches!(around.next(), Some(SyntaxKind::EXPR_STMT | SyntaxKind::STMT_LIST))
}

fn name_of(call: &ast::MacroCall) -> Option<SyntaxNode> {
    Some(call.path()?.segment()?.name_ref()?.syntax().clone())
}
