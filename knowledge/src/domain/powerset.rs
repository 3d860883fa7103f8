//! The powerset domain.

use anosy_query::term::{Id, Terms};
use anosy_query::{Int, Interval};
use serde::{Deserialize, Serialize};

use super::{AbstractDomain, Region};

/// The points in one of the boxes and in none of the holes. Boxes and holes may overlap.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Powerset {
    /// What is included.
    pub boxes: Vec<Region>,
    /// What is then taken out.
    pub holes: Vec<Region>,
}

impl Powerset {
    /// The points in one of `boxes`.
    pub fn union(boxes: Vec<Region>) -> Powerset {
        Powerset { boxes, holes: Vec::new() }
    }

    /// The same set as disjoint boxes.
    pub fn pieces(&self) -> Vec<Region> {
        let mut pieces = Vec::new();
        for (position, region) in self.boxes.iter().enumerate().filter(|(_, region)| !region.is_empty()) {
            pieces.extend(carve(vec![region.clone()], self.holes.iter().chain(&self.boxes[..position])));
        }
        pieces
    }

    /// The condition that the first variables of `terms` are a member.
    pub fn condition(&self, terms: &mut Terms) -> Id {
        let [included, excluded] = [&self.boxes, &self.holes].map(|regions| {
            let conditions: Vec<Id> = regions.iter().map(|region| region.condition(terms)).collect();
            terms.any(conditions)
        });
        let kept = terms.not(excluded);
        terms.all([included, kept])
    }
}

fn carve<'a>(pieces: Vec<Region>, holes: impl IntoIterator<Item = &'a Region>) -> Vec<Region> {
    holes
        .into_iter()
        .fold(pieces, |pieces, hole| pieces.into_iter().flat_map(|piece| piece.without(hole)).collect())
}

impl AbstractDomain for Powerset {
    fn top(ranges: &[Interval]) -> Powerset {
        Powerset::union(vec![Region::top(ranges)])
    }

    fn bottom() -> Powerset {
        Powerset::default()
    }

    fn contains(&self, point: &[Int]) -> bool {
        let within = |regions: &[Region]| regions.iter().any(|region| region.contains(point));
        within(&self.boxes) && !within(&self.holes)
    }

    fn is_subset(&self, other: &Powerset) -> bool {
        carve(self.pieces(), &other.pieces()).is_empty()
    }

    fn intersect(&self, other: &Powerset) -> Powerset {
        let pairs = self.boxes.iter().flat_map(|a| other.boxes.iter().map(|b| a.intersect(b)));
        Powerset {
            boxes: pairs.filter(|region| !region.is_empty()).collect(),
            holes: [&self.holes[..], &other.holes].concat(),
        }
    }

    fn size(&self) -> Int {
        self.pieces().iter().map(Region::size).sum()
    }
}
