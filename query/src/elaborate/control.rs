//! The meaning of branches, loops and early exits.

use super::{Flow, Frame, Machine, Stop, Sym, ill_typed};
use crate::ast::{Arm, Expr, ExprId, Label, Pat};
use crate::infer::Callee;
use crate::term::Id;
use crate::{Error, ErrorKind, Type, deeper, limits};

/// One way for control to reach a point where several ways meet.
pub(super) struct Path {
    /// When it is the one taken, given that no earlier path is.
    taken: Id,
    /// When it gets to the meeting point, given that it is taken.
    arrives: Id,
    value: Sym,
    /// The values of the body's assigned locals.
    assigned: Vec<Sym>,
}

impl Frame<'_> {
    fn assigned(&self) -> Vec<Sym> {
        self.typed.body.assigned.iter().map(|local| self.locals[*local].clone()).collect()
    }

    fn restore(&mut self, assigned: Vec<Sym>) {
        for (local, value) in self.typed.body.assigned.iter().zip(assigned) {
            self.locals[*local] = value;
        }
    }
}

impl Machine {
    pub(super) fn control(&mut self, frame: &mut Frame<'_>, id: ExprId) -> Flow {
        let typed = frame.typed;
        match &typed.body.exprs[id] {
            Expr::Block { statements, tail } => {
                statements.iter().try_for_each(|statement| self.expr(frame, *statement).map(drop))?;
                self.optional(frame, *tail)
            }
            Expr::Let { value: None, .. } => Ok(Sym::Nothing),
            Expr::Let { pat, value: Some(value), otherwise, .. } => {
                let bound = self.expr(frame, *value)?;
                let matches = self.bind(frame, pat, &bound, frame.ty(*value))?;
                let fails = otherwise.map_or(Id::FALSE, |_| self.terms.not(matches));
                self.when(frame, fails, Sym::Nothing, |this, frame| this.optional(frame, *otherwise))
            }
            Expr::Test(pat, value) => {
                let tested = self.expr(frame, *value)?;
                self.bind(frame, pat, &tested, frame.ty(*value)).map(Sym::Scalar)
            }
            Expr::Logic { and, left, right } => {
                let left = self.test(frame, *left)?;
                let undecided = if *and { left } else { self.terms.not(left) };
                self.when(frame, undecided, Sym::Scalar((!and).into()), |this, frame| {
                    this.test(frame, *right).map(Sym::Scalar)
                })
            }
            Expr::If { condition, then, otherwise } => {
                let condition = self.test(frame, *condition)?;
                self.either(
                    frame,
                    condition,
                    |this, frame| this.expr(frame, *then),
                    |this, frame| this.optional(frame, *otherwise),
                )
            }
            Expr::Match(value, arms) => self.choice(frame, *value, arms),
            Expr::For { pat, items, body } => {
                let source = self.expr(frame, *items)?;
                self.for_each(frame, pat, &source, frame.ty(*items), *body)
            }
            Expr::Loop(turn) => {
                let endless = (0..limits::UNROLLING).try_for_each(|_| self.expr(frame, *turn).map(drop));
                match endless {
                    Err(Stop::Error(error)) if error.kind != ErrorKind::Limit => Err(Stop::Error(error)),
                    Err(Stop::Diverged) => Err(Stop::Diverged),
                    _ => {
                        Err(Error::new(ErrorKind::Limit, "this loop was not proved to end within the limits")
                            .with_help("bound it with a counter, or write `for` over a range")
                            .into())
                    }
                }
            }
            Expr::Scope(label, inner) => self.scope(frame, *label, *inner),
            Expr::Exit(label, value) => {
                let value = self.optional(frame, *value)?;
                self.exit(frame, *label, value)
            }
            Expr::Try(value, label) => {
                let attempt = self.expr(frame, *value)?;
                if matches!(attempt, Sym::Variant(..)) {
                    let fails = self.fails(&attempt)?;
                    return self.when(frame, fails, attempt.held(0), |this, frame| {
                        let error = match typed.callee(id) {
                            Some(Callee::Helper(from)) => this.inline(from, &mut [attempt.held(1)])?,
                            Some(Callee::Library(from)) => this.operation(from, &[attempt.held(1)])?,
                            _ => attempt.held(1),
                        };
                        this.exit(frame, *label, Sym::result(Id::TRUE, Sym::Nothing, error))
                    });
                }
                let (present, content) = attempt.option()?;
                let absent = self.terms.not(present);
                self.when(frame, absent, content.clone(), |this, frame| this.exit(frame, *label, Sym::none()))
            }
            Expr::Panic => {
                self.panic_if(Id::TRUE, "explicit panic or failed assertion").map(|()| Sym::Nothing)
            }
            _ => Err(ill_typed()),
        }
    }

