//! A prior that computes its weights, weighed by the counter.
//!
//! A candidate of weight `w` is given `w` *copies*, told apart by one more variable that runs from 0 to
//! `w - 1`. The mass of a set is then the number of its copies. With the weight `x`, the set 1..=3 has the
//! copies (1, 0), (2, 0), (2, 1), (3, 0), (3, 1) and (3, 2), and so the mass 6.
//!
//! The peak of some leaves is found by halving their values. No value in a box has more than the box's
//! mass, and some value has at least the average. So the bounds hold wherever the halving stops.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use anosy_query::term::{Id, Ids, Terms};
use anosy_query::{Int, Interval, Query};

use super::weight::{Aim, Members, Weight};
use crate::steps::Steps;
use crate::{Counter, Size};

/// One set under a function.
struct Scales {
    counter: Counter,
    set: Id,
    weight: Id,
    /// How many of the variables are the secret's. The next one tells copies apart, and has one value while it is not in use.
    leaves: usize,
}

/// `function` has the weight as its one result, and never panics.
pub(super) fn weigh(function: &Query, set: &Members<'_>, aim: Aim<'_>, steps: &mut Steps) -> Weight {
    let mut terms = Terms::new(set.sides.to_vec());
    let roots = function.import(&mut terms, Terms::variable);
    let parts: Ids = set.tests.iter().map(|test| test.condition(&mut terms)).chain([roots.valid]).collect();
    let condition = terms.all(parts);
    let share = steps.left() / 4;
    terms.add_variable(Interval::point(Int::ZERO));
    let mut scales = Scales {
        counter: Counter::new(terms, share),
        set: condition,
        weight: roots.results[0],
        leaves: set.sides.len(),
    };
    let weight = scales.weigh(aim, share);
    steps.spent += scales.counter.steps();
    weight
}

impl Scales {
    fn weigh(&mut self, aim: Aim<'_>, steps: u64) -> Weight {
        self.set = self.counter.simplify(self.set);
        if self.set == Id::FALSE {
            return Weight::default();
        }
        let most = self.most(aim.leaves);
        let mass = self.mass(self.set, aim.demand.map(|(demand, _)| demand.ample(&most)).as_ref());
        let mut weight = Weight { peak: Size::at_most(most.min(mass.max.clone())), mass };
        if aim.wants_peak() {
            self.counter.allow(steps);
            match aim.leaves {
                None => self.find_heaviest(&mut weight, aim),
                Some(leaves) => self.find_likeliest(leaves, &mut weight, aim),
            }
        }
        weight
    }

    /// Bounds on the weight of one candidate in the current box.
    fn weights(&mut self) -> Interval {
        let bounds = self.counter.terms.bounds(self.weight);
        Interval::new(bounds.lo.clone().max(Int::ZERO), bounds.hi.clone().max(Int::ZERO))
    }

    /// The most that one value of `leaves` can weigh in the current box.
    fn most(&mut self, leaves: Option<&[usize]>) -> Int {
        let others = (0..self.leaves).filter(|leaf| leaves.is_some_and(|leaves| !leaves.contains(leaf)));
        self.volume(others) * self.weights().hi
    }

    fn volume(&self, leaves: impl IntoIterator<Item = usize>) -> Int {
        leaves.into_iter().map(|leaf| self.counter.terms.ranges()[leaf].size()).product()
    }

    /// The mass of `set` in the current box. Counting may stop at `enough`.
    fn mass(&mut self, set: Id, enough: Option<&Int>) -> Size {
        let Interval { lo, hi } = self.weights();
        let mut mass = Size::at_most(self.volume(0..self.leaves) * &hi);
        if lo.is_positive() && (lo == hi || enough.is_some()) {
            let size = self.counter.count(set, enough.map(|enough| enough.div_ceil(&lo)).as_ref());
            mass = size * Size { min: lo, max: hi.clone() };
        }
        if mass.settles(enough) {
            return mass;
        }
        let terms = &mut self.counter.terms;
        terms.set_range(self.leaves, Interval::new(0, hi - 1));
        let copy = terms.variable(self.leaves);
        let is_copy = terms.lt(copy, self.weight);
        let copies = terms.all([set, is_copy]);
        mass = mass.refined(self.counter.count(copies, enough));
        self.counter.terms.set_range(self.leaves, Interval::point(Int::ZERO));
        mass
    }

