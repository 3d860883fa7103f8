//! The one check.

use anosy_query::{Int, Outcome};
use serde::{Deserialize, Serialize};

use crate::{Exhausted, MOST_OUTCOMES, Policy, Size, Weighing, Weight};

/// Decides whether a query may be answered. It has no access to the secret.
///
/// A query is answered only if no candidate makes it panic, and every outcome leaves a set that is
/// proved empty or proved to satisfy `policy`. If one outcome alone is possible, the answer is
/// already known and giving it reveals nothing.
///
/// `weigh` gives bounds on the weight of an outcome, where its size does not settle a clause.
pub fn check<'a>(
    candidates: &mut impl Candidates,
    policy: &'a Policy,
    mut weigh: impl FnMut(&[Int], &'a Weighing) -> Option<Weight>,
) -> Decision {
    let panicking = candidates.panicking();
    if !panicking.is_empty() {
        return Decision::Refuse(if panicking.is_inhabited() {
            Refusal::MayPanic
        } else {
            Refusal::Unproved(None)
        });
    }
    let enough = policy.enough();
    let (mut possible, mut certain) = (Vec::new(), 0);
    let mut obstacle: Option<Refusal> = None;
    loop {
        let (outcome, set) = match candidates.next_outcome() {
            Ok(Some(next)) => next,
            Ok(None) => break,
            Err(Exhausted) => {
                return Decision::Refuse(Refusal::Unproved(obstacle.and_then(Refusal::into_shortfall)));
            }
        };
        if possible.is_empty() && candidates.is_last() {
            return Decision::Known(outcome);
        }
        let size = candidates.size(&set, None, &enough);
        if size.is_empty() {
            continue;
        }
        certain += usize::from(size.is_inhabited());
        if !matches!(obstacle, Some(Refusal::Policy(_))) {
            obstacle = shortfall(candidates, &set, &outcome, &size, policy, &mut weigh).or(obstacle);
        }
        possible.push(outcome);
        match obstacle {
            Some(refusal @ Refusal::Policy(_)) if certain > 1 => return Decision::Refuse(refusal),
            _ if certain > MOST_OUTCOMES => return Decision::Refuse(Refusal::TooManyOutcomes),
            _ if possible.len() > MOST_OUTCOMES => return Decision::Refuse(Refusal::Unproved(None)),
            _ => {}
        }
    }
    possible.sort_unstable();
    match (<[Outcome; 1]>::try_from(possible), obstacle) {
        (Ok([only]), _) => Decision::Known(only),
        (Err(possible), None) if !possible.is_empty() => Decision::Answer(possible),
        (Err(_), obstacle) => Decision::Refuse(Refusal::Unproved(obstacle.and_then(Refusal::into_shortfall))),
    }
}

/// The result of [`check`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Decision {
    /// Every candidate gives this answer, so there is nothing to record.
    Known(Outcome),
    /// The answer, one of these, may be given once it has been recorded.
    Answer(Vec<Outcome>),
    /// No answer may be given.
    Refuse(Refusal),
}

/// Why a query is refused.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Refusal {
    /// Some candidate makes it panic.
    MayPanic,
    /// Two outcomes are possible, and one of them breaks a clause.
    Policy(Shortfall),
    /// More than [`MOST_OUTCOMES`] outcomes are possible.
    TooManyOutcomes,
    /// The answer differs within the secret's cell.
    Straddles,
    /// It was not proved safe: the steps ran out, or the approximations are too coarse.
    Unproved(Option<Shortfall>),
}

/// An outcome that was not shown to satisfy a clause.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shortfall {
    /// The clause's position in the policy.
    pub clause: usize,
    /// The outcome.
    pub outcome: Outcome,
    /// What it leaves of the values that the clause counts, or else of the mass.
    pub size: Size,
    /// What it leaves of the weights, if the clause is about them.
    pub weight: Option<Box<Weight>>,
}

/// The secrets that are still possible, split by one query.
pub trait Candidates {
    /// The candidates that give one outcome.
    type Set;

    /// Bounds on the candidates that make the query panic, tight enough to tell none from some.
    fn panicking(&mut self) -> Size;

    /// The next outcome that has not been ruled out. Together these sets hold every candidate.
    fn next_outcome(&mut self) -> Result<Option<(Outcome, Self::Set)>, Exhausted>;

    /// Whether it is already clear that there is no further outcome.
    fn is_last(&self) -> bool;

    /// Bounds on the distinct values that `leaves`, or all leaves, take in `set`.
    /// Counting may stop once it has found `enough`.
    fn size(&mut self, set: &Self::Set, leaves: Option<&[usize]>, enough: &Int) -> Size;
}

impl Refusal {
    fn into_shortfall(self) -> Option<Shortfall> {
        match self {
            Refusal::Policy(shortfall) => Some(shortfall),
            Refusal::Unproved(shortfall) => shortfall,
            _ => None,
        }
    }
}

/// What keeps `set`, which has `whole` members, from satisfying `policy`; a proof in preference.
fn shortfall<'a, C: Candidates>(
    candidates: &mut C,
    set: &C::Set,
    outcome: &Outcome,
    whole: &Size,
    policy: &'a Policy,
    weigh: &mut impl FnMut(&[Int], &'a Weighing) -> Option<Weight>,
) -> Option<Refusal> {
    let mut unproved = None;
    for (position, clause) in policy.clauses.iter().enumerate() {
        let (is_met, size, weight) = match (&clause.weighing, &clause.leaves) {
            (Some(weighing), _) if weighing.ample_size.as_ref().is_some_and(|ample| whole.min >= *ample) => {
                continue;
            }
            (Some(weighing), _) => {
                let weight = weigh(outcome, weighing).unwrap_or_else(|| weighing.by_size(whole));
                (weighing.is_met(&weight), weight.mass.clone(), Some(Box::new(weight)))
            }
            (None, leaves) => {
                let size = leaves.as_ref().map_or_else(
                    || whole.clone(),
                    |leaves| candidates.size(set, Some(leaves), &clause.least),
                );
                (size.reaches(&clause.least), size, None)
            }
        };
        if is_met != Some(true) {
            let shortfall = Shortfall { clause: position, outcome: outcome.clone(), size, weight };
            if is_met.is_some() && whole.is_inhabited() {
                return Some(Refusal::Policy(shortfall));
            }
            unproved.get_or_insert(Refusal::Unproved(Some(shortfall)));
        }
    }
    unproved
}
