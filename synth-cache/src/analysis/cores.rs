//! Proving that an outcome leaves enough candidates for a whole box of public values, a *part*.
//!
//! A *core* is a set of offsets in some [`Frame`] that meets the policy, and that stands for secrets
//! with that outcome throughout the part. The policy is first made one of lower bounds on sizes, so the
//! outcome's own set meets it too. For `|x - a| <= r` with `x` and `a` in 0..=999 and `r` in 10..=50, the offsets
//! 0..=10 are a core of `true` while `a` is below 500, and -10..=0 for the rest.
//!
//! Two kinds are tried. A box is grown from a seed for as long as intervals prove it. That copes with
//! products and floats, but a box is smaller than the disc around it. So the other kind is all offsets
//! that give the outcome at each corner of the part. They are counted, and the counter or Z3 then has to
//! prove that they give it between the corners too.

use anosy_knowledge::{AbstractDomain, Counter, Policy, Region};
use anosy_query::term::{Id, Terms};
use anosy_query::{Int, Interval, Query};

use super::Problem;
use super::frames::Frame;
use crate::Solver;

/// The steps of one site: for intervals, and for the counter. Running out of one leaves the other.
const INTERVAL_STEPS: u64 = 8_000_000;
const COUNTER_STEPS: u64 = 6_000_000;
/// The counter's steps for the size of one core, for a seed in it, and for ruling an outcome out.
const SIZE_STEPS: u64 = 300_000;
const SEED_STEPS: u64 = 100_000;
const EMPTINESS_STEPS: u64 = 10_000;
/// A box with more sides than this has only some of its corners tried.
const CORNER_AXES: usize = 4;

pub(super) struct Cores<'a> {
    problem: &'a Problem,
    /// See [`Policy::sufficient`]. Without it there is no core.
    policy: Option<Policy>,
    frames: Vec<Frame<'a>>,
    /// The variables that the answer depends on in the first frame.
    deciding: Option<Vec<usize>>,
    /// What intervals take for one box.
    cost: u64,
    interval_steps: u64,
    counter_steps: u64,
}

/// What has been proved of an outcome, throughout a part.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Safe {
    Impossible,
    Plentiful,
}

impl<'a> Cores<'a> {
    pub(super) fn new(problem: &'a Problem) -> Self {
        let cost = problem.query.nodes().iter().map(|node| 2 + 2 * node.cost()).sum::<u64>()
            + problem.secrets as u64;
        let frames = Frame::all(problem);
        Cores {
            problem,
            policy: problem.policy.sufficient(),
            deciding: frames[0].deciding(),
            frames,
            cost,
            interval_steps: 0,
            counter_steps: 0,
        }
    }

    /// Whether the public variable at `axis` only moves the shape about.
    pub(super) fn only_moves(&self, axis: usize) -> bool {
        self.deciding.as_ref().is_some_and(|deciding| !deciding.contains(&(self.problem.secrets + axis)))
    }

    pub(super) fn is_spent(&self) -> bool {
        self.interval_steps > INTERVAL_STEPS
    }

    /// Bounds on the query's nodes throughout `part`.
    pub(super) fn bounds(&mut self, part: &Region) -> Vec<Interval> {
        let Problem { query, secrets, .. } = self.problem;
        self.interval_steps += self.cost;
        query.bounds(&[&query.ranges()[..*secrets], part.sides()].concat())
    }

    /// What intervals alone prove. That is cheap enough to try on halves that may not be taken.
    pub(super) fn glance(&mut self, part: &Region, outcome: &[Int]) -> Option<Safe> {
        if super::frames::gives(&self.problem.query, &self.bounds(part), outcome) == Some(false) {
            return Some(Safe::Impossible);
        }
        (0..self.frames.len())
            .any(|frame| self.has_box(frame, landmarks, part, outcome))
            .then_some(Safe::Plentiful)
    }

