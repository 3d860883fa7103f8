//! A site with public values that are not known: a proof about all of them, or an example of each kind.

use anosy_query::Int;
use anosy_query::term::{Id, Terms};

use super::examples::Examples;
use super::pairs::Pair;
use super::{Analysis, Problem, Verdict, cover, floor, small};
use crate::{Satisfiability, Solver};

/// How many secrets are tried as one that panics for every public value.
const PANIC_ROUNDS: usize = 8;

pub(super) fn analyze(problem: &Problem, solver: &mut Solver<'_>) -> Analysis {
    let mut examples = Examples::new(problem);
    examples.sample(solver);
    let mut analysis = Analysis::unknown();
    let is_calm = match find_panic(problem, solver) {
        Panic::Never => true,
        Panic::Unknown => false,
        Panic::Sometimes(point) => {
            examples.try_publics(&point[problem.secrets..]);
            false
        }
        Panic::Always(point) => {
            examples.try_publics(&point[problem.secrets..]);
            analysis.panic = Some(point).filter(|_| !problem.is_sample);
            false
        }
    };
    let mut pair = Pair::new(problem);
    if !examples.has_revealing() {
        match solver.check(&mut pair.terms, pair.disagree) {
            Satisfiability::Satisfied(point) => _ = examples.try_publics(&point[pair.publics()]),
            Satisfiability::Unsatisfiable => {
                analysis.is_constant = !problem.is_sample && analysis.panic.is_none()
            }
            Satisfiability::Unknown => {}
        }
    }
    examples.explore(solver);
    let cells = (!problem.is_sample).then(|| floor::cells(problem, solver));
    let is_floor_enough = cells.as_ref().is_some_and(|cells| cells.satisfy(&problem.policy));
    analysis.floor = cells.map_or(Int::ONE, |cells| cells.size);

    let shows_both = |examples: &Examples<'_>| {
        examples.has_refused() && (examples.has_answered() || (analysis.is_constant && examples.has_known()))
    };
    analysis.verdict = if shows_both(&examples) {
        Verdict::Depends
    } else if problem.is_sample {
        Verdict::Unknown
    } else if is_calm && (analysis.is_constant || is_floor_enough) {
        // The runtime has only so many steps, whatever is true.
        if examples.has_undecided() { Verdict::Unknown } else { Verdict::Allowed }
    } else if analysis.panic.is_some()
        || (!examples.has_answered() && !analysis.is_constant && small::is_always_too_small(problem, solver))
    {
        Verdict::Refused
    } else {
        let is_all_tried = cover::try_all(problem, &mut examples, solver);
        match (examples.has_answered(), examples.has_refused()) {
            _ if shows_both(&examples) => Verdict::Depends,
            _ if !is_all_tried || examples.has_undecided() => Verdict::Unknown,
            (_, false) if is_calm => Verdict::Allowed,
            (false, true) => Verdict::Refused,
            _ => Verdict::Unknown,
        }
    };
    (analysis.typical, analysis.refused) = examples.into_reports(solver);
    analysis
}

enum Panic {
    Never,
    /// A secret and public values that panic.
    Sometimes(Vec<Int>),
    /// The same, where the secret panics with all other public values too.
    Always(Vec<Int>),
    Unknown,
}

fn find_panic(problem: &Problem, solver: &mut Solver<'_>) -> Panic {
    let query = &problem.query;
    let mut terms = Terms::new(query.ranges().to_vec());
    // The condition for a panic, with the variables from `first` on fixed to `values`.
    let panics_with = |terms: &mut Terms, first: usize, values: &[Int]| -> Id {
        let fixed = |variable: usize| variable.checked_sub(first).and_then(|position| values.get(position));
        let roots = query.import(terms, |terms, variable| match fixed(variable) {
            Some(value) => terms.constant(value.clone()),
            None => terms.variable(variable),
        });
        terms.all([roots.valid, roots.panics])
    };
    let mut wanted = panics_with(&mut terms, 0, &[]);
    let mut found = Panic::Unknown;
    for round in 0..PANIC_ROUNDS {
        let point = match solver.check(&mut terms, wanted) {
            Satisfiability::Satisfied(point) => point,
            Satisfiability::Unsatisfiable if round == 0 => return Panic::Never,
            _ => break,
        };
        let panics = panics_with(&mut terms, 0, &point[..problem.secrets]);
        let survives = terms.not(panics);
        match solver.check(&mut terms, survives) {
            Satisfiability::Unsatisfiable => return Panic::Always(point),
            Satisfiability::Unknown => return Panic::Sometimes(point),
            // The next secret must panic with these public values too.
            Satisfiability::Satisfied(escape) => {
                let also = panics_with(&mut terms, problem.secrets, &escape[problem.secrets..]);
                (wanted, found) = (terms.all([wanted, also]), Panic::Sometimes(point));
            }
        }
    }
    found
}
