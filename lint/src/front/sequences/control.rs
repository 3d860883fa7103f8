//! Following blocks, branches and jumps.

use anosy_query::lower;
use syn::visit_mut::{self, VisitMut};

use super::loops::items_of;
use super::values::{text_of, truth};
use super::{Exit, Follower, MOST_PATHS, Path, Ways};
use crate::front::data::known::Known;
use crate::source::attributes;

impl Follower<'_> {
    pub(super) fn expr(&mut self, expr: &syn::Expr, path: Path) -> Ways {
        if self.is_spent() {
            return Vec::new();
        } else if !self.matters(expr) {
            let value = self.value(expr, &path);
            return vec![(path, value)];
        }
        let label_of = |label: &Option<syn::Lifetime>| label.as_ref().map(|label| label.ident.to_string());
        match expr {
            syn::Expr::Paren(syn::ExprParen { expr, .. })
            | syn::Expr::Await(syn::ExprAwait { base: expr, .. }) => self.expr(expr, path),
            syn::Expr::Block(syn::ExprBlock { label: None, block, .. })
            | syn::Expr::Unsafe(syn::ExprUnsafe { block, .. }) => self.block(block, path),
            syn::Expr::Binary(syn::ExprBinary { op: syn::BinOp::And(_) | syn::BinOp::Or(_), .. }) => {
                self.test(expr, path).into_iter().map(|(path, holds)| (path, truth(holds))).collect()
            }
            syn::Expr::If(branch) => self.scoped(path, |this, path| {
                let mark = path.scope.mark();
                let ways = this.test(&branch.cond, path).into_iter();
                ways.flat_map(|(mut path, holds)| match &branch.else_branch {
                    _ if holds => this.block(&branch.then_branch, path),
                    Some((_, otherwise)) => {
                        path.scope.restore(mark);
                        this.expr(otherwise, path)
                    }
                    None => vec![(path, Known::Nothing)],
                })
                .collect()
            }),
            syn::Expr::Match(choice) => {
                self.then(&choice.expr, path, |this, path, value| this.choice(choice, &value, path))
            }
            syn::Expr::ForLoop(repeat) => self
                .then(items_of(&repeat.expr), path, |this, path, items| this.for_loop(repeat, &items, path)),
            // Only a first turn is certain to be possible.
            syn::Expr::Loop(repeat) => self.turn(&repeat.label, &repeat.body, path).1,
            syn::Expr::While(repeat) => self.scoped(path, |this, path| {
                let ways = this.test(&repeat.cond, path).into_iter();
                ways.flat_map(|(path, holds)| {
                    if holds {
                        this.turn(&repeat.label, &repeat.body, path).1
                    } else {
                        vec![(path, Known::Nothing)]
                    }
                })
                .collect()
            }),
            syn::Expr::Block(labelled) => {
                let (ended, left) = self.turn(&labelled.label, &labelled.block, path);
                ended.into_iter().map(|path| (path, Known::Nothing)).chain(left).collect()
            }
            syn::Expr::Return(exit) => self.leave(|| Exit::Return, exit.expr.as_deref(), path),
            syn::Expr::Break(exit) => {
                self.leave(|| Exit::Break(label_of(&exit.label)), exit.expr.as_deref(), path)
            }
            syn::Expr::Continue(exit) => self.leave(|| Exit::Continue(label_of(&exit.label)), None, path),
            syn::Expr::Try(attempt) => self.then(&attempt.expr, path, |this, path, value| match value {
                Known::Result(None) => {
                    this.exits.push((Exit::Return, path, value));
                    Vec::new()
                }
                _ => vec![(path, value.part("0"))],
            }),
            syn::Expr::Assign(assign) => self.then(&assign.right, path, |this, mut path, _| {
                if let Known::Input(changed) = this.value(&assign.left, &path) {
                    path.histories.retain(|history| !history.identity.starts_with(&changed.identity));
                }
                vec![(path, Known::Nothing)]
            }),
            // When and how often these run is not known.
            syn::Expr::Closure(_) | syn::Expr::Async(_) => vec![(path, Known::Nothing)],
            syn::Expr::Macro(call) => self.macro_call(&call.mac, path),
            _ => self.configured_site(expr, &path).unwrap_or_else(|| self.by_operands(expr, path)),
        }
    }

    pub(super) fn block(&mut self, block: &syn::Block, path: Path) -> Ways {
        self.scoped(path, |this, mut path| {
            this.frontend.enter_block(&mut path.scope, block);
            let mut ways = vec![(path, Known::Nothing)];
            for statement in &block.stmts {
                let paths = this.merged(ways.into_iter().map(|(path, _)| path));
                ways = paths.into_iter().flat_map(|path| this.statement(statement, path)).collect();
            }
            ways
        })
    }

    /// The ways that a condition can go. The names that it binds stay in scope.
    pub(super) fn test(&mut self, condition: &syn::Expr, path: Path) -> Vec<(Path, bool)> {
        match condition {
            syn::Expr::Paren(inner) => self.test(&inner.expr, path),
            syn::Expr::Unary(syn::ExprUnary { op: syn::UnOp::Not(_), expr, .. }) => {
                self.test(expr, path).into_iter().map(|(path, holds)| (path, !holds)).collect()
            }
            syn::Expr::Binary(syn::ExprBinary {
                op: op @ (syn::BinOp::And(_) | syn::BinOp::Or(_)),
                left,
                right,
                ..
            }) => {
                let (goes_on, ways) = (
                    matches!(op, syn::BinOp::And(_)),
                    self.test(left, path).into_iter().take(2 * MOST_PATHS),
                );
                ways.flat_map(
                    |(path, holds)| {
                        if holds == goes_on { self.test(right, path) } else { vec![(path, holds)] }
                    },
                )
                .collect()
            }
            syn::Expr::Let(test) => self.test_pattern(&test.pat, &test.expr, path),
            _ => self
                .expr(condition, path)
                .into_iter()
                .flat_map(|(path, value)| self.decide(&value, text_of(condition), path))
                .collect(),
        }
    }

    fn test_pattern(&mut self, pat: &syn::Pat, source: &syn::Expr, path: Path) -> Vec<(Path, bool)> {
        let mut ways = Vec::new();
        for (mut path, value) in self.expr(source, path) {
            let outcome = self.matches(pat, &value, &path).map(truth);
            self.bind(pat, source, value.clone(), &mut path);
            let undecided = if matches!(value, Known::Input(_)) { value } else { Known::Nothing };
            ways.extend(self.decide(
                &outcome.unwrap_or(undecided),
                format!("{} = {}", text_of(pat), text_of(source)),
                path,
            ));
        }
        ways
    }

    fn statement(&mut self, statement: &syn::Stmt, mut path: Path) -> Ways {
        match statement {
            syn::Stmt::Expr(expr, _) => self.expr(expr, path),
            syn::Stmt::Macro(call) => self
                .expr(&syn::Expr::Macro(syn::ExprMacro { attrs: Vec::new(), mac: call.mac.clone() }), path),
            syn::Stmt::Local(binding) if attributes::gate(&binding.attrs).is_some() => {
                let (known, value) = (path.scope.variables.len(), self.entangled());
                self.frontend.bind_local(&mut path.scope, binding, Known::Nothing);
                path.scope.variables[known..].iter_mut().for_each(|(_, own)| own.value = value.clone());
                vec![(path, Known::Nothing)]
            }
            syn::Stmt::Local(syn::Local {
                pat,
                init: Some(syn::LocalInit { expr, diverge: Some((_, otherwise)), .. }),
                ..
            }) => {
                let ways = self.test_pattern(pat, expr, path).into_iter();
                ways.filter_map(|(path, holds)| {
                    if holds {
                        Some((path, Known::Nothing))
                    } else {
                        self.expr(otherwise, path).pop().and(None)
                    }
                })
                .collect()
            }
            syn::Stmt::Local(local @ syn::Local { init: Some(init), .. }) => {
                self.then(&init.expr, path, |this, mut path, value| {
                    let value = if value == Known::Nothing { this.entangled() } else { value };
                    this.frontend.bind_local(&mut path.scope, local, value);
                    vec![(path, Known::Nothing)]
                })
            }
            syn::Stmt::Local(binding) => {
                self.frontend.bind_local(&mut path.scope, binding, Known::Nothing);
                vec![(path, Known::Nothing)]
            }
            syn::Stmt::Item(_) => vec![(path, Known::Nothing)],
        }
    }

    fn choice(&mut self, choice: &syn::ExprMatch, value: &Known, path: Path) -> Ways {
        // Any arm can be taken on a run-time value, as long as nothing else has been assumed of it.
        let is_input = matches!(value, Known::Input(_));
        let mut open = match is_input {
            true => self
                .decide(value, format!("match {}", self.names), path)
                .into_iter()
                .map(|(path, _)| path)
                .take(1)
                .collect(),
            false => vec![path],
        };
        self.names += 1;
        let mut ways = Vec::new();
        for arm in &choice.arms {
            for path in std::mem::take(&mut open) {
                match self.matches(&arm.pat, value, &path) {
                    Some(true) => {}
                    None if is_input => open.push(path.clone()),
                    Some(false) => {
                        open.push(path);
                        continue;
                    }
                    None => continue,
                }
                let (mark, mut inside) = (path.scope.mark(), path);
                self.bind(&arm.pat, &choice.expr, value.clone(), &mut inside);
                for (path, holds) in arm.guard.as_ref().map_or_else(
                    || vec![(inside.clone(), true)],
                    |(_, guard)| self.test(guard, inside.clone()),
                ) {
                    let taken = if holds { self.expr(&arm.body, path) } else { vec![(path, Known::Nothing)] };
                    for (mut path, value) in taken {
                        path.scope.restore(mark);
                        if holds { ways.push((path, value)) } else { open.push(path) }
                    }
                }
            }
            open.truncate(MOST_PATHS);
        }
        ways
    }

    fn leave(&mut self, exit: impl Fn() -> Exit, value: Option<&syn::Expr>, path: Path) -> Ways {
        let ways = value
            .map_or_else(|| vec![(path.clone(), Known::Nothing)], |value| self.expr(value, path.clone()));
        self.exits.extend(ways.into_iter().map(|(path, value)| (exit(), path, value)));
        Vec::new()
    }

    /// Follows the operands that matter, and then takes `expr` with variables in their place.
    fn by_operands(&mut self, expr: &syn::Expr, path: Path) -> Ways {
        let (mut rest, mut operands) = (expr.clone(), Vec::new());
        visit_mut::visit_expr_mut(
            &mut Operands(|operand: &mut syn::Expr| {
                if lower::place_name(operand).is_none() && self.matters(operand) {
                    let name =
                        quote::format_ident!("__operand{}", path.scope.variables.len() + operands.len());
                    operands.push((name.clone(), std::mem::replace(operand, syn::parse_quote!(#name))));
                }
            }),
            &mut rest,
        );
        self.scoped(path, |this, path| {
            let mut paths = vec![path];
            for (name, operand) in &operands {
                let mut ways: Ways = paths
                    .into_iter()
                    .flat_map(|path| this.expr(operand, path))
                    .take(2 * MOST_PATHS)
                    .collect();
                ways.iter_mut().for_each(|(path, value)| {
                    this.bind(&syn::parse_quote!(#name), operand, value.clone(), path)
                });
                paths = ways.into_iter().map(|(path, _)| path).collect();
            }
            paths.into_iter().flat_map(|path| this.apply(expr, &rest, path)).collect()
        })
    }

    fn then(
        &mut self,
        expr: &syn::Expr,
        path: Path,
        mut next: impl FnMut(&mut Self, Path, Known) -> Ways,
    ) -> Ways {
        self.expr(expr, path).into_iter().flat_map(|(path, value)| next(self, path, value)).collect()
    }

    pub(super) fn scoped(&mut self, path: Path, follow: impl FnOnce(&mut Self, Path) -> Ways) -> Ways {
        let mark = path.scope.mark();
        let mut ways = follow(self, path);
        ways.iter_mut().for_each(|(path, _)| path.scope.restore(mark));
        ways
    }
}

/// Calls a function on each direct operand of an expression.
struct Operands<F>(F);

impl<F: FnMut(&mut syn::Expr)> VisitMut for Operands<F> {
    fn visit_expr_mut(&mut self, operand: &mut syn::Expr) {
        self.0(operand);
    }
}
