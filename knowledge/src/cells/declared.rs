//! Proving that each cell meets the policy, and merging cells by a prior until it does.
//!
//! Merging works from the whole down. A block is cut in two only if the cores of both parts meet the
//! policy, so each cell that is left does. The leaves are tried in turn, first the one along which the block
//! has most sides, or of two such the earlier. The edge is found by bisection: it starts in the middle, moves
//! away from the part that breaks the policy, and is given up if both do.
//!
//! Take four sides that weigh 9, 9, 1 and 1, and `mass >= 5`. The middle edge leaves 18 and 2, so the
//! next try is the edge below, which leaves 9 and 11. Neither part can be cut again.
//!
//! A subject that holds a cell may be anywhere in its reach, and a heavy value there raises a belief. So a
//! belief is judged by the peak of the reach over the mass of the core.
//!
//! Programs store and show these cells, so **this rule must never change**. It asks only whether a core
//! meets the policy, which has one right answer. Where that is not found, there are no cells at all.

use anosy_query::{Cell, Grid, Int, Interval, Layout, Split, deeper};

use crate::prior::{Aim, Members};
use crate::steps::Steps;
use crate::{Clause, DECISION_STEPS, Policy, Size, Weighing, Weight};

/// The most cuts in one grid, and the steps for all weighing that a function needs.
const MOST_CUTS: usize = 1 << 20;
const STEPS: u64 = 400 * DECISION_STEPS;

/// Merges `grid` if `policy` has a prior. The error says why the type cannot have these cells.
pub fn declare(grid: &mut Grid, layout: &Layout, policy: &Policy) -> Result<(), String> {
    let (name, Some(prior)) = (layout.ty().to_string(), &policy.prior) else {
        return fault(grid, policy, &layout.ty().to_string()).map_or(Ok(()), Err);
    };
    if let Some(leaf) = grid.optional_leaf() {
        let field = &layout.leaves()[leaf].name;
        return Err(format!(
            "the cells of `{name}` cannot be merged by a prior, since `{field}` is in an `Option` or an enum"
        ));
    }
    let mut proof = Proof { grid, policy, name: &name, steps: Steps::new(STEPS) };
    let (whole, mut splits) = (grid.whole().sides, Vec::new());
    if let Some(breach) = proof.breach(&whole, None)? {
        return Err(breach.describe(&name, "even all of them together have"));
    }
    proof.cut(whole, &mut prior.table().map(|table| table.rows()).unwrap_or_default(), &mut splits)?;
    grid.merge(splits);
    Ok(())
}

/// How the cells of the type called `name` break `policy`, if one does.
pub fn fault(grid: &Grid, policy: &Policy, name: &str) -> Option<String> {
    let margins = if grid.has_margins() { ", less its margins," } else { "" };
    // Without a prior, each value of some leaves is as likely as any other in its cell.
    for clause in policy.clauses.iter().filter(|clause| !grid.is_merged() || clause.weighing.is_none()) {
        let size = Size::exact(grid.smallest(clause.leaves.as_deref()));
        if size.min < clause.least {
            return Some(
                Breach { clause, size, weight: None }.describe(name, &format!("the smallest{margins} has")),
            );
        }
    }
    let mut proof = Proof { grid, policy, name, steps: Steps::new(STEPS) };
    let mut blocks = Vec::from_iter(grid.is_merged().then(|| grid.whole()));
    while let Some(block) = blocks.pop() {
        let halves = grid.halves(&block, 0..block.sides.len());
        match halves {
            _ if proof.is_fine(&block.sides) => {}
            Some((_, halves)) => blocks.extend(halves),
            None => match proof.breach(&block.sides, None) {
                Ok(None) => {}
                Ok(Some(breach)) => return Some(breach.describe(name, &format!("one{margins} has"))),
                Err(cause) => return Some(cause),
            },
        }
    }
    None
}

/// A clause that a core breaks.
struct Breach<'a> {
    clause: &'a Clause,
    size: Size,
    weight: Option<Weight>,
}

impl Breach<'_> {
    fn describe(&self, name: &str, subject: &str) -> String {
        let Breach { clause, size, weight } = self;
        let amount = clause.describe(size, weight.as_ref(), Int::to_string);
        format!("the cells of `{name}` break the policy: {subject} {amount}, and the policy needs `{clause}`")
    }
}

struct Proof<'a> {
    grid: &'a Grid,
    policy: &'a Policy,
    name: &'a str,
    steps: Steps,
}

impl<'a> Proof<'a> {
    /// Adds the `splits` of a block that meets the policy. Of a table, `rows` are those in it.
    fn cut(&mut self, sides: Cell, rows: &mut [usize], splits: &mut Vec<Split>) -> Result<(), String> {
        if self.is_fine(&sides) {
            splits.push(Split::Fine);
            return Ok(());
        }
        let Some((leaf, [lower, upper])) = self.parts(&sides, rows)? else {
            splits.push(Split::Cell);
            return Ok(());
        };
        if splits.len() >= 2 * MOST_CUTS {
            return Err(format!(
                "`{}` goes past the limit of {MOST_CUTS} merged cells; widen its cells or raise the bound",
                self.name
            ));
        }
        let (position, edge) = (splits.len(), upper[leaf].lo.clone());
        let table = self.policy.prior.as_ref().and_then(|prior| prior.table());
        let [below, above] = table.map(|table| table.part(rows, leaf, &edge)).unwrap_or_default();
        splits.push(Split::Cell);
        deeper(|| self.cut(lower, below, splits))?;
        splits[position] = Split::At { leaf: leaf as u32, edge, upper: splits.len() as u32 };
        deeper(|| self.cut(upper, above, splits))
    }

