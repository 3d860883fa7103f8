//! One site: its secret's type and its term.

use std::sync::Arc;

use anosy_query::elaborate::{self, Hazard};
use anosy_query::lower::{self, SiteInput};
use anosy_query::{Error, ErrorKind, Int, Location};

use super::asked::Asked;
use super::captures::CapturedSecret;
use super::expected::Answer;
pub(crate) use super::secrets::SiteKind;
use super::secrets::Unread;
use crate::front::data::scope::Scope;
use crate::front::data::secret::SecretType;
use crate::front::frontend::{Frontend, Marks};
use crate::index::{SITE_MACROS, ScopeId};
use crate::source::mention::{Form, Mention};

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
    pub(crate) fn site_kind(&self, scope: ScopeId, mention: &Mention) -> Option<SiteKind> {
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

    /// The site that `mention` is. `parsed` is its arguments, and `answer` what the code around it expects.
    pub(crate) fn site(
        &self,
        mention: &Mention,
        kind: SiteKind,
        scope: &Scope,
        parsed: Result<SiteInput, Error>,
        answer: &dyn Fn() -> Answer,
    ) -> Site {
        let file = &self.index.scope(scope.place.scope).file;
        let head =
            file.at(&(mention.range.start..mention.arguments.start.saturating_sub(1).max(mention.name.end)));
        let marks = if kind == SiteKind::Configured { Marks::Optional } else { Marks::Required };
        let (mut secret, mut captured) = (None, Vec::new());
        let asked = parsed.map_err(SiteError::Query).and_then(|input| {
            let found = self.secrets_of(scope, &input, kind).map_err(|unread| match unread {
                Unread::At(parameter) => SiteError::UnknownSecret(parameter),
                Unread::Because(error) => SiteError::Query(error),
            });
            secret = found.clone().ok();
            let lowered = scope
                .origin
                .lowered(lower::site(&input, kind == SiteKind::Feed))
                .map_err(SiteError::Query)?;
            let mut scope = scope.clone();
            for local in &lowered.prelude {
                let value = self.constant_of(&scope, local);
                let known = scope.variables.len();
                self.bind_local(&mut scope, local, value);
                scope.variables[known..].iter_mut().for_each(|(_, binding)| binding.exposes = None);
            }
            let scope = &scope;
            captured = self.captured_secrets(scope, &lowered);
            let secret = found?;
            if secret.fault.is_some() {
                return Err(SiteError::SmallCell);
            }
            self.asked(scope, &lowered, &secret, marks, answer).map(Arc::new).map_err(SiteError::Query)
        });
        Site {
            location: file.at(&mention.range),
            head,
            function: scope.place.item.map(|function| self.index.item(function).name.clone()),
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
}

/// The arguments of a call of a configured function: the closure last, and the secret just before it.
pub(crate) fn configured_input(
    receiver: Option<&syn::Expr>,
    arguments: Vec<&syn::Expr>,
) -> Option<SiteInput> {
    let all: Vec<&syn::Expr> = receiver.into_iter().chain(arguments).collect();
    let [.., secret, query] = all.as_slice() else { return None };
    lower::parse(quote::quote!(#secret, #query)).ok()
}
