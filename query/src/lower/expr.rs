//! Lowering of literals, operators and constructors.

use syn::BinOp as Op;
use syn::spanned::Spanned;

use super::calls::CLOSURE_HELP;
use super::{Address, Lowerer, Standard, expand_macro, member_name, unsupported};
use crate::ast::{BinOp, Expr, ExprId, TypeExpr};
use crate::{FloatType, Int};

pub(super) const EFFECT_HELP: &str = "a query only computes; act on its answer outside `downgrade!`";

impl Lowerer {
    pub(super) fn expr(&mut self, expr: &syn::Expr) -> syn::Result<ExprId> {
        let id = match expr {
            _ if self.is_public(expr) => self.capture(expr),
            _ if self.is_public_part(expr) => self.public_part(expr),
            _ => self.own(expr)?,
        };
        self.out.nodes.push((Address::of(expr), id));
        Ok(id)
    }

    /// Lowers `expr` as a part of the query.
    pub(super) fn own(&mut self, expr: &syn::Expr) -> syn::Result<ExprId> {
        let lowered = match expr {
            syn::Expr::Paren(syn::ExprParen { expr, .. })
            | syn::Expr::Group(syn::ExprGroup { expr, .. })
            | syn::Expr::Reference(syn::ExprReference { mutability: None, expr, .. }) => {
                return self.expr(expr);
            }
            syn::Expr::Unary(syn::ExprUnary { op: syn::UnOp::Deref(_), expr, .. }) => {
                Expr::Deref(self.expr(expr)?)
            }
            syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::ByteStr(bytes), .. }) => {
                let byte = |byte: u8| {
                    self.push(Expr::Int(byte.into(), TypeExpr::Int("u8".to_owned())), bytes.span())
                };
                Expr::Array(bytes.value().into_iter().map(byte).collect())
            }
            syn::Expr::Lit(literal) => literal_value(&literal.lit)?,
            syn::Expr::Path(path) => self.path(path)?,
            syn::Expr::Unary(unary) => return self.unary(unary),
            syn::Expr::Binary(binary) => return self.binary(binary),
            syn::Expr::Assign(assign) => return self.assignment(&assign.left, None, &assign.right),
            syn::Expr::Cast(cast) => {
                let value = self.expr(&cast.expr)?;
                let lowered = Expr::Cast(value, self.ty(&cast.ty)?);
                return Ok(self.push(lowered, self.span_from(value, cast.ty.span())));
            }
            syn::Expr::Field(field) => {
                let base = self.expr(&field.base)?;
                return Ok(self.push(
                    Expr::Field(base, member_name(&field.member)),
                    self.span_from(base, field.member.span()),
                ));
            }
            syn::Expr::Index(index) => {
                let base = self.expr(&index.expr)?;
                let lowered = Expr::Index(base, self.expr(&index.index)?);
                return Ok(self.push(lowered, self.span_from(base, index.bracket_token.span.join())));
            }
            syn::Expr::Tuple(tuple) => {
                Expr::Tuple(tuple.elems.iter().map(|part| self.part(part)).collect::<syn::Result<_>>()?)
            }
            syn::Expr::Array(array) => Expr::Array(self.exprs(&array.elems)?),
            syn::Expr::Repeat(repeat) => {
                Expr::Repeat { item: self.expr(&repeat.expr)?, length: self.expr(&repeat.len)? }
            }
            syn::Expr::Range(range) => return self.range(range),
            syn::Expr::Struct(literal) => {
                let fields = literal
                    .fields
                    .iter()
                    .map(|field| Ok((member_name(&field.member), self.part(&field.expr)?)));
                let fields = fields.collect::<syn::Result<_>>()?;
                Expr::Struct {
                    ty: self.outside_type(&literal.path),
                    constructor: self.constructor(&literal.path),
                    fields,
                    base: self.optional(literal.rest.as_deref())?,
                }
            }
            syn::Expr::Call(call) => self.call(call)?,
            syn::Expr::MethodCall(call) => return self.method_call(call),
            syn::Expr::Macro(call) => return self.macro_call(&call.mac),
            syn::Expr::Reference(reference) => return self.borrow(&reference.expr),
            syn::Expr::Closure(_) => {
                return Err(unsupported(expr, "a query cannot use a closure as a value", CLOSURE_HELP));
            }
            _ => return self.control(expr),
        };
        self.spanning(lowered, expr)
    }

    /// A field or a tuple element. In a constant it may be outside the language, as long as nothing uses it.
    fn part(&mut self, part: &syn::Expr) -> syn::Result<ExprId> {
        match self.expr(part) {
            Err(_) if !self.runs_natively && !self.is_open(part) => self.spanning(Expr::Opaque, part),
            lowered => lowered,
        }
    }

    pub(super) fn macro_call(&mut self, call: &syn::Macro) -> syn::Result<ExprId> {
        if let Some(value) = super::macros::constant_value(call).filter(|_| !self.runs_natively) {
            return self.expr(&value);
        }
        match expand_macro(call)? {
            Some(expansion) => {
                let is_matches = call.path.segments.last().is_some_and(|last| last.ident == "matches");
                self.out.standard.extend(is_matches.then(|| Standard::Matches(call.path.clone())));
                self.expanded(call, expansion, Self::expr)
            }
            None => self.spanning(Expr::Panic, call),
        }
    }

    pub(super) fn range(&mut self, range: &syn::ExprRange) -> syn::Result<ExprId> {
        let (start, end) = (self.optional(range.start.as_deref())?, self.optional(range.end.as_deref())?);
        let inclusive = matches!(range.limits, syn::RangeLimits::Closed(_));
        self.spanning(Expr::Range { start, end, inclusive }, range)
    }

    fn unary(&mut self, unary: &syn::ExprUnary) -> syn::Result<ExprId> {
        let operand = self.expr(&unary.expr)?;
        let span = unary.op.span().join(self.out.spans[operand]).unwrap_or_else(|| unary.op.span());
        match (&unary.op, &mut self.out.body.exprs[operand]) {
            (syn::UnOp::Not(_), _) => Ok(self.push(Expr::Not(operand), span)),
            // `-128i8` is one literal, though 128 is not an `i8`.
            (_, Expr::Int(value, _)) if value.is_positive() => {
                *value = -&*value;
                self.out.spans[operand] = span;
                Ok(operand)
            }
            _ => Ok(self.push(Expr::Neg(operand), span)),
        }
    }

    fn binary(&mut self, binary: &syn::ExprBinary) -> syn::Result<ExprId> {
        let (op, assigns) = match binary.op {
            Op::And(_) | Op::Or(_) => (None, false),
            other => operator(other).map(|(op, assigns)| (Some(op), assigns))?,
        };
        if assigns {
            return self.assignment(&binary.left, op, &binary.right);
        }
        let (left, right) = (self.expr(&binary.left)?, self.expr(&binary.right)?);
        let lowered = match op {
            Some(op) => Expr::Binary(op, left, right),
            None => Expr::Logic { and: matches!(binary.op, Op::And(_)), left, right },
        };
        Ok(self.push(lowered, self.span_from(left, self.out.spans[right])))
    }
}

