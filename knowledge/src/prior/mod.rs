//! Priors: what each candidate weighs.
//!
//! The *mass* of a set is the weight of all its members. Its *peak* for some leaves is the mass of the
//! members that have the likeliest value of those leaves. The *belief* is the peak over the mass: the
//! chance that the best guess is right. Weights 10, 1, 1, 1 and 1 have the mass 14 and the belief 5/7.
//!
//! More members can raise a belief, so a part of a set proves nothing by itself. Each method therefore
//! bounds the mass and the peak of the whole set from both sides. No peak is higher than that of all
//! candidates, which makes some mass *ample*: a set with that much meets the clause, whatever else it holds.

mod function;
mod table;
mod weight;

use std::fmt::{self, Write};
use std::sync::{Arc, OnceLock};

use anosy_query::csv::{self, Weighted};
use anosy_query::term::{Id, Terms};
use anosy_query::{Int, Interval, Layout, Query, digest};

use crate::steps::Steps;
use crate::{COUNTING_STEPS, Search, Size};
pub(crate) use table::Table;
pub use weight::Weight;
pub(crate) use weight::{Aim, Demand, Members};

/// A function on this few candidates is made a table at once. On up to the second number, it is once the counter has failed.
const FEW_POINTS: usize = 1 << 18;
const MOST_POINTS: usize = 1 << 21;
/// The counter gets this share of the steps where there is a table to fall back on.
const QUICK_SHARE: u64 = 8;

/// A weight for each candidate of one secret type.
pub struct Prior {
    /// The file or the function that the type names.
    pub name: String,
    key: String,
    ranges: Vec<Interval>,
    candidates: Int,
    function: Option<Query>,
    /// The rows of a file, or those of the function once they have been listed.
    table: OnceLock<Table>,
    /// Whether the table has been there from the start. One that is made later must not change what is tried first.
    is_table: bool,
}

/// A clause that needs weights, with what helps to prove it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Weighing {
    pub(crate) prior: Arc<Prior>,
    pub(crate) demand: Demand,
    leaves: Option<Vec<usize>>,
    /// No set has a higher peak.
    peak: Int,
    ample_mass: Int,
    /// Any set with this many candidates has ample mass.
    pub(crate) ample_size: Option<Int>,
}

impl Prior {
    /// The prior in the CSV file called `name`. The error has the line and the cause.
    pub fn of_file(name: &str, bytes: &[u8], layout: &Layout) -> Result<Prior, String> {
        let at_file = |cause: String| format!("the prior `{name}` cannot be read: {cause}");
        let table = Table::new(&csv::read(bytes, layout).map_err(at_file)?, layout.leaves().len());
        let mut text = String::new();
        table.entries().for_each(|(point, weight)| _ = writeln!(text, "{point:?}{weight}"));
        if text.is_empty() {
            return Err(at_file("no row has any weight".to_owned()));
        }
        Ok(Prior { table: table.into(), is_table: true, ..Prior::new(name, digest(text.as_bytes()), layout) })
    }

    /// The prior that is the one result of `function`, unless that may panic.
    pub fn of_function(name: &str, function: Query, layout: &Layout) -> Result<Prior, String> {
        let mut search = Search::fresh(&function, COUNTING_STEPS / 4);
        match search.counter.find(search.panicking) {
            Ok(None) => {}
            Ok(Some(point)) => {
                return Err(format!(
                    "the prior `{name}` panics for `{}`",
                    layout.decode(&point).show(layout.ty())
                ));
            }
            Err(_) => {
                return Err(format!(
                    "the prior `{name}` was not proved never to panic; use `saturating_` methods in it"
                ));
            }
        }
        let mut prior = Prior::new(name, function.key(), layout);
        prior.function = Some(function);
        prior.is_table = prior.listed(FEW_POINTS).is_some();
        Ok(prior)
    }

    /// The prior under which each candidate weighs 1.
    pub fn uniform(layout: &Layout) -> Prior {
        let mut terms = Terms::new(layout.ranges());
        let valid = layout.valid(&mut terms, 0);
        let function = Query::new(&mut terms, valid, Id::FALSE, &[Id::TRUE]);
        Prior { function: Some(function), ..Prior::new("", String::new(), layout) }
    }

    fn new(name: &str, key: String, layout: &Layout) -> Prior {
        let (name, ranges, candidates) = (name.to_owned(), layout.ranges(), layout.size());
        Prior { name, key, ranges, candidates, function: None, table: OnceLock::new(), is_table: false }
    }

    /// The hash of its rows or of its term. How a file is saved has no say in it.
    pub fn key(&self) -> &str {
        &self.key
    }

    /// The weight of the candidates within `sides`, with the peak of `leaves` or of all.
    pub fn weigh_box(&self, sides: &[Interval], leaves: Option<&[usize]>, steps: u64) -> Weight {
        self.weigh(&Members { sides, tests: &[] }, Aim { leaves, demand: None }, &mut Steps::new(steps))
    }

    /// The mass of the candidates within `sides`.
    pub fn mass(&self, sides: &[Interval], steps: u64) -> Size {
        let unreachable = self.weights(&self.ranges).hi * &self.candidates + 1;
        let demand = Demand::Mass(unreachable.clone());
        let aim = Aim { leaves: None, demand: Some((&demand, &unreachable)) };
        self.weigh(&Members { sides, tests: &[] }, aim, &mut Steps::new(steps)).mass
    }