    /// Bisects the weight of the heaviest member.
    fn find_heaviest(&mut self, weight: &mut Weight, aim: Aim<'_>) {
        while !weight.peak.is_exact() && !aim.is_met(weight) {
            let middle = (&weight.peak.min + &weight.peak.max + 1).div_floor(&2.into());
            let is_heavy = self.counter.terms.at_least(self.weight, &middle);
            let heavy = self.counter.terms.all([self.set, is_heavy]);
            match self.counter.is_inhabited(heavy) {
                Ok(true) => weight.peak.min = middle,
                Ok(false) => weight.peak.max = middle - 1,
                Err(_) => return,
            }
        }
    }

    /// Halves the values of `leaves`, first where the peak may be highest.
    fn find_likeliest(&mut self, leaves: &[usize], weight: &mut Weight, aim: Aim<'_>) {
        let mut boxes: Vec<Vec<Interval>> =
            vec![leaves.iter().map(|leaf| self.counter.terms.ranges()[*leaf].clone()).collect()];
        // Of two with the same bound the later is the smaller, and sooner at a single value.
        let mut pending = BinaryHeap::from([(weight.peak.max.clone(), 0)]);
        let mut undecided = Int::ZERO;
        while let Some((most, position)) = pending.pop() {
            weight.peak.max = most.clone().max(undecided.clone()).max(weight.peak.min.clone());
            if most <= weight.peak.min || aim.is_met(weight) || self.counter.is_exhausted() {
                return;
            }
            let saved = self.counter.terms.ranges().to_vec();
            leaves
                .iter()
                .zip(&boxes[position])
                .for_each(|(leaf, side)| _ = self.counter.terms.set_range(*leaf, side.clone()));
            let (peak, telling) = self.peak_of_box(leaves);
            weight.peak.min = peak.min.max(weight.peak.min.clone());
            let (most, ranges) = (most.min(peak.max), self.counter.terms.ranges());
            match telling {
                Some(halved) => {
                    for half in ranges[halved].halves() {
                        pending.push((most.clone(), boxes.len()));
                        let side =
                            |leaf: &usize| if *leaf == halved { half.clone() } else { ranges[*leaf].clone() };
                        boxes.push(leaves.iter().map(side).collect());
                    }
                }
                None => undecided = undecided.max(most),
            }
            saved
                .into_iter()
                .enumerate()
                .for_each(|(variable, range)| _ = self.counter.terms.set_range(variable, range));
        }
        weight.peak.max = undecided.max(weight.peak.min.clone());
    }

    /// Narrows the current box, and gives bounds on its peak with the widest of `leaves` whose values may differ in weight.
    fn peak_of_box(&mut self, leaves: &[usize]) -> (Size, Option<usize>) {
        let set = self.counter.simplify(self.set);
        if set == Id::FALSE {
            return (Size::default(), None);
        }
        let weight = self.counter.terms.rewrite().apply(self.weight);
        let mentioned = self.counter.terms.variables(&[set, weight]);
        let (telling, alike): (Vec<usize>, Vec<usize>) =
            leaves.iter().partition(|leaf| mentioned.contains(leaf));
        let mass = self.mass(set, None);
        let peak = Size {
            min: mass.min.div_ceil(&self.volume(leaves.iter().copied())),
            max: mass.max.div_floor(&self.volume(alike)).min(self.most(Some(leaves))),
        };
        let widest = telling.into_iter().min_by_key(|leaf| Reverse(self.volume([*leaf])));
        (peak, widest.filter(|leaf| !self.volume([*leaf]).is_one()))
    }
}
