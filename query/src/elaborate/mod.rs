//! Symbolic execution of a typed body: helpers are inlined, loops unrolled and constants folded.
//!
//! Both sides of a branch are run and their values merged. Each operation that can panic adds its
//! condition, under the conditions of the branches around it, to the query's
//! [`panics`](Query::panics). Nothing here ever sees the secret's value.

mod answer;
mod calls;
mod collections;
mod compare;
mod control;
mod expr;
mod floats;
mod foreign;
mod integers;
mod iterators;
mod methods;
mod pattern;
mod places;
mod publics;
mod symbolic;
mod text;

use std::sync::Arc;

use indexmap::IndexSet;

use crate::ast::{ExprId, Function, Label, Local};
use crate::infer::Typed;
use crate::term::{Id, Terms};
use crate::{Captures, Error, ErrorKind, Layout, Location, Query, Type, Value, limits};
pub use publics::PublicValue;
use symbolic::Sym;

/// A query, with what is needed to talk about it in the source's terms.
#[derive(Clone, Debug)]
pub struct Elaborated {
    /// The term.
    pub query: Query,
    /// The type of its answers, with each text in it [listed](Type::Listed).
    pub result: Type,
    /// The public values that were not known. Their leaves are the variables after the secret's.
    pub publics: Vec<PublicValue>,
    /// Whether an unknown collection was given one item, or an unknown text a few values. The term then covers only some of the
    /// public values: it can give examples, but no proof about all of them.
    pub is_sample: bool,
}

/// An operation that may panic.
#[derive(Clone, Debug)]
pub struct Hazard {
    /// What goes wrong, in rustc's words.
    pub cause: &'static str,
    /// Where the operation is.
    pub location: Option<Location>,
}

/// Elaborates the closure of a site on `secrets`, one for each parameter.
pub fn elaborate(typed: &Typed, captures: &dyn Captures, secrets: &[&Layout]) -> Result<Elaborated, Error> {
    let mut machine = Machine::over(secrets);
    let each: Vec<Id> =
        placed(secrets).map(|(first, layout)| layout.valid(&mut machine.terms, first)).collect();
    let valid = if let [only] = each[..] { only } else { machine.terms.all(each) };
    let mut results = Vec::new();
    let answer = machine.site(typed, captures, secrets)?;
    let root = typed.body.location(typed.body.function.root);
    machine
        .flatten(answer.as_ref(), typed.result(), Id::TRUE, &mut results)
        .map_err(|error| error.at(root))?;
    let panics = machine.terms.any(machine.hazards.iter().map(|hazard| hazard.condition));
    let query = Query::new(&mut machine.terms, valid, panics, &results);
    Ok(Elaborated {
        query,
        result: machine.listed(typed.result()),
        is_sample: machine.publics.is_sample,
        publics: machine.publics.into_values(),
    })
}

/// The first operation of a site that panics at `point`, a point of its elaborated query.
pub fn first_hazard(
    typed: &Typed,
    captures: &dyn Captures,
    secrets: &[&Layout],
    point: &[crate::Int],
) -> Option<Hazard> {
    let mut machine = Machine::over(secrets);
    machine.site(typed, captures, secrets).ok()?;
    machine.hazards.iter().find_map(|&Pending { condition, cause, location }| {
        let query = Query::new(&mut machine.terms, Id::TRUE, condition, &[]);
        query.evaluate(point).is_none().then_some(Hazard { cause, location })
    })
}

/// Evaluates a body without parameters, such as a constant's.
pub fn evaluate(typed: &Typed, captures: &dyn Captures) -> Result<Value, Error> {
    let mut machine = Machine::new(Terms::new(Vec::new()));
    let value = match machine.apply(&mut Frame::new(typed, captures), &typed.body.function, &[], Vec::new()) {
        Err(Stop::Error(error)) => return Err(*error),
        Ok(value) if machine.hazards.is_empty() => machine.concrete(&value),
        _ => None,
    };
    value.ok_or_else(|| Error::not_static("this value is not known statically"))
}

/// What the operation `id` gives for these values of its [operands](crate::ast::Expr::operands), unless it panics.
pub fn apply(typed: &Typed, captures: &dyn Captures, id: ExprId, operands: &[Value]) -> Option<Value> {
    let (mut machine, mut frame) = (Machine::new(Terms::new(Vec::new())), Frame::new(typed, captures));
    frame.given = typed.body.exprs[id]
        .operands()
        .into_iter()
        .zip(operands)
        .map(|(id, value)| (id, machine.lift(value)))
        .collect();
    let value = machine.expr(&mut frame, id).ok()?;
    machine.concrete(&value).filter(|_| machine.hazards.is_empty())
}

/// Each of `secrets`, after the variable of its first leaf.
fn placed<'a>(secrets: &[&'a Layout]) -> impl Iterator<Item = (usize, &'a Layout)> {
    secrets
        .iter()
        .scan(0, |next, layout| Some((std::mem::replace(next, *next + layout.leaves().len()), *layout)))
}

/// Why an expression has no value.
enum Stop {
    /// Control never gets past it.
    Diverged,
    Error(Box<Error>),
}

