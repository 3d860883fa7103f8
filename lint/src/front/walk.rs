//! Visiting each site of a function once, and each call of the runtime, with the variables that are in scope at it.

use anosy_query::lower::{self, SiteInput};
use anosy_query::{Error, Location};
use syn::visit::{self, Visit};

use super::constants::Context;
use super::function::Function;
use super::locals::{Binding, Known, Locals};
use super::site::{SiteKind, configured_input};
use super::typing::item_ty;
use super::uses::subject_of;
use super::{Frontend, Place, Site, Use, Verb};
use crate::index::{ItemRef, ScopeId};
use crate::source::mention::Mention;
use crate::source::syntax::{self, Origin};
use crate::source::{SourceFile, attributes};

/// The methods whose closure is given an item of the receiver.
const ITEM_METHODS: [&str; 13] = [
    "map",
    "filter",
    "filter_map",
    "flat_map",
    "for_each",
    "try_for_each",
    "any",
    "all",
    "find",
    "find_map",
    "position",
    "and_then",
    "is_some_and",
];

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
        let file = &*self.index.scope(instance).file;
        let parsed = function.and_then(|item| self.function(item));
        let place = parsed.as_ref().map_or(Place { scope: instance, owner: None }, |parsed| parsed.place);
        let origin = parsed.as_ref().map_or(Origin::fixed(file.at(&(0..0))), |parsed| parsed.origin);
        let mut walk = Walk {
            frontend: self,
            file,
            function,
            place,
            origin,
            locals: Locals::default(),
            subjects: Vec::new(),
            pending: wanted,
            sites: Vec::new(),
            uses: Vec::new(),
        };
        if let Some(Function { syntax, .. }) = &parsed {
            walk.locals = self.parameters(place, &syntax.sig, |_| Known::Nothing);
            walk.visit_block(&syntax.block);
        }
        walk.locals = Locals::default();
        walk.take_unparsed(file.at(&(0..file.text.len())));
        (walk.sites, walk.uses)
    }
}

struct Walk<'a> {
    frontend: &'a Frontend<'a>,
    file: &'a SourceFile,
    function: Option<ItemRef>,
    place: Place,
    origin: Origin,
    locals: Locals,
    /// How the text in a variable was made, by its position in `locals`.
    subjects: Vec<(usize, String)>,
    pending: Wanted<'a>,
    sites: Vec<Site>,
    uses: Vec<Use>,
}

