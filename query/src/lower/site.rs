//! The arguments of `downgrade!`.

use syn::Token;
use syn::parse::{Parse, ParseStream};

/// `secret, |s| query` and then any number of `, public in range` or `, public = range`.
pub struct SiteInput {
    /// The protected secret, a pair of them, or a collection.
    pub secret: syn::Expr,
    /// The query.
    pub closure: syn::ExprClosure,
    /// Public values, each with the range that it is declared to be in.
    pub assumptions: Vec<(syn::Expr, syn::Expr)>,
}

impl SiteInput {
    /// The site that asks `function` about a secret.
    pub fn calling(function: &syn::ExprPath) -> SiteInput {
        SiteInput {
            secret: function.clone().into(),
            closure: super::closures::calling(function, 1),
            assumptions: Vec::new(),
        }
    }

    /// The expression behind each parameter of the closure.
    pub fn secrets(&self) -> Vec<&syn::Expr> {
        parts_of(&self.secret)
    }
}

impl Parse for SiteInput {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let secret = input.parse()?;
        if input.parse::<Option<Token![,]>>()?.is_none() {
            return Err(input.error("expected the secret, a comma and a closure"));
        }
        let closure = closure_of(input.parse()?, parts_of(&secret).len())?;
        let mut assumptions = Vec::new();
        while input.parse::<Option<Token![,]>>()?.is_some() && !input.is_empty() {
            let place = input.parse()?;
            if matches!(place, syn::Expr::Closure(_)) {
                let help = "to ask about two secrets, pass a pair: `downgrade!((a, b), |a, b| …)`";
                return Err(super::unsupported(place, "the closure must be the second argument", help));
            }
            assumptions.push(match place {
                syn::Expr::Assign(assign) => (*assign.left, *assign.right),
                _ if input.parse::<Option<Token![in]>>()?.is_some() => (place, input.parse()?),
                _ => {
                    return Err(syn::Error::new_spanned(
                        place,
                        "expected a public value and its range: `value = range`",
                    ));
                }
            });
        }
        Ok(SiteInput { secret, closure, assumptions })
    }
}

fn parts_of(secrets: &syn::Expr) -> Vec<&syn::Expr> {
    match secrets {
        syn::Expr::Group(group) => parts_of(&group.expr),
        syn::Expr::Tuple(tuple) if tuple.elems.len() > 1 => tuple.elems.iter().collect(),
        only => vec![only],
    }
}

fn closure_of(query: syn::Expr, arity: usize) -> syn::Result<syn::ExprClosure> {
    match query {
        syn::Expr::Closure(closure) => Ok(closure),
        syn::Expr::Group(group) => closure_of(*group.expr, arity),
        syn::Expr::Path(helper) => Ok(super::closures::calling(&helper, arity)),
        other => {
            Err(super::unsupported(other, "expected a closure", "write the query in place: `|secret| …`"))
        }
    }
}