type Flow<T = Sym> = Result<T, Stop>;

impl From<Error> for Stop {
    fn from(error: Error) -> Stop {
        Stop::Error(Box::new(error))
    }
}

/// The state of one elaboration.
struct Machine {
    terms: Terms,
    /// The conditions of the branches around the current one, outermost first.
    outer: Vec<Id>,
    /// The condition that control has got this far since the current branch began.
    live: Id,
    hazards: Vec<Pending>,
    publics: publics::Publics,
    location: Option<Location>,
    inlining: usize,
    /// The texts in the answer.
    texts: IndexSet<Arc<str>>,
    steps: usize,
}

struct Pending {
    condition: Id,
    cause: &'static str,
    location: Option<Location>,
}

/// The state of one call.
struct Frame<'a> {
    typed: &'a Typed,
    captures: &'a dyn Captures,
    locals: Vec<Sym>,
    /// Inside a closure, the locals before this one are copies, and must not be changed.
    first_local: Local,
    /// The expressions whose values are given, and not worked out.
    given: Vec<(ExprId, Sym)>,
    /// The open scopes, each with the length that [`Machine::outer`] has inside it.
    scopes: Vec<(Label, usize)>,
    /// The ways out that have been taken and not yet joined with their scope's end.
    exits: Vec<(Label, control::Path)>,
}

impl<'a> Frame<'a> {
    fn new(typed: &'a Typed, captures: &'a dyn Captures) -> Self {
        Frame {
            typed,
            captures,
            locals: vec![Sym::Nothing; typed.body.locals],
            first_local: 0,
            given: Vec::new(),
            scopes: Vec::new(),
            exits: Vec::new(),
        }
    }

    fn ty(&self, id: ExprId) -> &'a Type {
        &self.typed.types[id]
    }
}

impl Machine {
    fn new(terms: Terms) -> Self {
        Machine {
            terms,
            outer: Vec::new(),
            live: Id::TRUE,
            hazards: Vec::new(),
            publics: publics::Publics::default(),
            location: None,
            inlining: 0,
            texts: IndexSet::new(),
            steps: 0,
        }
    }

    fn over(secrets: &[&Layout]) -> Self {
        Machine::new(Terms::new(secrets.iter().flat_map(|layout| layout.ranges()).collect()))
    }

    /// The answer of a site, or `None` if it always panics.
    fn site(
        &mut self,
        typed: &Typed,
        captures: &dyn Captures,
        secrets: &[&Layout],
    ) -> Result<Option<Sym>, Error> {
        let mut frame = Frame::new(typed, captures);
        self.publics.take_examples(secrets);
        let secrets = placed(secrets)
            .map(|(first, layout)| self.variables(layout, &layout.shape, &|leaf| first + leaf))
            .collect();
        let assumed =
            typed.body.assumptions.iter().try_for_each(|assumption| self.assume(&mut frame, assumption));
        match assumed.and_then(|()| self.apply(&mut frame, &typed.body.function, &typed.params, secrets)) {
            Ok(answer) => Ok(Some(answer)),
            Err(Stop::Diverged) => Ok(None),
            // With the real public values, the loop may well be short.
            Err(Stop::Error(error)) if error.kind == ErrorKind::Limit && !self.publics.is_empty() => {
                let help = match typed.body.assumptions.is_empty() {
                    true => "declare a range for its public values",
                    false => "give each public value that bounds a loop a narrower range",
                };
                Err(Error { kind: ErrorKind::NotStatic, ..error.with_help(help) })
            }
            Err(Stop::Error(error)) => Err(*error),
        }
    }

    fn apply(&mut self, frame: &mut Frame<'_>, function: &Function, types: &[Type], args: Vec<Sym>) -> Flow {
        for (((pat, _), ty), arg) in function.params.iter().zip(types).zip(args) {
            self.bind(frame, pat, &arg, ty)?;
        }
        self.expr(frame, function.root)
    }

    /// Records that the current operation panics where `condition` holds.
    fn panic_if(&mut self, condition: Id, cause: &'static str) -> Flow<()> {
        if condition != Id::FALSE {
            let reached = self.terms.all(self.outer.iter().copied().chain([self.live, condition]));
            self.hazards.push(Pending { condition: reached, cause, location: self.location });
        }
        if condition == Id::TRUE { Err(Stop::Diverged) } else { Ok(()) }
    }

    fn spend(&mut self, steps: usize) -> Flow<()> {
        self.steps += steps;
        if self.steps + self.terms.work() as usize / 4 > limits::ELABORATION_STEPS {
            return Err(Error::limit("steps of inlining and unrolling", limits::ELABORATION_STEPS).into());
        }
        Ok(())
    }

    /// The error for something that must not depend on the secret.
    fn not_constant(&self, what: &str) -> Stop {
        if self.publics.is_empty() {
            Error::unsupported(format!("{what} cannot depend on the secret")).into()
        } else {
            Error::not_static(format!("{what} is not known statically")).into()
        }
    }
}

/// The error for code that inference let through and rustc would not.
fn ill_typed() -> Stop {
    Error::unsupported("this operation does not apply to a value of this type").into()
}
