//! What repeated questions get: a search for a short sequence that narrows a field, or comes to the policy's edge.
//!
//! The search plays both sides. It keeps an *anchor*, which is the secret that answers, and some other
//! candidates as *witnesses*, and asks what parts them most evenly. For `lat > limit` the witnesses lie on
//! the line through the anchor along `lat`, so that each question halves that line.
//!
//! The search is a guess, and the result is not. Each question is put to the one check with the answers
//! before it, and what is left is bounded by the counter. Finding no sequence proves nothing; a floor does.

mod parting;
mod witnesses;

use anosy_knowledge::{AbstractDomain, DECISION_STEPS, Decision, Knowledge, Refusal, Region, Search, Size};
use anosy_query::term::{Id, Node, Terms};
use anosy_query::{Int, Interval, Outcome, Query};
use serde::{Deserialize, Serialize};

use crate::{Problem, Solver};
use parting::{Parting, Start};

/// The most leaves that are each searched alone.
const MOST_TARGETS: usize = 6;
/// The longest sequence, and the most nodes in its terms. A record holds several times as much.
const MOST_QUESTIONS: usize = 160;
const MOST_NODES: usize = 8_000;
/// The questions that may be refused in a row before a leaf is given up.
const MOST_REFUSALS: usize = 4;
/// The steps of one sequence, and those that a decision counts as. It does not tell its own.
const STEPS: u64 = 6 * DECISION_STEPS;
const STEPS_OF_A_DECISION: u64 = 20_000;

/// Questions that the monitor answers one after another, for a fresh secret.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Leak {
    /// The secret that gives these answers.
    pub secret: Vec<Int>,
    /// In the order asked. There is at least one.
    pub questions: Vec<Question>,
    /// The candidates that are then left.
    pub size: Size,
    /// A box around those.
    pub hull: Region,
    /// A further question, which the policy refuses.
    pub refused: Option<Question>,
}

/// One call of a site.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Question {
    /// The position of its site among those that were searched.
    pub site: usize,
    /// The value of each public variable.
    pub publics: Vec<Int>,
    /// What the secret answers. That of a refused question means nothing.
    pub answer: Outcome,
}

/// One attempt at a sequence.
struct Attempt<'a> {
    solver: &'a Solver<'a>,
    problem: &'a Problem,
    /// The query that asks nothing.
    silent: &'a Query,
    parting: Parting<'a>,
    knowledge: Knowledge,
    anchor: Vec<Int>,
    questions: Vec<Question>,
    refused: Option<Question>,
    nodes: usize,
    steps: u64,
}

/// The sequence that gives one of the `guarded` leaves exactly, or else the one that leaves least.
/// All `sites` are on one tracked secret.
pub(crate) fn search(sites: &[&Problem], guarded: &[usize], solver: &Solver<'_>) -> Option<Leak> {
    let problem = *sites.first()?;
    let ranges = &problem.query.ranges()[..problem.secrets];
    let is_read = |leaf: &usize| sites.iter().any(|site| site.query.nodes().contains(&Node::Var(*leaf)));
    let read: Vec<usize> = (0..ranges.len()).filter(is_read).collect();
    let may_be_pinned = |leaf: &&usize| {
        let others: Int =
            ranges.iter().map(|range| range.size()).product::<Int>().div_floor(&ranges[**leaf].size());
        guarded.contains(leaf) && others >= problem.policy.least_size()
    };
    let alone = read.iter().filter(may_be_pinned).take(MOST_TARGETS).map(std::slice::from_ref);
    let mut targets: Vec<(&[usize], Start)> = alone.clone().map(|leaf| (leaf, Start::Likely)).collect();
    if targets.iter().all(|(leaves, _)| **leaves != read) {
        targets.push((&read, Start::Likely));
    }
    if read.len() > 1 && sites.iter().any(|site| site.query.ranges().len() > site.secrets + 1) {
        targets.extend(alone.map(|leaf| (leaf, Start::Corners)));
    }
    let mut terms = Terms::new(ranges.to_vec());
    let valid = problem.query.import(&mut terms, |terms, variable| match variable < ranges.len() {
        true => terms.variable(variable),
        false => terms.constant(problem.query.ranges()[variable].lo.clone()),
    });
    let silent = Query::new(&mut terms, valid.valid, Id::FALSE, &[]);
    let mut best: Option<Leak> = None;
    for (leaves, start) in targets {
        let Some(leak) =
            Attempt::new(sites, start, &silent, solver).and_then(|attempt| attempt.narrow(leaves))
        else {
            continue;
        };
        if leak.pinned().any(|leaf| guarded.contains(&leaf)) {
            return Some(leak);
        }
        best = best.into_iter().chain([leak]).min_by_key(|leak| leak.size.max.clone());
    }
    best
}

impl Leak {
    /// The lower, the graver: first one that gives a `guarded` leaf exactly, in few questions, and then one that leaves little.
    pub(crate) fn rank(&self, guarded: &[usize]) -> (bool, Int) {
        let is_exact = self.pinned().any(|leaf| guarded.contains(&leaf));
        (!is_exact, if is_exact { self.questions.len().into() } else { self.size.max.clone() })
    }