/// The operation, and whether it assigns too.
pub(super) fn operator(op: Op) -> syn::Result<(BinOp, bool)> {
    Ok(match op {
        Op::Eq(_) => (BinOp::Eq, false),
        Op::Ne(_) => (BinOp::Ne, false),
        Op::Lt(_) => (BinOp::Lt, false),
        Op::Le(_) => (BinOp::Le, false),
        Op::Gt(_) => (BinOp::Gt, false),
        Op::Ge(_) => (BinOp::Ge, false),
        Op::Add(_) => (BinOp::Add, false),
        Op::Sub(_) => (BinOp::Sub, false),
        Op::Mul(_) => (BinOp::Mul, false),
        Op::Div(_) => (BinOp::Div, false),
        Op::Rem(_) => (BinOp::Rem, false),
        Op::BitAnd(_) => (BinOp::BitAnd, false),
        Op::BitOr(_) => (BinOp::BitOr, false),
        Op::BitXor(_) => (BinOp::BitXor, false),
        Op::Shl(_) => (BinOp::Shl, false),
        Op::Shr(_) => (BinOp::Shr, false),
        Op::AddAssign(_) => (BinOp::Add, true),
        Op::SubAssign(_) => (BinOp::Sub, true),
        Op::MulAssign(_) => (BinOp::Mul, true),
        Op::DivAssign(_) => (BinOp::Div, true),
        Op::RemAssign(_) => (BinOp::Rem, true),
        Op::BitAndAssign(_) => (BinOp::BitAnd, true),
        Op::BitOrAssign(_) => (BinOp::BitOr, true),
        Op::BitXorAssign(_) => (BinOp::BitXor, true),
        Op::ShlAssign(_) => (BinOp::Shl, true),
        Op::ShrAssign(_) => (BinOp::Shr, true),
        _ => return Err(syn::Error::new_spanned(op, "this operator is not in the query language")),
    })
}

fn literal_value(literal: &syn::Lit) -> syn::Result<Expr> {
    match literal {
        syn::Lit::Bool(truth) => Ok(Expr::Bool(truth.value)),
        syn::Lit::Byte(byte) => Ok(Expr::Int(byte.value().into(), TypeExpr::Int("u8".to_owned()))),
        syn::Lit::Int(int) if !int.suffix().starts_with('f') => {
            let value: Int =
                int.base10_digits().parse().map_err(|cause| syn::Error::new(int.span(), cause))?;
            let ty = if int.suffix().is_empty() {
                TypeExpr::Infer
            } else {
                TypeExpr::Int(int.suffix().to_owned())
            };
            Ok(Expr::Int(value, ty))
        }
        syn::Lit::Int(whole) => Ok(float_literal(whole.base10_digits(), whole.suffix())),
        syn::Lit::Float(float) => Ok(float_literal(float.base10_digits(), float.suffix())),
        syn::Lit::Char(letter) => Ok(Expr::Char(letter.value())),
        syn::Lit::Str(text) => Ok(Expr::Text(text.value())),
        _ => Err(syn::Error::new_spanned(literal, "this literal is not in the query language")),
    }
}

fn float_literal(digits: &str, suffix: &str) -> Expr {
    Expr::Float(digits.to_owned(), FloatType::named(suffix).map_or(TypeExpr::Infer, TypeExpr::Float))
}
