//! Counting the points that satisfy a condition.
//!
//! One recursion does it all. It simplifies the condition under the current box (`narrow`), takes
//! independent groups of variables apart and multiplies (`groups`), tries to finish each group in
//! closed form (`finish`), and otherwise divides it into cases and adds (`split`). Every step gives
//! sound bounds, so the search can stop anywhere: with enough members found, or with no steps left.
//!
//! `division` chooses the cases. Curved groups are first straightened where that is possible
//! (`shear`, `quotient`, `bits`), and those that stay too large to count go to `measure`.
//! Those that compute with floats go to `paving`.

mod bits;
mod distinct;
mod division;
mod finish;
mod groups;
mod measure;
mod narrow;
mod partition;
mod paving;
mod points;
mod quotient;
mod relax;
mod shear;
mod simplex;
mod split;
mod witness;

use anosy_query::term::{Id, Terms};
use anosy_query::{Int, Interval, deeper};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::Size;
use groups::Group;
use measure::Rounds;

/// The steps ran out before the question was settled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exhausted;

/// A counting engine with a budget of steps.
pub struct Counter {
    /// The conditions to count. Counting adds nodes, and leaves the ranges as it found them.
    pub terms: Terms,
    /// Sizes of groups that may well come up again.
    known: FxHashMap<Key, Size>,
    /// Present once depth first has been given up.
    rounds: Option<Rounds>,
    /// Steps that [`Terms::work`] does not see.
    spent: u64,
    limit: u64,
    /// How many more times the current branch may be divided, by splits or into cells.
    depth: usize,
    interrupt: Option<std::sync::Arc<std::sync::atomic::AtomicBool>>,
}

/// A group's condition and box.
type Key = (Id, Vec<Interval>);

type Variables = SmallVec<[usize; 6]>;

/// These two keep a search under about 100 MB whatever its budget, or 250 MB with a thousand fields.
const MOST_NODES: usize = 300_000;
const MOST_KNOWN: usize = 100_000;
/// Enough to halve every bit of a few wide fields, or to fix every leaf of the largest secret.
const DEEPEST: usize = 4096;
/// Bounds that differ by one part in this many are not worth more steps.
const PRECISION: i64 = 2_000;

impl Counter {
    /// An engine that takes at most about `steps` steps in all.
    pub fn new(terms: Terms, steps: u64) -> Counter {
        let limit = terms.work().saturating_add(steps);
        Counter {
            terms,
            known: FxHashMap::default(),
            rounds: None,
            spent: 0,
            limit,
            depth: DEEPEST,
            interrupt: None,
        }
    }

    /// Grants a new budget of `steps`, counted from now.
    pub fn allow(&mut self, steps: u64) {
        self.limit = self.steps().saturating_add(steps);
    }

    /// Makes the budget run out as soon as `flag` is set.
    pub fn interrupt_on(&mut self, flag: std::sync::Arc<std::sync::atomic::AtomicBool>) {
        self.interrupt = Some(flag);
    }

    /// The steps taken so far.
    pub fn steps(&self) -> u64 {
        self.terms.work() + self.spent
    }

    /// Bounds on the points in the current ranges that satisfy `condition`. They are exact unless
    /// `enough` points were found, the steps or the room ran out, or counting was given up for close bounds.
    pub fn count(&mut self, condition: Id, enough: Option<&Int>) -> Size {
        let variables: Variables = (0..self.terms.ranges().len()).collect();
        self.count_over(condition, &variables, enough)
    }

    /// [`solve`](Self::solve), depth first and then in rounds.
    fn count_over(&mut self, condition: Id, variables: &[usize], enough: Option<&Int>) -> Size {
        let (limit, nodes) = (self.limit, self.terms.node_count());
        // Depth first is quickest when it ends. When it does not, its bounds are poor, so some
        // steps are kept for rounds that go ever deeper everywhere.
        self.limit -= limit.saturating_sub(self.steps()) / 3;
        let mut size = self.solve(condition, variables, enough, None);
        self.limit = limit;
        self.reclaim(nodes);
        self.rounds = Some(Rounds::default());
        let is_precise = |size: &Size| enough.is_none() && (&size.max - &size.min) * PRECISION <= size.min;
        let mut depth = 2;
        while !size.settles(enough) && !is_precise(&size) && !self.is_exhausted() && depth < DEEPEST {
            self.depth = depth;
            size = size.refined(self.solve(condition, variables, enough, None));
            depth += 2 + depth / 16;
        }
        (self.depth, self.rounds) = (DEEPEST, None);
        self.reclaim(nodes);
        size
    }

