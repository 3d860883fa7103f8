//! What can be proved about one site, as the first question put to a fresh secret.

mod anchors;
mod cells;
mod choices;
mod closed;
mod cores;
mod cover;
mod examples;
mod flipped;
mod floor;
mod frames;
mod moves;
mod open;
mod pairs;
mod panics;
mod small;
mod tally;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::time::Duration;

use anosy_knowledge::cells::Survey;
use anosy_knowledge::{Approximation, Clause, Decision, OutcomeBoxes, Policy, Refusal, Region, Size, Weight};
use anosy_query::term::Node;
use anosy_query::{Grid, Int, Outcome, Query, digest};
use serde::{Deserialize, Serialize};

use crate::Solver;
use crate::solver::Allowance;
pub(crate) use choices::choices;
pub(crate) use floor::of_leaves as floors;
pub(crate) use pairs::all_equal;

/// The steps for the sizes of one example. A site may have two, and has spent steps on finding them.
const EXAMPLE_STEPS: u64 = anosy_knowledge::COUNTING_STEPS / 4;
/// For the questions about all public values, or all cells, of one site. The steps take under a second.
/// The time is well above that, so that a busy machine comes to the same verdict.
pub(crate) const ALLOWANCE: Allowance =
    Allowance { counting: 8_000_000, solving: 1_500_000, question: 400_000, time: Duration::from_secs(3) };

/// All that an [`Analysis`] depends on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    /// The site's term.
    pub query: Query,
    /// How many of its variables are the secret's. The others are public values.
    pub secrets: usize,
    /// Whether the term covers only some of the public values.
    pub is_sample: bool,
    /// For some public variables, in their order, values that a program might well pass; the likeliest first.
    pub likely: Vec<Vec<Int>>,
    /// Whether the secret has floats or dates.
    pub has_scales: bool,
    /// The secret's policy.
    pub policy: Policy,
    /// The secret's cells, which meet the policy. Without them it is tracked.
    pub grid: Option<Arc<Grid>>,
    /// How many boxes each approximation may have. With 0 none is synthesized.
    pub boxes: usize,
}

/// The findings about a [`Problem`]. Everything in it has been proved.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Analysis {
    /// Whether the site is answered.
    pub verdict: Verdict,
    /// However often and with whatever public values it is asked, this many candidates remain.
    pub floor: Int,
    /// Whether what always remains meets the policy, with no help from the record.
    pub is_floor_enough: bool,
    /// The outcomes: of the site, or if it has public values of one typical choice of them.
    pub typical: Option<Example>,
    /// A choice of public values that is refused. Without public values, `typical` says it all.
    pub refused: Option<Example>,
    /// A secret that makes the query panic whatever the public values, with some of those after it.
    pub panic: Option<Vec<Int>>,
    /// Whether it is proved that no public values make the answer depend on the secret.
    pub is_constant: bool,
}

/// The fate of a site as the first question put to a fresh secret.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Verdict {
    /// It is answered for every public value.
    Allowed,
    /// It is refused for every public value that could reveal anything.
    Refused,
    /// There is an example of each. With cells, the two may differ in the cell alone.
    Depends,
    /// None of those was proved.
    Unknown,
}

/// A site with all its public values chosen.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Example {
    /// The value of each public variable.
    pub publics: Vec<Int>,
    /// What the one check says. With cells, it is a refusal if one is known for any cell.
    pub decision: Decision,
    /// Whether that is a refusal for lack of steps, although the sizes meet the policy.
    pub is_over_budget: bool,
    /// What each answer would leave.
    pub answers: Answers,
    /// How the cells fare, if the secret has any.
    pub survey: Option<Survey>,
    /// The mass of the cells that are refused, if there is a prior too.
    pub refused_mass: Option<Size>,
}

/// The outcomes of a query without unknown public values.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Answers {
    /// Those that can occur, in rising order. None are listed if there are too many.
    pub outcomes: Vec<OutcomeReport>,
    /// Whether Z3 has proved that every secret gives one of them.
    pub is_total: bool,
    /// The mass of all candidates, if there is a prior.
    pub mass: Option<Size>,
}

