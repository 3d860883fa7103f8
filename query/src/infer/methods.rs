//! Finding a method and applying its signature.

use std::sync::Arc;

use super::{Callee, Inference, unknown_type};
use crate::ast::{Expr, ExprId};
use crate::builtin::{self, Builtin, Overflow, Receiver, Sig};
use crate::error::{COARSE_HELP, FLOATS};
use crate::{Error, IntType, Type};

/// The types that a signature's placeholders stand for in one call.
struct Instance {
    own: Type,
    other: Type,
}

impl Inference<'_> {
    pub(super) fn method(
        &mut self,
        id: ExprId,
        (receiver, own): (ExprId, Type),
        name: &str,
        args: &[ExprId],
    ) -> Result<Type, Error> {
        let shallow = self.unifier.shallow(&own);
        if matches!(shallow, Type::Struct(_) | Type::Enum(_))
            && let Some(helper) = self.environment.method(id, &shallow, name)?
        {
            self.arguments(args, helper.typed.params.get(1..).unwrap_or_default())?;
            self.callees[id] = Some(Callee::Helper(helper.clone()));
            return Ok(helper.typed.result.clone());
        }
        let method = self.builtin(&shallow, name, args.len())?;
        let advances =
            method.receiver == Receiver::Iterator && matches!(name, "any" | "all" | "find" | "position");
        if advances && matches!(self.body.exprs[receiver], Expr::Local(_) | Expr::Field(..) | Expr::Index(..))
        {
            return Err(Error::unsupported("a query cannot advance a stored iterator")
                .with_help("build the iterator where it is used"));
        }
        self.callees[id] = Some(Callee::Builtin(method));
        let instance = Instance { own, other: self.unifier.fresh() };
        for (arg, param) in args.iter().zip(method.params) {
            self.argument(*arg, param, &instance)?;
        }
        let result = self.instantiate(&method.result, &instance)?;
        Ok(match method.overflow {
            Overflow::Checked => result.optional(),
            Overflow::Overflowing => Type::Tuple(Arc::new([result, Type::Bool])),
            _ => result,
        })
    }

    fn builtin(&self, receiver: &Type, name: &str, arity: usize) -> Result<Builtin, Error> {
        if self.unifier.is_float(receiver) && !matches!(name, "clone" | "into") {
            return Err(Error::unsupported(FLOATS).with_help(COARSE_HELP));
        }
        let is_unknown = matches!(receiver, Type::Variable(_)) && !self.unifier.is_integer(receiver);
        let kind = match receiver {
            Type::Bool => Receiver::Bool,
            Type::Option(_) => Receiver::Option,
            Type::Array(..) => Receiver::Array,
            Type::Range(_) => Receiver::Range,
            Type::Iterator(_) => Receiver::Iterator,
            Type::Int(_) | Type::Variable(_) => Receiver::Int,
            _ => Receiver::Any,
        };
        builtin::lookup(kind, name, arity).ok_or_else(|| {
            if is_unknown {
                return unknown_type();
            }
            let receiver = self.unifier.resolve(receiver, None).unwrap_or(Type::Unknown);
            Error::unsupported(format!("`{receiver}` has no method `{name}` in the query language"))
                .with_help("the methods of your own types need `#[query]` on their `impl` block")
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
            _ => self.expect(arg, &self.instantiate(param, instance)?),
        }
    }

    fn instantiate(&self, sig: &Sig, instance: &Instance) -> Result<Type, Error> {
        let inner = |sig: &Sig| self.instantiate(sig, instance).map(Arc::new);
        Ok(match sig {
            Sig::Own => instance.own.clone(),
            Sig::Item => self.known(&instance.own)?.part(0).clone(),
            Sig::Other => instance.other.clone(),
            Sig::Bool => Type::Bool,
            Sig::U32 => Type::Int(IntType::U32),
            Sig::Usize => Type::Int(IntType::USIZE),
            Sig::Ordering => Type::ordering(),
            Sig::Unsigned | Sig::OtherSign => match self.known(&instance.own)? {
                Type::Int(int) => Type::Int(IntType { signed: *sig == Sig::OtherSign && !int.signed, ..int }),
                _ => return Err(unknown_type()),
            },
            Sig::Opt(content) => Type::Option(inner(content)?),
            Sig::Array(item) => Type::Array(inner(item)?, self.known(&instance.own)?.arity()),
            Sig::Slice(item) => Type::Array(inner(item)?, None),
            Sig::Iter(item) | Sig::Iterable(item) => Type::Iterator(inner(item)?),
            Sig::Pair(a, b) => {
                Type::Tuple(Arc::new([self.instantiate(a, instance)?, self.instantiate(b, instance)?]))
            }
            Sig::Fn(..) => return Err(Error::unsupported("expected a closure, written in place")),
        })
    }
}
