//! A site on a secret with cells. Its floor is the smallest cell, and what is left to find out is where it is refused.

use anosy_knowledge::cells::{Survey, deciding_leaves};
use anosy_knowledge::{COUNTING_STEPS, DECISION_STEPS, Decision, Policy};
use anosy_query::term::{Id, Terms};
use anosy_query::{Grid, Int, Query};

use super::choices::choices;
use super::pairs::Pair;
use super::panics::{Panic, find_panic};
use super::{Analysis, EXAMPLE_STEPS, Example, Problem, Verdict, closed, floor};
use crate::{Satisfiability, Solver};

/// Each listed edge costs a term. Of a leaf with more than the first number, the solver is told only those that it has
/// stepped over, in as many rounds as the second. A few edges are enough to find most straddling, and a proof may need all.
const EDGES_AND_ROUNDS: [(usize, usize); 2] = [(16, 8), (2048, 64)];

pub(super) fn analyze(problem: &Problem, grid: &Grid, solver: &mut Solver<'_>) -> Analysis {
    let analysis =
        if problem.is_open() { open(problem, grid, solver) } else { closed(problem, grid, solver) };
    Analysis { floor: grid.smallest(None).max(Int::ONE), is_floor_enough: true, ..analysis }
}

fn closed(problem: &Problem, grid: &Grid, solver: &mut Solver<'_>) -> Analysis {
    let (example, survey) = example(problem, grid, Vec::new(), solver);
    let verdict = match (&survey.answered, &survey.refused) {
        (_, refused) if refused.is_empty() => Verdict::Allowed,
        (answered, _) if answered.is_empty() => Verdict::Refused,
        (answered, refused) if answered.is_inhabited() && refused.is_inhabited() => Verdict::Depends,
        // There may be too many cells to visit.
        (_, refused) if !refused.is_inhabited() && problem.query.panics() == Id::FALSE => {
            match straddling(problem, grid, solver) {
                Satisfiability::Unsatisfiable => Verdict::Allowed,
                _ => Verdict::Unknown,
            }
        }
        _ => Verdict::Unknown,
    };
    let all_answered = |survey: Survey| Survey {
        answered: anosy_knowledge::Size::exact(survey.answered.max.clone()),
        refused: Default::default(),
        ..survey
    };
    Analysis {
        verdict,
        is_constant: survey.is_constant(),
        panic: closed::panicking_secret(&problem.query, solver),
        typical: Some(Example {
            survey: Some(if verdict == Verdict::Allowed { all_answered(survey) } else { survey }),
            ..example
        }),
        ..Analysis::unknown()
    }
}

fn open(problem: &Problem, grid: &Grid, solver: &mut Solver<'_>) -> Analysis {
    let mut analysis = Analysis::unknown();
    let (panic, straddling) = (find_panic(problem, solver), straddling(problem, grid, solver));
    let mut hints = Vec::new();
    if let Satisfiability::Satisfied(point) = &straddling {
        hints.push(point[problem.secrets..problem.query.ranges().len()].to_vec());
    }
    if let Panic::Sometimes(point) | Panic::Always(point) = &panic {
        hints.push(point[problem.secrets..].to_vec());
        analysis.panic =
            matches!(panic, Panic::Always(_)).then(|| point.clone()).filter(|_| !problem.is_sample);
    }
    let never_straddles = || match straddling {
        Satisfiability::Unsatisfiable => true,
        // The solver is not told where merged cells end.
        Satisfiability::Satisfied(_) if !grid.is_merged() => false,
        _ => has_steady_features(problem, grid, solver),
    };
    let is_allowed = matches!(panic, Panic::Never) && !problem.is_sample && never_straddles();
    let mut tried: Vec<(Vec<Int>, Survey)> = Vec::new();
    let is_varied = |survey: &Survey| survey.outcomes.len() + usize::from(survey.refusal.is_some()) > 1;
    let is_telling = |survey: &Survey| is_varied(survey) && (is_allowed || survey.refusal.is_some());
    for publics in choices(problem).chain(hints).take_while(|_| !solver.is_cancelled()) {
        let survey = Survey::new(&problem.query.with_publics(&publics), grid, DECISION_STEPS / 2, is_telling);
        let is_done = is_telling(&survey);
        tried.push((publics, survey));
        if is_done {
            break;
        }
    }
    let first = |is_wanted: &dyn Fn(&Survey) -> bool| {
        tried.iter().find(|(_, survey)| is_wanted(survey)).map(|(publics, _)| publics)
    };
    let refused =
        first(&is_telling).filter(|_| !is_allowed).or_else(|| first(&|survey| survey.refusal.is_some()));
    // If no field with cells has a say, all cells fare alike, and any answer is one that was known.
    let cells_have_a_say = deciding_leaves(&problem.query, problem.query.ranges())
        .any(|leaf| grid.axes().get(leaf).is_some_and(|axis| axis.all().as_point().is_none()));
    analysis.verdict = match refused {
        _ if is_allowed => Verdict::Allowed,
        Some(_) if !problem.is_sample && !cells_have_a_say => Verdict::Refused,
        Some(_) if first(&|survey| survey.answered.is_inhabited()).is_some() => Verdict::Depends,
        _ => Verdict::Unknown,
    };
    if is_allowed && first(&is_varied).is_none() {
        let mut pair = Pair::new(problem);
        analysis.is_constant = solver.excludes(&mut pair.terms, pair.disagree);
    }
    let typical = first(&is_telling).or(first(&is_varied)).or(refused).or(first(&|_| true));
    analysis.typical = typical.map(|publics| example(problem, grid, publics.clone(), solver).0);
    analysis.refused = match refused {
        _ if refused == typical => analysis.typical.clone(),
        other => other.map(|publics| example(problem, grid, publics.clone(), solver).0),
    };
    analysis
}

