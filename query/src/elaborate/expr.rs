//! The meaning of expressions that do not branch.

use std::rc::Rc;

use super::{Flow, Frame, Machine, Stop, Sym, ill_typed};
use crate::ast::{BinOp, Expr, ExprId, IntLimit, Local, TypeExpr};
use crate::builtin::Overflow;
use crate::infer::{Callee, Typed, unknown_type};
use crate::term::{Binary, Id};
use crate::{Error, FloatType, Int, IntType, Interval, Type, deeper, limits};

const OUT_OF_BOUNDS: &str = "index out of bounds";

impl Machine {
    pub(super) fn expr(&mut self, frame: &mut Frame<'_>, id: ExprId) -> Flow {
        let location = frame.typed.body.location(id);
        let around = std::mem::replace(&mut self.location, location);
        let result = self.spend(1).and_then(|()| deeper(|| self.value_of(frame, id)));
        self.location = around;
        result.map_err(|stop| match stop {
            Stop::Error(error) => error.at(location).into(),
            Stop::Diverged => stop,
        })
    }

    pub(super) fn binary(&mut self, op: BinOp, left: &Sym, right: &Sym, ty: &Type) -> Flow {
        let name = match op {
            _ if matches!((left, ty), (Sym::Float(..), Type::Unknown)) => return Err(unknown_type().into()),
            // Only the members of a range are kept, and a float's do not tell its ends.
            _ if matches!((ty, ty.part(0)), (Type::Range(_), Type::Float(_))) => return Err(ill_typed()),
            BinOp::Eq => return self.equal(left, right).map(Sym::Scalar),
            BinOp::Ne => return self.equal(left, right).map(|equal| Sym::Scalar(self.terms.not(equal))),
            BinOp::Lt => return self.less(left, right, ty).map(Sym::Scalar),
            BinOp::Gt => return self.less(right, left, ty).map(Sym::Scalar),
            BinOp::Le => return self.at_most(left, right, ty).map(Sym::Scalar),
            BinOp::Ge => return self.at_most(right, left, ty).map(Sym::Scalar),
            _ if matches!(ty, Type::Float(_)) => return self.float_arithmetic(op, left, right),
            BinOp::BitAnd | BinOp::BitOr | BinOp::BitXor => {
                return self.bitwise(op, left, right, ty).map(Sym::Scalar);
            }
            BinOp::Add => "add",
            BinOp::Sub => "sub",
            BinOp::Mul => "mul",
            BinOp::Div => "div",
            BinOp::Rem => "rem",
            BinOp::Shl => "shl",
            BinOp::Shr => "shr",
        };
        self.integer(name, Overflow::Panic, left.scalar()?, right.scalar()?, int_type(ty)?)
    }

    /// `value` as a `target`, by `From`, which loses nothing.
    pub(super) fn convert(&mut self, value: Sym, source: &Type, target: &Type) -> Flow {
        match (source, target) {
            (Type::Bool | Type::Int(_) | Type::Unknown, Type::Int(_)) => value.scalar().map(Sym::Scalar),
            (Type::Unknown, _) | (_, Type::Unknown) => Err(unknown_type().into()),
            // Whether the user's `From` between two alike types changes nothing has been verified.
            _ if source.without_origins() == target.without_origins() => Ok(value),
            (Type::Bool | Type::Int(_) | Type::Float(_), Type::Float(_)) => self.float_cast(&value, target),
            (_, Type::Option(content)) if **content == *source => Ok(Sym::some_if(Id::TRUE, value)),
            _ => Err(Error::unsupported(format!("a query cannot convert `{source}` to `{target}`"))
                .with_help("use `as`, or a `#[query]` function")
                .into()),
        }
    }

    /// The condition that `index` is not a position in `items`.
    pub(super) fn outside(&mut self, index: Id, items: &[Sym]) -> Id {
        self.terms.at_least(index, &Int::from(items.len()))
    }

