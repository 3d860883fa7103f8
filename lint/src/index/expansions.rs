//! The names that the macros in a scope may declare. No macro is expanded.
//!
//! A macro of the workspace may declare what its definition does, and the names that it is given if the
//! definition has something like `const $name`. Another crate's macro may declare any name in a module,
//! and the names that it is given in a block.

use rustc_hash::FxHashSet;

use super::meanings::{Candidate, Def};
use super::{Index, ScopeId};
use crate::source::macros::{MacroText, is_plain};
use crate::source::outline::Invocation;

/// Other crates' macros that declare only names that they are given.
const DECLARING_MACROS: [&str; 6] =
    ["cfg_if", "thread_local", "lazy_static", "bitflags", "proptest", "pin_project"];

/// What one invocation may declare.
#[derive(Default)]
pub(super) struct Expansion {
    names: FxHashSet<String>,
    /// Whether it may declare any name at all.
    is_open: bool,
    /// Whether it may declare members of a type.
    has_impl: bool,
    /// All the names in its arguments and definitions.
    words: FxHashSet<String>,
}

impl Expansion {
    pub(super) fn candidate(&self, name: &str) -> Option<Candidate> {
        let open = self.is_open.then_some(Candidate::Unread);
        if self.names.contains(name) { Some(Candidate::Expanded) } else { open }
    }

    /// Whether it may write an `impl` block that has all these `words`.
    pub(super) fn may_implement(&self, words: &[&str]) -> bool {
        self.has_impl && words.iter().all(|word| self.words.contains(*word))
    }
}

impl Index {
    /// The expansion of `invocation` in `scope`, whose path means `def`.
    pub(super) fn expansion(&self, scope: ScopeId, invocation: &Invocation, def: Option<Def>) -> Expansion {
        let (arguments, items) = (&invocation.arguments, &self.scope(scope).file.outline.items);
        let written = invocation.path.last().map_or("", String::as_str);
        let (name, is_foreign) = match &def {
            Some(Def::Item(item)) => (self.item(*item).name.as_str(), false),
            Some(Def::Foreign(path)) => (path.last().map_or(written, String::as_str), path.len() > 1),
            _ => (written, false),
        };
        let (templates, foreign) =
            if is_foreign { (Vec::new(), vec![name]) } else { self.templates(name, arguments) };
        let foreign: Vec<&str> = foreign.into_iter().filter(|name| !is_plain(name)).collect();
        let mut expansion = Expansion::default();
        if templates.is_empty() && foreign.is_empty() {
            return expansion;
        }
        // Like an attribute, another crate's macro that takes whole items is trusted to leave them as they are.
        let is_wrapper = templates.is_empty() && (invocation.wraps_items || name == "cfg_if");
        let takes_names = !is_wrapper && (!foreign.is_empty() || templates.iter().any(|it| it.names_items));
        let is_outlined =
            |name: &&String| items[invocation.items.clone()].iter().any(|item| item.name == **name);
        let is_left_alone =
            |name: &&String| !takes_names && (invocation.wraps_items || is_wrapper || is_outlined(name));
        expansion.names.extend(arguments.declared.iter().filter(|name| !is_left_alone(name)).cloned());
        for text in &templates {
            expansion.names.extend(text.declared.iter().cloned());
            expansion.is_open |= text.has_glob;
        }
        for text in templates.iter().copied().chain([arguments]) {
            let is_passed_on = std::ptr::eq(text, arguments) || templates.len() + foreign.len() > 1;
            expansion.names.extend(text.given.iter().filter(|_| takes_names && is_passed_on).cloned());
            expansion.words.extend(text.words.iter().cloned());
        }
        let is_unknown = |name: &&str| !DECLARING_MACROS.contains(name);
        let may_invent =
            |name: &&str| self.is_in_module(scope) || invocation.is_empty || name.contains("include");
        expansion.is_open |= !is_wrapper && foreign.iter().any(|name| is_unknown(name) && may_invent(name));
        expansion.is_open |= arguments.has_glob && !is_wrapper && !invocation.wraps_items;
        expansion.has_impl =
            templates.iter().any(|text| text.has_impl) || (!is_wrapper && !foreign.is_empty());
        if let Some(owner) = invocation.owner {
            // Its names are members, and not in the scope.
            expansion.words.insert(items[owner].name.clone());
            expansion = Expansion { has_impl: true, words: expansion.words, ..Expansion::default() };
        }
        expansion
    }

    /// The definitions that invoking `name` on `arguments` may lead to, and the macros that have none here.
    /// A `macro_rules!` is scoped by the order of the text, so all of a name count.
    fn templates<'a>(
        &'a self,
        name: &'a str,
        arguments: &'a MacroText,
    ) -> (Vec<&'a MacroText>, Vec<&'a str>) {
        let (mut templates, mut foreign) = (Vec::new(), Vec::new());
        let defined = arguments.invoked.iter().filter(|inner| self.macros.contains_key(*inner));
        let mut pending: Vec<&str> = defined.map(String::as_str).chain([name]).collect();
        let mut seen = FxHashSet::default();
        while let Some(name) = pending.pop() {
            match self.macros.get(name) {
                _ if !seen.insert(name) => {}
                Some(definitions) => {
                    for item in definitions {
                        let template = self.scope(item.scope).file.outline.templates.get(&item.item);
                        pending.extend(template.iter().flat_map(|it| &it.invoked).map(String::as_str));
                        templates.extend(template);
                    }
                }
                None => foreign.push(name),
            }
        }
        (templates, foreign)
    }
}
