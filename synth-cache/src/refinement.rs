//! Whether one query can tell two secrets apart that another cannot.

use anosy_query::term::Terms;
use anosy_query::{Interval, Query};

use crate::Solver;
use crate::analysis::all_equal;

/// Whether the answer of `old` is proved to settle that of `new`, within the ranges of both.
///
/// The first `secrets` variables of `new` are the secret's. `partners` has, for each variable of `old`, the one of `new`
/// that stands for the same. A variable without a partner may have any value.
pub(crate) fn is_settled_by(
    new: &Query,
    secrets: usize,
    old: &Query,
    partners: &[Option<usize>],
    solver: &mut Solver<'_>,
) -> bool {
    let mut ranges: Vec<Interval> = new.ranges().to_vec();
    let place = |(range, partner): (&Interval, &Option<usize>)| {
        let variable = partner.unwrap_or_else(|| {
            ranges.push(range.clone());
            ranges.len() - 1
        });
        ranges[variable] = ranges[variable].meet(range);
        variable
    };
    let places: Vec<usize> = old.ranges().iter().zip(partners).map(place).collect();
    if places.len() != old.ranges().len() || ranges.iter().any(Interval::is_empty) {
        return false;
    }
    let mut terms = Terms::new([&ranges, &ranges[..secrets]].concat());
    let [[new_a, old_a], [new_b, old_b]] = [0, ranges.len()].map(|offset| {
        let variable =
            |terms: &mut Terms, own: usize| terms.variable(if own < secrets { own + offset } else { own });
        [new.import(&mut terms, variable), old.import(&mut terms, |terms, own| variable(terms, places[own]))]
    });
    let [agree_now, agreed] =
        [[&new_a, &new_b], [&old_a, &old_b]].map(|[a, b]| all_equal(&mut terms, &a.results, &b.results));
    // A panic made it a refusal, which told nothing.
    let were_alike = terms.any([agreed, old_a.panics, old_b.panics]);
    let negated = [agree_now, new_a.panics, new_b.panics].map(|condition| terms.not(condition));
    let finer = terms.all(negated.into_iter().chain([new_a.valid, new_b.valid, were_alike]));
    solver.excludes(&mut terms, finer)
}
