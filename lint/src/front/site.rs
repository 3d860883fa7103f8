//! One site: its secret's type and its term.

use std::sync::Arc;

use anosy_knowledge::cells;
use anosy_query::elaborate::{self, Hazard, PublicValue};
use anosy_query::infer::{self, Typed, infer};
use anosy_query::lower::{self, SiteInput};
use anosy_query::{Error, ErrorKind, Int, Location, Scale, Type};
use anosy_synth_cache::Problem;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};

use super::constants::Context;
use super::locals::{Binding, Known, Locals};
use super::names::{Names, PublicValues};
use super::ty::Ty;
use super::typing::item_ty;
use super::{CapturedSecret, Frontend, Marks, SecretType};
use crate::index::{ItemRef, SITE_MACROS, ScopeId};
use crate::source::mention::{Form, Mention};
use crate::source::outline::ItemKind;

/// A `downgrade!`, or a call of a function that the settings say is like one.
#[derive(Clone)]
pub struct Site {
    /// The whole invocation.
    pub location: Location,
    /// Its path, up to the opening bracket.
    pub head: Location,
    /// The name of the function that it is in.
    pub function: Option<String>,
    /// The secret's type, if it was found.
    pub secret: Option<Arc<SecretType>>,
    /// Its public values that have a policy of their own.
    pub captured: Vec<CapturedSecret>,
    /// Its term, or why it has none.
    pub asked: Result<Arc<Asked>, SiteError>,
}

/// The term of a [`Site`].
pub struct Asked {
    /// What is to be analysed.
    pub problem: Problem,
    /// [`Problem::key`].
    pub key: String,
    /// The type of the answers.
    pub result: Type,
    /// The public values that are not known statically.
    pub publics: Vec<PublicValue>,
    /// The variables that it captures whose values are known, each with that value.
    pub constants: Vec<(String, String)>,
    /// The helpers that it calls, directly or not, each with where its name is declared.
    pub helpers: Vec<(String, Location)>,
    typed: Typed,
    captures: PublicValues,
}

/// Why a [`Site`] has no term.
#[derive(Clone, Debug, PartialEq)]
pub enum SiteError {
    /// The secret's type was not found. An annotation would go at the end of this parameter.
    UnknownSecret(Location),
    /// The secret's cells break its policy, which is reported at the type.
    SmallCell,
    /// The query is outside the language, or needs what only rustc knows.
    Query(Error),
}

/// The kinds of site.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SiteKind {
    Macro,
    /// A macro that takes a collection of secrets.
    Feed,
    /// A function or a method named in the settings.
    Configured,
}

impl Site {
    /// The operation that panics at `point`.
    pub fn hazard(&self, point: &[Int]) -> Option<Hazard> {
        let asked = self.asked.as_ref().ok()?;
        elaborate::first_hazard(&asked.typed, &asked.captures, &self.secret.as_ref()?.layouts(), point)
    }

    /// Whether the macro would reject it too.
    pub fn is_unsupported(&self) -> bool {
        match &self.asked {
            Err(SiteError::Query(error)) => error.kind != ErrorKind::NotStatic,
            other => matches!(other, Err(SiteError::SmallCell)),
        }
    }
}