    /// What more seeds, the counter and Z3 prove.
    pub(super) fn study(&mut self, part: &Region, outcome: &[Int], solver: &mut Solver<'_>) -> Option<Safe> {
        let Problem { query, secrets, .. } = self.problem;
        let mut terms = Terms::new([&query.ranges()[..*secrets], part.sides()].concat());
        let possible = giving(query, &mut terms, outcome, Terms::variable);
        let mut counter =
            Counter::new(terms, EMPTINESS_STEPS.min(COUNTER_STEPS.saturating_sub(self.counter_steps)));
        let is_impossible = counter.is_inhabited(possible) == Ok(false);
        self.counter_steps += counter.steps();
        if is_impossible {
            return Some(Safe::Impossible);
        }
        let frames = 0..self.frames.len();
        let has_core = frames.clone().any(|frame| self.has_box(frame, diagonals, part, outcome))
            || frames.into_iter().any(|frame| self.has_shared_core(frame, part, outcome, solver));
        has_core.then_some(Safe::Plentiful)
    }

    fn has_box(
        &mut self,
        frame: usize,
        seeds: fn(&[Interval]) -> Vec<Vec<Int>>,
        part: &Region,
        outcome: &[Int],
    ) -> bool {
        let seeds = seeds(self.frames[frame].offsets(self.problem.secrets));
        seeds.iter().any(|seed| self.grows(frame, seed, part, outcome))
    }

    /// Tries the offsets that the corners of `part` share: as a place for a seed, and then as they are.
    fn has_shared_core(
        &mut self,
        frame: usize,
        part: &Region,
        outcome: &[Int],
        solver: &mut Solver<'_>,
    ) -> bool {
        let secrets = &self.problem.secrets;
        let (Frame::Moved(query), Some(policy), ..COUNTER_STEPS) =
            (&self.frames[frame], self.policy.clone(), self.counter_steps)
        else {
            return false;
        };
        let (query, samples) = (query.clone(), corners(part.sides()));
        let offsets = &query.ranges()[..*secrets];
        let shared = |terms: &mut Terms| {
            let at = |publics: &Vec<Int>| {
                giving(&query, terms, outcome, |terms, index| match index.checked_sub(*secrets) {
                    Some(public) => terms.constant(publics[public].clone()),
                    None => terms.variable(index),
                })
            };
            let each: Vec<Id> = samples.iter().map(at).collect();
            terms.all(each)
        };
        let mut terms = Terms::new(offsets.to_vec());
        let core = shared(&mut terms);
        let mut counter = Counter::new(terms, SEED_STEPS);
        solver.supervise(&mut counter);
        let seed = counter.find(core);
        let has_box = matches!(&seed, Ok(Some(seed)) if self.grows(frame, seed, part, outcome));
        counter.allow(SIZE_STEPS);
        let is_enough = !has_box
            && matches!(seed, Ok(Some(_)) | Err(_))
            && counter.count(core, Some(&policy.least_size())).min >= policy.least_size()
            && policy.clauses.iter().all(|clause| {
                let mut leaves = clause.leaves.iter();
                leaves.all(|leaves| {
                    counter.count_distinct(core, leaves, Some(&clause.least)).min >= clause.least
                })
            });
        self.counter_steps += counter.steps();
        if !is_enough {
            return has_box;
        }
        let mut terms = Terms::new([offsets, part.sides()].concat());
        let (core, given) = (shared(&mut terms), giving(&query, &mut terms, outcome, Terms::variable));
        let other = terms.not(given);
        let straying = terms.all([core, other]);
        solver.excludes(&mut terms, straying)
    }