    /// Each candidate that has any weight, if it is a table.
    pub fn entries(&self) -> Option<impl Iterator<Item = (&[Int], u128)>> {
        self.table().map(Table::entries)
    }

    /// Bounds on the weight of any one candidate within `sides`.
    pub fn weights(&self, sides: &[Interval]) -> Interval {
        match (self.table(), &self.function) {
            (None, Some(function)) => {
                function.bounds(sides)[function.results()[0].index()].meet(&Interval::new(0, u64::MAX))
            }
            (table, _) => table.map(|table| table.weights(&self.candidates)).unwrap_or_default(),
        }
    }

    pub(crate) fn table(&self) -> Option<&Table> {
        self.table.get().filter(|_| self.is_table)
    }

    pub(crate) fn weigh(&self, set: &Members<'_>, aim: Aim<'_>, steps: &mut Steps) -> Weight {
        let mut counted = None;
        if let Some(function) = self.function.as_ref().filter(|_| !self.is_table) {
            let share = if self.points(MOST_POINTS).is_some() { QUICK_SHARE } else { 1 };
            let weight = steps.with_share(share, |steps| function::weigh(function, set, aim, steps));
            let is_exact = weight.mass.is_exact() && (weight.peak.is_exact() || !aim.wants_peak());
            if is_exact || aim.is_met(&weight) || share == 1 {
                return weight;
            }
            counted = Some(weight);
        }
        let table = self
            .table
            .get()
            .or_else(|| self.listed(MOST_POINTS))
            .expect("a prior has a table, or few enough points for one");
        let listed = table.weigh(set, aim, steps);
        counted
            .into_iter()
            .fold(listed, |a, b| Weight { mass: a.mass.refined(b.mass), peak: a.peak.refined(b.peak) })
    }

    /// The points in its ranges, unless there are more than `most`.
    fn points(&self, most: usize) -> Option<usize> {
        self.ranges.iter().map(Interval::size).product::<Int>().to().filter(|points| *points <= most)
    }

    /// Its function as a table, unless that has more than `most` points.
    fn listed(&self, most: usize) -> Option<&Table> {
        let (function, points) = (self.function.as_ref()?, self.points(most)?);
        Some(self.table.get_or_init(|| {
            let mut listed = Weighted::default();
            let mut point: Vec<Int> = self.ranges.iter().map(|range| range.lo.clone()).collect();
            for _ in 0..points {
                let values = function.values(&point);
                if values[function.valid().index()].is_one() {
                    listed.points.extend_from_slice(&point);
                    listed
                        .weights
                        .push(values[function.results()[0].index()].to().expect("a weight is a `u64`"));
                }
                for (index, range) in point.iter_mut().zip(&self.ranges).rev() {
                    *index = if *index < range.hi { &*index + 1 } else { range.lo.clone() };
                    if *index != range.lo {
                        break;
                    }
                }
            }
            Table::new(&listed, self.ranges.len())
        }))
    }
}

impl Weighing {
    pub(crate) fn new(prior: Arc<Prior>, demand: Demand, leaves: Option<Vec<usize>>) -> Weighing {
        let weights = prior.weights(&prior.ranges);
        let peak = match (&leaves, prior.table()) {
            (None, _) => weights.hi,
            (Some(leaves), Some(_)) => prior.weigh_box(&prior.ranges, Some(leaves), u64::MAX).peak.max,
            (Some(leaves), None) => {
                let others = prior.ranges.iter().enumerate().filter(|(leaf, _)| !leaves.contains(leaf));
                others.map(|(_, range)| range.size()).product::<Int>() * weights.hi
            }
        };
        let ample_mass = demand.ample(&peak);
        let ample_size = match prior.table() {
            Some(table) => table.ample_size(&ample_mass, &prior.candidates),
            None => weights.lo.is_positive().then(|| ample_mass.div_ceil(&weights.lo)),
        };
        Weighing { prior, demand, leaves, peak, ample_mass, ample_size }
    }

    /// The prior that it goes by.
    pub fn prior(&self) -> &Prior {
        &self.prior
    }

    /// Whether a set of this `weight` meets the clause, if the bounds tell.
    pub fn is_met(&self, weight: &Weight) -> Option<bool> {
        let peak = Size { max: (&weight.peak.max).min(&self.peak).clone(), min: weight.peak.min.clone() };
        self.demand.is_met(&Weight { mass: weight.mass.clone(), peak })
    }

    /// The weight of all candidates, as far as the clause needs it.
    pub fn of_all(&self, steps: u64) -> Weight {
        self.prior.weigh(
            &Members { sides: &self.prior.ranges, tests: &[] },
            self.aim(),
            &mut Steps::new(steps),
        )
    }

    /// What is known of the weight of any set with `size` candidates.
    pub(crate) fn by_size(&self, size: &Size) -> Weight {
        let Interval { lo, hi } = self.prior.weights(&self.prior.ranges);
        Weight::of_mass(size.clone() * Size { min: lo, max: hi })
    }

    pub(crate) fn aim(&self) -> Aim<'_> {
        Aim { leaves: self.leaves.as_deref(), demand: Some((&self.demand, &self.ample_mass)) }
    }
}

impl PartialEq for Prior {
    fn eq(&self, other: &Prior) -> bool {
        self.key == other.key
    }
}

impl Eq for Prior {}

impl fmt::Debug for Prior {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Prior({})", self.key)
    }
}
