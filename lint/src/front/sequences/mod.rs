//! Following secrets along the paths of a function, asking the one check at each site.
//!
//! A finding is a concrete path, so precision is given up in one direction only: a path whose
//! conditions might contradict one another is dropped, and so are paths beyond the limits.

mod calls;
mod control;
mod loops;
mod values;

use std::rc::Rc;
use std::sync::Arc;

use anosy_knowledge::{DECISION_STEPS, Knowledge, Shortfall};
use anosy_query::Location;
use anosy_synth_cache::Cancel;
use rustc_hash::{FxHashMap, FxHashSet};

use super::data::known::Known;
use super::data::scope::Scope;
use super::data::secret::SecretType;
use super::frontend::Frontend;
use super::sites::function::Function;
use super::sites::{Asked, Site};
use crate::index::{ItemRef, ScopeId};
use crate::source::SourceFile;
use crate::source::outline::ItemKind;
use crate::source::scan::name_hash;
use crate::source::syntax;

/// The paths that are kept at once, the turns of a loop, and the depth of calls that are followed.
pub const MOST_PATHS: usize = 32;
/// See [`MOST_PATHS`].
pub const MOST_TURNS: usize = 256;
/// See [`MOST_PATHS`].
pub const MOST_CALLS: usize = 6;
/// The steps for one function, with those that it calls.
const STEPS: u64 = 20 * DECISION_STEPS;

/// What following the paths of all functions turned up.
#[derive(Clone, Default)]
pub struct Sequences {
    /// For each site that some earlier answers get refused, the shortest such path.
    pub refused: Vec<Sequence>,
    /// The sites' terms with the constants that loops and callers give them.
    pub instances: Vec<(Location, Arc<Asked>)>,
}

/// Answers after which a site is refused.
#[derive(Clone)]
pub struct Sequence {
    /// The earlier sites, each with its answer.
    pub earlier: Vec<(Step, String)>,
    /// The site that is refused.
    pub last: Step,
    /// Why.
    pub shortfall: Shortfall,
    /// The type of the secret.
    pub secret: Arc<SecretType>,
}

/// A site, as one path reaches it.
#[derive(Clone)]
pub struct Step {
    /// The whole invocation.
    pub location: Location,
    /// The call that led to it from the function where the path starts, if it is not in that one.
    pub call: Option<Location>,
    /// Its term there.
    pub asked: Arc<Asked>,
}

/// One way through a function so far.
#[derive(Clone)]
struct Path {
    scope: Scope,
    histories: Vec<Rc<History>>,
    assumptions: Vec<Rc<Assumption>>,
}

/// What has been answered about one secret.
struct History {
    identity: String,
    /// Where its type is declared.
    secret: Location,
    knowledge: Knowledge,
    steps: Vec<(Step, String)>,
}

/// A run-time condition that a path takes to have gone one way.
#[derive(PartialEq)]
struct Assumption {
    text: String,
    sources: Vec<String>,
    holds: bool,
}

/// A jump, with its label if it has one.
#[derive(PartialEq)]
enum Exit {
    Return,
    Break(Option<String>),
    Continue(Option<String>),
}

/// The paths that get past an expression, each with the expression's value.
type Ways = Vec<(Path, Known)>;

/// The state of following one function.
struct Follower<'a> {
    frontend: &'a Frontend<'a>,
    /// The hashes of the names of the functions that may lead to a site.
    leading: &'a FxHashSet<u32>,
    /// The functions that are being followed, each with its call.
    stack: Vec<(Rc<Function>, Option<Location>)>,
    exits: Vec<(Exit, Path, Known)>,
    functions: FxHashMap<ItemRef, Option<Rc<Function>>>,
    /// Each site as it was read for some values of the variables that it mentions.
    sites: FxHashMap<Location, Vec<(Vec<Known>, Site)>>,
    names: usize,
    steps: u64,
    cancel: &'a Cancel,
    found: Sequences,
}

/// A function to start from.
pub struct Entry {
    function: ItemRef,
    /// The hashes of the names of the functions that may lead to a site.
    leading: Arc<FxHashSet<u32>>,
}

