//! The one check against its definition, worked out by enumeration.

use std::collections::{BTreeMap, HashSet};

use anosy_knowledge::{Clause, DECISION_STEPS, Decision, Knowledge, Policy, Refusal};
use anosy_query::term::{Id, Terms};
use anosy_query::{Int, Interval, Outcome, Query};
use fastrand::Rng;
use testkit::seeds;
use testkit::terms::{self, Generator};

fn random_policy(rng: &mut Rng) -> Policy {
    let clause = |leaves, least: u32| Clause::of_size(leaves, least.into());
    Policy::from(vec![clause(None, rng.u32(1..60)), clause(Some(vec![0]), rng.u32(1..3))])
}

/// The outcomes that may be given, or `None` if the query must be refused.
fn by_definition(candidates: &[Vec<Int>], query: &Query, policy: &Policy) -> Option<Vec<Outcome>> {
    let mut sets: BTreeMap<Outcome, Vec<&Vec<Int>>> = BTreeMap::new();
    for point in candidates {
        sets.entry(query.evaluate(point)?).or_default().push(point);
    }
    let satisfies = |set: &Vec<&Vec<Int>>| {
        let firsts: HashSet<&Int> = set.iter().map(|point| &point[0]).collect();
        policy.clauses[0].least <= set.len().into() && policy.clauses[1].least <= firsts.len().into()
    };
    (sets.len() == 1 || sets.values().all(satisfies)).then(|| sets.into_keys().collect())
}

#[test]
fn decisions_follow_the_definition_and_a_small_budget_only_refuses() {
    let mut seen = HashSet::new();
    for seed in seeds(60) {
        let mut rng = Rng::with_seed(seed);
        let (ranges, policy) = (terms::ranges(&mut rng), random_policy(&mut rng));
        let mut candidates = terms::points(&ranges);
        let secret = rng.choice(&candidates).unwrap().clone();
        let mut generator = Generator::new(&mut rng, &ranges);
        let mut knowledge = Knowledge::new(ranges.clone());
        for _ in 0..12 {
            let query = generator.query();
            let (decision, expected) =
                (knowledge.decide(&query, &policy, 100_000_000), by_definition(&candidates, &query, &policy));
            let permitted = |decision: &Decision| match decision {
                Decision::Known(only) => Some(vec![only.clone()]),
                Decision::Answer(outcomes) => Some(outcomes.clone()),
                Decision::Refuse(_) => None,
            };
            assert_eq!(permitted(&decision), expected, "seed {seed}");
            assert!(!matches!(decision, Decision::Refuse(Refusal::Unproved(_))));
            for steps in [0, 200, 2000] {
                let hurried = knowledge.decide(&query, &policy, steps);
                let is_unproved = matches!(hurried, Decision::Refuse(Refusal::Unproved(_)));
                assert!(is_unproved || permitted(&hurried) == expected, "seed {seed}");
            }
            seen.insert(std::mem::discriminant(&decision));
            if let Decision::Answer(_) = decision {
                let outcome = query.evaluate(&secret).unwrap();
                knowledge = knowledge.learn(&query, &outcome);
                candidates.retain(|point| query.evaluate(point).as_ref() == Some(&outcome));
                assert_eq!(
                    generator.points.iter().filter(|point| knowledge.contains(point)).count(),
                    candidates.len()
                );
            }
        }
    }
    assert_eq!(seen.len(), 3);
}

#[test]
fn a_query_with_too_many_answers_is_refused_without_listing_them() {
    let ranges: Vec<Interval> =
        [65_535].into_iter().chain([255; 1023]).map(|hi| Interval::new(0, hi)).collect();
    let mut terms = Terms::new(ranges.clone());
    let first = terms.variable(0);
    let query = Query::new(&mut terms, Id::TRUE, Id::FALSE, &[first]);
    let mut policy = random_policy(&mut Rng::with_seed(0));
    policy.clauses.truncate(1);
    assert_eq!(
        Knowledge::new(ranges).decide(&query, &policy, DECISION_STEPS),
        Decision::Refuse(Refusal::TooManyOutcomes)
    );
}
