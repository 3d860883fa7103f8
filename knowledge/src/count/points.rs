//! Trying each point of a small box.

use std::collections::BTreeMap;

use anosy_query::term::Id;
use anosy_query::{Int, Interval, Outcome, Query};

use super::{Counter, Group};

/// The most points at which a query is evaluated to list its outcomes.
const TABLE_POINTS: u64 = 1024;

impl Counter {
    pub(super) fn enumerate(&mut self, group: &Group) -> Int {
        let mut count = 0u64;
        self.at_each_point(&[group.condition], &group.variables, |_, truth| {
            count += u64::from(truth[0].is_one())
        });
        count.into()
    }

    /// Each outcome of `results` in rising order, with the condition under which they give it. `None` unless
    /// their variables have so few points that the budget hardly notices.
    pub(crate) fn tabulate(&mut self, results: &[Id]) -> Option<Vec<(Outcome, Id)>> {
        let (variables, nodes) = (self.terms.variables(results), self.terms.reachable(results).len());
        let volume =
            self.volume(&variables).to::<u64>().filter(|volume| (1..=TABLE_POINTS).contains(volume))?;
        if volume * nodes as u64 > self.limit.saturating_sub(self.steps()) / 8 {
            return None;
        }
        let mut table: BTreeMap<Outcome, Vec<Vec<Int>>> = BTreeMap::new();
        self.at_each_point(results, &variables, |point, outcome| {
            table.entry(outcome).or_default().push(variables.iter().map(|own| point[*own].clone()).collect());
        });
        let variables: Vec<Id> = variables.iter().map(|variable| self.terms.variable(*variable)).collect();
        let described = |(outcome, points): (Outcome, Vec<Vec<Int>>)| {
            // Both say the same, and the shorter is less work to count.
            let condition = if points.len() * variables.len() < nodes {
                let each: Vec<Id> = points.iter().map(|point| self.all_equal(&variables, point)).collect();
                self.terms.any(each)
            } else {
                self.all_equal(results, &outcome)
            };
            (outcome, condition)
        };
        Some(table.into_iter().map(described).collect())
    }

    fn all_equal(&mut self, terms: &[Id], values: &[Int]) -> Id {
        let equal = |(term, value): (&Id, &Int)| self.terms.within(*term, &Interval::point(value.clone()));
        let each: Vec<Id> = terms.iter().zip(values).map(equal).collect();
        self.terms.all(each)
    }

    /// Shows `visit` each point in the box of `variables`, and the values of `results` there.
    fn at_each_point(&mut self, results: &[Id], variables: &[usize], mut visit: impl FnMut(&[Int], Outcome)) {
        let term = Query::new(&mut self.terms, Id::TRUE, Id::FALSE, results);
        let mut point: Vec<Int> = term.ranges().iter().map(|range| range.lo.clone()).collect();
        loop {
            self.spent += term.nodes().len() as u64;
            term.evaluate(&point).into_iter().for_each(|outcome| visit(&point, outcome));
            let Some(next) =
                variables.iter().position(|variable| point[*variable] < self.range(*variable).hi)
            else {
                return;
            };
            point[variables[next]] += Int::ONE;
            variables[..next].iter().for_each(|variable| point[*variable] = self.range(*variable).lo.clone());
        }
    }
}
