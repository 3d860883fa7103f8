//! All that the front end finds in one file.

use std::collections::BTreeMap;
use std::sync::Arc;

use anosy_query::{Error, ErrorKind, Location};

use super::release::Release;
use super::site::Site;
use super::unchecked::Unchecked;
use super::uses::Use;
use super::walk::Wanted;
use crate::front::data::secret::SecretType;
use crate::front::frontend::{Frontend, Marks};
use crate::index::{ItemRef, ScopeId};
use crate::source::SourceFile;
use crate::source::outline::ItemKind;
use crate::source::syntax;

/// The sites, secrets and helpers of a file.
#[derive(Clone, Default)]
pub struct Facts {
    /// In the order of the text.
    pub sites: Vec<Site>,
    /// The types that have `#[anosy(…)]` attributes, derive `Secret`, or are in the settings.
    pub secrets: Vec<Result<Arc<SecretType>, Error>>,
    /// The functions and methods that are marked `#[query]`.
    pub helpers: Vec<HelperFacts>,
    /// The unbounded releases.
    pub releases: Vec<Release>,
    /// The calls of `protect`, `renew` and `coarse`.
    pub uses: Vec<Use>,
    /// What could not be looked into.
    pub unchecked: Vec<Unchecked>,
}

/// A `#[query]` function or method.
#[derive(Clone)]
pub struct HelperFacts {
    /// Its name.
    pub name: String,
    /// Where its name is declared.
    pub location: Location,
    /// The whole item.
    pub extent: Location,
    /// The types of its parameters and its result, or why it is not a query.
    pub signature: Result<(Vec<anosy_query::Type>, anosy_query::Type), Error>,
}