impl Frontend<'_> {
    pub(super) fn site_kind(&self, scope: ScopeId, mention: &Mention) -> Option<SiteKind> {
        match mention.form {
            Form::Macro => SITE_MACROS
                .iter()
                .find(|name| self.index.is_anosy_macro(scope, &mention.path, name))
                .map(|name| if name.contains("_all") { SiteKind::Feed } else { SiteKind::Macro }),
            _ => self
                .is_listed(scope, mention, &self.index.package(scope).settings.downgrade_functions)
                .then_some(SiteKind::Configured),
        }
    }

    /// The site that `mention` is. `parsed` is its arguments, with their context.
    pub(super) fn site(
        &self,
        mention: &Mention,
        kind: SiteKind,
        function: Option<ItemRef>,
        context: Context<'_>,
        parsed: Result<SiteInput, Error>,
    ) -> Site {
        let file = &self.index.scope(context.place.scope).file;
        let head =
            file.at(&(mention.range.start..mention.arguments.start.saturating_sub(1).max(mention.name.end)));
        let marks = if kind == SiteKind::Configured { Marks::Optional } else { Marks::Required };
        let (mut secret, mut captured) = (None, Vec::new());
        let asked = parsed.map_err(SiteError::Query).and_then(|input| {
            let found = self.secrets_of(context, &input, kind);
            secret = found.clone().ok();
            let lowered = context
                .origin
                .lowered(lower::site(&input, kind == SiteKind::Feed))
                .map_err(SiteError::Query)?;
            let locals = self.after_prelude(context, &lowered);
            let context = Context { locals: &locals, ..context };
            captured = self.captured_secrets(context, &lowered);
            let secret = found?;
            if secret.grid.as_ref().is_some_and(|grid| cells::fault(grid, &secret.policy, "").is_some()) {
                return Err(SiteError::SmallCell);
            }
            self.asked(context, &lowered, &secret, marks).map(Arc::new).map_err(SiteError::Query)
        });
        Site {
            location: file.at(&mention.range),
            head,
            function: function.map(|function| self.index.item(function).name.clone()),
            secret,
            captured,
            asked: asked.map_err(|error| {
                if let SiteError::Query(error) = error {
                    SiteError::Query(error.at(Some(head)))
                } else {
                    error
                }
            }),
        }
    }

    /// The variables that the closure's body sees, once the statements that run before it have.
    fn after_prelude(&self, context: Context<'_>, lowered: &lower::Lowered) -> Locals {
        let mut locals = context.locals.clone();
        for (pat, init) in
            lowered.prelude.iter().filter_map(|binding| Some((&binding.pat, binding.init.as_ref()?)))
        {
            let context = Context { locals: &locals, ..context };
            let value = self
                .constant(context, &init.expr, None)
                .map_or(Known::Nothing, |known| Known::Constant(known.into()));
            let binding = Binding { ty: self.type_of(context, &init.expr), value };
            self.bind(context.place, &mut locals, pat, binding);
        }
        locals
    }

    fn asked(
        &self,
        context: Context<'_>,
        lowered: &lower::Lowered,
        secret: &SecretType,
        marks: Marks,
    ) -> Result<Asked, Error> {
        if let Some(secret) =
            secret.parts.iter().map(|part| &**part).chain([secret]).find(|own| own.policy.clauses.is_empty())
        {
            let help = if marks == Marks::Required {
                "add one such as `#[anosy(policy(size > 100))]`"
            } else {
                "give it a `policy` in the settings"
            };
            return Err(Error::unsupported(format!(
                "`{}` has no policy, so it cannot be protected",
                secret.name
            ))
            .with_help(help));
        }
        let names = Names::new(self, context, lowered, marks)?;
        let layouts = secret.layouts();
        let params: Vec<Type> = layouts.iter().map(|layout| layout.ty().clone()).collect();
        let typed = infer(
            lowered.body.clone().into(),
            &names,
            infer::Context { params: &params, ..infer::Context::default() },
        )?;
        let elaborated = elaborate::elaborate(&typed, &names.captures, &layouts)?;
        let problem = Problem {
            query: elaborated.query,
            secrets: secret.layout.leaves().len(),
            is_sample: elaborated.is_sample,
            has_scales: secret.layout.leaves().iter().any(|leaf| leaf.scale != Scale::Plain),
            policy: secret.policy.clone(),
            grid: secret.grid.clone(),
            boxes: self.index.package(context.place.scope).settings.boxes,
        };
        let (constants, helpers) =
            (names.captures.constants(&lowered.body.captures), self.helpers_of(&typed));
        Ok(Asked {
            key: problem.key(),
            problem,
            result: elaborated.result,
            publics: elaborated.publics,
            constants,
            helpers,
            typed,
            captures: names.captures,
        })
    }

    fn helpers_of(&self, site: &Typed) -> Vec<(String, Location)> {
        let (mut helpers, mut pending) = (Vec::new(), vec![site]);
        let declared = |body: Location| {
            let file = self.index.file(body.file)?;
            let function = &file.outline.items
                [file.outline.item_around(body.start as usize, |kind| *kind == ItemKind::Function)?];
            Some((function.name.clone(), file.at(&function.name_range)))
        };
        while let Some(caller) = pending.pop() {
            for called in caller.helpers().map(|helper| &helper.typed) {
                let helper = called
                    .body()
                    .location(called.body().function.root)
                    .and_then(declared)
                    .filter(|helper| !helpers.contains(helper));
                pending.extend(helper.as_ref().map(|_| called));
                helpers.extend(helper);
            }
        }
        helpers
    }

    /// The type of the site's secret, or of its two.
    fn secrets_of(
        &self,
        context: Context<'_>,
        input: &SiteInput,
        kind: SiteKind,
    ) -> Result<Arc<SecretType>, SiteError> {
        let mut parts = Vec::new();
        for (position, (holder, parameter)) in
            input.secrets().into_iter().zip(&input.closure.inputs).enumerate()
        {
            let unknown = || SiteError::UnknownSecret(context.origin.locate(parameter.span()));
            let item =
                self.secret_of(context, holder, parameter, &input.closure.body, kind).ok_or_else(unknown)?;
            let bare = if let syn::Pat::Type(typed) = parameter { &typed.pat } else { parameter };
            let name = if let syn::Pat::Ident(binding) = bare {
                lower::name_of(&binding.ident)
            } else {
                position.to_string()
            };
            parts.push((name, self.secret_type(item).map_err(SiteError::Query)?));
        }
        match <[_; 2]>::try_from(parts) {
            Ok(pair) => SecretType::pair(pair).map(Arc::new).map_err(SiteError::Query),
            Err(mut only) => only
                .pop()
                .map(|(_, secret)| secret)
                .ok_or_else(|| SiteError::UnknownSecret(context.origin.locate(input.closure.span()))),
        }
    }

    /// A secret's type: from its `parameter`'s annotation, its `holder`, or a helper that `body` gives it to.
    fn secret_of(
        &self,
        context: Context<'_>,
        holder: &syn::Expr,
        parameter: &syn::Pat,
        body: &syn::Expr,
        kind: SiteKind,
    ) -> Option<ItemRef> {
        let own = |ty: Ty| if let Ty::Own(item, _) = ty.peeled() { Some(*item) } else { None };
        let annotated = || match parameter {
            syn::Pat::Type(typed) => own(self.ty(context.place, &typed.ty, &[])),
            syn::Pat::Struct(syn::PatStruct { path, .. })
            | syn::Pat::TupleStruct(syn::PatTupleStruct { path, .. }) => {
                own(self.named_ty(context.place, path, &[]))
            }
            _ => None,
        };
        let held = || match (self.type_of(context, holder), kind) {
            (protected, SiteKind::Macro) => own(protected.protected()),
            (feed, SiteKind::Feed) => own(item_ty(&feed).protected()),
            (holder, SiteKind::Configured) => self.configured_secret_in(holder.peeled()),
        };
        let passed = || {
            let syn::Pat::Ident(syn::PatIdent { ident, .. }) = parameter else { return None };
            let mut uses = Uses { name: ident, calls: Vec::new(), is_shadowed: false };
            uses.visit_expr(body);
            uses.calls.iter().filter(|_| !uses.is_shadowed).find_map(|(call, position)| {
                let helper = self.callee(context, call)?;
                match self.signature(helper)?.inputs.iter().nth(*position)? {
                    syn::FnArg::Typed(syn::PatType { ty, .. })
                    | syn::FnArg::Receiver(syn::Receiver { ty, .. }) => {
                        own(self.ty(self.place_of(helper), ty, &[]))
                    }
                }
            })
        };
        annotated().or_else(held).or_else(passed)
    }

    /// The outermost type in `holder` that has a policy.
    fn configured_secret_in(&self, holder: &Ty) -> Option<ItemRef> {
        match holder {
            Ty::Own(item, _)
                if self.settings_for(*item).is_some_and(|settings| settings.policy.is_some())
                    || self.has_mark(*item, "Secret") =>
            {
                Some(*item)
            }
            _ => holder.arguments().iter().find_map(|argument| self.configured_secret_in(argument)),
        }
    }
}

