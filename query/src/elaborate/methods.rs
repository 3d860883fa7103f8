//! The meaning of the built-in methods, and those of `Option` and `Result` in particular.

use super::expr::int_type;
use super::{Flow, Frame, Machine, Sym, ill_typed};
use crate::ast::Expr;
use crate::builtin::{Builtin, Receiver};
use crate::term::Id;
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
        let has_length = matches!(
            method.receiver,
            Receiver::Text | Receiver::Array | Receiver::Set | Receiver::Map | Receiver::Iterator
        );
        // Only the receiver, and what it is searched for or zipped with, must be of one length.
        let spread = if method.receiver == Receiver::Text
            || matches!(method.name, "zip" | "chain" | "starts_with" | "ends_with")
        {
            values.len()
        } else {
            1
        };
        if has_length && values[..spread].iter().any(|value| matches!(value, Sym::Either(..))) {
            return self.spread(&values[..spread], &mut |this, first| {
                this.builtin(frame, method, &[first, &values[spread..]].concat(), types)
            });
        }
        let (own, args) = values.split_first().ok_or_else(ill_typed)?;
        match (method.receiver, method.name, args) {
            (Receiver::Float, name, _) => self.float_method(name, values, types.receiver),
            (Receiver::Text, name, _) => self.text_method(name, own, args, types),
            (Receiver::Result, name, _) => self.result_method(frame, name, own, args, types.result),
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
            (Receiver::Array | Receiver::Set | Receiver::Map, name, _) => {
                self.array_method(frame, name, own, args, types.receiver)
            }
            (Receiver::Iterator, name, _) => self.iterator_method(frame, name, own, args, types),
            (_, "min" | "max", [other]) => self.extreme(method.name, own, other, types.receiver),
            (_, "clamp", [low, high]) => {
                let reversed = self.less(high, low, types.receiver)?;
                self.panic_if(reversed, "`clamp` with a minimum above its maximum")?;
                // On a tie, each gives `own`.
                let raised = self.extreme("max", low, own, types.receiver)?;
                self.extreme("min", &raised, high, types.receiver)
            }
            (_, "cmp", [other]) => self.ordering(own, other, types.receiver),
            (_, "partial_cmp", [other]) => {
                let ways =
                    [self.at_most(own, other, types.receiver)?, self.less(other, own, types.receiver)?];
                Ok(Sym::some_if(self.terms.any(ways), self.ordering(own, other, types.receiver)?))
            }
            (_, "into", []) => self.convert(own.clone(), types.receiver, types.result),
            (_, "try_into", []) => self.try_convert(own.clone(), types.receiver, types.result),
            (_, "clone" | "to_owned", []) => Ok(own.clone()),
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
            let first_local = std::mem::replace(&mut frame.first_local, function.first_local);
            let result = this.apply(frame, function, params, args);
            (frame.locals, frame.first_local) = (callers, first_local);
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
            ("as_ref" | "as_deref" | "copied" | "cloned", []) => Ok(own.clone()),
            ("ok_or", [error]) => Ok(Sym::result(absent, content.clone(), error.clone())),
            ("ok_or_else", [make]) => Ok(Sym::result(
                absent,
                content.clone(),
                self.call_if(frame, absent, make, Vec::new(), Sym::Nothing)?,
            )),
            ("is_some", []) => Ok(Sym::Scalar(present)),
            ("is_none", []) => Ok(Sym::Scalar(absent)),
            ("is_some_and" | "is_none_or", [test]) => {
                self.call_if(frame, present, test, argument(), Sym::Scalar((name == "is_none_or").into()))
            }
            ("unwrap" | "expect", []) => {
                self.panic_if(absent, "unwrap of `None` or `Err`").map(|()| content.clone())
            }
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

    fn result_method(
        &mut self,
        frame: &mut Frame<'_>,
        name: &str,
        own: &Sym,
        args: &[Sym],
        result: &Type,
    ) -> Flow {
        let (fails, content, error) = (self.fails(own)?, own.held(0), own.held(1));
        let succeeds = self.terms.not(fails);
        match (name, args) {
            ("as_ref" | "copied" | "cloned", []) => Ok(own.clone()),
            ("is_ok", []) => Ok(Sym::Scalar(succeeds)),
            ("is_err", []) => Ok(Sym::Scalar(fails)),
            ("ok", []) => Ok(Sym::some_if(succeeds, content)),
            ("err", []) => Ok(Sym::some_if(fails, error)),
            ("is_ok_and", [test]) => {
                self.call_if(frame, succeeds, test, vec![content], Sym::Scalar(Id::FALSE))
            }
            ("is_err_and", [test]) => self.call_if(frame, fails, test, vec![error], Sym::Scalar(Id::FALSE)),
            ("unwrap_or_else", [make]) => self.call_if(frame, fails, make, vec![error], content),
            ("map", [change]) => Ok(Sym::result(
                fails,
                self.call_if(frame, succeeds, change, vec![content], Sym::Nothing)?,
                error,
            )),
            ("map_err", [change]) => Ok(Sym::result(
                fails,
                content,
                self.call_if(frame, fails, change, vec![error], Sym::Nothing)?,
            )),
            ("and", [other]) => self.choose(succeeds, other, &Sym::result(Id::TRUE, Sym::Nothing, error)),
            ("and_then", [next]) => {
                self.call_if(frame, succeeds, next, vec![content], Sym::result(Id::TRUE, Sym::Nothing, error))
            }
            ("or", [other]) => self.choose(fails, other, &Sym::result(Id::FALSE, content, Sym::Nothing)),
            ("or_else", [next]) => {
                self.call_if(frame, fails, next, vec![error], Sym::result(Id::FALSE, content, Sym::Nothing))
            }
            _ => self.option_method(frame, name, &Sym::some_if(succeeds, content), args, result),
        }
    }

    /// The condition that `result` is an `Err`.
    pub(super) fn fails(&mut self, result: &Sym) -> Flow<Id> {
        Ok(self.terms.at_least(result.tag()?, &crate::Int::ONE))
    }
}

fn default_of(ty: &Type) -> Flow {
    match ty {
        Type::Bool | Type::Int(_) => Ok(Sym::Scalar(Id::FALSE)),
        Type::Float(float) => Ok(Sym::Float(*float, Id::FALSE)),
        Type::Option(_) => Ok(Sym::none()),
        Type::Text => Ok(super::text::known("")),
        Type::Tuple(parts) => {
            Ok(Sym::Group(crate::deeper(|| parts.iter().map(default_of).collect::<Flow<_>>())?))
        }
        _ => Err(Error::unsupported(format!("a query does not know the default of `{ty}`"))
            .with_help("use `unwrap_or`")
            .into()),
    }
}
