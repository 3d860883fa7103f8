//! Places where a secret is released with no bound on how much is revealed.

use anosy_query::Location;

use crate::front::frontend::Frontend;
use crate::index::{Def, Namespace, ScopeId};
use crate::source::mention::{Form, Mention};

/// A call that releases a secret, or resets what is known of one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Release {
    /// The name that is called.
    pub location: Location,
    /// The function that it is in.
    pub function: Option<String>,
    /// The name, as the library declares it.
    pub name: String,
    /// Who provides it.
    pub provider: &'static str,
}

impl Release {
    /// What it does, to follow its name in a sentence.
    pub fn effect(&self) -> &'static str {
        if self.provider == "anosy" { "grants a fresh budget" } else { "releases a secret with no bound" }
    }
}

impl Frontend<'_> {
    /// The name and the provider, if `mention` is a release.
    pub(crate) fn release(&self, scope: ScopeId, mention: &Mention) -> Option<(String, &'static str)> {
        let package = self.index.package(scope);
        let name = self.full_path(scope, mention).pop()?;
        let arguments = &self.index.scope(scope).file.text[mention.arguments.clone()];
        let provider = match name.as_str() {
            _ if self.is_listed(scope, mention, &package.settings.declassifiers) => "the settings",
            "expose_secret" | "expose_secret_mut" => "secrecy or redact",
            "renew" | "forget"
                if package.uses_anosy
                    && self.is_on_a_monitor(scope, mention)
                    && !arguments.trim().is_empty() =>
            {
                "anosy"
            }
            _ if name == "declassify" || name.starts_with("declassify_") => "Cocoon, Filament or libcrux",
            _ => return None,
        };
        Some((name, provider))
    }

    /// Whether one of `listed` names the function or the method that `mention` calls.
    /// A method goes by its own name alone, since its receiver's type is often not known.
    pub(crate) fn is_listed(&self, scope: ScopeId, mention: &Mention, listed: &[String]) -> bool {
        !listed.is_empty() && {
            let name = self.full_path(scope, mention).pop();
            listed.iter().any(|path| {
                let mut wanted = path.rsplit("::");
                // `Rc::downgrade` is not `Vault::downgrade`.
                let owner = mention
                    .path
                    .iter()
                    .nth_back(1)
                    .filter(|owner| owner.starts_with(char::is_uppercase) && *owner != "Self");
                wanted.next() == name.as_deref()
                    && owner.is_none_or(|owner| {
                        wanted.next().map_or(owner != "Rc" && owner != "Arc", |wanted| wanted == owner)
                    })
            })
        }
    }

    /// The path of a function with any renaming undone.
    pub(crate) fn full_path(&self, scope: ScopeId, mention: &Mention) -> Vec<String> {
        let namespace = if mention.form == Form::Macro { Namespace::Macro } else { Namespace::Value };
        match self.index.resolve(scope, &mention.path, namespace) {
            _ if mention.form == Form::Method => mention.path.clone(),
            Ok(Def::Foreign(path)) => path,
            Ok(Def::Item(item)) => vec![self.index.item(item).name.clone()],
            _ => mention.path.clone(),
        }
    }

    fn is_on_a_monitor(&self, scope: ScopeId, mention: &Mention) -> bool {
        mention.form == Form::Method
            || self.full_path(scope, mention).iter().nth_back(1).is_some_and(|owner| owner == "Monitor")
    }
}
