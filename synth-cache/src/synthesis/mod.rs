//! The paper's Synth and IterSynth: boxes inside and around the set of one outcome.
//!
//! The paper hands each box to Z3's optimizer with a quantifier. Here a search proposes boxes and
//! an oracle says which are inside, so only quantifier-free questions are asked. The boxes depend
//! on those yes-or-no answers alone, and so not on Z3's version or on how it picks models.

mod growth;
mod oracle;

use anosy_knowledge::{AbstractDomain, OutcomeBoxes, Powerset, Region, Search};
use anosy_query::term::Id;
use anosy_query::{Int, Query};

use crate::Solver;
use oracle::Oracle;

/// The steps for finding the smallest box around an outcome.
const HULL_STEPS: u64 = 10_000_000;

/// At most `boxes` boxes inside the secrets that give `outcome`, and one box around them with at
/// most `boxes - 1` holes. Z3 has proved both; where it could not, they say nothing.
pub fn synthesize(query: &Query, outcome: &[Int], boxes: usize, solver: &mut Solver<'_>) -> OutcomeBoxes {
    let mut search = Search::fresh(query, HULL_STEPS);
    solver.supervise(&mut search.counter);
    let giving = search.giving(outcome);
    let hull = search.counter.hull(giving).ok().flatten().unwrap_or_else(|| Region::top(query.ranges()));
    let other = search.counter.terms.not(giving);
    let mut cover = |set: Id, count: usize| {
        let mut oracle = Oracle::new(&mut search.counter, solver, set, hull.clone());
        let mut found = Powerset::bottom();
        while found.boxes.len() < count
            && let Some(next) = growth::best_box(&mut oracle, &found)
        {
            found.boxes.push(next);
        }
        found.boxes
    };
    let (under, holes) = (Powerset::union(cover(giving, boxes)), cover(other, boxes.saturating_sub(1)));
    let mut proposed =
        OutcomeBoxes { value: outcome.to_vec(), under, over: Powerset { boxes: vec![hull], holes } };

    // The proof starts again from the query, and trusts nothing that the search found out.
    let mut proof = Search::fresh(query, 0);
    let [intruding, missed] = proposed.counterexamples(&mut proof);
    if !solver.refutes(&mut proof.counter.terms, intruding) {
        proposed.under = Powerset::bottom();
    }
    if !solver.refutes(&mut proof.counter.terms, missed) {
        proposed.over = Powerset::top(query.ranges());
    }
    proposed
}
