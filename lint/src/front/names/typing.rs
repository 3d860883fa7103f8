//! The types of ordinary expressions, where annotations and signatures lead straight to them.

use anosy_query::lower;

use crate::front::data::known::Known;
use crate::front::data::library;
use crate::front::data::scope::{Binding, Place, Scope};
use crate::front::data::ty::Ty;
use crate::front::frontend::Frontend;
use crate::index::{Def, Namespace};
use crate::source::outline::ItemKind;
use crate::source::syntax;

impl Frontend<'_> {
    pub(crate) fn type_of(&self, scope: &Scope, expr: &syn::Expr) -> Ty {
        let of = |expr: &syn::Expr| self.type_of(scope, expr);
        match expr {
            syn::Expr::Paren(syn::ExprParen { expr, .. })
            | syn::Expr::Reference(syn::ExprReference { expr, .. })
            | syn::Expr::Await(syn::ExprAwait { base: expr, .. }) => of(expr),
            syn::Expr::Unary(unary) => {
                let operand = of(&unary.expr);
                match (unary.op, operand.peeled()) {
                    (syn::UnOp::Deref(_), Ty::Own(item, _)) if self.has_deref(*item) => Ty::Unknown,
                    (syn::UnOp::Deref(_), target) => target.clone().taken_from(&operand),
                    (_, plain) if plain.is_number() || plain.name() == "bool" => plain.clone(),
                    _ => Ty::Unknown,
                }
            }
            syn::Expr::Path(syn::ExprPath { qself: None, path, .. }) => self.path_ty(scope, path),
            syn::Expr::Field(field) => {
                self.field_ty(&of(&field.base), None, &lower::member_name(&field.member))
            }
            syn::Expr::Block(syn::ExprBlock { label: None, block, .. }) => {
                self.block_ty(scope.clone(), block)
            }
            syn::Expr::If(syn::ExprIf { cond, then_branch, else_branch: Some((_, otherwise)), .. }) => {
                self.block_ty(self.assuming(scope.clone(), cond), then_branch).either(of(otherwise))
            }
            syn::Expr::Match(choice) => {
                let matched = Binding::new(of(&choice.expr), Known::Nothing);
                let arms = choice.arms.iter().filter(|arm| arm.attrs.is_empty()).map(|arm| {
                    let mut inside = scope.clone();
                    self.bind(&mut inside, &arm.pat, matched.clone());
                    let inside =
                        arm.guard.iter().fold(inside, |inside, (_, guard)| self.assuming(inside, guard));
                    self.type_of(&inside, &arm.body)
                });
                arms.reduce(Ty::either).unwrap_or_default()
            }
            syn::Expr::Index(index) => match of(&index.expr).peeled() {
                map if map.is_map() => map.argument(1),
                items if matches!(*index.index, syn::Expr::Range(_)) => Ty::Array(items.item().into(), None),
                items => items.item(),
            },
            syn::Expr::Try(attempt) => of(&attempt.expr).content(),
            syn::Expr::Cast(cast) => self.ty(scope.place, &cast.ty, &[]),
            syn::Expr::Struct(literal) => match self.resolve(scope.place, &literal.path, Namespace::Type) {
                Ok(Def::Variant(owner, _)) => self.denoted(owner),
                _ => self.named_ty(scope.place, &literal.path, &[]),
            },
            syn::Expr::Tuple(tuple) => Ty::Tuple(tuple.elems.iter().map(of).collect()),
            syn::Expr::Array(array) => {
                Ty::Array(array.elems.first().map(of).unwrap_or_default().into(), Some(array.elems.len()))
            }
            syn::Expr::Range(range) => Ty::foreign(
                "Range",
                [range.start.iter().chain(&range.end).fold(Ty::Unknown, |ty, end| ty.or(|| of(end)))],
            ),
            syn::Expr::Lit(literal) => match &literal.lit {
                syn::Lit::Bool(_) => Ty::foreign("bool", []),
                syn::Lit::Float(float) if !float.suffix().is_empty() => Ty::foreign(float.suffix(), []),
                syn::Lit::Char(_) => Ty::foreign("std::char", []),
                syn::Lit::Str(_) => Ty::foreign("str", []),
                syn::Lit::Int(int) if !int.suffix().is_empty() => Ty::foreign(int.suffix(), []),
                _ => Ty::Unknown,
            },
            syn::Expr::Binary(binary) => match binary.op {
                syn::BinOp::Add(_)
                | syn::BinOp::Sub(_)
                | syn::BinOp::Mul(_)
                | syn::BinOp::Div(_)
                | syn::BinOp::Rem(_) => {
                    // Other types can overload these to give anything.
                    let typed =
                        if matches!(*binary.left, syn::Expr::Lit(_)) { &binary.right } else { &binary.left };
                    match (of(typed), binary.op) {
                        (number, _) if number.is_number() => number,
                        (left, op @ (syn::BinOp::Add(_) | syn::BinOp::Sub(_)))
                            if let Some(left) = library::type_of(&left)
                                && let Some(right) = library::type_of(&of(&binary.right)) =>
                        {
                            let name = if matches!(op, syn::BinOp::Add(_)) { "add" } else { "sub" };
                            library::result_of(name, &left.clone(), &[left, right])
                        }
                        _ => Ty::Unknown,
                    }
                }
                syn::BinOp::Eq(_)
                | syn::BinOp::Ne(_)
                | syn::BinOp::Lt(_)
                | syn::BinOp::Le(_)
                | syn::BinOp::Gt(_)
                | syn::BinOp::Ge(_)
                | syn::BinOp::And(_)
                | syn::BinOp::Or(_) => Ty::foreign("bool", []),
                _ => Ty::Unknown,
            },
            syn::Expr::Call(call) => self.call_ty(scope, call),
            syn::Expr::MethodCall(call) => self.method_ty(scope, call),
            syn::Expr::Macro(call) if call.mac.path.is_ident("format") => Ty::foreign("String", []),
            syn::Expr::Macro(call) if call.mac.path.is_ident("vec") => {
                let first =
                    syntax::macro_arguments(&call.mac).and_then(|arguments| arguments.into_iter().next());
                Ty::foreign(
                    "Vec",
                    [if let Some(syn::Stmt::Expr(item, _)) = first { of(&item) } else { Ty::Unknown }],
                )
            }
            _ => Ty::Unknown,
        }
    }

    fn path_ty(&self, scope: &Scope, path: &syn::Path) -> Ty {
        if let Some(local) = scope.named(path) {
            return local.ty.clone();
        }
        match self.resolve(scope.place, path, Namespace::Value) {
            Ok(Def::Variant(owner, _)) => self.denoted(owner),
            Ok(Def::Parameter(item, position)) if path.segments.len() == 1 => {
                self.parameter_ty(item, position)
            }
            Ok(Def::Item(item)) if self.index.item(item).kind == ItemKind::Struct => self.denoted(item),
            Ok(Def::Item(item)) => match self.parse_item::<syn::Item>(item) {
                Ok((
                    syn::Item::Const(syn::ItemConst { ty, .. })
                    | syn::Item::Static(syn::ItemStatic { ty, .. }),
                    _,
                )) => self.ty(Place::of(item), &ty, &[]),
                _ => Ty::Unknown,
            },
            _ => Ty::Unknown,
        }
    }

    /// The type of what `closure` gives for a first argument of type `given`.
    pub(crate) fn closure_ty(&self, scope: &Scope, closure: Option<&syn::Expr>, given: Ty) -> Ty {
        let Some(syn::Expr::Closure(closure)) = closure else { return Ty::Unknown };
        if let syn::ReturnType::Type(_, ty) = &closure.output {
            return self.ty(scope.place, ty, &[]);
        }
        let mut inside = scope.clone();
        self.enter_closure(&mut inside, closure, given);
        self.type_of(&inside, &closure.body)
    }

    fn block_ty(&self, mut scope: Scope, block: &syn::Block) -> Ty {
        let Some((syn::Stmt::Expr(last, None), before)) = block.stmts.split_last() else {
            return Ty::Unknown;
        };
        self.enter_block(&mut scope, block);
        for statement in before {
            match statement {
                syn::Stmt::Local(binding) => self.bind_local(&mut scope, binding, Known::Nothing),
                syn::Stmt::Macro(call) => self.distrust(&mut scope, &call.mac, true),
                _ => {}
            }
        }
        self.type_of(&scope, last)
    }

    /// `scope` with the variables that `condition` binds.
    fn assuming(&self, mut scope: Scope, condition: &syn::Expr) -> Scope {
        match condition {
            syn::Expr::Let(test) => {
                let whole = Binding::new(self.type_of(&scope, &test.expr), Known::Nothing);
                self.bind(&mut scope, &test.pat, whole);
                scope
            }
            syn::Expr::Binary(both) => self.assuming(self.assuming(scope, &both.left), &both.right),
            _ => scope,
        }
    }
}