/// The arguments of a call of a configured function: the closure last, and the secret just before it.
pub(super) fn configured_input(
    receiver: Option<&syn::Expr>,
    arguments: Vec<&syn::Expr>,
) -> Option<SiteInput> {
    let all: Vec<&syn::Expr> = receiver.into_iter().chain(arguments).collect();
    let [.., secret, query] = all.as_slice() else { return None };
    lower::parse(quote::quote!(#secret, #query)).ok()
}

/// The calls that are given the closure's parameter as it is.
struct Uses<'a> {
    name: &'a syn::Ident,
    calls: Vec<(&'a syn::Expr, usize)>,
    is_shadowed: bool,
}

impl<'a> Visit<'a> for Uses<'a> {
    fn visit_expr(&mut self, expr: &'a syn::Expr) {
        if let syn::Expr::Call(call) = expr {
            let is_secret = |argument: &syn::Expr| {
                let argument =
                    if let syn::Expr::Reference(reference) = argument { &reference.expr } else { argument };
                lower::place_name(argument).is_some_and(|name| self.name == &name)
            };
            self.calls.extend(call.args.iter().position(is_secret).map(|position| (expr, position)));
        }
        visit::visit_expr(self, expr);
    }

    fn visit_pat_ident(&mut self, binding: &'a syn::PatIdent) {
        self.is_shadowed |= binding.ident == *self.name;
    }
}
