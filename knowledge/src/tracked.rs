//! The paper's knowledge tracking: intersecting precomputed boxes, with no search.

use anosy_query::{Int, Interval, Outcome};

use crate::{
    AbstractDomain, Approximation, Candidates, Decision, Exhausted, OutcomeBoxes, Policy, Powerset, Region,
    Size, check,
};

/// Disjoint boxes inside the set of candidates, and disjoint boxes around it.
///
/// The paper keeps only the former. The latter can prove an outcome impossible.
#[derive(Clone, Debug)]
pub struct Tracked {
    under: Vec<Region>,
    over: Vec<Region>,
}

/// Past this many boxes precision is given up, so that a decision stays quick.
const MOST_PIECES: usize = 512;

impl Tracked {
    /// Nothing but the declared ranges.
    ///
    /// Some points in them may encode no secret. No under-approximation holds those, and sizes are
    /// only taken after an intersection with one.
    pub fn new(ranges: &[Interval]) -> Tracked {
        Tracked { under: vec![Region::top(ranges)], over: vec![Region::top(ranges)] }
    }

    /// The one check, given a proved approximation of the query. It knows of weights only what sizes tell.
    pub fn decide(&self, approximation: &Approximation, policy: &Policy) -> Decision {
        check(&mut Split { prior: self, rest: approximation.outcomes.iter() }, policy, |_, _| None)
    }

    /// What is known once the approximated query has been answered with `outcome`.
    pub fn learn(&self, approximation: &Approximation, outcome: &[Int]) -> Tracked {
        let boxes = approximation.outcomes.iter().find(|boxes| boxes.value == outcome);
        boxes.map_or(Tracked { under: Vec::new(), over: Vec::new() }, |boxes| self.intersect(boxes))
    }

    /// About how much memory it holds.
    pub fn bytes(&self) -> usize {
        self.under
            .iter()
            .chain(&self.over)
            .map(|piece| size_of::<Region>() + size_of_val(piece.sides()))
            .sum()
    }

    fn intersect(&self, outcome: &OutcomeBoxes) -> Tracked {
        let meet = |pieces: &[Region], set: &Powerset| -> Vec<Region> {
            let others = set.pieces();
            let pairs = pieces.iter().flat_map(|piece| others.iter().map(|other| piece.intersect(other)));
            pairs.filter(|piece| !piece.is_empty()).collect()
        };
        let (mut under, mut over) = (meet(&self.under, &outcome.under), meet(&self.over, &outcome.over));
        if under.len() > MOST_PIECES {
            under.sort_by_cached_key(|piece| -piece.size());
            under.truncate(MOST_PIECES);
        }
        if over.len() > MOST_PIECES {
            over = over.into_iter().reduce(|a, b| a.hull(&b)).into_iter().collect();
        }
        Tracked { under, over }
    }
}

struct Split<'a> {
    prior: &'a Tracked,
    rest: std::slice::Iter<'a, OutcomeBoxes>,
}

impl Candidates for Split<'_> {
    type Set = Tracked;

    fn panicking(&mut self) -> Size {
        // An approximation exists only for a query that cannot panic.
        Size::default()
    }

    fn next_outcome(&mut self) -> Result<Option<(Outcome, Tracked)>, Exhausted> {
        Ok(self.rest.next().map(|outcome| (outcome.value.clone(), self.prior.intersect(outcome))))
    }

    fn is_last(&self) -> bool {
        self.rest.len() == 0
    }

    fn size(&mut self, set: &Tracked, leaves: Option<&[usize]>, _enough: &Int) -> Size {
        let measure = |pieces: &[Region]| match leaves {
            Some(leaves) => {
                Powerset::union(pieces.iter().map(|piece| piece.project(leaves)).collect()).size()
            }
            None => pieces.iter().map(Region::size).sum(),
        };
        Size { min: measure(&set.under), max: measure(&set.over) }
    }
}
