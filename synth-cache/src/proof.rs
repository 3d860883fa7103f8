//! Proving an approximation against its query: the part that Liquid Haskell plays in the paper.

use anosy_knowledge::{Approximation, Search};

use crate::{Satisfiability, Solver};

/// Has Z3 prove every claim of `approximation`, or says which one fails.
pub(crate) fn prove(approximation: &Approximation, solver: &mut Solver<'_>) -> Result<(), String> {
    let mut search = Search::fresh(&approximation.query, 0);
    let conditions = approximation.counterexamples(&mut search);
    let terms = &mut search.counter.terms;
    conditions.into_iter().try_for_each(|(fault, condition)| match solver.check(terms, condition) {
        Satisfiability::Unsatisfiable => Ok(()),
        Satisfiability::Satisfied(point) => Err(format!("{fault}: {point:?}")),
        Satisfiability::Unknown => Err("Z3 could not prove it within its budget".to_owned()),
    })
}