impl Walk<'_> {
    fn context(&self) -> Context<'_> {
        Context { place: self.place, origin: self.origin, locals: &self.locals }
    }

    fn has_pending_in(&self, area: Location) -> bool {
        self.pending.sites.iter().any(|(mention, _)| is_within(mention, area))
            || self.pending.uses.iter().any(|(mention, _)| is_within(mention, area))
    }

    fn scoped(&mut self, visit: impl FnOnce(&mut Self)) {
        let (depth, place) = (self.locals.0.len(), self.place);
        visit(self);
        self.locals.0.truncate(depth);
        self.subjects.retain(|(position, _)| *position < depth);
        self.place = place;
    }

    fn describe(&self, expr: &syn::Expr) -> Binding {
        let constant = self.frontend.constant(self.context(), expr, None).ok();
        Binding {
            ty: self.frontend.type_of(self.context(), expr),
            value: constant.map_or(Known::Nothing, |constant| Known::Constant(constant.into())),
        }
    }

    fn bind(&mut self, pat: &syn::Pat, whole: Binding) {
        self.frontend.bind(self.place, &mut self.locals, pat, whole);
    }

    /// Reads the pending site whose marker is `name`, if there is one and it has `input`.
    fn take(
        &mut self,
        name: &syn::Ident,
        input: impl FnOnce(SiteKind) -> Option<syn::Result<SiteInput>>,
    ) -> bool {
        let start = self.origin.locate(name.span()).start as usize;
        let Some(position) = self.pending.sites.iter().position(|(mention, _)| mention.name.start == start)
        else {
            return false;
        };
        let (mention, kind) = self.pending.sites.remove(position);
        let Some(input) = input(kind) else { return false };
        let input = input.map_err(|error| self.origin.error(&error));
        self.sites.push(self.frontend.site(mention, kind, self.function, self.context(), input));
        true
    }

    /// Reads the pending call whose marker is `name`, if there is one.
    fn take_use<'e>(&mut self, name: &syn::Ident, operands: impl IntoIterator<Item = &'e syn::Expr>) {
        let start = self.origin.locate(name.span()).start as usize;
        if let Some(position) = self.pending.uses.iter().position(|(mention, _)| mention.name.start == start)
        {
            let (mention, verb) = self.pending.uses.remove(position);
            self.add_use(mention, verb, &operands.into_iter().collect::<Vec<_>>());
        }
    }

    fn add_use(&mut self, mention: &Mention, verb: Verb, operands: &[&syn::Expr]) {
        let Ok(secret) = self.frontend.secret_of_use(self.context(), verb, operands) else { return };
        self.uses.push(Use {
            verb,
            location: self.file.at(&mention.name),
            function: self.function.map(|function| self.frontend.index.item(function).name.clone()),
            secret,
            subject: operands.get(1).and_then(|subject| self.subject(subject)),
        });
    }

    fn subject(&self, text: &syn::Expr) -> Option<String> {
        subject_of(text, &|name| {
            let variable = self.locals.0.iter().rposition(|(bound, _)| name == &**bound)?;
            self.subjects
                .iter()
                .find(|(position, _)| *position == variable)
                .map(|(_, subject)| subject.clone())
        })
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
            let origin = parsed.as_ref().map_or(self.origin, |(_, origin)| *origin);
            let place = Place {
                scope: self.frontend.index.scope_at(self.place.scope, mention.name.start),
                ..self.place
            };
            let context = Context { place, origin, locals: &self.locals };
            self.sites.push(self.frontend.site(
                mention,
                kind,
                self.function,
                context,
                parsed.map(|(input, _)| input),
            ));
        }
    }

    /// Forgets what is known of the variables and constants that a macro names outside any site, since
    /// it may declare them.
    fn distrust(&mut self, call: &syn::Macro, keeps_types: bool) {
        if keeps_types && !syntax::may_declare(call) {
            return;
        }
        for name in syntax::identifiers(call.tokens.clone()) {
            let at = self.origin.locate(name.span()).start as usize;
            let name = lower::name_of(&name);
            let ty = match self.locals.get(&name) {
                _ if self.pending.sites.iter().any(|(mention, _)| mention.range.contains(&at)) => continue,
                Some(known) if keeps_types || name == "self" => known.ty.clone(),
                None if name.contains(char::is_lowercase) => continue,
                _ => Default::default(),
            };
            self.locals.declare(&name, Binding { ty, value: Known::Nothing });
        }
    }

    fn closure(&mut self, closure: &syn::ExprClosure, first: Binding) {
        self.scoped(|this| {
            let mut given = Some(first);
            closure.inputs.iter().for_each(|input| this.bind(input, given.take().unwrap_or_default()));
            this.visit_expr(&closure.body);
        });
    }
}

impl Visit<'_> for Walk<'_> {
    /// A function inside this one has a walk of its own.
    fn visit_item(&mut self, _: &syn::Item) {}

    fn visit_block(&mut self, block: &syn::Block) {
        self.scoped(|this| {
            let extent = this.origin.locate(block.brace_token.span.join());
            this.place.scope = this.frontend.index.scope_at(this.place.scope, extent.start as usize);
            for statement in &block.stmts {
                if !this.has_pending_in(extent) {
                    return;
                }
                this.visit_stmt(statement);
            }
            // A statement that was mended away has left its sites behind. They are after some of these variables.
            let doubtful: Vec<_> = this
                .locals
                .0
                .iter()
                .map(|(name, binding)| {
                    (name.clone(), Binding { ty: binding.ty.clone(), value: Known::Nothing })
                })
                .collect();
            this.locals.0.extend(doubtful);
            this.take_unparsed(extent);
        });
    }

