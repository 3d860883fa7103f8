//! The meaning of the built-in methods, but for those of integers and iterators.

use super::expr::int_type;
use super::{Flow, Frame, Machine, Sym, ill_typed};
use crate::ast::Expr;
use crate::builtin::{Builtin, Receiver};
use crate::error::{COARSE_HELP, FLOATS};
use crate::term::{Binary, Id};
use crate::{Error, Type};

/// The types around one call.
#[derive(Clone, Copy)]
pub(super) struct CallTypes<'a> {
    pub(super) receiver: &'a Type,
    /// The type of the first argument.
    pub(super) argument: &'a Type,
    pub(super) result: &'a Type,
}

impl Machine {
    /// Calls `method`; `values` are the receiver and then the arguments.
    pub(super) fn builtin(
        &mut self,
        frame: &mut Frame<'_>,
        method: &Builtin,
        values: &[Sym],
        types: CallTypes<'_>,
    ) -> Flow {
        let (own, args) = values.split_first().ok_or_else(ill_typed)?;
        match (method.receiver, method.name, args) {
            (Receiver::Int, name, _) => {
                let other = args.first().map_or(Ok(Id::FALSE), Sym::scalar)?;
                self.integer(name, method.overflow, own.scalar()?, other, int_type(types.receiver)?)
            }
            (Receiver::Bool, "then_some", [content]) => {
                Ok(Sym::some_if(self.condition(own)?, content.clone()))
            }
            (Receiver::Bool, "then", [make]) => {
                self.call_into_option(frame, self.condition(own)?, make, Vec::new())
            }
            (Receiver::Range, "contains", [value]) => self.contains(own, value).map(Sym::Scalar),
            (Receiver::Range, "is_empty", []) => Ok(Sym::Scalar(match own.parts()? {
                [first @ Sym::Float(..), last, _] => {
                    let has_any = self.at_most(first, last, types.receiver.part(0))?;
                    self.terms.not(has_any)
                }
                _ => own.ends().map(|(first, last)| self.terms.lt(last, first))?,
            })),
            (Receiver::Option, name, _) => self.option_method(frame, name, own, args, types.result),
            (Receiver::Array, name, _) => self.array_method(frame, name, own, args),
            (Receiver::Iterator, name, _) => self.iterator_method(frame, name, own, args, types),
            (_, "min" | "max", [other]) => self.extreme(method.name, own, other, types.receiver),
            (_, "clamp", [low, high]) => {
                let reversed = self.less(high, low, types.receiver)?;
                self.panic_if(reversed, "`clamp` with a minimum above its maximum")?;
                let raised = self.extreme("max", own, low, types.receiver)?;
                self.extreme("min", &raised, high, types.receiver)
            }
            (_, "cmp", [other]) => {
                let (less, greater) =
                    (self.less(own, other, types.receiver)?, self.less(other, own, types.receiver)?);
                let sign = self.terms.sub(greater, less);
                Ok(Sym::Scalar(self.terms.affine(sign, 1, 1)))
            }
            (_, "into", []) => self.convert(own.clone(), types.receiver, types.result),
            (_, "clone", []) => Ok(own.clone()),
            _ => Err(ill_typed()),
        }
    }

    /// What `closure` gives for `args` where `condition` holds; `None` if it never returns there.
    pub(super) fn try_call(
        &mut self,
        frame: &mut Frame<'_>,
        condition: Id,
        closure: &Sym,
        args: Vec<Sym>,
    ) -> Flow<Option<Sym>> {
        let (Sym::Closure(id, locals), typed) = (closure, frame.typed) else { return Err(ill_typed()) };
        let (Expr::Closure(function), Type::Tuple(params)) = (&typed.body.exprs[*id], frame.ty(*id)) else {
            return Err(ill_typed());
        };
        let mut returned = None;
        self.when(frame, condition, Sym::Nothing, |this, frame| {
            this.spend(locals.len() / 8)?;
            let callers = std::mem::replace(&mut frame.locals, locals.to_vec());
            let result = this.apply(frame, function, params, args);
            frame.locals = callers;
            returned = Some(result?);
            Ok(Sym::Nothing)
        })?;
        Ok(returned)
    }

    /// What `closure` gives for `args` where `condition` holds, and `otherwise` elsewhere.
    pub(super) fn call_if(
        &mut self,
        frame: &mut Frame<'_>,
        condition: Id,
        closure: &Sym,
        args: Vec<Sym>,
        otherwise: Sym,
    ) -> Flow {
        match self.try_call(frame, condition, closure, args)? {
            Some(value) => self.choose(condition, &value, &otherwise),
            None => Ok(otherwise),
        }
    }

    /// `Some` of what `closure` gives where `condition` holds, and `None` elsewhere.
    fn call_into_option(
        &mut self,
        frame: &mut Frame<'_>,
        condition: Id,
        closure: &Sym,
        args: Vec<Sym>,
    ) -> Flow {
        Ok(self
            .try_call(frame, condition, closure, args)?
            .map_or_else(Sym::none, |value| Sym::some_if(condition, value)))
    }