    /// What `run` gives where `condition` holds, and `otherwise` elsewhere.
    pub(super) fn when<'a>(
        &mut self,
        frame: &mut Frame<'a>,
        condition: Id,
        otherwise: Sym,
        run: impl FnOnce(&mut Self, &mut Frame<'a>) -> Flow,
    ) -> Flow {
        self.either(frame, condition, run, |_, _| Ok(otherwise))
    }

    pub(super) fn either<'a>(
        &mut self,
        frame: &mut Frame<'a>,
        condition: Id,
        then: impl FnOnce(&mut Self, &mut Frame<'a>) -> Flow,
        otherwise: impl FnOnce(&mut Self, &mut Frame<'a>) -> Flow,
    ) -> Flow {
        match condition {
            Id::TRUE => then(self, frame),
            Id::FALSE => otherwise(self, frame),
            _ => {
                let opposite = self.terms.not(condition);
                let paths =
                    vec![self.branch(frame, condition, then)?, self.branch(frame, opposite, otherwise)?];
                self.join(frame, paths)
            }
        }
    }

    fn for_each(&mut self, frame: &mut Frame<'_>, pat: &Pat, source: &Sym, ty: &Type, body: ExprId) -> Flow {
        if let Sym::Either(condition, sides) = source {
            let over = |side: usize| {
                move |this: &mut Self, frame: &mut Frame<'_>| {
                    deeper(|| this.for_each(frame, pat, &sides[side], ty, body))
                }
            };
            return self.either(frame, *condition, over(0), over(1));
        }
        let (source, mut going) = (self.iterator(source, ty)?, Id::TRUE);
        for position in 0..source.len() {
            let (present, item) = self.item(frame, &source, position, &mut going)?;
            self.when(frame, present, Sym::Nothing, |this, frame| {
                this.bind(frame, pat, &item, ty.part(0))?;
                this.expr(frame, body)
            })?;
        }
        self.exhaust(&source, going).map(|()| Sym::Nothing)
    }

    fn optional(&mut self, frame: &mut Frame<'_>, id: Option<ExprId>) -> Flow {
        id.map_or(Ok(Sym::Nothing), |id| self.expr(frame, id))
    }

    fn test(&mut self, frame: &mut Frame<'_>, id: ExprId) -> Flow<Id> {
        let value = self.expr(frame, id)?;
        self.condition(&value)
    }

    /// Runs `run` under `condition`, and undoes its assignments.
    fn branch<'a>(
        &mut self,
        frame: &mut Frame<'a>,
        condition: Id,
        run: impl FnOnce(&mut Self, &mut Frame<'a>) -> Flow,
    ) -> Flow<Path> {
        let (before, live) = (frame.assigned(), std::mem::replace(&mut self.live, Id::TRUE));
        self.outer.extend([live, condition]);
        let result = run(self, frame);
        self.outer.truncate(self.outer.len() - 2);
        let arrives = std::mem::replace(&mut self.live, live);
        let path = match result {
            Ok(value) => Path { taken: condition, arrives, value, assigned: frame.assigned() },
            Err(Stop::Diverged) => {
                Path { taken: condition, arrives: Id::FALSE, value: Sym::Nothing, assigned: Vec::new() }
            }
            Err(error) => return Err(error),
        };
        frame.restore(before);
        Ok(path)
    }