    /// Makes room, if it is needed, by forgetting all but the first `nodes`.
    fn reclaim(&mut self, nodes: usize) {
        if self.terms.node_count() > MOST_NODES / 2 {
            self.terms.truncate_nodes(nodes);
            self.known.clear();
        }
    }

    /// Whether any point satisfies `condition`.
    pub fn is_inhabited(&mut self, condition: Id) -> Result<bool, Exhausted> {
        let size = self.count(condition, Some(&Int::ONE));
        if size.settles(Some(&Int::ONE)) { Ok(size.is_inhabited()) } else { Err(Exhausted) }
    }

    /// Runs `work` with other ranges for some variables.
    pub fn within<R>(
        &mut self,
        ranges: impl IntoIterator<Item = (usize, Interval)>,
        work: impl FnOnce(&mut Self) -> R,
    ) -> R {
        let saved: SmallVec<[(usize, Interval); 4]> = ranges
            .into_iter()
            .map(|(variable, range)| (variable, self.terms.set_range(variable, range)))
            .collect();
        self.spent += saved.len() as u64;
        let result = work(self);
        saved.into_iter().rev().for_each(|(variable, range)| _ = self.terms.set_range(variable, range));
        result
    }

    /// The size of `condition` over `variables`, which include all that it mentions.
    /// `last` is the variable that was split to get here.
    fn solve(
        &mut self,
        condition: Id,
        variables: &[usize],
        enough: Option<&Int>,
        last: Option<usize>,
    ) -> Size {
        if condition == Id::FALSE {
            return Size::default();
        } else if self.is_exhausted() && condition != Id::TRUE {
            return Size::at_most(self.volume(variables));
        }
        self.preserving(variables, |this| {
            let condition = this.simplify(condition);
            if condition == Id::FALSE {
                return Size::default();
            }
            let (groups, free) = this.groups(condition, variables);
            let mut size = Size::exact(this.volume(&free));
            for group in &groups {
                let share = enough.map(|enough| enough.div_ceil(&size.min.clone().max(Int::ONE)));
                let may_recur = group.variables.len() < variables.len()
                    || this.rounds.is_some()
                    || this.is_bitwise(group);
                size = size * deeper(|| this.solve_group(group, share.as_ref(), last, may_recur));
                if size.is_empty() {
                    break;
                }
            }
            size
        })
    }

    fn solve_group(
        &mut self,
        group: &Group,
        enough: Option<&Int>,
        last: Option<usize>,
        remember: bool,
    ) -> Size {
        let key = remember.then(|| self.key(group));
        if let Some(size) =
            key.as_ref().and_then(|key| self.known.get(key)).filter(|size| size.settles(enough))
        {
            return size.clone();
        }
        let mut size = self.finish(group, enough);
        if !size.settles(enough) && self.depth > 0 {
            self.depth -= 1;
            size = size.refined(self.split(group, enough, last));
            self.depth += 1;
        }
        if let Some(key) = key.filter(|_| size.settles(enough) && self.known.len() < MOST_KNOWN) {
            self.known.insert(key, size.clone());
        }
        size
    }

    fn key(&self, group: &Group) -> Key {
        (group.condition, self.sides(&group.variables).map(|(_, side)| side).collect())
    }

    /// Runs `work`, and then undoes whatever it did to the ranges of `variables`.
    fn preserving<R>(&mut self, variables: &[usize], work: impl FnOnce(&mut Self) -> R) -> R {
        let sides: SmallVec<[(usize, Interval); 4]> = self.sides(variables).collect();
        self.within(sides, work)
    }

    fn sides<'a>(&'a self, variables: &'a [usize]) -> impl Iterator<Item = (usize, Interval)> + 'a {
        variables.iter().map(|variable| (*variable, self.range(*variable).clone()))
    }

    fn range(&self, variable: usize) -> &Interval {
        &self.terms.ranges()[variable]
    }

    /// The points in the box of `variables`.
    fn volume(&self, variables: &[usize]) -> Int {
        variables.iter().map(|variable| self.range(*variable).size()).product()
    }

    fn is_exhausted(&self) -> bool {
        self.steps() >= self.limit
            || self.terms.node_count() > MOST_NODES
            || self.rounds.as_ref().is_some_and(Rounds::is_full)
            || self.interrupt.as_ref().is_some_and(|flag| flag.load(std::sync::atomic::Ordering::Relaxed))
    }
}