impl Frontend<'_> {
    /// Reads `file`, as a part of each crate that it is in.
    pub fn facts(&self, file: &SourceFile) -> Facts {
        let mut facts = Facts::default();
        syntax::with_spans(|| {
            for instance in self.index.instances(file.id) {
                self.read_mentions(instance, &mut facts);
                self.read_items(instance, &mut facts);
            }
        });
        facts.unchecked.extend(self.unread(file));
        facts.without_repeats()
    }

    /// The site that is the mention at this `position` of `file`, unless it means several things.
    pub(crate) fn site_of(&self, file: &SourceFile, position: usize) -> Option<Site> {
        let (mention, mut facts) = (file.outline.mentions.get(position)?, Facts::default());
        let function = file.outline.item_around(mention.name.start, |kind| *kind == ItemKind::Function);
        syntax::with_spans(|| {
            for instance in self.index.instances(file.id) {
                let kind = self.site_kind(self.index.scope_at(instance, mention.name.start), mention);
                let wanted =
                    Wanted { sites: Vec::from_iter(kind.map(|kind| (mention, kind))), uses: Vec::new() };
                facts.sites.extend(
                    self.walk(instance, function.map(|item| self.index.item_in(instance, item)), wanted).0,
                );
            }
        });
        <[Site; 1]>::try_from(facts.without_repeats().sites).ok().map(|[only]| only)
    }

    fn read_mentions(&self, instance: ScopeId, facts: &mut Facts) {
        let file = &self.index.scope(instance).file;
        let mut by_function: BTreeMap<Option<usize>, Wanted<'_>> = BTreeMap::new();
        for mention in &file.outline.mentions {
            let at = mention.name.start;
            let scope = self.index.scope_at(instance, at);
            let function = file.outline.item_around(at, |kind| *kind == ItemKind::Function);
            let in_macro = file.outline.item_around(at, |kind| *kind == ItemKind::MacroRules);
            match (self.site_kind(scope, mention), in_macro) {
                (Some(_), Some(definition)) => facts.unchecked.push(Unchecked {
                    location: file.at(&(mention.range.start..mention.name.end)),
                    what: format!("a site in the macro `{}!`", file.outline.items[definition].name),
                    cause: "macros are not expanded, so its secret and its query are not known".to_owned(),
                    may_hold_sites: true,
                }),
                (Some(_), None) if mention.range == mention.name => facts.unchecked.push(Unchecked {
                    location: file.at(&mention.name),
                    what: "a macro that is given the name of a site".to_owned(),
                    cause: "macros are not expanded, so what it asks is not known".to_owned(),
                    may_hold_sites: true,
                }),
                (Some(kind), None) => by_function.entry(function).or_default().sites.push((mention, kind)),
                (None, _) => {
                    if let Some(verb) = self.verb(scope, mention) {
                        by_function.entry(function).or_default().uses.push((mention, verb));
                    }
                    facts.releases.extend(self.release(scope, mention).map(|(name, provider)| Release {
                        location: file.at(&mention.name),
                        function: function.map(|function| file.outline.items[function].name.clone()),
                        name,
                        provider,
                    }))
                }
            }
        }
        for (function, wanted) in by_function {
            let (sites, uses) =
                self.walk(instance, function.map(|item| self.index.item_in(instance, item)), wanted);
            facts.sites.extend(sites);
            facts.uses.extend(uses);
        }
    }

    fn read_items(&self, instance: ScopeId, facts: &mut Facts) {
        let (file, package) = (&self.index.scope(instance).file, self.index.package(instance));
        for (position, outlined) in file.outline.items.iter().enumerate() {
            let says = |word: &str| {
                outlined.attributes.iter().any(|attribute| file.text[attribute.clone()].contains(word))
            };
            let item = || self.index.item_in(instance, position);
            let is_secret = || {
                package.settings.secrets.contains_key(&outlined.name)
                    || ((says("anosy") || says("Secret")) && self.has_mark(item(), "Secret"))
            };
            match outlined.kind {
                ItemKind::Struct | ItemKind::Enum(_) if is_secret() => {
                    // A generic type has candidates only where its arguments are given.
                    let is_open =
                        |error: &Error| error.kind == ErrorKind::NotStatic && !outlined.parameters.is_empty();
                    let secret = self.secret_type(item());
                    if !secret.as_ref().is_err_and(is_open) {
                        facts.secrets.push(secret);
                    }
                }
                ItemKind::Function | ItemKind::Impl { .. }
                    if self.query_names.iter().any(|name| says(name)) && self.has_mark(item(), "query") =>
                {
                    let functions = [item()]
                        .into_iter()
                        .chain(self.index.members(item()))
                        .filter(|member| self.index.item(*member).kind == ItemKind::Function);
                    facts.helpers.extend(functions.map(|function| self.helper_facts(function)));
                }
                _ => {}
            }
        }
    }

    fn helper_facts(&self, function: ItemRef) -> HelperFacts {
        let (item, location) = (self.index.item(function), self.index.name_location(function));
        let helper = self.helper(function, Marks::Required, &[]).map_err(|error| error.at(Some(location)));
        HelperFacts {
            name: item.name.clone(),
            location,
            extent: self.index.scope(function.scope).file.at(&item.range),
            signature: helper.map(|helper| (helper.typed.params().to_vec(), helper.typed.result().clone())),
        }
    }
}

impl Facts {
    /// A file that is in several crates says the same in each, unless its names mean other things there.
    fn without_repeats(mut self) -> Facts {
        let meaning = |site: &Site| {
            (
                site.location,
                site.asked.as_ref().map(|asked| asked.key.clone()).map_err(|error| format!("{error:?}")),
            )
        };
        self.sites.sort_by_cached_key(meaning);
        self.sites.dedup_by_key(|site| meaning(site));
        let place = |secret: &Result<Arc<SecretType>, Error>| {
            secret.as_ref().map(|secret| secret.location).map_err(|error| error.location)
        };
        self.secrets.sort_by_key(place);
        self.secrets.dedup_by_key(|secret| place(secret));
        self.helpers.sort_by_key(|helper| helper.location);
        self.helpers.dedup_by_key(|helper| helper.location);
        self.releases.sort_by_key(|release| release.location);
        self.releases.dedup();
        self.uses.sort_by_key(|call| call.location);
        self.uses.dedup_by_key(|call| call.location);
        self.unchecked.sort_by_key(|unchecked| (unchecked.location, unchecked.cause.clone()));
        self.unchecked.dedup();
        self
    }
}