    fn value_of(&mut self, frame: &mut Frame<'_>, id: ExprId) -> Flow {
        let typed = frame.typed;
        let ty = frame.ty(id);
        Ok(match &typed.body.exprs[id] {
            _ if let Some((_, value)) = frame.given.iter().find(|(given, _)| *given == id) => value.clone(),
            Expr::Int(value, _) => self.number(value.clone()),
            Expr::Float(digits, _) => {
                let ty = if let Type::Float(float) = ty { *float } else { FloatType::F64 };
                self.float(ty.parse(digits).ok_or_else(ill_typed)?)
            }
            Expr::Bool(truth) => Sym::Scalar((*truth).into()),
            Expr::Limit(TypeExpr::Int(name), limit) => {
                self.number(limit.of(IntType::named(name).ok_or_else(ill_typed)?))
            }
            Expr::Opaque => Sym::Opaque,
            Expr::Local(local) => frame.locals[*local].clone(),
            Expr::Capture(slot) => self.capture(frame, *slot, ty)?,
            Expr::Public { own, native } => match typed.callee(id) {
                Some(Callee::Native) => self.capture(frame, *native, ty)?,
                _ => self.public(frame, *own, *native, ty)?,
            },
            Expr::Deref(operand) => match (self.expr(frame, *operand)?, typed.callee(id)) {
                (whole, Some(Callee::Field(position))) => {
                    whole.parts()?.get(*position).ok_or_else(ill_typed)?.clone()
                }
                (whole, _) => whole,
            },
            Expr::Neg(operand) => match self.expr(frame, *operand)? {
                Sym::Float(ty, rank) => Sym::Float(ty, self.terms.affine(rank, -1, -1)),
                operand => {
                    self.integer("neg", Overflow::Panic, operand.scalar()?, Id::FALSE, int_type(ty)?)?
                }
            },
            Expr::Not(operand) => {
                let operand = self.expr(frame, *operand)?;
                Sym::Scalar(self.complement(&operand, ty)?)
            }
            Expr::Binary(op, left, right) => {
                let (a, b) = (self.expr(frame, *left)?, self.expr(frame, *right)?);
                self.binary(*op, &a, &b, frame.ty(*left))?
            }
            Expr::Cast(operand, _) => match (self.expr(frame, *operand)?, frame.ty(*operand), ty) {
                (Sym::Float(..), Type::Unknown, _) => return Err(unknown_type().into()),
                (value, Type::Float(_), _) | (value, _, Type::Float(_)) => self.float_cast(&value, ty)?,
                (value, source, _) => Sym::Scalar(self.cast(value.scalar()?, source, ty)?),
            },
            Expr::Convert(operand, _) => {
                let value = self.expr(frame, *operand)?;
                self.convert(value, frame.ty(*operand), ty)?
            }
            Expr::Tuple(parts) | Expr::Array(parts) => Sym::Group(self.exprs(frame, parts)?.into()),
            Expr::Repeat { item, length } => {
                let (item, length) = (self.expr(frame, *item)?, self.expr(frame, *length)?);
                let length = self.public_count(&length, "the length of an array")?;
                self.unroll(&length.into())?;
                Sym::Group(vec![item; length].into())
            }
            Expr::Struct { fields, base, .. } => self.construct(frame, fields, *base, ty)?,
            Expr::Option(None) => Sym::none(),
            Expr::Option(Some(content)) => Sym::some_if(Id::TRUE, self.expr(frame, *content)?),
            Expr::Range { start, end, inclusive } => {
                self.range(frame, [*start, *end], *inclusive, ty.part(0))?
            }
            Expr::Field(base, name) => {
                let (position, _) = frame.ty(*base).member(name).ok_or_else(ill_typed)?;
                self.expr(frame, *base)?.parts()?.get(position).ok_or_else(ill_typed)?.clone()
            }
            // An array is read only once the index is known, and working that out may assign to it.
            Expr::Index(base, index)
                if typed.body.exprs[*base..*index]
                    .iter()
                    .any(|inner| matches!(inner, Expr::Assign { .. }))
                    && let Some((local, steps)) = place(typed, id) =>
            {
                let positions = self.positions(frame, steps)?;
                self.part_at(&frame.locals[local], &positions)?
            }
            Expr::Index(base, index) => {
                let (base, index) = (self.expr(frame, *base)?, self.expr(frame, *index)?);
                self.index(base.parts()?, &index)?
            }
            Expr::Call(_, args) => self.call(frame, id, None, args)?,
            Expr::Method { receiver, args, .. } => self.call(frame, id, Some(*receiver), args)?,
            Expr::Closure(_) => Sym::Closure(id, frame.locals.as_slice().into()),
            Expr::Assign { place, op, value } => {
                let value = self.expr(frame, *value)?;
                self.assign(frame, *place, *op, value)?
            }
            _ => self.control(frame, id)?,
        })
    }

    /// Accounts for a loop or an array of `count` items.
    pub(super) fn unroll(&mut self, count: &Int) -> Flow<usize> {
        let count = count.to().filter(|count| *count <= limits::UNROLLING);
        let count = count.ok_or_else(|| Error::limit("items in a loop or an array", limits::UNROLLING))?;
        self.spend(count).map(|()| count)
    }

