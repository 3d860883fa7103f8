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
    /// `mass`.
    Mass,
    /// `belief`, with fields as for `size`.
    Belief(Vec<Vec<syn::Member>>),
}

/// The bound on a belief.
pub enum Chance<'a> {
    /// These digits, with so many of them after the decimal point.
    Decimal(u128, u32),
    /// One integer over another.
    Fraction(&'a syn::Expr, &'a syn::Expr),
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
        const EXPECTED: &str = "expected `size`, `bits`, `mass` or `belief`";
        let word = input.parse::<syn::Ident>().map_err(|error| malformed(error.span(), EXPECTED))?;
        let fields = || if input.peek(syn::token::Paren) { field_list(input) } else { Ok(Vec::new()) };
        let measure = match word.to_string().as_str() {
            "size" => Measure::Size(fields()?),
            "bits" => Measure::Bits,
            "mass" if input.peek(syn::token::Paren) => {
                return Err(malformed(input.span(), "`mass` takes no fields"));
            }
            "mass" => Measure::Mass,
            "belief" => Measure::Belief(fields()?),
            _ => return Err(malformed(word.span(), EXPECTED)),
        };
        let strict = match measure {
            Measure::Bits | Measure::Belief(_) if input.parse::<Option<Token![<=]>>()?.is_some() => false,
            Measure::Bits | Measure::Belief(_) => {
                return Err(malformed(
                    input.span(),
                    &format!("`{word}` can only be bounded from above, with `<=`"),
                ));
            }
            _ if input.parse::<Option<Token![>=]>>()?.is_some() => false,
            _ if input.parse::<Option<Token![>]>>()?.is_some() => true,
            _ => return Err(malformed(input.span(), &format!("`{word}` can only be bounded from below"))),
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
            bound if matches!(clause.measure, Measure::Belief(_)) => match clause.chance() {
                Some(chance) if chance.is_plausible() => Ok(clause),
                _ => Err(syn::Error::new_spanned(
                    bound,
                    "expected a chance above 0 and at most 1: a decimal such as `0.05`, or a fraction of integers such as `1/20`",
                )),
            },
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

    /// The bound, if it is written as a chance.
    pub fn chance(&self) -> Option<Chance<'_>> {
        let digits = match ungrouped(&self.bound) {
            syn::Expr::Binary(syn::ExprBinary { left, op: syn::BinOp::Div(_), right, .. }) => {
                let may_be_integer = |part: &syn::Expr| {
                    !matches!(ungrouped(part), syn::Expr::Lit(_)) || literal(part).is_some()
                };
                return (may_be_integer(left) && may_be_integer(right))
                    .then_some(Chance::Fraction(left, right));
            }
            syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Float(decimal), .. }) => decimal.base10_digits(),
            other => literal(other)?,
        };
        let (mantissa, exponent) = digits.split_once(['e', 'E']).unwrap_or((digits, "0"));
        let (whole, places) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let shifted = u8::try_from(places.len() as i64 - i64::from(exponent.parse::<i32>().ok()?)).ok()?;
        Some(Chance::Decimal(format!("{whole}{places}").parse().ok()?, shifted.into()))
    }
}

impl Chance<'_> {
    /// Whether it is a chance, as far as its literals tell.
    fn is_plausible(&self) -> bool {
        let (numerator, denominator) = match self {
            Chance::Decimal(digits, places) => (Some(*digits), 10u128.checked_pow(*places)),
            Chance::Fraction(above, below) => [above, below].map(|part| literal(part)?.parse().ok()).into(),
        };
        numerator != Some(0) && denominator.is_none_or(|denominator| numerator.unwrap_or(1) <= denominator)
    }
}

/// The digits of an integer literal. It may be too large for any of Rust's types.
pub fn literal(expr: &syn::Expr) -> Option<&str> {
    match ungrouped(expr) {
        syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(bound), .. }) => Some(bound.base10_digits()),
        _ => None,
    }
}

fn ungrouped(mut expr: &syn::Expr) -> &syn::Expr {
    while let syn::Expr::Group(syn::ExprGroup { expr: inner, .. })
    | syn::Expr::Paren(syn::ExprParen { expr: inner, .. }) = expr
    {
        expr = inner;
    }
    expr
}

impl Measure {
    /// The paths of the fields that it names.
    pub fn fields(&self) -> &[Vec<syn::Member>] {
        match self {
            Measure::Size(fields) | Measure::Belief(fields) => fields,
            Measure::Bits | Measure::Mass => &[],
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
    let forms = "a clause is `size >= N`, `size(field, …) >= N`, `mass >= N`, one of those with `>`, `bits <= N`, `belief <= P` or `belief(field, …) <= P`";
    unsupported_at(span, cause, forms)
}
