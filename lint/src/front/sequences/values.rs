//! The values of expressions that ask nothing, and the conditions on them.

use std::rc::Rc;

use anosy_query::lower;
use anosy_query::{Type, Value};
use quote::ToTokens;
use syn::visit::{self, Visit};

use super::{Assumption, Follower, Path};
use crate::front::data::known::{Input, Known};
use crate::front::data::scope::Binding;
use crate::source::scan::name_hash;
use crate::source::syntax;

/// The source of a value that may depend on anything, earlier answers included.
const ANYTHING: &str = "";

pub(super) fn truth(holds: bool) -> Known {
    Known::constant(Type::Bool, Value::Scalar(holds.into()))
}

impl Follower<'_> {
    pub(super) fn entangled(&mut self) -> Known {
        Known::Input(Rc::new(Input { identity: self.fresh_identity(), sources: vec![ANYTHING.to_owned()] }))
    }

    /// Whether `expr` may ask, leave, assign or reset, so that it has to be followed step by step.
    pub(super) fn matters(&self, expr: &syn::Expr) -> bool {
        let mut search = Matters { follower: self, found: false };
        search.visit_expr(expr);
        search.found
    }

    /// The value of an expression that does not [matter](Self::matters).
    pub(super) fn value(&mut self, expr: &syn::Expr, path: &Path) -> Known {
        self.steps += 200;
        let direct = match expr {
            syn::Expr::Paren(syn::ExprParen { expr, .. })
            | syn::Expr::Reference(syn::ExprReference { expr, .. })
            | syn::Expr::Unary(syn::ExprUnary { op: syn::UnOp::Deref(_), expr, .. }) => {
                return self.value(expr, path);
            }
            syn::Expr::Path(name) => path.scope.named(&name.path).map(|local| local.value.clone()),
            syn::Expr::Field(field) => {
                Some(self.value(&field.base, path).part(&lower::member_name(&field.member)))
            }
            syn::Expr::Call(call) => match (lower::place_name(&call.func).as_deref(), call.args.first()) {
                (Some("Ok"), Some(content)) => Some(Known::Result(Some(self.value(content, path).into()))),
                (Some("Err"), _) => Some(Known::Result(None)),
                _ => None,
            },
            syn::Expr::MethodCall(call) => {
                match (call.method.to_string().as_str(), self.value(&call.receiver, path)) {
                    ("clone", same) | ("map_err" | "context" | "with_context", same @ Known::Result(_)) => {
                        Some(same)
                    }
                    ("is_ok", Known::Result(content)) => Some(truth(content.is_some())),
                    ("is_err", Known::Result(content)) => Some(truth(content.is_none())),
                    (name, Known::Result(Some(content)))
                        if name == "expect" || name.starts_with("unwrap") =>
                    {
                        Some(Known::clone(&content))
                    }
                    ("unwrap_or", Known::Result(None)) => {
                        call.args.first().map(|fallback| self.value(fallback, path))
                    }
                    _ => None,
                }
            }
            _ => None,
        };
        let constant =
            || self.frontend.constant(&path.scope, expr, None).ok().map(|it| Known::Constant(it.into()));
        direct.or_else(constant).unwrap_or_else(|| self.computed(expr, path))
    }

    pub(super) fn bind(&mut self, pat: &syn::Pat, source: &syn::Expr, value: Known, path: &mut Path) {
        let whole = self.frontend.binding(&path.scope, source, value);
        self.frontend.bind(&mut path.scope, pat, whole);
    }

    /// The ways that a condition with this `value` can go. `text` tells it from others on the same inputs.
    pub(super) fn decide(&mut self, value: &Known, text: String, path: Path) -> Vec<(Path, bool)> {
        let input = match value {
            Known::Constant(constant) => {
                return constant.value.as_scalar().map(|truth| (path, truth.is_one())).into_iter().collect();
            }
            Known::Input(input) if !input.sources.iter().any(|source| source == ANYTHING) => input,
            _ => return Vec::new(),
        };
        let overlaps = |other: &[String]| {
            input.sources.iter().any(|a| other.iter().any(|b| a.starts_with(b) || b.starts_with(a)))
        };
        match path.assumptions.iter().find(|assumption| overlaps(&assumption.sources)).cloned() {
            Some(earlier) if earlier.text == text && earlier.sources == input.sources => {
                vec![(path, earlier.holds)]
            }
            Some(_) => Vec::new(),
            None => [true, false]
                .map(|holds| {
                    let mut way = path.clone();
                    way.assumptions.push(Rc::new(Assumption {
                        text: text.clone(),
                        sources: input.sources.clone(),
                        holds,
                    }));
                    (way, holds)
                })
                .into(),
        }
    }

    /// Whether `pat` matches `value`, if the path settles that.
    pub(super) fn matches(&self, pat: &syn::Pat, value: &Known, path: &Path) -> Option<bool> {
        match (pat, value) {
            (syn::Pat::Wild(_) | syn::Pat::Rest(_), _) => Some(true),
            (syn::Pat::Ident(syn::PatIdent { ident, subpat: None, .. }), _)
                if !lower::is_capitalized(ident) =>
            {
                Some(true)
            }
            (syn::Pat::Type(syn::PatType { pat, .. }) | syn::Pat::Paren(syn::PatParen { pat, .. }), _) => {
                self.matches(pat, value, path)
            }
            (syn::Pat::Or(or), Known::Result(_)) => {
                or.cases.iter().try_fold(false, |any, case| Some(any || self.matches(case, value, path)?))
            }
            (syn::Pat::TupleStruct(variant), Known::Result(content)) => {
                match (variant.path.is_ident("Ok"), content, variant.elems.first()?) {
                    (true, Some(content), inner) => self.matches(inner, content, path),
                    (false, None, inner) => Some(
                        self.matches(inner, &Known::Nothing, path)
                            .unwrap_or_else(|| text_of(inner).contains("Refused")),
                    ),
                    _ => Some(false),
                }
            }
            (_, Known::Constant(_)) => {
                let mut probe = path.scope.clone();
                probe.declare("__matched", Binding { value: value.clone(), ..Binding::default() });
                let test: syn::Expr = syn::parse_quote!(match __matched { #pat => true, _ => false });
                self.frontend
                    .constant(&probe, &test, Some(&Type::Bool))
                    .ok()?
                    .value
                    .as_scalar()
                    .map(anosy_query::Int::is_one)
            }
            _ => None,
        }
    }

    /// A run-time value that comes from the variables that `expr` mentions.
    fn computed(&mut self, expr: &syn::Expr, path: &Path) -> Known {
        let mut search = Sources { path, sources: Vec::new() };
        search.visit_expr(expr);
        let (mut sources, identity) = (search.sources, self.fresh_identity());
        sources.sort();
        sources.dedup();
        if sources.is_empty() {
            Known::input(identity)
        } else {
            Known::Input(Rc::new(Input { identity, sources }))
        }
    }
}

pub(super) fn text_of(syntax: &impl ToTokens) -> String {
    syntax.to_token_stream().to_string()
}

struct Matters<'a, 'f> {
    follower: &'a Follower<'f>,
    found: bool,
}

impl Visit<'_> for Matters<'_, '_> {
    fn visit_expr(&mut self, expr: &syn::Expr) {
        match expr {
            _ if self.found => {}
            syn::Expr::Return(_)
            | syn::Expr::Break(_)
            | syn::Expr::Continue(_)
            | syn::Expr::Try(_)
            | syn::Expr::Assign(_) => self.found = true,
            _ => visit::visit_expr(self, expr),
        }
    }

    fn visit_ident(&mut self, name: &syn::Ident) {
        let is_marker = self
            .follower
            .stack
            .last()
            .is_some_and(|(function, _)| function.mention(self.follower.frontend, name).is_some());
        self.found |= is_marker
            || self.follower.leading.contains(&name_hash(&name.to_string()))
            || name == "unwrap"
            || name == "expect";
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.found |= call.path.segments.last().is_some_and(|last| is_exit_macro(&last.ident));
        visit::visit_path(self, &call.path);
        syntax::identifiers(call.tokens.clone()).iter().for_each(|name| self.visit_ident(name));
    }
}

struct Sources<'a> {
    path: &'a Path,
    sources: Vec<String>,
}

impl Sources<'_> {
    fn add(&mut self, place: &str) {
        let mut names = place.split('.');
        let Some(root) = names.next().and_then(|root| self.path.scope.get(root)) else { return };
        match names.fold(root.value.clone(), |value, field| value.part(field)) {
            Known::Input(input) => self.sources.extend_from_slice(&input.sources),
            // Even a constant may stand for an earlier answer.
            _ => self.sources.push(ANYTHING.to_owned()),
        }
    }
}

impl Visit<'_> for Sources<'_> {
    fn visit_expr(&mut self, expr: &syn::Expr) {
        match lower::place_name(expr) {
            Some(place) => self.add(&place),
            None => visit::visit_expr(self, expr),
        }
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        syntax::identifiers(call.tokens.clone()).iter().for_each(|name| self.add(&lower::name_of(name)));
    }
}

/// Whether the macro `name` may keep control from going on.
pub(super) fn is_exit_macro(name: &syn::Ident) -> bool {
    ["panic", "unreachable", "todo", "unimplemented", "bail", "ensure", "assert", "assert_eq", "assert_ne"]
        .iter()
        .any(|known| name == known)
}