    fn exprs(&mut self, frame: &mut Frame<'_>, ids: &[ExprId]) -> Flow<Vec<Sym>> {
        ids.iter().map(|id| self.expr(frame, *id)).collect()
    }

    fn call(&mut self, frame: &mut Frame<'_>, id: ExprId, receiver: Option<ExprId>, args: &[ExprId]) -> Flow {
        let values =
            receiver.iter().chain(args).map(|arg| self.expr(frame, *arg)).collect::<Flow<Vec<_>>>()?;
        let typed = frame.typed;
        match (&typed.callees[id], receiver) {
            (Some(Callee::Helper(helper)), _) => self.inline(helper, values),
            (Some(Callee::Builtin(method)), Some(receiver)) => {
                let argument = args.first().map_or(&Type::Unknown, |arg| frame.ty(*arg));
                let types = super::methods::CallTypes {
                    receiver: frame.ty(receiver),
                    argument,
                    result: frame.ty(id),
                };
                self.builtin(frame, method, &values, types)
            }
            _ => Err(ill_typed()),
        }
    }

    fn bitwise(&mut self, op: BinOp, left: &Sym, right: &Sym, ty: &Type) -> Flow<Id> {
        if *ty == Type::Bool {
            let (a, b) = (self.condition(left)?, self.condition(right)?);
            let not_b = self.terms.not(b);
            return Ok(match op {
                BinOp::BitAnd => self.terms.all([a, b]),
                BinOp::BitOr => self.terms.any([a, b]),
                _ => self.terms.ite(a, not_b, b),
            });
        }
        let op = match op {
            BinOp::BitAnd => Binary::And,
            BinOp::BitOr => Binary::Or,
            _ => Binary::Xor,
        };
        int_type(ty)?;
        Ok(self.terms.bitwise(op, left.scalar()?, right.scalar()?))
    }

    fn complement(&mut self, operand: &Sym, ty: &Type) -> Flow<Id> {
        if *ty == Type::Bool {
            return self.condition(operand).map(|condition| self.terms.not(condition));
        }
        let range = int_type(ty)?.range();
        Ok(self.terms.affine(operand.scalar()?, -1, range.lo + range.hi))
    }

    fn cast(&mut self, value: Id, source: &Type, target: &Type) -> Flow<Id> {
        match (source, target) {
            (Type::Bool, Type::Bool) => Ok(value),
            (Type::Int(source), Type::Int(target)) if target.range().encloses(&source.range()) => Ok(value),
            _ => {
                let number = self.as_number(value, source)?;
                Ok(self.wrap(number, int_type(target)?))
            }
        }
    }

    fn construct(
        &mut self,
        frame: &mut Frame<'_>,
        fields: &[(String, ExprId)],
        base: Option<ExprId>,
        ty: &Type,
    ) -> Flow {
        let values = fields.iter().map(|(_, value)| self.expr(frame, *value)).collect::<Flow<Vec<_>>>()?;
        let mut parts = match base {
            Some(base) => self.expr(frame, base)?.parts()?.to_vec(),
            None => vec![Sym::Nothing; ty.arity().ok_or_else(ill_typed)?],
        };
        for ((name, _), value) in fields.iter().zip(values) {
            *ty.member(name).and_then(|(position, _)| parts.get_mut(position)).ok_or_else(ill_typed)? = value;
        }
        Ok(Sym::Group(parts.into()))
    }

    /// A range is its first and last member, and whether it has no end. A missing end is that of the type.
    fn range(
        &mut self,
        frame: &mut Frame<'_>,
        ends: [Option<ExprId>; 2],
        inclusive: bool,
        item: &Type,
    ) -> Flow {
        let all = match item.ordinals() {
            // `..` has NaN as a member.
            Some(_) if ends == [None, None] && matches!(item, Type::Float(_)) => return Err(ill_typed()),
            Some(all) => all,
            None => int_type(item)?.range(),
        };
        let first = match ends[0] {
            Some(start) => self.expr(frame, start)?,
            None => Sym::of_scalar(item, self.terms.constant(all.lo)),
        };
        let last = match ends[1].map(|end| self.expr(frame, end)).transpose()? {
            Some(Sym::Float(ty, end)) => {
                Sym::Float(ty, if inclusive { end } else { self.float_before(ty, end) })
            }
            Some(end) => Sym::Scalar(self.terms.affine(end.scalar()?, 1, if inclusive { 0 } else { -1 })),
            None => Sym::of_scalar(item, self.terms.constant(all.hi)),
        };
        Ok(Sym::Group([first, last, Sym::Scalar(ends[1].is_none().into())].into()))
    }

