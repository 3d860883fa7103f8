//! The syntax of policies.

use syn::Token;
use syn::parse::{Parse, ParseStream};
use syn::punctuated::Punctuated;

use super::{member_name, unsupported_at};

/// One clause, as written.
pub struct ClauseDeclaration {
    /// What it bounds.
    pub measure: Measure,
    /// Whether it is written with `>` rather than `>=`.
    pub strict: bool,
    /// The expression on the right.
    pub bound: syn::Expr,
}

/// The left side of a clause.
pub enum Measure {
    /// `size`, or `size(a, b.c)` with the path of each field.
    Size(Vec<Vec<syn::Member>>),
    /// `bits`.
    Bits,
}

/// The parenthesized clauses after `policy`.
pub fn read_policy(input: ParseStream<'_>) -> syn::Result<Punctuated<ClauseDeclaration, Token![,]>> {
    let clauses;
    syn::parenthesized!(clauses in input);
    if clauses.is_empty() {
        return Err(malformed(clauses.span(), "a policy needs a clause"));
    }
    Punctuated::parse_terminated(&clauses)
}

impl Parse for ClauseDeclaration {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let word = input
            .parse::<syn::Ident>()
            .map_err(|error| malformed(error.span(), "expected `size` or `bits`"))?;
        let (measure, strict) = if word == "bits" && input.parse::<Option<Token![<=]>>()?.is_some() {
            (Measure::Bits, false)
        } else if word == "size" {
            let fields = if input.peek(syn::token::Paren) { field_list(input)? } else { Vec::new() };
            let strict = input.parse::<Option<Token![>=]>>()?.is_none();
            if strict && input.parse::<Option<Token![>]>>()?.is_none() {
                return Err(malformed(input.span(), "`size` can only be bounded from below"));
            }
            (Measure::Size(fields), strict)
        } else if word == "bits" {
            return Err(malformed(input.span(), "`bits` can only be bounded from above, with `<=`"));
        } else {
            return Err(malformed(word.span(), "expected `size` or `bits`"));
        };
        let clause = ClauseDeclaration { measure, strict, bound: input.parse()? };
        let is_bits = matches!(clause.measure, Measure::Bits);
        match &clause.bound {
            syn::Expr::Binary(syn::ExprBinary {
                op: op @ (syn::BinOp::And(_) | syn::BinOp::Or(_)), ..
            }) => Err(malformed(
                syn::spanned::Spanned::span(op),
                "clauses are separated by commas, and all must hold",
            )),
            syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Float(_), .. })
                if is_bits && clause.hundredths().is_some() =>
            {
                Ok(clause)
            }
            syn::Expr::Lit(syn::ExprLit { lit, .. }) if !matches!(lit, syn::Lit::Int(_)) => Err(
                syn::Error::new(lit.span(), "expected an integer; `bits` can also have two decimal places"),
            ),
            syn::Expr::Unary(syn::ExprUnary { op: syn::UnOp::Neg(minus), .. }) => {
                Err(syn::Error::new(minus.span, "a bound cannot be negative"))
            }
            _ => Ok(clause),
        }
    }
}

impl ClauseDeclaration {
    /// The bound in hundredths, if it is a decimal literal with at most two places.
    pub fn hundredths(&self) -> Option<u64> {
        let syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Float(decimal), .. }) = &self.bound else {
            return None;
        };
        let (whole, places) = decimal.base10_digits().split_once('.')?;
        (places.len() <= 2).then(|| format!("{whole}{places:0<2}").parse().ok())?
    }

    /// The bound, if it is an integer literal. It may be too large for any of Rust's types.
    pub fn literal(&self) -> Option<&str> {
        match &self.bound {
            syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(bound), .. }) => Some(bound.base10_digits()),
            _ => None,
        }
    }
}

impl Measure {
    /// The paths of the fields that it names.
    pub fn fields(&self) -> &[Vec<syn::Member>] {
        match self {
            Measure::Size(fields) => fields,
            Measure::Bits => &[],
        }
    }

    /// The same paths as text, such as `home.x`.
    pub fn field_names(&self) -> Vec<String> {
        self.fields().iter().map(|path| path.iter().map(member_name).collect::<Vec<_>>().join(".")).collect()
    }
}

fn field_list(input: ParseStream<'_>) -> syn::Result<Vec<Vec<syn::Member>>> {
    let list;
    syn::parenthesized!(list in input);
    if list.is_empty() {
        return Err(malformed(list.span(), "expected a field"));
    }
    let paths =
        list.parse_terminated(Punctuated::<syn::Member, Token![.]>::parse_separated_nonempty, Token![,])?;
    Ok(paths.into_iter().map(|path| path.into_iter().collect()).collect())
}

fn malformed(span: proc_macro2::Span, cause: &str) -> syn::Error {
    let forms =
        "a clause is `size > N`, `size >= N`, `size(field, …) > N`, `size(field, …) >= N` or `bits <= N`";
    unsupported_at(span, cause, forms)
}
