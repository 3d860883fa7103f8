//! A session with Z3: bounded in steps, stoppable, and with a context of its own so that its
//! answers do not depend on what was asked before.

mod candidates;
mod encode;
mod number;
mod products;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use anosy_knowledge::{Counter, DECISION_STEPS};
use anosy_query::term::{Binary, Id, Node, Terms};
use anosy_query::{Int, Query};

use crate::Cancel;
use encode::{Encoding, Theory};
use number::exponent_of;

/// Z3's own measure of work, for one check.
const CHECK_STEPS: u32 = 1_000_000;
/// How many wrong products are corrected for one condition.
const MOST_REFINEMENTS: usize = 80;
/// After this many conditions that it could not decide, a session tries no more.
const MOST_UNDECIDED: usize = 6;
/// Z3 does not always honour its step limit. A result that this cuts short is never cached.
const HARD_STOP: Duration = Duration::from_secs(60);

/// Z3's answer about a condition.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Satisfiability {
    /// This point satisfies it.
    Satisfied(Vec<Int>),
    /// No point within the ranges does.
    Unsatisfiable,
    /// The steps ran out.
    Unknown,
}

/// A session. It exists only inside [`Solver::run`].
pub struct Solver<'a> {
    /// One solver for each [`Theory`], made when it is first needed.
    solvers: [Option<z3::Solver>; 2],
    stopped: &'a AtomicBool,
    cancel: &'a Cancel,
    calls: usize,
    undecided: usize,
}

/// The version of the Z3 library that is linked in.
pub fn z3_version() -> &'static str {
    z3::full_version().trim_start_matches("Z3 ")
}

impl Solver<'_> {
    /// Runs `work` in a new session.
    pub fn run<R: Send + Sync>(cancel: &Cancel, work: impl FnOnce(&mut Solver<'_>) -> R + Send + Sync) -> R {
        z3::with_z3_config(&z3::Config::new(), || {
            let (context, stopped) = (z3::Context::thread_local(), &AtomicBool::new(false));
            let (handle, (finished, wait)) = (context.handle(), channel::<()>());
            std::thread::scope(|scope| {
                scope.spawn(move || {
                    let started = Instant::now();
                    while wait.recv_timeout(Duration::from_millis(10)) == Err(RecvTimeoutError::Timeout) {
                        if cancel.is_set() || started.elapsed() > HARD_STOP {
                            stopped.store(true, Ordering::SeqCst);
                            handle.interrupt();
                        }
                    }
                });
                let _finished = finished;
                work(&mut Solver { solvers: [None, None], stopped, cancel, calls: 0, undecided: 0 })
            })
        })
    }

    /// How many checks Z3 has been asked for.
    pub fn calls(&self) -> usize {
        self.calls
    }

    /// Whether a cancellation or the hard stop may have cut some work short.
    pub fn was_stopped(&self) -> bool {
        self.cancel.is_set() || self.stopped.load(Ordering::SeqCst)
    }

    /// Makes `counter` stop when this session is cancelled.
    pub(crate) fn supervise(&self, counter: &mut Counter) {
        counter.interrupt_on(self.cancel.flag());
    }

    /// Whether a point within the current ranges of `terms` satisfies `condition`.
    pub fn check(&mut self, terms: &mut Terms, condition: Id) -> Satisfiability {
        if condition == Id::FALSE {
            return Satisfiability::Unsatisfiable;
        }
        let nodes = terms.reachable(&[condition]);
        if nodes.iter().any(|id| matches!(terms.node(*id), Node::Float(..))) {
            return self.search(terms, condition);
        }
        // Integer reasoning cannot do bit operations, and may overrun its steps on what wraps around.
        let has_bits = nodes.iter().any(|id| match terms.node(*id) {
            Node::Binary(Binary::And | Binary::Or | Binary::Xor, ..) => true,
            Node::Binary(Binary::Mod, _, by) => {
                terms.as_constant(*by).and_then(exponent_of).is_some_and(|bits| bits >= 8)
            }
            _ => false,
        });
        let theories =
            if has_bits { [Theory::Bits, Theory::Integers] } else { [Theory::Integers, Theory::Bits] };
        for theory in theories {
            if self.was_stopped() || self.undecided >= MOST_UNDECIDED {
                break;
            }
            match self.check_in(theory, terms, &nodes) {
                Satisfiability::Unknown => {}
                decided => return decided,
            }
        }
        self.undecided += 1;
        Satisfiability::Unknown
    }

    /// Whether it is proved that no point satisfies `condition`.
    pub(crate) fn refutes(&mut self, terms: &mut Terms, condition: Id) -> bool {
        self.check(terms, condition) == Satisfiability::Unsatisfiable
    }

    /// Z3 has no sine, so a condition that computes with floats is left to the counter's bounds.
    fn search(&mut self, terms: &mut Terms, condition: Id) -> Satisfiability {
        let (query, mut own) =
            (Query::new(terms, condition, Id::FALSE, &[]), Terms::new(terms.ranges().to_vec()));
        let condition = query.import(&mut own, Terms::variable).valid;
        let mut counter =
            Counter::new(own, if self.undecided < MOST_UNDECIDED { 4 * DECISION_STEPS } else { 0 });
        self.supervise(&mut counter);
        let found = counter.find(condition);
        self.undecided += usize::from(found.is_err());
        found.map_or(Satisfiability::Unknown, |point| {
            point.map_or(Satisfiability::Unsatisfiable, Satisfiability::Satisfied)
        })
    }

    /// The last of `nodes` is the condition.
    fn check_in(&mut self, theory: Theory, terms: &mut Terms, nodes: &[Id]) -> Satisfiability {
        let Some(mut encoding) = Encoding::new(theory, terms, nodes) else { return Satisfiability::Unknown };
        let solver = &*self.solvers[theory as usize].get_or_insert_with(|| limited(theory.solver()));
        let mut result = Satisfiability::Unknown;
        solver.push();
        for _ in 0..MOST_REFINEMENTS {
            encoding.take_assertions().iter().for_each(|assertion| solver.assert(assertion));
            dump(solver);
            self.calls += 1;
            let model = match solver.check() {
                z3::SatResult::Sat => solver.get_model(),
                z3::SatResult::Unsat => {
                    result = Satisfiability::Unsatisfiable;
                    None
                }
                z3::SatResult::Unknown => None,
            };
            let Some((model, is_right)) =
                model.and_then(|model| encoding.refine(&model).map(|is_right| (model, is_right)))
            else {
                break;
            };
            if is_right {
                result = encoding
                    .point(&model, terms.ranges())
                    .map_or(Satisfiability::Unknown, Satisfiability::Satisfied);
                break;
            }
        }
        solver.pop(1);
        // An interrupt can land in an assertion, which is then lost.
        if self.was_stopped() { Satisfiability::Unknown } else { result }
    }
}

fn limited(solver: z3::Solver) -> z3::Solver {
    let mut params = z3::Params::new();
    params.set_u32("rlimit", CHECK_STEPS);
    // Z3 would otherwise take over the process's handler for Ctrl-C during each check.
    params.set_bool("ctrl_c", false);
    solver.set_params(&params);
    solver
}

/// Prints each check in SMT-LIB if `ANOSY_DUMP_SMT` is set.
fn dump(solver: &z3::Solver) {
    static IS_ON: std::sync::LazyLock<bool> =
        std::sync::LazyLock::new(|| std::env::var_os("ANOSY_DUMP_SMT").is_some());
    if *IS_ON {
        eprintln!("{}(reset)", solver.to_smt2());
    }
}
