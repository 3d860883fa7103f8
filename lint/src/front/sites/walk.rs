//! Visiting each site of a function once, and each call of the runtime, with the variables that are in scope at it.

use std::ops::Range;

use anosy_query::lower::{self, SiteInput};
use anosy_query::{Error, Location};
use syn::visit::{self, Visit};

use super::expected::{Answer, Answers, tail};
use super::function::Function;
use super::site::{Site, SiteKind, configured_input};
use super::uses::{Use, Verb, subject_of};
use crate::front::data::known::Known;
use crate::front::data::scope::{Binding, Place, Scope};
use crate::front::data::ty::Ty;
use crate::front::frontend::Frontend;
use crate::index::{ItemRef, ScopeId};
use crate::source::SourceFile;
use crate::source::mention::Mention;
use crate::source::syntax::{self, Origin};

/// The macros that take a value of any type.
const PRINTING_MACROS: [&str; 7] = ["print", "println", "eprint", "eprintln", "format", "write", "writeln"];

/// The mentions to read. They are all directly in one function, or all outside any.
#[derive(Default)]
pub(super) struct Wanted<'a> {
    pub(super) sites: Vec<(&'a Mention, SiteKind)>,
    pub(super) uses: Vec<(&'a Mention, Verb)>,
}

impl Frontend<'_> {
    /// Reads what is `wanted` of `function`.
    pub(super) fn walk(
        &self,
        instance: ScopeId,
        function: Option<ItemRef>,
        wanted: Wanted<'_>,
    ) -> (Vec<Site>, Vec<Use>) {
        let file = &self.index.scope(instance).file;
        let outside = Scope::new(Place { scope: instance, item: function }, Origin::fixed(file.at(&(0..0))));
        let mut walk = Walk::new(self, outside.clone(), wanted);
        function.and_then(|item| self.function(item)).iter().for_each(|parsed| walk.function(parsed));
        walk.scope = outside;
        walk.take_unparsed(file.at(&(0..file.text.len())));
        (walk.sites, walk.uses)
    }

    /// What `function` expects of the answer of one of its sites.
    pub(crate) fn answer_at(&self, function: &Function, mention: &Mention, kind: SiteKind) -> Answer {
        let mut walk =
            Walk::new(self, function.scope(), Wanted { sites: vec![(mention, kind)], uses: Vec::new() });
        walk.function(function);
        walk.answer(mention, kind)
    }
}

struct Walk<'a> {
    frontend: &'a Frontend<'a>,
    file: &'a SourceFile,
    scope: Scope,
    /// The type of the innermost function or closure.
    returns: Ty,
    answers: Answers,
    /// The statements that were too long to parse.
    long: Vec<Range<usize>>,
    pending: Wanted<'a>,
    sites: Vec<Site>,
    uses: Vec<Use>,
}

impl<'a> Walk<'a> {
    fn new(frontend: &'a Frontend<'a>, scope: Scope, pending: Wanted<'a>) -> Self {
        let file = &frontend.index.scope(scope.place.scope).file;
        let (returns, answers, long, sites, uses) = Default::default();
        Walk { frontend, file, scope, returns, answers, long, pending, sites, uses }
    }

    fn function(&mut self, function: &Function) {
        (self.scope, self.long) = (function.scope(), function.long.clone());
        self.frontend.enter_function(&mut self.scope, &function.syntax.sig, |_| Known::Nothing);
        self.returns = self.written(&function.syntax.sig.output);
        tail(&function.syntax.block)
            .iter()
            .for_each(|last| self.expect(last, Answer::Of(self.returns.clone())));
        self.visit_block(&function.syntax.block);
    }

    fn closure(&mut self, closure: &syn::ExprClosure, given: Ty) {
        self.returning(self.written(&closure.output), |this| {
            this.frontend.enter_closure(&mut this.scope, closure, given);
            this.expect(&closure.body, Answer::Of(this.returns.clone()));
            this.visit_expr(&closure.body);
        });
    }

    fn written(&self, result: &syn::ReturnType) -> Ty {
        if let syn::ReturnType::Type(_, ty) = result {
            self.frontend.ty(self.scope.place, ty, &[])
        } else {
            Ty::Unknown
        }
    }