    /// The leaf along which a block is cut, and its two parts.
    fn parts(&mut self, sides: &Cell, rows: &[usize]) -> Result<Option<(usize, [Cell; 2])>, String> {
        let axes = self.grid.axes();
        let needs_rows = |clause: &Clause| {
            clause.weighing.as_ref().is_some_and(|own| own.prior.table().is_some())
                && clause.least.is_positive()
        };
        if rows.len() < 2 && self.policy.clauses.iter().any(needs_rows) {
            return Ok(None);
        }
        let mut runs: Vec<(usize, Interval)> =
            axes.iter().zip(sides).map(|(axis, side)| axis.numbers_of(side)).enumerate().collect();
        runs.sort_by_key(|(_, numbers)| -numbers.size());
        for (leaf, numbers) in runs {
            // The numbers of the sides with which the upper part may start.
            let mut starts = Interval::new(numbers.lo + 1, numbers.hi);
            while !starts.is_empty() {
                let (start, mut lower, mut upper) = (starts.middle(), sides.clone(), sides.clone());
                upper[leaf].lo = axes[leaf].side(&start).lo;
                lower[leaf].hi = &upper[leaf].lo - 1;
                match [self.breach(&lower, Some(rows))?, self.breach(&upper, Some(rows))?] {
                    [None, None] => return Ok(Some((leaf, [lower, upper]))),
                    [Some(_), None] => starts.lo = start + 1,
                    [None, Some(_)] => starts.hi = start - 1,
                    [Some(_), Some(_)] => break,
                }
            }
        }
        Ok(None)
    }

    /// Whether bounds on single weights show that each box of whole sides within `sides` meets the policy.
    /// Every cut would then be made, down to the cells that were declared.
    fn is_fine(&self, sides: &[Interval]) -> bool {
        self.policy.clauses.iter().all(|clause| {
            let values = || self.grid.smallest_unmerged(sides, clause.leaves.as_deref());
            let Some(weighing) = &clause.weighing else { return values() >= clause.least };
            if self.margins_matter(weighing) && clause.leaves.is_some() {
                return false;
            }
            let weights = weighing.prior.weights(&self.grid.reach(sides));
            // The other leaves multiply the mass and the peak alike.
            weights.lo.is_positive() && weights.lo * values() >= weighing.demand.ample(&weights.hi)
        })
    }

    fn margins_matter(&self, weighing: &Weighing) -> bool {
        self.grid.has_margins() && weighing.aim().wants_peak()
    }

    /// The mass of a block's core, and the peak of its reach. No set between the two has a higher belief than that makes.
    fn with_margins(&mut self, weighing: &Weighing, sides: &[Interval]) -> Weight {
        let (prior, aim) = (&weighing.prior, Aim { demand: None, ..weighing.aim() });
        let mut weigh = |sides: &[Interval]| match prior.table() {
            Some(_) => prior.weigh(&Members { sides, tests: &[] }, aim, &mut Steps::new(u64::MAX)),
            None => {
                self.steps.with_share(16, |steps| prior.weigh(&Members { sides, tests: &[] }, aim, steps))
            }
        };
        let (mass, peak) = (weigh(&self.grid.core(sides)).mass, weigh(&self.grid.reach(sides)).peak);
        Weight {
            peak: Size { min: peak.min.min(mass.min.clone()), max: peak.max.min(mass.max.clone()) },
            mass,
        }
    }

    /// The first clause that the core of a block breaks. `rows` may list all of a table that are in it.
    fn breach(&mut self, sides: &[Interval], rows: Option<&[usize]>) -> Result<Option<Breach<'a>>, String> {
        let core = self.grid.core(sides);
        for clause in &self.policy.clauses {
            let size = Size::exact(self.grid.distinct(&core, clause.leaves.as_deref()));
            let Some(weighing) = clause.weighing.as_ref().filter(|_| size.is_inhabited()) else {
                if size.min < clause.least.clone().max(Int::ONE) {
                    return Ok(Some(Breach { clause, size, weight: None }));
                }
                continue;
            };
            let (prior, set) = (&weighing.prior, Members { sides: &core, tests: &[] });
            let weight = match (prior.table(), rows) {
                _ if self.margins_matter(weighing) => self.with_margins(weighing, sides),
                (Some(table), Some(rows)) => table.weigh_rows(rows, &core, weighing.aim()),
                (Some(_), None) => prior.weigh(&set, weighing.aim(), &mut Steps::new(u64::MAX)),
                (None, _) => {
                    let Interval { lo, hi } = prior.weights(&core);
                    self.steps.spent += 100;
                    let peak = Size { min: lo, max: hi };
                    let bounded = Weight { mass: size.clone() * peak.clone(), peak };
                    // For a belief in some leaves these are per value of the others, which leaves the share as it is.
                    match weighing.demand.is_met(&bounded) {
                        Some(true) => continue,
                        Some(false) if rows.is_some() => bounded,
                        _ => self.steps.with_share(16, |steps| prior.weigh(&set, weighing.aim(), steps)),
                    }
                }
            };
            match weighing.is_met(&weight).filter(|_| self.steps.left() > 0) {
                Some(true) => {}
                Some(false) => return Ok(Some(Breach { clause, size, weight: Some(weight) })),
                None => {
                    return Err(format!(
                        "the cells of `{}` were not proved to meet `{clause}` within the budget; give the prior as a table, or widen the cells",
                        self.name
                    ));
                }
            }
        }
        Ok(None)
    }
}
