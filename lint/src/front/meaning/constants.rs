//! Values that are known without running the program.

use anosy_query::ast::{BinOp, Expr};
use anosy_query::infer::{self, infer};
use anosy_query::{Error, IntType, Type, Value, elaborate, lower};

use super::environment::Names;
use crate::front::data::known::{Constant, Known};
use crate::front::data::library;
use crate::front::data::scope::{Place, Scope};
use crate::front::frontend::{Frontend, Marks, entering};
use crate::index::{Def, ItemRef, Namespace};

const WIDEST: IntType = IntType { signed: true, bits: 128 };

impl Frontend<'_> {
    /// The value of `expr`, where the code around it asks for the `expected` type.
    pub(crate) fn constant(
        &self,
        scope: &Scope,
        expr: &syn::Expr,
        expected: Option<&Type>,
    ) -> Result<Constant, Error> {
        if let syn::Expr::Path(syn::ExprPath { qself: None, path, .. }) = expr
            && !path.is_ident("None")
        {
            return self.named_constant(scope, path);
        }
        let lowered = scope.origin.lowered(lower::constant(expr))?;
        let names = Names::new(self, scope, &lowered, Marks::Constant)?;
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

    /// Whether `expr` has the same value in every run, even if that is not known.
    pub(crate) fn is_constant(&self, scope: &Scope, expr: &syn::Expr) -> bool {
        self.is_rooted_in_a_constant(scope, expr) || self.constant(scope, expr, None).is_ok()
    }

    /// The value of an integer whose literals are `u128` unless something in it has a type.
    pub(crate) fn count(&self, scope: &Scope, expr: &syn::Expr) -> Result<anosy_query::Int, Error> {
        let counted = self.constant(scope, expr, Some(&Type::Int(IntType { signed: false, bits: 128 })));
        let value = counted.or_else(|_| self.constant(scope, expr, Some(&Type::Unknown)))?.value;
        value.as_scalar().cloned().ok_or_else(|| Error::unsupported("expected an integer"))
    }

    pub(crate) fn named_constant(&self, scope: &Scope, path: &syn::Path) -> Result<Constant, Error> {
        let unknown = || {
            Error::not_static(format!(
                "the value of `{}` is not known statically",
                lower::segment_names(path).join("::")
            ))
        };
        if let Some(local) = scope.named(path) {
            return if let Known::Constant(constant) = &local.value {
                Ok(Constant::clone(constant))
            } else {
                Err(unknown())
            };
        }
        match self.resolve(scope.place, path, Namespace::Value)? {
            Def::Variant(owner, position) => {
                let ty = self.declared_type(owner, &[])?;
                let is_unit = ty.part(position).arity() == Some(0);
                is_unit
                    .then(|| Constant { value: Value::of_variant(&ty, position, Vec::new()), ty })
                    .ok_or_else(unknown)
            }
            Def::Item(item) => {
                self.item_constant(item).map_err(|cause| Error { help: Some(cause.message), ..unknown() })
            }
            Def::Foreign(full) => library::constant(&full).ok_or_else(unknown),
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
                let scope = &Scope::new(Place::of(item), origin);
                let declared = self.query_type(&self.ty(scope.place, &ty, &[]), Marks::Constant)?;
                let constant = self.constant(scope, &expr, Some(&declared))?;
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