    fn has_pending_in(&self, area: Location) -> bool {
        self.pending.sites.iter().any(|(mention, _)| is_within(mention, area))
            || self.pending.uses.iter().any(|(mention, _)| is_within(mention, area))
    }

    fn scoped(&mut self, visit: impl FnOnce(&mut Self)) {
        let mark = self.scope.mark();
        visit(self);
        self.scope.restore(mark);
    }

    fn returning(&mut self, returns: Ty, visit: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.returns, returns);
        self.scoped(visit);
        self.returns = outer;
    }

    fn expect(&mut self, expr: &syn::Expr, expected: Answer) {
        self.frontend.expect(&self.scope, expr, &|| expected.clone(), &mut self.answers);
    }

    /// Only a plain site gives a `Result` of its answer.
    fn answer(&self, mention: &Mention, kind: SiteKind) -> Answer {
        let found = self.answers.get(&(mention.name.start as u32)).cloned().unwrap_or_default();
        found.map(|ty| if kind == SiteKind::Macro { ty } else { Ty::Unknown })
    }

    fn describe(&self, expr: &syn::Expr) -> Binding {
        self.frontend.binding(&self.scope, expr, self.frontend.constant(&self.scope, expr, None).ok().into())
    }

    fn bind(&mut self, pat: &syn::Pat, whole: Binding) {
        self.frontend.bind(&mut self.scope, pat, whole);
    }

    /// Reads the pending site whose marker is `name`, if there is one and it has `input`.
    fn take(&mut self, name: &syn::Ident, input: impl FnOnce() -> Option<syn::Result<SiteInput>>) -> bool {
        let start = self.scope.origin.locate(name.span()).start as usize;
        let Some(position) = self.pending.sites.iter().position(|(mention, _)| mention.name.start == start)
        else {
            return false;
        };
        let (mention, kind) = self.pending.sites.remove(position);
        let Some(input) = input() else { return false };
        let input = input.map_err(|error| self.scope.origin.error(&error));
        let site = self.frontend.site(mention, kind, &self.scope, input, &|| self.answer(mention, kind));
        self.sites.push(site);
        true
    }

    /// Reads the pending call whose marker is `name`, if there is one.
    fn take_use<'e>(&mut self, name: &syn::Ident, operands: impl IntoIterator<Item = &'e syn::Expr>) {
        let start = self.scope.origin.locate(name.span()).start as usize;
        if let Some(position) = self.pending.uses.iter().position(|(mention, _)| mention.name.start == start)
        {
            let (mention, verb) = self.pending.uses.remove(position);
            self.add_use(mention, verb, &operands.into_iter().collect::<Vec<_>>());
        }
    }

    fn add_use(&mut self, mention: &Mention, verb: Verb, operands: &[&syn::Expr]) {
        let Ok(secret) = self.frontend.secret_of_use(&self.scope, verb, operands) else { return };
        self.uses.push(Use {
            verb,
            location: self.file.at(&mention.name),
            function: self.scope.place.item.map(|function| self.frontend.index.item(function).name.clone()),
            secret,
            subject: operands.get(1).and_then(|subject| subject_of(subject, &self.scope)),
        });
    }

    /// Reads `call` if it is a pending site, and the sites inside it.
    fn site_macro(&mut self, call: &syn::Macro) -> bool {
        let is_site =
            call.path.segments.last().is_some_and(|last| self.take(&last.ident, || Some(call.parse_body())));
        let extent = self.scope.origin.locate(call.delimiter.span().join());
        if is_site && self.has_pending_in(extent) {
            self.scoped(|this| {
                call.parse_body::<SiteInput>().iter().for_each(|input| this.visit_expr(&input.secret));
                this.frontend.distrust(&mut this.scope, call, false);
                this.take_unparsed(extent);
            });
        }
        is_site
    }

    fn other_macro(&mut self, call: &syn::Macro) {
        let extent = self.scope.origin.locate(call.delimiter.span().join());
        if !self.has_pending_in(extent) {
            return;
        }
        let prints = lower::segment_names(&call.path)
            .last()
            .is_some_and(|name| PRINTING_MACROS.contains(&name.as_str()));
        self.scoped(|this| {
            let statements = syntax::macro_arguments(call);
            this.frontend.distrust(&mut this.scope, call, statements.is_some());
            for statement in statements.iter().flatten() {
                if let (syn::Stmt::Expr(argument, _), true) = (statement, prints) {
                    this.expect(argument, Answer::Unused);
                }
                this.visit_stmt(statement);
            }
            this.take_unparsed(extent);
        });
    }

    /// Reads the sites of the statements in `area` that were left out, which may hide any variable.
    fn take_left_out(&mut self, area: Location) {
        if self.has_pending_in(area) {
            self.scoped(|this| {
                this.scope.names().iter().for_each(|name| this.scope.forget(name, true));
                this.take_unparsed(area);
            });
        }
    }

    /// Reads the pending sites within `area` from their own text, for want of a tree around them.
    fn take_unparsed(&mut self, area: Location) {
        let unread: Vec<_> =
            self.pending.uses.extract_if(.., |(mention, _)| is_within(mention, area)).collect();
        unread.into_iter().for_each(|(mention, verb)| self.add_use(mention, verb, &[]));
        let inside: Vec<_> =
            self.pending.sites.extract_if(.., |(mention, _)| is_within(mention, area)).collect();
        for (mention, kind) in inside {
            let parsed: Result<(SiteInput, Origin), Error> = syntax::parse(self.file, &mention.arguments)
                .map_err(|error| match kind {
                    SiteKind::Macro | SiteKind::Feed => error,
                    SiteKind::Configured => {
                        Error::not_static("the code around this call could not be parsed")
                    }
                });
            let mut scope = self.scope.clone();
            scope.origin = parsed.as_ref().map_or(scope.origin, |(_, origin)| *origin);
            scope.place.scope = self.frontend.index.scope_at(scope.place.scope, mention.name.start);
            // A long statement may declare any variable that it names before the site.
            for statement in self.long.iter().filter(|statement| statement.contains(&mention.name.start)) {
                let before = self.file.text[statement.start..mention.range.start]
                    .split(|it: char| !it.is_alphanumeric() && it != '_');
                before
                    .filter(|name| self.scope.get(name).is_some() && *name != "self")
                    .for_each(|name| scope.forget(name, false));
            }
            let input = parsed.map(|(input, _)| input);
            self.sites.push(self.frontend.site(mention, kind, &scope, input, &Answer::default));
        }
    }
}