impl Frontend<'_> {
    /// The functions of `files` that can ask twice, or with `all` those that can ask at all.
    pub fn entries(&self, files: &[Arc<SourceFile>], all: bool) -> Vec<Entry> {
        let index = self.index;
        let functions_of = |file: &Arc<SourceFile>| {
            let (file, instance) = (file.clone(), index.instances(file.id).next());
            let functions = (0..file.outline.items.len())
                .filter(move |item| file.outline.items[*item].kind == ItemKind::Function);
            functions.filter_map(move |item| Some((instance?, item)))
        };
        let outline = |instance: ScopeId| &index.scope(instance).file.outline;
        let sites = |&(instance, item): &(ScopeId, usize)| {
            let mentions = outline(instance).mentions_in(&outline(instance).items[item].range).iter();
            mentions
                .filter(|mention| {
                    self.site_kind(index.scope_at(instance, mention.name.start), mention).is_some()
                })
                .count()
        };
        let calls = |&(instance, item): &(ScopeId, usize), names: &FxHashSet<u32>| {
            outline(instance).calls_in(&outline(instance).items[item].range).any(|name| names.contains(&name))
        };
        let mut others: Vec<(ScopeId, usize)> = index.checked_files().iter().flat_map(functions_of).collect();
        let mut found: Vec<_> = others.extract_if(.., |function| sites(function) > 0).collect();
        let mut leading = FxHashSet::default();
        for _ in 0..MOST_CALLS {
            leading.extend(
                found.drain(..).map(|(instance, item)| name_hash(&outline(instance).items[item].name)),
            );
            found.extend(others.extract_if(.., |function| calls(function, &leading)));
            if found.is_empty() {
                break;
            }
        }
        // One call is enough, since it can bring constants to a function that asks twice.
        let can_ask_twice = |function @ &(instance, item): &(ScopeId, usize)| match sites(function) {
            _ if calls(function, &leading) => true,
            1 => {
                all || index.scope(instance).file.text[outline(instance).items[item].range.clone()]
                    .contains("for ")
            }
            count => count > 1,
        };
        let (entries, leading): (Vec<_>, _) =
            (files.iter().flat_map(functions_of).filter(can_ask_twice).collect(), Arc::new(leading.clone()));
        entries
            .into_iter()
            .map(|(instance, item)| Entry {
                function: index.item_in(instance, item),
                leading: leading.clone(),
            })
            .collect()
    }

    /// Follows the paths from one function.
    pub fn follow(&self, entry: &Entry, cancel: &Cancel) -> Sequences {
        syntax::with_spans(|| Follower::follow(self, &entry.leading, entry.function, cancel))
    }
}

impl FromIterator<Sequences> for Sequences {
    fn from_iter<I: IntoIterator<Item = Sequences>>(parts: I) -> Sequences {
        let mut all = Sequences::default();
        for part in parts {
            all.refused.extend(part.refused);
            all.instances.extend(part.instances);
        }
        // What a function does by itself is reported there, and not again at each of its callers.
        let inner: FxHashSet<Location> = all
            .refused
            .iter()
            .filter(|sequence| sequence.last.call.is_none())
            .map(|sequence| sequence.last.location)
            .collect();
        all.refused.retain(|Sequence { earlier, last, .. }| {
            last.call.is_none()
                || !inner.contains(&last.location)
                || earlier.iter().any(|(step, _)| step.call != last.call)
        });
        all.refused
            .sort_by_key(|sequence| (sequence.last.place(), sequence.earlier.len(), sequence.last.location));
        all.refused.dedup_by_key(|sequence| sequence.last.place());
        all
    }
}

impl Step {
    /// Where to point at it: at the call if there is one.
    pub fn place(&self) -> Location {
        self.call.unwrap_or(self.location)
    }
}

impl<'a> Follower<'a> {
    fn follow(
        frontend: &'a Frontend<'a>,
        leading: &'a FxHashSet<u32>,
        entry: ItemRef,
        cancel: &'a Cancel,
    ) -> Sequences {
        let mut follower = Follower {
            frontend,
            leading,
            stack: Vec::new(),
            exits: Vec::new(),
            functions: FxHashMap::default(),
            sites: FxHashMap::default(),
            names: 0,
            steps: 0,
            cancel,
            found: Sequences::default(),
        };
        if let Some(function) = follower.function(entry).filter(|_| !cancel.is_set()) {
            let start = Path { scope: function.scope(), histories: Vec::new(), assumptions: Vec::new() };
            follower.enter(entry, None, Vec::new(), start);
        }
        follower.found
    }

    fn is_spent(&self) -> bool {
        self.steps > STEPS || self.cancel.is_set()
    }

    /// An identity that no other value has.
    fn fresh_identity(&mut self) -> String {
        self.names += 1;
        format!("{}.", self.names)
    }

    /// Joins the paths that have had the same answers, and keeps no more than the limit.
    fn merged(&mut self, paths: impl IntoIterator<Item = Path>) -> Vec<Path> {
        let mut kept: Vec<Path> = Vec::new();
        for path in paths {
            let is_same = |other: &&mut Path| {
                other.histories.len() == path.histories.len()
                    && other.histories.iter().zip(&path.histories).all(|(a, b)| Rc::ptr_eq(a, b))
            };
            let Some(other) = kept.iter_mut().find(is_same) else {
                kept.push(path);
                continue;
            };
            other.assumptions.retain(|assumption| path.assumptions.contains(assumption));
            for ((_, own), (_, theirs)) in other
                .scope
                .variables
                .iter_mut()
                .zip(&path.scope.variables)
                .filter(|((_, own), (_, theirs))| own.value != theirs.value)
            {
                (own.value, own.ty) = (self.entangled(), theirs.ty.clone());
            }
        }
        // The longest histories are nearest to a refusal.
        kept.sort_by_key(|path| {
            std::cmp::Reverse(path.histories.iter().map(|history| history.steps.len()).sum::<usize>())
        });
        kept.truncate(MOST_PATHS);
        kept
    }
}
