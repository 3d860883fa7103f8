//! The type that the code around a site expects of its answer.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use crate::front::data::scope::Scope;
use crate::front::data::ty::Ty;
use crate::front::frontend::Frontend;

/// What the code around an expression expects of it.
#[derive(Clone)]
pub(crate) enum Answer {
    /// Nothing constrains it, so that its integers are `i32`.
    Unused,
    /// This type, as far as it is known.
    Of(Ty),
}

/// By where the name of each macro starts.
pub(super) type Answers = FxHashMap<u32, Answer>;

impl Default for Answer {
    fn default() -> Answer {
        Answer::Of(Ty::Unknown)
    }
}

impl Answer {
    pub(super) fn map(self, change: impl FnOnce(Ty) -> Ty) -> Answer {
        if let Answer::Of(ty) = self { Answer::Of(change(ty)) } else { self }
    }

    /// The same for one of several branches, which the others constrain too.
    fn shared(self) -> Answer {
        if matches!(self, Answer::Unused) { Answer::default() } else { self }
    }
}

impl Frontend<'_> {
    /// Hands what is `expected` of `expr` down to the macros that give its value.
    pub(super) fn expect(
        &self,
        scope: &Scope,
        expr: &syn::Expr,
        expected: &dyn Fn() -> Answer,
        answers: &mut Answers,
    ) {
        let mut pass =
            |expr: &syn::Expr, expected: &dyn Fn() -> Answer| self.expect(scope, expr, expected, answers);
        let wrapped = || expected().map(|content| Ty::foreign("Result", [content]));
        let shared = || expected().shared();
        match expr {
            syn::Expr::Macro(call) => {
                let name =
                    call.mac.path.segments.last().map(|last| scope.origin.locate(last.ident.span()).start);
                answers.extend(name.map(|name| (name, expected().map(|result| result.content()))));
            }
            syn::Expr::Paren(syn::ExprParen { expr, .. })
            | syn::Expr::Await(syn::ExprAwait { base: expr, .. }) => pass(expr, expected),
            syn::Expr::Try(attempt) => pass(&attempt.expr, &wrapped),
            syn::Expr::MethodCall(call) => match call.method.to_string().as_str() {
                "unwrap" | "expect" | "unwrap_or_default" => pass(&call.receiver, &wrapped),
                "unwrap_or" | "unwrap_or_else" => {
                    pass(&call.receiver, &|| shared().map(|content| Ty::foreign("Result", [content])))
                }
                "map_err" | "inspect_err" | "ok" | "ok_or" | "context" | "with_context" => {
                    pass(&call.receiver, expected)
                }
                "is_ok" | "is_err" | "err" | "unwrap_err" => pass(&call.receiver, &|| Answer::Unused),
                _ => {}
            },
            syn::Expr::Call(call) if is_wrapper(call) => {
                call.args.iter().for_each(|content| pass(content, &|| expected().map(|it| it.content())));
            }
            syn::Expr::Tuple(tuple) => {
                for (at, part) in tuple.elems.iter().enumerate() {
                    pass(part, &|| {
                        expected()
                            .map(|it| if matches!(it, Ty::Tuple(_)) { it.argument(at) } else { Ty::Unknown })
                    });
                }
            }
            syn::Expr::Block(syn::ExprBlock { label: None, block, .. }) => {
                tail(block).iter().for_each(|it| pass(it, expected))
            }
            syn::Expr::If(branch) => {
                tail(&branch.then_branch).iter().for_each(|last| pass(last, &shared));
                branch.else_branch.iter().for_each(|(_, otherwise)| pass(otherwise, &shared));
            }
            syn::Expr::Match(choice) => choice.arms.iter().for_each(|arm| pass(&arm.body, &shared)),
            _ => {}
        }
    }

    /// Hands down what `expr` itself expects of its operands.
    pub(super) fn expect_operands(&self, scope: &Scope, expr: &syn::Expr, answers: &mut Answers) {
        let mut pass = |operand: &syn::Expr, ty: &dyn Fn() -> Ty| {
            self.expect(scope, operand, &|| Answer::Of(ty()), answers)
        };
        let input = |position: usize| {
            self.callee(scope, expr).map(|it| self.input_ty(it, position)).unwrap_or_default()
        };
        let number =
            |other: &syn::Expr| Some(self.type_of(scope, other)).filter(Ty::is_number).unwrap_or_default();
        match expr {
            syn::Expr::Call(call) if is_wrapper(call) => {}
            syn::Expr::Call(call) => {
                call.args.iter().zip(0..).for_each(|(argument, at)| pass(argument, &|| input(at)))
            }
            syn::Expr::MethodCall(call) => {
                call.args.iter().zip(1..).for_each(|(argument, at)| pass(argument, &|| input(at)))
            }
            syn::Expr::Assign(assign) => pass(&assign.right, &|| self.type_of(scope, &assign.left)),
            syn::Expr::Struct(literal) => {
                for field in &literal.fields {
                    let name = anosy_query::lower::member_name(&field.member);
                    pass(&field.expr, &|| self.field_ty(&self.type_of(scope, expr), None, &name));
                }
            }
            syn::Expr::Binary(syn::ExprBinary {
                op:
                    syn::BinOp::Shl(_) | syn::BinOp::Shr(_) | syn::BinOp::ShlAssign(_) | syn::BinOp::ShrAssign(_),
                ..
            }) => {}
            syn::Expr::Binary(binary) => {
                pass(&binary.left, &|| number(&binary.right));
                pass(&binary.right, &|| number(&binary.left));
            }
            _ => {}
        }
    }
}

/// The expression that gives a block its value.
pub(super) fn tail(block: &syn::Block) -> Option<Cow<'_, syn::Expr>> {
    match block.stmts.last()? {
        syn::Stmt::Expr(last, None) => Some(Cow::Borrowed(last)),
        syn::Stmt::Macro(syn::StmtMacro { mac, semi_token: None, .. }) => {
            Some(Cow::Owned(syn::ExprMacro { attrs: Vec::new(), mac: mac.clone() }.into()))
        }
        _ => None,
    }
}

fn is_wrapper(call: &syn::ExprCall) -> bool {
    matches!(&*call.func, syn::Expr::Path(it) if it.path.is_ident("Ok") || it.path.is_ident("Some"))
}
