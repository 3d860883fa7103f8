//! Calls of `protect`, `renew` and `coarse`, with the type and the subject that each is about.

use std::sync::Arc;

use anosy_query::{Location, lower};

use crate::front::data::scope::Scope;
use crate::front::data::secret::SecretType;
use crate::front::data::ty::Ty;
use crate::front::frontend::Frontend;
use crate::index::ScopeId;
use crate::source::mention::{Form, Mention};
use crate::source::syntax;

/// A call of one of the runtime's functions.
#[derive(Clone)]
pub struct Use {
    /// Which one.
    pub verb: Verb,
    /// The name that is called.
    pub location: Location,
    /// The function that it is in.
    pub function: Option<String>,
    /// The secret's type, if it was found.
    pub secret: Option<Arc<SecretType>>,
    /// How the subject is made, if that was found. Two that are alike may well name the same one.
    pub subject: Option<String>,
}

/// The kinds of [`Use`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    /// `Monitor::protect`.
    Protect,
    /// `Monitor::renew`.
    Renew,
    /// `Protected::coarse`.
    Coarse,
    /// `Protected::coarse_all`.
    CoarseAll,
}

impl Verb {
    /// The name of its function.
    pub fn name(self) -> &'static str {
        match self {
            Verb::Protect => "protect",
            Verb::Renew => "renew",
            Verb::Coarse => "coarse",
            Verb::CoarseAll => "coarse_all",
        }
    }
}

impl Frontend<'_> {
    /// What `mention` may call, going by its name.
    pub(crate) fn verb(&self, scope: ScopeId, mention: &Mention) -> Option<Verb> {
        let has_arguments = !self.index.scope(scope).file.text[mention.arguments.clone()].trim().is_empty();
        let owner = || self.full_path(scope, mention).into_iter().nth_back(1).unwrap_or_default();
        let (verb, fits) = match (mention.path.last()?.as_str(), mention.form) {
            (_, Form::Macro) => return None,
            ("protect", form) => (Verb::Protect, form == Form::Method),
            ("renew", _) => {
                (Verb::Renew, self.release(scope, mention).is_some_and(|(_, provider)| provider == "anosy"))
            }
            ("coarse", Form::Method) => (Verb::Coarse, !has_arguments),
            ("coarse", _) => (Verb::Coarse, owner() == "Protected"),
            ("coarse_all", form) => (Verb::CoarseAll, form == Form::Function),
            _ => return None,
        };
        (fits && self.index.package(scope).uses_anosy).then_some(verb)
    }

    /// The type that a call with these `operands`, its receiver first, is about.
    /// `Err` means that it calls a method of the workspace's own.
    pub(crate) fn secret_of_use(
        &self,
        scope: &Scope,
        verb: Verb,
        operands: &[&syn::Expr],
    ) -> Result<Option<Arc<SecretType>>, ()> {
        let ty = |expr: &syn::Expr| self.type_of(scope, expr);
        let secret = match (verb, operands) {
            (Verb::CoarseAll, [secrets]) => ty(secrets).item().protected(),
            (_, [receiver, ..]) if matches!(ty(receiver).peeled(), Ty::Own(own, _) if self.associated(*own, verb.name()).is_ok()) =>
            {
                return Err(());
            }
            (Verb::Coarse, [secret]) => ty(secret).protected(),
            (Verb::Protect, [_, _, value]) => ty(value).unboxed(),
            (Verb::Renew, [_, syn::Expr::MethodCall(call)]) if call.method == "subject" => {
                ty(&call.receiver).protected()
            }
            _ => Ty::Unknown,
        };
        Ok(if let Ty::Own(item, _) = secret { self.protectable(item) } else { None })
    }
}

/// The literal, the format string without its holes, or the function that makes the text `expr`.
pub(crate) fn subject_of(expr: &syn::Expr, scope: &Scope) -> Option<String> {
    match expr {
        syn::Expr::Reference(syn::ExprReference { expr, .. })
        | syn::Expr::Paren(syn::ExprParen { expr, .. }) => subject_of(expr, scope),
        syn::Expr::MethodCall(call)
            if ["as_str", "as_ref", "clone", "to_owned", "to_string"]
                .iter()
                .any(|name| call.method == name) =>
        {
            subject_of(&call.receiver, scope)
        }
        syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(text), .. }) => Some(text.value()),
        syn::Expr::Macro(call) if call.mac.path.is_ident("format") => {
            let syn::Stmt::Expr(format, _) = syntax::macro_arguments(&call.mac)?.into_iter().next()? else {
                return None;
            };
            let format = subject_of(&format, scope)?;
            let pieces =
                format.split('{').map(|piece| piece.split_once('}').map_or(piece, |(_, after)| after));
            Some(pieces.collect::<Vec<_>>().join("{}"))
        }
        syn::Expr::Call(call) => lower::place_name(&call.func).map(|function| format!("{function}()")),
        syn::Expr::Path(path) => match path.path.get_ident() {
            Some(name) if !lower::is_capitalized(name) => {
                scope.named(&path.path)?.subject.as_deref().map(str::to_owned)
            }
            _ => lower::place_name(expr),
        },
        _ => None,
    }
}