    /// `min` or `max`.
    pub(super) fn extreme(&mut self, name: &str, a: &Sym, b: &Sym, ty: &Type) -> Flow {
        if let (Type::Int(_), Sym::Scalar(a), Sym::Scalar(b)) = (ty, a, b) {
            return Ok(Sym::Scalar(self.terms.extreme(
                if name == "min" { Binary::Min } else { Binary::Max },
                *a,
                *b,
            )));
        }
        if matches!(a, Sym::Float(..)) {
            return Err(Error::unsupported(FLOATS).with_help(COARSE_HELP).into());
        }
        let descending = self.less(b, a, ty)?;
        if name == "min" { self.choose(descending, b, a) } else { self.choose(descending, a, b) }
    }

    fn option_method(
        &mut self,
        frame: &mut Frame<'_>,
        name: &str,
        own: &Sym,
        args: &[Sym],
        result: &Type,
    ) -> Flow {
        let (present, content) = own.option()?;
        let absent = self.terms.not(present);
        let argument = || vec![content.clone()];
        match (name, args) {
            ("as_ref" | "copied" | "cloned", []) => Ok(own.clone()),
            ("is_some", []) => Ok(Sym::Scalar(present)),
            ("is_none", []) => Ok(Sym::Scalar(absent)),
            ("is_some_and" | "is_none_or", [test]) => {
                self.call_if(frame, present, test, argument(), Sym::Scalar((name == "is_none_or").into()))
            }
            ("unwrap" | "expect", []) => self.panic_if(absent, "unwrap of `None`").map(|()| content.clone()),
            ("unwrap_or", [fallback]) => self.choose(present, content, fallback),
            ("unwrap_or_default", []) => self.choose(present, content, &default_of(result)?),
            ("unwrap_or_else", [make]) => self.call_if(frame, absent, make, Vec::new(), content.clone()),
            ("flatten", []) => self.choose(present, content, &Sym::none()),
            ("map", [change]) => self.call_into_option(frame, present, change, argument()),
            ("map_or", [fallback, change]) => {
                self.call_if(frame, present, change, argument(), fallback.clone())
            }
            ("map_or_else", [make, change]) => {
                let fallback = self.call_if(frame, absent, make, Vec::new(), Sym::Nothing)?;
                self.call_if(frame, present, change, argument(), fallback)
            }
            ("and", [other]) => self.choose(present, other, &Sym::none()),
            ("and_then", [change]) => self.call_if(frame, present, change, argument(), Sym::none()),
            ("or", [other]) => self.choose(present, own, other),
            ("or_else", [make]) => self.call_if(frame, absent, make, Vec::new(), own.clone()),
            ("xor", [other]) => {
                let alone = self.choose(other.option()?.0, &Sym::none(), own)?;
                self.choose(present, &alone, other)
            }
            ("filter", [test]) => {
                let kept = self.call_if(frame, present, test, argument(), Sym::Scalar(Id::FALSE))?;
                Ok(Sym::some_if(self.condition(&kept)?, content.clone()))
            }
            ("zip", [other]) => {
                let (has_other, other) = other.option()?;
                Ok(Sym::some_if(
                    self.terms.all([present, has_other]),
                    Sym::pair(content.clone(), other.clone()),
                ))
            }
            _ => Err(ill_typed()),
        }
    }

    fn array_method(&mut self, frame: &mut Frame<'_>, name: &str, own: &Sym, args: &[Sym]) -> Flow {
        let items = own.parts()?;
        let optional =
            |item: Option<&Sym>| item.map_or_else(Sym::none, |item| Sym::some_if(Id::TRUE, item.clone()));
        Ok(match (name, args) {
            ("as_slice", []) => own.clone(),
            ("len", []) => self.number(items.len()),
            ("is_empty", []) => Sym::Scalar(items.is_empty().into()),
            ("first", []) => optional(items.first()),
            ("last", []) => optional(items.last()),
            ("get", [index]) => {
                let outside = self.outside(index.scalar()?, items);
                Sym::some_if(self.terms.not(outside), self.select(items, 0, index.scalar()?)?)
            }
            ("contains", [value]) => {
                let hits = items.iter().map(|item| self.equal(item, value)).collect::<Flow<Vec<_>>>()?;
                Sym::Scalar(self.terms.any(hits))
            }
            ("map", [change]) => {
                let changed = items
                    .iter()
                    .map(|item| self.call_if(frame, Id::TRUE, change, vec![item.clone()], Sym::Nothing));
                Sym::Group(changed.collect::<Flow<_>>()?)
            }
            ("iter" | "into_iter", []) => self.listing(items.to_vec())?,
            ("windows", [width]) => {
                let width = self.public_count(width, "the width of a window")?;
                self.panic_if((width == 0).into(), "a window of width 0")?;
                self.spend(items.len() * width.min(items.len()))?;
                self.listing(items.windows(width).map(|window| Sym::Group(window.into())).collect())?
            }
            _ => return Err(ill_typed()),
        })
    }
}

fn default_of(ty: &Type) -> Flow {
    match ty {
        Type::Bool | Type::Int(_) => Ok(Sym::Scalar(Id::FALSE)),
        Type::Float(float) => Ok(Sym::Float(*float, Id::FALSE)),
        Type::Option(_) => Ok(Sym::none()),
        Type::Tuple(parts) => {
            Ok(Sym::Group(crate::deeper(|| parts.iter().map(default_of).collect::<Flow<_>>())?))
        }
        _ => Err(Error::unsupported(format!("a query does not know the default of `{ty}`"))
            .with_help("use `unwrap_or`")
            .into()),
    }
}