    /// The same, where its one site is at `position` among others.
    pub(crate) fn at_site(mut self, position: usize) -> Leak {
        self.questions.iter_mut().chain(&mut self.refused).for_each(|question| question.site = position);
        self
    }

    /// The leaves that have one value left.
    pub fn pinned(&self) -> impl Iterator<Item = usize> {
        (0..self.secret.len()).filter(|leaf| self.hull.sides()[*leaf].as_point().is_some())
    }
}

impl<'a> Attempt<'a> {
    fn new(
        sites: &'a [&'a Problem],
        start: Start,
        silent: &'a Query,
        solver: &'a Solver<'a>,
    ) -> Option<Self> {
        let mut attempt = Attempt {
            solver,
            problem: sites[0],
            silent,
            parting: Parting::new(sites, start),
            knowledge: Knowledge::new(silent.ranges().to_vec()),
            anchor: silent.ranges().iter().map(|range| range.middle()).collect(),
            questions: Vec::new(),
            refused: None,
            nodes: 0,
            steps: 0,
        };
        if !attempt.is_candidate(&attempt.anchor) {
            attempt.anchor = attempt.counting(|search| search.counter.find(search.candidates)).ok()??;
        }
        Some(attempt)
    }

    /// Asks about each of `leaves` in turn, until none gets any further.
    fn narrow(mut self, leaves: &[usize]) -> Option<Leak> {
        while leaves.iter().filter(|leaf| self.ask_about(**leaf)).count() > 0 {}
        if self.questions.is_empty() {
            return None;
        }
        let hull = self.counting(|search| {
            let tight = search.counter.hull(search.candidates).ok().flatten();
            tight.unwrap_or_else(|| search.counter.terms.ranges().into())
        });
        let size = self.counting(|search| search.counter.count(search.candidates, None));
        assert!(self.knowledge.contains(&self.anchor), "the anchor has given each answer");
        let size = size.refined(Size { min: Int::ONE, max: hull.size() });
        Some(Leak { secret: self.anchor, questions: self.questions, size, hull, refused: self.refused })
    }

    /// Whether a question was found and answered. A line is quick, and is often all of it.
    fn ask_about(&mut self, leaf: usize) -> bool {
        if !self.may_go_on() {
            return false;
        }
        let (run, lower) = (self.run(leaf), self.questions.len().is_multiple_of(2));
        let mut line = witnesses::on_a_line(&self.anchor, leaf, run, lower);
        line.retain(|point| self.is_candidate(point));
        let is_answered = self.ask_to_part(line) || {
            let anchor = self.anchor.clone();
            let rivals = self.counting(|search| witnesses::anywhere(&anchor, leaf, search));
            self.ask_to_part(rivals)
        };
        // From the middle of what is left, the other leaves have longer lines.
        let middle = witnesses::moved(&self.anchor, leaf, self.run(leaf).middle());
        if self.is_candidate(&middle) {
            self.anchor = middle;
        }
        is_answered
    }

    /// The values of `leaf` around the anchor's that seem to be left.
    fn run(&self, leaf: usize) -> Interval {
        let is_left = |index: &Int| self.is_candidate(&witnesses::moved(&self.anchor, leaf, index.clone()));
        let range = &self.silent.ranges()[leaf];
        let [lo, hi] = [&range.lo, &range.hi].map(|end| self.anchor[leaf].farthest_towards(end, is_left));
        Interval::new(lo, hi)
    }

    /// The first of the `witnesses` is the next anchor.
    fn ask_to_part(&mut self, witnesses: Vec<Vec<Int>>) -> bool {
        if witnesses.len() < 2 || !self.may_go_on() {
            return false;
        }
        let found = self.parting.questions(&witnesses, &mut self.steps);
        for (question, query) in
            found.into_iter().take(MOST_REFUSALS).map(|own| self.parting.closed(own)).collect::<Vec<_>>()
        {
            if !self.may_go_on() {
                break;
            }
            self.steps += STEPS_OF_A_DECISION;
            let mut inquiry = self.knowledge.inquire(&query);
            match inquiry.decide(&self.problem.policy, DECISION_STEPS) {
                Decision::Answer(_) => {
                    self.knowledge = inquiry.learn(&question.answer);
                    (self.anchor, self.refused) = (witnesses[0].clone(), None);
                    self.nodes += query.nodes().len();
                    self.parting.follow(&question);
                    self.questions.push(question);
                    return true;
                }
                Decision::Refuse(Refusal::Policy(_)) if self.refused.is_none() => {
                    self.refused = Some(question);
                }
                Decision::Refuse(Refusal::Unproved(_)) => self.steps += STEPS / 2,
                _ => {}
            }
        }
        false
    }

    fn may_go_on(&self) -> bool {
        self.steps < STEPS
            && self.questions.len() < MOST_QUESTIONS
            && self.nodes < MOST_NODES
            && !self.solver.is_cancelled()
    }

    fn is_candidate(&self, point: &[Int]) -> bool {
        self.knowledge.contains(point) && self.silent.values(point)[self.silent.valid().index()].is_one()
    }

    fn counting<T>(&mut self, work: impl FnOnce(&mut Search) -> T) -> T {
        let mut search = self.knowledge.search(self.silent, DECISION_STEPS);
        self.solver.supervise(&mut search.counter);
        let result = work(&mut search);
        self.steps += search.counter.steps();
        result
    }
}