    fn index(&mut self, items: &[Sym], index: &Sym) -> Flow {
        if let Sym::Scalar(index) = *index {
            let outside = self.outside(index, items);
            self.panic_if(outside, OUT_OF_BOUNDS)?;
            return self.select(items, 0, index);
        }
        let (first, last) = index.ends()?;
        let (Some(first), Some(last)) = (self.terms.as_constant(first), self.terms.as_constant(last)) else {
            return Err(self.not_constant("the bounds of a slice"));
        };
        let end = if index.is_endless() { Some(items.len()) } else { (last + 1).to() };
        let slice = first.to().zip(end).and_then(|(first, end)| items.get(first..end));
        self.panic_if(slice.is_none().into(), OUT_OF_BOUNDS)?;
        self.spend(items.len()).map(|()| Sym::Group(slice.unwrap_or_default().into()))
    }

    /// The position that each of `steps`, a field or an index, leads to.
    fn positions(&mut self, frame: &mut Frame<'_>, steps: Vec<ExprId>) -> Flow<Vec<Sym>> {
        let typed = frame.typed;
        let position = |step: ExprId| match &typed.body.exprs[step] {
            Expr::Index(_, index) => self.expr(frame, *index),
            Expr::Field(base, name) => Ok(self.number(frame.ty(*base).member(name).ok_or_else(ill_typed)?.0)),
            _ => Err(ill_typed()),
        };
        steps.into_iter().map(position).collect()
    }

    fn part_at(&mut self, whole: &Sym, positions: &[Sym]) -> Flow {
        positions.iter().try_fold(whole.clone(), |part, position| self.index(part.parts()?, position))
    }

    fn assign(&mut self, frame: &mut Frame<'_>, target: ExprId, op: Option<BinOp>, value: Sym) -> Flow {
        let (local, steps) = place(frame.typed, target).ok_or_else(ill_typed)?;
        let positions = self.positions(frame, steps)?;
        let old = self.part_at(&frame.locals[local], &positions)?;
        let positions = positions.iter().map(Sym::scalar).collect::<Flow<Vec<_>>>()?;
        let new = match op {
            Some(op) => self.binary(op, &old, &value, frame.ty(target))?,
            None => value,
        };
        frame.locals[local] = self.replaced(&frame.locals[local], &positions, &new)?;
        Ok(Sym::Nothing)
    }

    /// `whole` with `new` in the place that `positions` lead to.
    fn replaced(&mut self, whole: &Sym, positions: &[Id], new: &Sym) -> Flow {
        let Some((position, rest)) = positions.split_first() else { return Ok(new.clone()) };
        let mut parts = whole.parts()?.to_vec();
        self.spend(parts.len())?;
        let reach: Interval = self.terms.bounds(*position).clone();
        for (index, part) in
            parts.iter_mut().enumerate().filter(|(index, _)| reach.contains(&Int::from(*index)))
        {
            let (is_meant, changed) =
                (self.terms.equals(*position, &index.into()), deeper(|| self.replaced(part, rest, new))?);
            *part = self.choose(is_meant, &changed, part)?;
        }
        Ok(Sym::Group(Rc::from(parts)))
    }
}

/// The variable that `id` is a part of, and the fields and indices that lead from it to there.
fn place(typed: &Typed, mut id: ExprId) -> Option<(Local, Vec<ExprId>)> {
    let mut steps = Vec::new();
    while let Expr::Field(base, _) | Expr::Index(base, _) = typed.body.exprs[id] {
        steps.insert(0, std::mem::replace(&mut id, base));
    }
    if let Expr::Local(local) = typed.body.exprs[id] { Some((local, steps)) } else { None }
}

impl IntLimit {
    /// The value of this constant of `int`.
    pub fn of(self, int: IntType) -> Int {
        match self {
            IntLimit::Min => int.range().lo,
            IntLimit::Max => int.range().hi,
            IntLimit::Bits => int.bits.into(),
        }
    }
}

pub(super) fn int_type(ty: &Type) -> Flow<IntType> {
    match ty {
        Type::Int(int) => Ok(*int),
        Type::Unknown => Err(unknown_type().into()),
        _ => Err(Error::unsupported(format!("this operation needs an integer, not `{ty}`")).into()),
    }
}
