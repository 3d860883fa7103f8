//! The arguments of `downgrade!`.

use syn::Token;
use syn::parse::{Parse, ParseStream};

/// `secret, |s| query` and then any number of `, public in range`.
pub struct SiteInput {
    /// The protected secret.
    pub secret: syn::Expr,
    /// The query.
    pub closure: syn::ExprClosure,
    /// Public values, each with the range that it is declared to be in.
    pub assumptions: Vec<(syn::Expr, syn::Expr)>,
}

impl Parse for SiteInput {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let secret = input.parse()?;
        if input.parse::<Option<Token![,]>>()?.is_none() {
            return Err(input.error("expected the secret, a comma and a closure"));
        }
        let closure = closure_of(input.parse()?)?;
        let mut assumptions = Vec::new();
        while input.parse::<Option<Token![,]>>()?.is_some() && !input.is_empty() {
            let place = input.parse()?;
            input.parse::<Token![in]>()?;
            assumptions.push((place, input.parse()?));
        }
        Ok(SiteInput { secret, closure, assumptions })
    }
}

fn closure_of(query: syn::Expr) -> syn::Result<syn::ExprClosure> {
    match query {
        syn::Expr::Closure(closure) => Ok(closure),
        syn::Expr::Group(group) => closure_of(*group.expr),
        syn::Expr::Path(helper) => Ok(super::calls::closure_calling(&helper, 1)),
        other => {
            Err(super::unsupported(other, "expected a closure", "write the query in place: `|secret| …`"))
        }
    }
}