    /// Goes on after `paths`, of which the first that is taken counts, or else the last.
    fn join(&mut self, frame: &mut Frame<'_>, mut paths: Vec<Path>) -> Flow {
        let mut joined = paths.pop().ok_or(Stop::Diverged)?;
        while let Some(path) = paths.pop() {
            let arrives = self.terms.ite(path.taken, path.arrives, joined.arrives);
            if joined.arrives == Id::FALSE {
                (joined.value, joined.assigned) = (path.value, path.assigned);
            } else if path.arrives != Id::FALSE {
                joined.value = self.choose(path.taken, &path.value, &joined.value)?;
                for (own, other) in path.assigned.iter().zip(&mut joined.assigned) {
                    *other = self.choose(path.taken, own, other)?;
                }
            }
            joined.arrives = arrives;
        }
        self.live = self.terms.all([self.live, joined.arrives]);
        frame.restore(joined.assigned);
        if self.live == Id::FALSE { Err(Stop::Diverged) } else { Ok(joined.value) }
    }

    fn choice(&mut self, frame: &mut Frame<'_>, value: ExprId, arms: &[Arm]) -> Flow {
        let matched = self.expr(frame, value)?;
        let (mut paths, mut unmatched) = (Vec::new(), Id::TRUE);
        for arm in arms {
            if unmatched == Id::FALSE {
                break;
            }
            // rustc tries the guard again for each alternative that binds differently.
            for case in self.cases(frame, &arm.pat, &matched, frame.ty(value))? {
                case.install(frame);
                let tried = self.terms.all([unmatched, case.matches]);
                let guard = self.when(frame, tried, Sym::Nothing, |this, frame| {
                    arm.guard.map_or(Ok(Id::TRUE), |guard| this.test(frame, guard)).map(Sym::Scalar)
                })?;
                let taken = self.terms.all([case.matches, guard.scalar().unwrap_or(Id::FALSE)]);
                let (entered, passed) = (self.terms.all([unmatched, taken]), self.terms.not(taken));
                if entered != Id::FALSE {
                    paths.push(Path {
                        taken,
                        ..self.branch(frame, entered, |this, frame| this.expr(frame, arm.body))?
                    });
                    unmatched = self.terms.all([unmatched, passed]);
                }
            }
        }
        self.join(frame, paths)
    }

    fn scope(&mut self, frame: &mut Frame<'_>, label: Label, inner: ExprId) -> Flow {
        let earlier = frame.exits.len();
        frame.scopes.push((label, self.outer.len() + 2));
        let end = self.branch(frame, Id::TRUE, |this, frame| this.expr(frame, inner))?;
        frame.scopes.pop();
        let caught = frame.exits.extract_if(earlier.., |(target, _)| *target == label);
        let mut paths: Vec<Path> = caught.map(|(_, path)| path).chain([end]).collect();
        // If nothing leaves by another way, control is as live after the scope as it was before.
        if frame.exits.len() == earlier {
            paths.retain(|path| path.arrives != Id::FALSE);
            paths.iter_mut().for_each(|path| path.arrives = Id::TRUE);
        }
        self.join(frame, paths)
    }

    fn exit(&mut self, frame: &mut Frame<'_>, label: Label, value: Sym) -> Flow {
        let &(_, depth) = frame.scopes.iter().rfind(|(open, _)| *open == label).ok_or_else(ill_typed)?;
        let taken = self.terms.all(self.outer[depth..].iter().copied().chain([self.live]));
        frame.exits.push((label, Path { taken, arrives: Id::TRUE, value, assigned: frame.assigned() }));
        Err(Stop::Diverged)
    }
}