/// Whether all that the public values meet of the secret is the same throughout each cell, as the year is in a month.
fn has_steady_features(Problem { query, secrets, .. }: &Problem, grid: &Grid, solver: &Solver<'_>) -> bool {
    let mut terms = Terms::new(query.ranges().to_vec());
    let roots = query.import(&mut terms, Terms::variable);
    let features = floor::features(&mut terms, &roots.results, *secrets);
    let any_publics: Vec<Int> = query.ranges()[*secrets..].iter().map(|range| range.lo.clone()).collect();
    let features = Query::new(&mut terms, roots.valid, Id::FALSE, &features).with_publics(&any_publics);
    Survey::new(&features, grid, EXAMPLE_STEPS, |survey| survey.refusal.is_some() || solver.is_cancelled())
        .refused
        .is_empty()
}

/// Looks for public values, and two secrets within the reach of one cell, that give different answers.
fn straddling(problem: &Problem, grid: &Grid, solver: &mut Solver<'_>) -> Satisfiability {
    let mut pair = Pair::new(problem);
    let [first, second] = [0, pair.publics().end].map(|offset| {
        (offset..offset + problem.secrets).map(|leaf| pair.terms.variable(leaf)).collect::<Vec<_>>()
    });
    let mut seen = Vec::new();
    for (edges, rounds) in EDGES_AND_ROUNDS {
        let mut together = grid.loosely_together(&mut pair.terms, [&first, &second], edges, &seen);
        for _ in 0..rounds {
            let wanted = pair.terms.all([pair.disagree, together]);
            let found = solver.find(&mut pair.terms, wanted);
            let Satisfiability::Satisfied(point) = &found else { return found };
            seen.push([point[..problem.secrets].to_vec(), point[pair.publics().end..].to_vec()]);
            let tighter = grid.loosely_together(&mut pair.terms, [&first, &second], edges, &seen);
            if std::mem::replace(&mut together, tighter) == tighter {
                return found;
            }
        }
    }
    Satisfiability::Unknown
}

fn example(problem: &Problem, grid: &Grid, publics: Vec<Int>, solver: &Solver<'_>) -> (Example, Survey) {
    let query = if publics.is_empty() { problem.query.clone() } else { problem.query.with_publics(&publics) };
    let steps = if problem.is_open() { EXAMPLE_STEPS } else { COUNTING_STEPS };
    let survey = Survey::new(&query, grid, steps, |_| solver.is_cancelled());
    let decision = match &survey.refusal {
        Some((_, refusal)) => Decision::Refuse(refusal.clone()),
        None if survey.is_constant() => Decision::Known(survey.outcomes.concat()),
        None => Decision::Answer(survey.outcomes.clone()),
    };
    let answers = closed::measure(
        &query,
        &Policy { clauses: Vec::new(), prior: problem.policy.prior.clone() },
        EXAMPLE_STEPS,
        solver,
    );
    let prior = problem.policy.prior.as_ref().filter(|_| !survey.refused.is_empty());
    let refused_mass = prior
        .map(|prior| Survey::weighed(&query, grid, prior, EXAMPLE_STEPS, |_| solver.is_cancelled()).refused);
    (
        Example {
            publics,
            decision,
            is_over_budget: false,
            answers,
            survey: Some(survey.clone()),
            refused_mass,
        },
        survey,
    )
}