/// What one answer leaves.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OutcomeReport {
    /// The answer.
    pub value: Outcome,
    /// The candidates that give it.
    pub size: Size,
    /// What it leaves of the values that each clause counts.
    pub clause_sizes: Vec<Size>,
    /// Their weight by the prior, or with none at 1 each.
    pub weight: Weight,
    /// Their weight for each clause that needs it.
    pub clause_weights: Vec<Option<Weight>>,
    /// A box around those candidates.
    pub hull: Region,
    /// The approximations, once they have been added. Only a site without unknown public values gets any.
    pub boxes: Option<OutcomeBoxes>,
    /// Whether some of them resisted at a [brisk](crate::Pace::Brisk) pace.
    pub has_boxes_left_out: bool,
}

impl Problem {
    /// The hash of everything in it.
    pub fn key(&self) -> String {
        self.key_with(self.boxes)
    }

    /// The same with another number of `boxes`.
    pub(crate) fn key_with(&self, boxes: usize) -> String {
        let clause = |own: &Clause| format!("{:?}", (&own.leaves, &own.least, &own.weighing));
        let clauses = (self.policy.clauses.iter().map(clause).collect::<Vec<_>>(), &self.policy.prior);
        digest(
            format!(
                "{} {} {} {clauses:?} {} {} {:?} {:?}",
                self.query.key(),
                self.secrets,
                self.is_sample,
                boxes,
                self.has_scales,
                self.grid,
                self.likely
            )
            .as_bytes(),
        )
    }

    /// For each node of the query, whether it depends on the secret.
    fn mentions_secret(&self) -> Vec<bool> {
        let mut has_secret: Vec<bool> = Vec::new();
        for node in self.query.nodes() {
            let is_secret = matches!(node, Node::Var(leaf) if *leaf < self.secrets);
            has_secret.push(is_secret || node.operands().iter().any(|operand| has_secret[operand.index()]));
        }
        has_secret
    }

    /// Whether it has public values that are not known.
    pub fn is_open(&self) -> bool {
        self.secrets < self.query.ranges().len() || self.is_sample
    }
}

impl Analysis {
    /// The analysis that proves nothing.
    pub fn unknown() -> Analysis {
        Analysis {
            verdict: Verdict::Unknown,
            floor: Int::ONE,
            is_floor_enough: false,
            typical: None,
            refused: None,
            panic: None,
            is_constant: false,
        }
    }

    /// Whether the site meets the policy, and is refused only because the monitor's default steps run out.
    pub fn is_over_budget(&self) -> bool {
        self.verdict == Verdict::Refused
            && self.typical.as_ref().is_some_and(|example| example.is_over_budget)
    }

    /// Whether the site can have boxes, and they have not been added.
    pub fn lacks_boxes(&self, problem: &Problem) -> bool {
        let mut outcomes = self.typical.iter().flat_map(|example| &example.answers.outcomes);
        problem.boxes > 0
            && problem.grid.is_none()
            && !problem.is_open()
            && outcomes.any(|outcome| outcome.boxes.is_none())
    }

    /// The entry for `.anosy/`, if the site has one.
    pub fn approximation(&self, problem: &Problem) -> Option<Approximation> {
        self.typical
            .as_ref()
            .filter(|example| example.answers.is_total)?
            .answers
            .approximation(&problem.query, problem.boxes)
    }
}

impl Verdict {
    /// As reports name it.
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Allowed => "allowed",
            Verdict::Refused => "refused",
            Verdict::Depends => "depends",
            Verdict::Unknown => "unknown",
        }
    }
}

impl Example {
    /// The verdict for this one choice of public values.
    fn verdict(&self) -> Verdict {
        match self.decision {
            Decision::Known(_) | Decision::Answer(_) => Verdict::Allowed,
            Decision::Refuse(Refusal::Unproved(_)) if !self.is_over_budget => Verdict::Unknown,
            Decision::Refuse(_) => Verdict::Refused,
        }
    }
}

impl Answers {
    fn approximation(&self, query: &Query, boxes: usize) -> Option<Approximation> {
        let outcomes = self.outcomes.iter().map(|outcome| outcome.boxes.clone()).collect::<Option<_>>()?;
        Some(Approximation::new(query.clone(), boxes, outcomes))
    }
}

pub(crate) fn analyze(problem: &Problem, solver: &mut Solver<'_>) -> Analysis {
    if let Some(grid) = &problem.grid {
        cells::analyze(problem, grid, solver)
    } else if problem.is_open() {
        open::analyze(problem, solver)
    } else {
        closed::analyze(problem, solver)
    }
}
