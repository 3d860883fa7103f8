//! The code that a file leads to, or is, and that was not read.

use anosy_query::Location;

use crate::front::frontend::Frontend;
use crate::index::{SITE_MACROS, Stray};
use crate::source::SourceFile;
use crate::source::mention::{Form, Mention};
use crate::source::outline::ItemKind;

/// Code that may hold sites and was not analysed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unchecked {
    /// Where it is, or is asked for.
    pub location: Location,
    /// What it is.
    pub what: String,
    /// Why it was not analysed.
    pub cause: String,
    /// Whether it could hold a site, and not just an unbounded release.
    pub may_hold_sites: bool,
}

impl Frontend<'_> {
    pub(super) fn unread(&self, file: &SourceFile) -> Vec<Unchecked> {
        if let Some(stray) = self.index.strays.get(&file.id) {
            return self.stray(stray).into_iter().collect();
        }
        let mut found = Vec::new();
        let gaps = self.index.gaps.iter().filter(|gap| {
            self.index.scope(gap.item.scope).file.id == file.id
                && self.index.package(gap.item.scope).is_selected
        });
        found.extend(gaps.map(|gap| {
            let (item, package) = (self.index.item(gap.item), self.index.package(gap.item.scope));
            Unchecked {
                location: self.index.name_location(gap.item),
                what: if matches!(item.kind, ItemKind::Include(_)) {
                    "an included file".to_owned()
                } else {
                    format!("module `{}`", item.name)
                },
                cause: gap.cause.clone(),
                may_hold_sites: !gap.is_ordinary
                    || package.uses_anosy
                    || !package.settings.downgrade_functions.is_empty(),
            }
        }));
        found.extend(file.outline.unterminated.iter().map(|(range, cause)| Unchecked {
            location: file.at(range),
            what: "the rest of this file".to_owned(),
            cause: cause.clone(),
            may_hold_sites: true,
        }));
        let whole = |cause: &String| Unchecked {
            location: file.at(&(0..0)),
            what: "this crate".to_owned(),
            cause: cause.clone(),
            may_hold_sites: true,
        };
        found.extend(file.fault.iter().map(whole));
        let is_item =
            |name: &&std::ops::Range<usize>| file.outline.items.iter().any(|item| item.name_range == **name);
        let package = self.index.package_of(file.id);
        found.extend(file.outline.includes.iter().filter(|name| !is_item(name)).map(|name| Unchecked {
            location: file.at(name),
            what: "an included file".to_owned(),
            cause: "this `include!` is inside a macro, and macros are not expanded".to_owned(),
            may_hold_sites:
                package.is_some_and(|it| it.uses_anosy || !it.settings.downgrade_functions.is_empty()),
        }));
        found
    }

    /// A file outside all module trees has no scope, so its sites and releases go by their names.
    fn stray(&self, Stray { file, package, is_left_out }: &Stray) -> Option<Unchecked> {
        let package = &self.index.workspace.packages[*package];
        let renamed = self.index.aliases(|name| SITE_MACROS.contains(&name));
        let uses_anosy = package.uses_anosy || *is_left_out;
        let name = |mention: &Mention| mention.path.last().cloned().unwrap_or_default();
        let is_in =
            |listed: &[String], name: &str| listed.iter().any(|path| path.rsplit("::").next() == Some(name));
        let is_site = |mention: &&Mention| match (mention.form, name(mention)) {
            (Form::Macro, name) => {
                uses_anosy && (SITE_MACROS.contains(&name.as_str()) || renamed.contains(&name))
            }
            (_, name) => is_in(&package.settings.downgrade_functions, &name),
        };
        let is_release = |mention: &&Mention| match name(mention).as_str() {
            "renew" | "forget" => uses_anosy && mention.form == Form::Method && !mention.arguments.is_empty(),
            name => {
                name.starts_with("declassify")
                    || name.starts_with("expose_secret")
                    || is_in(&package.settings.declassifiers, name)
            }
        };
        let site = file.outline.mentions.iter().find(is_site);
        let first = site.or_else(|| file.outline.mentions.iter().find(is_release));
        let cause = match (is_left_out, &file.fault) {
            (_, Some(fault)) => fault,
            _ if first.is_none() => return None,
            (true, _) => "it is in no member of the workspace",
            (false, _) => "no `mod` outside a macro leads to it",
        };
        Some(Unchecked {
            location: file.at(&first.map_or(0..0, |mention| mention.name.clone())),
            what: "this file".to_owned(),
            cause: cause.to_owned(),
            may_hold_sites: site.is_some() && !is_left_out,
        })
    }
}