    /// Whether a box around `seed` is a core. Its faces move out in turn, twice as far each time until
    /// that fails, and then half as far.
    fn grows(&mut self, frame: usize, seed: &[Int], part: &Region, outcome: &[Int]) -> bool {
        let (frame, Some(Policy { clauses, .. })) = (&self.frames[frame], &self.policy) else { return false };
        let limits = frame.offsets(seed.len());
        let mut is_inside = |candidate: &Region| {
            self.interval_steps += self.cost;
            self.interval_steps <= INTERVAL_STEPS
                && frame.gives(candidate.sides(), part.sides(), outcome) == Some(true)
        };
        let is_enough = |core: &Region| {
            clauses.iter().all(|clause| {
                clause.leaves.as_ref().map_or_else(|| core.size(), |leaves| core.project(leaves).size())
                    >= clause.least
            })
        };
        let mut core = Region::at(seed);
        if !is_inside(&core) {
            return false;
        }
        let faces = (0..seed.len()).flat_map(|leaf| [1, -1].map(|way| (leaf, Int::from(way), true)));
        let mut faces: std::collections::VecDeque<_> = faces.collect();
        while !is_enough(&core) {
            let Some((leaf, stride, is_doubling)) = faces.pop_front() else { return false };
            let side = &core.sides()[leaf];
            let pushed = side.hull(&Interval::new(&side.lo + &stride, &side.hi + &stride));
            let wider = Some(pushed)
                .filter(|side| limits[leaf].encloses(side))
                .map(|side| core.with_side(leaf, side));
            let wider = wider.filter(&mut is_inside);
            if wider.is_some() && is_doubling {
                faces.push_back((leaf, stride * 2, true));
            } else if !stride.abs().is_one() {
                faces.push_back((leaf, stride.div_floor(&2.into()), false));
            }
            core = wider.unwrap_or(core);
        }
        debug_assert_eq!(frame.gives(core.sides(), part.sides(), outcome), Some(true));
        true
    }
}

/// The corners of a box, or a fixed choice of them if it has many.
pub(super) fn corners(sides: &[Interval]) -> Vec<Vec<Int>> {
    let mut rng = fastrand::Rng::with_seed(0);
    let corner = |pattern: usize| {
        let is_mixed = pattern > 0 && pattern + 1 < 1 << CORNER_AXES;
        let end = |(axis, side): (usize, &Interval)| {
            let is_high = if axis >= CORNER_AXES && is_mixed {
                rng.bool()
            } else {
                pattern >> (axis % CORNER_AXES) & 1 == 1
            };
            if is_high { side.hi.clone() } else { side.lo.clone() }
        };
        sides.iter().enumerate().map(end).collect()
    };
    let mut corners: Vec<Vec<Int>> = (0..1 << sides.len().min(CORNER_AXES)).map(corner).collect();
    corners.sort();
    corners.dedup();
    corners
}

/// Seeds that usually do: in the middle of a moved shape, just beside that, and far from it.
fn landmarks(limits: &[Interval]) -> Vec<Vec<Int>> {
    [around_zero(limits, &Int::ZERO), corners(limits), around_zero(limits, &2.into())].concat()
}

/// Seeds ever further from the middle, for rings and the like.
fn diagonals(limits: &[Interval]) -> Vec<Vec<Int>> {
    let radii = std::iter::successors(Some(Int::from(3)), |radius| Some(radius + radius.div_ceil(&3.into())));
    let reach = limits.iter().map(|limit| limit.abs().hi).max().unwrap_or_default();
    let mut seeds: Vec<_> =
        radii.take_while(|radius| *radius < reach).flat_map(|radius| around_zero(limits, &radius)).collect();
    seeds.dedup();
    seeds
}

fn around_zero(limits: &[Interval], radius: &Int) -> Vec<Vec<Int>> {
    let side =
        |limit: &Interval| [-radius, radius.clone()].map(|end| end.clamp(limit.lo.clone(), limit.hi.clone()));
    corners(&limits.iter().map(side).map(|[lo, hi]| Interval::new(lo, hi)).collect::<Vec<_>>())
}

/// The condition that `query` is valid and gives `outcome`, with a term for each `variable`.
fn giving(
    query: &Query,
    terms: &mut Terms,
    outcome: &[Int],
    variable: impl FnMut(&mut Terms, usize) -> Id,
) -> Id {
    let roots = query.import(terms, variable);
    let same: Vec<Id> =
        roots.results.iter().zip(outcome).map(|(id, value)| terms.equals(*id, value)).collect();
    terms.all(same.into_iter().chain([roots.valid]))
}
