//! Values that are known without running the program.

use anosy_query::ast::{BinOp, Expr, IntLimit};
use anosy_query::infer::{self, infer};
use anosy_query::{Error, FloatType, IntType, Type, Value, elaborate, lower};

use super::locals::{Known, Locals};
use super::names::Names;
use super::{Frontend, Marks, Place, entering};
use crate::index::{Def, ItemRef, Namespace};
use crate::source::syntax::Origin;

/// A value and its type. A number whose type the code around it decides has [`Type::Unknown`],
/// and a float among those is held as an `f64`.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Constant {
    pub(super) ty: Type,
    pub(super) value: Value,
}

/// Where an expression stands.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub(super) place: Place,
    pub(super) origin: Origin,
    pub(super) locals: &'a Locals,
}

const WIDEST: IntType = IntType { signed: true, bits: 128 };

impl Constant {
    /// The same value with its unknown types taken from `ty`, if it fits them.
    pub(super) fn as_type(&self, ty: &Type) -> Option<Constant> {
        fn refine(own: &Type, other: &Type) -> Type {
            let mut position = 0..;
            if *own == Type::Unknown {
                other.clone()
            } else {
                own.map(|part| refine(part, other.part(position.next().unwrap_or_default())))
            }
        }
        fn fitted(value: &Value, ty: &Type) -> Option<Value> {
            match (value, ty) {
                (Value::Opaque, _) => matches!(ty, Type::Unknown | Type::Skipped).then_some(Value::Opaque),
                (Value::Scalar(number), Type::Int(int)) => {
                    int.range().contains(number).then(|| value.clone())
                }
                (Value::Float(literal), Type::Float(FloatType::F32)) => literal.narrowed().map(Value::Float),
                (Value::Option(Some(content)), _) => {
                    Some(Value::Option(Some(fitted(content, ty.part(0))?.into())))
                }
                // The last member of an empty range can lie just outside the type.
                (_, Type::Range(_) | Type::Struct(_)) => Some(value.clone()),
                (Value::Group(parts), _) => {
                    let parts =
                        parts.iter().enumerate().map(|(position, part)| fitted(part, ty.part(position)));
                    parts.collect::<Option<_>>().map(Value::Group)
                }
                _ => Some(value.clone()),
            }
        }
        let ty = refine(&self.ty, ty);
        Some(Constant { value: fitted(&self.value, &ty)?, ty })
    }
}

impl Frontend<'_> {
    /// The value of `expr`, where the code around it asks for the `expected` type.
    pub(super) fn constant(
        &self,
        context: Context<'_>,
        expr: &syn::Expr,
        expected: Option<&Type>,
    ) -> Result<Constant, Error> {
        if let syn::Expr::Path(syn::ExprPath { qself: None, path, .. }) = expr
            && !path.is_ident("None")
        {
            return self.named_constant(context, path);
        }
        let lowered = context.origin.lowered(lower::constant(expr))?;
        let names = Names::new(self, context, &lowered, Marks::Constant)?;
        let typed = |names: &Names<'_>, default| {
            infer(
                lowered.body.clone().into(),
                names,
                infer::Context { params: &[], result: expected, default },
            )
        };
        let open = typed(&names, None)?;
        let value = if expected.is_some() {
            elaborate::evaluate(&typed(&names, Some(IntType::I32))?, &names.captures)
        } else {
            // Plain arithmetic gives the same in every type that it does not overflow.
            elaborate::evaluate(&open, &names.captures).or_else(|error| {
                let widened = lowered
                    .body
                    .exprs
                    .iter()
                    .all(is_plain_arithmetic)
                    .then(|| names.with_unknown_types_as(WIDEST))
                    .ok_or(error)?;
                elaborate::evaluate(&typed(&widened, Some(WIDEST))?, &widened.captures)
            })
        };
        Ok(Constant { ty: open.result().clone(), value: value? })
    }

    /// The value of an integer whose literals are `u128` unless something in it has a type.
    pub(super) fn count(&self, context: Context<'_>, expr: &syn::Expr) -> Result<anosy_query::Int, Error> {
        let counted = self.constant(context, expr, Some(&Type::Int(IntType { signed: false, bits: 128 })));
        let value = counted.or_else(|_| self.constant(context, expr, Some(&Type::Unknown)))?.value;
        value.as_scalar().cloned().ok_or_else(|| Error::unsupported("expected an integer"))
    }

    pub(super) fn named_constant(&self, context: Context<'_>, path: &syn::Path) -> Result<Constant, Error> {
        let unknown = || {
            Error::not_static(format!(
                "the value of `{}` is not known statically",
                lower::segment_names(path).join("::")
            ))
        };
        if context.locals.is_generic(path) {
            return Err(unknown());
        } else if let Some(local) = context.locals.named(path) {
            return if let Known::Constant(constant) = &local.value {
                Ok(Constant::clone(constant))
            } else {
                Err(unknown())
            };
        }
        let variant = |ty: Type, position: usize| Constant { ty, value: Value::Scalar(position.into()) };
        match self.resolve(context.place, path, Namespace::Value)? {
            Def::Variant(owner, position) => Ok(variant(self.declared_type(owner)?, position)),
            Def::Item(item) => {
                self.item_constant(item).map_err(|cause| Error { help: Some(cause.message), ..unknown() })
            }
            Def::Foreign(full) => match full.as_slice() {
                [.., owner, name]
                    if let (Some(int), Some(limit)) = (IntType::named(owner), IntLimit::named(name)) =>
                {
                    Ok(Constant {
                        ty: Type::Int(if limit == IntLimit::Bits { IntType::U32 } else { int }),
                        value: Value::Scalar(limit.of(int)),
                    })
                }
                [.., owner, name] if owner == "Ordering" => ["Less", "Equal", "Greater"]
                    .iter()
                    .position(|known| known == name)
                    .map(|position| variant(Type::ordering(), position))
                    .ok_or_else(unknown),
                _ => Err(unknown()),
            },
            _ => Err(unknown()),
        }
    }

    fn item_constant(&self, item: ItemRef) -> Result<Constant, Error> {
        self.constants.get_or(item, || {
            entering(item, || {
                let (parsed, origin) = self.parse_item(item)?;
                let (syn::Item::Const(syn::ItemConst { ty, expr, .. })
                | syn::Item::Static(syn::ItemStatic {
                    mutability: syn::StaticMutability::None,
                    ty,
                    expr,
                    ..
                })) = parsed
                else {
                    return Err(Error::not_static("it is not a constant"));
                };
                let context = Context { place: self.place_of(item), origin, locals: &Locals::default() };
                let declared = self.query_type(&self.ty(context.place, &ty, &[]), Marks::Constant)?;
                let constant = self.constant(context, &expr, Some(&declared))?;
                constant
                    .as_type(&declared)
                    .filter(|_| declared != Type::Unknown)
                    .ok_or_else(|| Error::not_static("its type is not in the query language"))
            })
        })
    }
}

fn is_plain_arithmetic(expr: &Expr) -> bool {
    matches!(
        expr,
        Expr::Int(..)
            | Expr::Capture(_)
            | Expr::Neg(_)
            | Expr::Tuple(_)
            | Expr::Array(_)
            | Expr::Range { start: Some(_), end: Some(_), .. }
            | Expr::Field(..)
            | Expr::Index(..)
            | Expr::Opaque
            | Expr::Logic { .. }
    ) || matches!(expr, Expr::Binary(op, ..) if op.compares() || matches!(op, BinOp::Add | BinOp::Sub | BinOp::Mul | BinOp::Div | BinOp::Rem))
}