    fn visit_local(&mut self, binding: &syn::Local) {
        visit::visit_local(self, binding);
        if attributes::gate(&binding.attrs).is_some() {
            return self.bind(&binding.pat, Binding::default());
        }
        let mut whole = binding.init.as_ref().map(|init| self.describe(&init.expr)).unwrap_or_default();
        // `let mask: u8 = !0` has a value only once the annotation is taken into account.
        if let (syn::Pat::Type(typed), Some(init)) = (&binding.pat, &binding.init)
            && let Ok(annotated) = self
                .frontend
                .query_type(&self.frontend.ty(self.place, &typed.ty, &[]), super::Marks::Constant)
        {
            let constant = self.frontend.constant(self.context(), &init.expr, Some(&annotated)).ok();
            whole.value = constant.map_or(Known::Nothing, |constant| Known::Constant(constant.into()));
        }
        if let (syn::Pat::Ident(syn::PatIdent { mutability: None, .. }), Some(init)) =
            (&binding.pat, &binding.init)
        {
            self.subjects.extend(self.subject(&init.expr).map(|subject| (self.locals.0.len(), subject)));
        }
        self.bind(&binding.pat, whole);
    }

    fn visit_stmt_macro(&mut self, statement: &syn::StmtMacro) {
        self.distrust(&statement.mac, true);
        self.visit_macro(&statement.mac);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        let extent = self.origin.locate(call.delimiter.span().join());
        let is_site =
            call.path.segments.last().is_some_and(|last| self.take(&last.ident, |_| Some(call.parse_body())));
        if self.has_pending_in(extent) {
            self.scoped(|this| {
                if let Some(input) = is_site.then(|| call.parse_body::<SiteInput>().ok()).flatten() {
                    this.visit_expr(&input.secret);
                }
                match syntax::macro_arguments(call).filter(|_| !is_site) {
                    Some(statements) => {
                        this.distrust(call, true);
                        statements.iter().for_each(|statement| this.visit_stmt(statement));
                    }
                    None => this.distrust(call, false),
                }
                this.take_unparsed(extent);
            });
        }
    }

    fn visit_expr(&mut self, expr: &syn::Expr) {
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
                let ty = item_ty(&self.frontend.type_of(self.context(), &repeat.expr));
                self.scoped(|this| {
                    this.bind(&repeat.pat, Binding { ty, value: Known::Nothing });
                    this.visit_block(&repeat.body);
                });
            }
            syn::Expr::Closure(closure) => self.closure(closure, Binding::default()),
            syn::Expr::Call(call) => {
                if let syn::Expr::Path(syn::ExprPath { path, .. }) = &*call.func {
                    path.segments.last().map(|last| {
                        self.take_use(&last.ident, &call.args);
                        self.take(&last.ident, |_| configured_input(None, call.args.iter().collect()).map(Ok))
                    });
                }
                visit::visit_expr(self, expr);
            }
            syn::Expr::MethodCall(call) => {
                self.take(&call.method, |_| {
                    configured_input(Some(&call.receiver), call.args.iter().collect()).map(Ok)
                });
                self.take_use(&call.method, [&*call.receiver].into_iter().chain(&call.args));
                self.visit_expr(&call.receiver);
                for argument in &call.args {
                    match argument {
                        syn::Expr::Closure(closure)
                            if ITEM_METHODS.iter().any(|name| call.method == name) =>
                        {
                            let ty = item_ty(&self.frontend.type_of(self.context(), &call.receiver));
                            self.closure(closure, Binding { ty, value: Known::Nothing });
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