impl Visit<'_> for Walk<'_> {
    /// A function inside this one has a walk of its own.
    fn visit_item(&mut self, _: &syn::Item) {}

    fn visit_block(&mut self, block: &syn::Block) {
        let extent = self.scope.origin.locate(block.brace_token.span.join());
        if !self.has_pending_in(extent) {
            return;
        }
        self.scoped(|this| {
            this.frontend.enter_block(&mut this.scope, block);
            let mut left_out = extent;
            for statement in &block.stmts {
                if let syn::Stmt::Local(local) = statement {
                    // A statement that was left out has left its sites behind, and they do not see what follows.
                    left_out.end = this.scope.origin.locate(local.let_token.span).start;
                    this.take_left_out(left_out);
                }
                if !this.has_pending_in(extent) {
                    return;
                } else if let syn::Stmt::Expr(expr, Some(_)) = statement {
                    this.expect(expr, Answer::Unused);
                }
                this.visit_stmt(statement);
            }
            this.take_left_out(extent);
        });
    }

    fn visit_local(&mut self, local: &syn::Local) {
        match (&local.pat, &local.init) {
            (syn::Pat::Wild(_), Some(init)) => self.expect(&init.expr, Answer::Unused),
            (syn::Pat::Type(typed), Some(init)) => {
                self.expect(&init.expr, Answer::Of(self.frontend.ty(self.scope.place, &typed.ty, &[])));
            }
            _ => {}
        }
        visit::visit_local(self, local);
        let end = self.scope.origin.locate(local.semi_token.span).end;
        self.take_left_out(Location { end, ..self.scope.origin.locate(local.let_token.span) });
        let subject = match (&local.pat, &local.init) {
            (syn::Pat::Ident(syn::PatIdent { mutability: None, .. }), Some(init)) => {
                subject_of(&init.expr, &self.scope)
            }
            _ => None,
        };
        let (value, known) = (self.frontend.constant_of(&self.scope, local), self.scope.variables.len());
        self.frontend.bind_local(&mut self.scope, local, value);
        self.scope.variables[known..]
            .iter_mut()
            .for_each(|(_, binding)| binding.subject = subject.as_deref().map(Into::into));
    }

