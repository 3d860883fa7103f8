//! Finding a function or a method, and applying its signature.

use std::sync::Arc;

use super::{Called, Callee, Helper, Inference, unknown_type};
use crate::ast::{Expr, ExprId};
use crate::builtin::{self, Builtin, Overflow, Receiver, Sig};
use crate::error::COARSE_HELP;
use crate::{Error, IntType, Type, library};

/// The types that a signature's placeholders stand for in one call.
struct Instance {
    own: Type,
    other: Type,
}

impl Inference<'_> {
    pub(super) fn call(&mut self, id: ExprId, slot: usize, args: &[ExprId]) -> Result<Type, Error> {
        let operands = self.operands(None, args)?;
        let known =
            operands.iter().map(|ty| self.unifier.resolve(ty, None)).collect::<Result<Vec<_>, _>>()?;
        let (owner, name) = match self.environment.function(slot, &known)? {
            Called::Helper(helper) => return self.helper(id, helper, args, &operands),
            Called::Standard(owner, name) => (self.unifier.adopt(&owner), name),
        };
        if name != "try_from"
            && let Some(result) = self.associated(id, &owner, &name, &operands)?
        {
            return Ok(result);
        }
        // Otherwise it is a method that is called by its path.
        let missing = || {
            Error::unsupported(format!("`{owner}::{name}` is not in the query language"))
                .with_help(COARSE_HELP)
        };
        let (own, others) = operands.split_first().ok_or_else(missing)?;
        let (name, other) = match name.as_str() {
            "try_from" => ("try_into", owner.clone()),
            name => {
                (self.unifier.unify(&owner, own).map(|()| name).map_err(|_| missing())?, self.unifier.fresh())
            }
        };
        let method = self.builtin(&self.unifier.shallow(own), name, others.len())?;
        if method.mutates() || method.advances() {
            return Err(missing());
        }
        let instance = Instance { own: own.clone(), other };
        for (param, arg) in method.params.iter().zip(others).filter(|(param, _)| **param != Sig::Pattern) {
            self.unifier.unify(&self.instantiate(param, &instance)?, arg)?;
        }
        self.result_of(id, method, &instance)
    }

    pub(super) fn method(
        &mut self,
        id: ExprId,
        (receiver, own): (ExprId, Type),
        name: &str,
        args: &[ExprId],
    ) -> Result<Type, Error> {
        let shallow = self.unifier.shallow(&own);
        let is_declared = matches!(shallow, Type::Struct(_) | Type::Enum(_));
        if is_declared
            && let Some(helper) = self.environment.method(id, &self.unifier.resolve(&shallow, None)?, name)?
        {
            let operands = self.operands(Some(own), args)?;
            return self.helper(id, helper, &[&[receiver], args].concat(), &operands);
        }
        let method = match self.builtin(&shallow, name, args.len()) {
            Ok(method) => method,
            Err(error) if matches!(shallow, Type::Variable(_)) => return Err(error),
            Err(error) if args.iter().any(|arg| matches!(self.body.exprs[*arg], Expr::Closure(_))) => {
                return Err(error);
            }
            Err(error) => {
                let operands = self.operands(Some(own), args)?;
                return self.overloaded(id, name, &operands)?.ok_or(error);
            }
        };
        if method.advances()
            && matches!(
                self.body.exprs[receiver],
                Expr::Local(_) | Expr::Field(..) | Expr::Index(..) | Expr::Deref(_)
            )
        {
            return Err(Error::unsupported("a query cannot advance a stored iterator")
                .with_help("build the iterator where it is used"));
        }
        let instance = Instance { own, other: self.unifier.fresh() };
        if (method.receiver, name) == (Receiver::Iterator, "flatten") {
            self.unifier.unify(&instance.other, &self.item_of(shallow.part(0))?)?;
        }
        for (arg, param) in args.iter().zip(method.params) {
            self.argument(*arg, param, &instance)?;
        }
        self.result_of(id, method, &instance)
    }

    fn operands(&mut self, receiver: Option<Type>, args: &[ExprId]) -> Result<Vec<Type>, Error> {
        receiver.map(Ok).into_iter().chain(args.iter().map(|arg| self.expr(*arg))).collect()
    }

    /// `operands` are the types of `args`.
    fn helper(
        &mut self,
        id: ExprId,
        helper: Arc<Helper>,
        args: &[ExprId],
        operands: &[Type],
    ) -> Result<Type, Error> {
        let params = &helper.typed.params;
        if args.len() != params.len() {
            return Err(Error::unsupported(format!(
                "expected {} arguments, found {}",
                params.len(),
                args.len()
            )));
        }
        for ((arg, found), param) in args.iter().zip(operands).zip(params) {
            let param = self.unifier.adopt(param);
            self.unifier.unify(&param, found).map_err(|error| error.at(self.body.location(*arg)))?;
        }
        let result = self.unifier.adopt(&helper.typed.result);
        self.callees[id] = Some(Callee::Helper(helper));
        Ok(result)
    }

    fn result_of(&mut self, id: ExprId, method: Builtin, instance: &Instance) -> Result<Type, Error> {
        self.callees[id] = Some(Callee::Builtin(method));
        let result = self.instantiate(&method.result, instance)?;
        Ok(match method.overflow {
            Overflow::Checked => result.optional(),
            Overflow::Overflowing => Type::Tuple(Arc::new([result, Type::Bool])),
            _ => result,
        })
    }

    fn builtin(&self, receiver: &Type, name: &str, arity: usize) -> Result<Builtin, Error> {
        let is_open = matches!(receiver, Type::Variable(_)) && !self.unifier.is_integer(receiver);
        let kind = match receiver {
            _ if self.unifier.is_float(receiver) => Receiver::Float,
            _ if receiver.as_result().is_some() => Receiver::Result,
            Type::Bool => Receiver::Bool,
            Type::Text => Receiver::Text,
            Type::Option(_) => Receiver::Option,
            Type::Array(..) => Receiver::Array,
            Type::Set(_) => Receiver::Set,
            Type::Map(_) => Receiver::Map,
            Type::Range(_) => Receiver::Range,
            Type::Iterator(_) => Receiver::Iterator,
            Type::Int(_) | Type::Variable(_) => Receiver::Int,
            _ => Receiver::Any,
        };
        builtin::lookup(kind, name, arity).ok_or_else(|| {
            if is_open {
                return unknown_type();
            }
            let receiver = self.unifier.resolve(receiver, None).unwrap_or(Type::Unknown);
            let is_own = kind == Receiver::Any
                && matches!(receiver, Type::Struct(_) | Type::Enum(_))
                && !library::has(&receiver);
            let help = if is_own {
                "the methods of your own types need `#[query]` on their `impl` block"
            } else {
                COARSE_HELP
            };
            Error::unsupported(format!("`{receiver}` has no method `{name}` in the query language"))
                .with_help(help)
        })
    }

    fn argument(&mut self, arg: ExprId, param: &Sig, instance: &Instance) -> Result<(), Error> {
        let body = self.body;
        match (param, &body.exprs[arg]) {
            (Sig::Fn(params, result), Expr::Closure(closure)) => {
                let params = params
                    .iter()
                    .map(|param| self.instantiate(param, instance))
                    .collect::<Result<Vec<_>, _>>()?;
                self.types[arg] = Type::Tuple(params.as_slice().into());
                self.function(closure, &params, &self.instantiate(result, instance)?)
            }
            (Sig::Iterable(item), _) => {
                let items = self.expr(arg)?;
                self.unifier.unify(&self.instantiate(item, instance)?, &self.item_of(&items)?)
            }
            (Sig::Pattern, _) => self.expr(arg).and_then(|pattern| self.known(&pattern)).map(drop),
            _ => self.expect(arg, &self.instantiate(param, instance)?),
        }
    }

    fn instantiate(&self, sig: &Sig, instance: &Instance) -> Result<Type, Error> {
        let inner = |sig: &Sig| self.instantiate(sig, instance).map(Arc::new);
        let own = || self.known(&instance.own);
        Ok(match sig {
            Sig::Own => instance.own.clone(),
            Sig::Item => own().map(|own| own.as_result().map_or(own.part(0), |[ok, _]| ok).clone())?,
            Sig::Failure => own()?.part(1).part(0).clone(),
            Sig::Key | Sig::Entry => {
                self.known(own()?.part(0))?.part(usize::from(*sig == Sig::Entry)).clone()
            }
            Sig::Other => instance.other.clone(),
            Sig::Bool => Type::Bool,
            Sig::Text | Sig::Pattern => Type::Text,
            Sig::Char => Type::Foreign(&library::CHAR),
            Sig::U8 => Type::Int(IntType { signed: false, bits: 8 }),
            Sig::U32 => Type::Int(IntType::U32),
            Sig::I32 => Type::Int(IntType::I32),
            Sig::Usize => Type::Int(IntType::USIZE),
            Sig::Span => Type::Range(Arc::new(Type::Int(IntType::USIZE))),
            Sig::Unit => Type::unit(),
            Sig::Opaque => Type::Skipped,
            Sig::Ordering => Type::ordering(),
            Sig::Unsigned | Sig::OtherSign => match own()? {
                Type::Int(int) => Type::Int(IntType { signed: *sig == Sig::OtherSign && !int.signed, ..int }),
                _ => return Err(unknown_type()),
            },
            Sig::Opt(content) => Type::Option(inner(content)?),
            Sig::Res(ok, err) => {
                Type::result(self.instantiate(ok, instance)?, self.instantiate(err, instance)?)
            }
            Sig::Array(item) => Type::Array(inner(item)?, own()?.arity()),
            Sig::Slice(item) => Type::Array(inner(item)?, None),
            Sig::Iter(item) | Sig::Iterable(item) => Type::Iterator(inner(item)?),
            Sig::Pair(a, b) => {
                Type::Tuple(Arc::new([self.instantiate(a, instance)?, self.instantiate(b, instance)?]))
            }
            Sig::Fn(..) => return Err(Error::unsupported("expected a closure, written in place")),
        })
    }
}
