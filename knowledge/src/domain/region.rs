//! The interval domain.

use anosy_query::term::{Id, Terms};
use anosy_query::{Int, Interval};
use serde::{Deserialize, Serialize};

use super::AbstractDomain;

/// A box: one interval for each leaf of the secret.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Region(Vec<Interval>);

impl Region {
    /// The box that holds `point` alone.
    pub fn at(point: &[Int]) -> Region {
        Region(point.iter().cloned().map(Interval::point).collect())
    }

    /// Its interval for each leaf.
    pub fn sides(&self) -> &[Interval] {
        &self.0
    }

    /// The same box with another interval for one leaf.
    pub fn with_side(&self, leaf: usize, side: Interval) -> Region {
        let mut changed = self.clone();
        changed.0[leaf] = side;
        changed
    }

    /// Whether it has no member.
    pub fn is_empty(&self) -> bool {
        self.0.iter().any(Interval::is_empty)
    }

    /// Whether it has a member in common with `other`.
    pub fn overlaps(&self, other: &Region) -> bool {
        self.0.iter().zip(&other.0).all(|(a, b)| (&a.lo).max(&b.lo) <= (&a.hi).min(&b.hi))
    }

    /// Whether each of its sides encloses that of `other`.
    pub fn encloses(&self, other: &Region) -> bool {
        self.0.iter().zip(&other.0).all(|(own, other)| own.encloses(other))
    }

    /// The smallest box around both.
    pub fn hull(&self, other: &Region) -> Region {
        Region(self.0.iter().zip(&other.0).map(|(a, b)| a.hull(b)).collect())
    }

    /// Its sides for these leaves only.
    pub fn project(&self, leaves: &[usize]) -> Region {
        Region(leaves.iter().map(|leaf| self.0[*leaf].clone()).collect())
    }

    /// Its members outside `hole`, as disjoint boxes.
    pub fn without(mut self, hole: &Region) -> Vec<Region> {
        if !self.overlaps(hole) {
            return vec![self];
        }
        let mut pieces = Vec::new();
        for (leaf, cut) in hole.0.iter().enumerate() {
            let side = self.0[leaf].clone();
            let outside =
                [Interval::new(side.lo.clone(), &cut.lo - 1), Interval::new(&cut.hi + 1, side.hi.clone())];
            pieces.extend(
                outside.into_iter().filter(|part| !part.is_empty()).map(|part| self.with_side(leaf, part)),
            );
            self.0[leaf] = side.meet(cut);
        }
        pieces
    }

    /// The condition that the first variables of `terms` are a member.
    pub fn condition(&self, terms: &mut Terms) -> Id {
        let sides = self.0.iter().enumerate().map(|(leaf, side)| {
            let variable = terms.variable(leaf);
            terms.within(variable, side)
        });
        let sides: Vec<Id> = sides.collect();
        terms.all(sides)
    }
}

impl From<&[Interval]> for Region {
    fn from(sides: &[Interval]) -> Region {
        Region(sides.to_vec())
    }
}

impl AbstractDomain for Region {
    fn top(ranges: &[Interval]) -> Region {
        ranges.into()
    }

    fn bottom() -> Region {
        // One empty side empties a box of any dimension, since sides are paired up by `zip`.
        Region(vec![Interval::new(1, 0)])
    }

    fn contains(&self, point: &[Int]) -> bool {
        self.0.iter().zip(point).all(|(side, value)| side.contains(value))
    }

    fn is_subset(&self, other: &Region) -> bool {
        self.is_empty() || other.encloses(self)
    }

    fn intersect(&self, other: &Region) -> Region {
        Region(self.0.iter().zip(&other.0).map(|(a, b)| a.meet(b)).collect())
    }

    fn size(&self) -> Int {
        self.0.iter().map(Interval::size).product()
    }
}