    fn visit_stmt_macro(&mut self, statement: &syn::StmtMacro) {
        if let (Some(last), Some(_)) = (statement.mac.path.segments.last(), statement.semi_token) {
            self.answers.insert(self.scope.origin.locate(last.ident.span()).start, Answer::Unused);
        }
        if !self.site_macro(&statement.mac) {
            self.frontend.distrust(&mut self.scope, &statement.mac, true);
            self.other_macro(&statement.mac);
        }
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        if !self.site_macro(call) {
            self.other_macro(call);
        }
    }

    fn visit_expr(&mut self, expr: &syn::Expr) {
        self.frontend.expect_operands(&self.scope, expr, &mut self.answers);
        match expr {
            syn::Expr::Let(test) => {
                self.visit_expr(&test.expr);
                self.bind(&test.pat, self.describe(&test.expr));
            }
            syn::Expr::If(branch) => {
                self.scoped(|this| {
                    this.visit_expr(&branch.cond);
                    this.visit_block(&branch.then_branch);
                });
                branch.else_branch.iter().for_each(|(_, otherwise)| self.visit_expr(otherwise));
            }
            syn::Expr::While(_) => self.scoped(|this| visit::visit_expr(this, expr)),
            syn::Expr::Match(choice) => {
                self.visit_expr(&choice.expr);
                let matched = self.describe(&choice.expr);
                for arm in &choice.arms {
                    self.scoped(|this| {
                        this.bind(&arm.pat, matched.clone());
                        visit::visit_arm(this, arm);
                    });
                }
            }
            syn::Expr::ForLoop(repeat) => {
                self.visit_expr(&repeat.expr);
                let ty = self.frontend.type_of(&self.scope, &repeat.expr).item();
                self.scoped(|this| {
                    this.bind(&repeat.pat, Binding::new(ty, Known::Nothing));
                    this.visit_block(&repeat.body);
                });
            }
            syn::Expr::Return(syn::ExprReturn { expr: Some(value), .. }) => {
                self.expect(value, Answer::Of(self.returns.clone()));
                self.visit_expr(value);
            }
            syn::Expr::Async(task) => self.returning(Ty::Unknown, |this| this.visit_block(&task.block)),
            syn::Expr::Closure(closure) => self.closure(closure, Ty::Unknown),
            syn::Expr::Call(call) => {
                if let syn::Expr::Path(syn::ExprPath { path, .. }) = &*call.func
                    && let Some(last) = path.segments.last()
                {
                    self.take_use(&last.ident, &call.args);
                    self.take(&last.ident, || configured_input(None, call.args.iter().collect()).map(Ok));
                }
                visit::visit_expr(self, expr);
            }
            syn::Expr::MethodCall(call) => {
                self.take(&call.method, || {
                    configured_input(Some(&call.receiver), call.args.iter().collect()).map(Ok)
                });
                self.take_use(&call.method, [&*call.receiver].into_iter().chain(&call.args));
                self.visit_expr(&call.receiver);
                for argument in &call.args {
                    match argument {
                        _ if !self.has_pending_in(self.scope.origin.locate(call.paren_token.span.join())) => {
                        }
                        syn::Expr::Closure(closure) => {
                            self.closure(closure, self.frontend.closure_input(&self.scope, call))
                        }
                        _ => self.visit_expr(argument),
                    }
                }
            }
            _ => visit::visit_expr(self, expr),
        }
    }
}

fn is_within(mention: &Mention, area: Location) -> bool {
    (area.start..area.end).contains(&(mention.name.start as u32))
}
