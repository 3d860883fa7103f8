//! A field's type, and the values in its attributes.

use std::ops::Bound;

use anosy_query::lower::FieldDeclaration;
use anosy_query::{Amount, Domain, Error, Field, IntType, Type, Value};
use syn::spanned::Spanned;

use crate::front::data::scope::{Place, Scope};
use crate::front::frontend::{Frontend, Marks, entering};
use crate::index::{Def, Namespace};
use crate::source::syntax::Origin;

/// Evaluates attributes whose ends are of the type `element`.
#[derive(Clone, Copy)]
struct Reader<'a> {
    frontend: &'a Frontend<'a>,
    scope: &'a Scope,
    element: &'a Type,
}

impl Frontend<'_> {
    pub(crate) fn field(&self, scope: &Scope, field: &FieldDeclaration) -> Result<Field, Error> {
        let ty = match field.is_skipped {
            true => Type::Skipped,
            false => self
                .query_type(&self.ty(scope.place, &field.ty, &[]), Marks::Constant)
                .unwrap_or(Type::Unknown),
        };
        let mut element = &ty;
        while matches!(element, Type::Array(..) | Type::Option(_) | Type::Tuple(_)) {
            element = element.part(0);
        }
        let reader = Reader { frontend: self, scope, element };
        let domain = Domain {
            range: reader.read(field.range.as_ref(), Reader::range)?,
            step: reader.read(field.step.as_ref(), Reader::length)?,
            cell: reader.read(field.cell.as_ref(), Reader::length)?,
            cuts: reader.read(field.cuts.as_ref(), Reader::cuts)?,
            margin: reader.read(field.margin.as_ref(), Reader::length)?,
        };
        Ok(Field { name: field.name(), domain, ty })
    }
}

impl Reader<'_> {
    fn read<T>(
        self,
        written: Option<&syn::Expr>,
        read: fn(Self, &syn::Expr) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        let Some(written) = written else { return Ok(None) };
        let value = match self.element {
            Type::Int(_) | Type::Float(_) | Type::Time(_) => read(self, written),
            Type::Unknown => Err(Error::not_static("the type of this field was not found in the workspace")),
            other => Err(Error::unsupported(format!("a range or a cell cannot bound `{other}`"))),
        };
        value.map(Some).map_err(|error| error.at(Some(self.scope.origin.locate(written.span()))))
    }

    fn range(self, written: &syn::Expr) -> Result<(Bound<Amount>, Bound<Amount>), Error> {
        if matches!(self.element, Type::Time(_)) {
            return self.spelled_out(written, &|reader, written| {
                let syn::Expr::Range(range) = written else { return Err(unknown_text()) };
                let end = |end: &Option<Box<syn::Expr>>, bound: fn(Amount) -> Bound<Amount>| {
                    end.as_ref().map_or(Ok(Bound::Unbounded), |end| reader.text(end).map(bound))
                };
                let last = if matches!(range.limits, syn::RangeLimits::Closed(_)) {
                    Bound::Included
                } else {
                    Bound::Excluded
                };
                Ok((end(&range.start, Bound::Included)?, end(&range.end, last)?))
            });
        }
        match self.value(written, &Type::Range(self.element.clone().into()))?.parts() {
            [first, last, _] => Ok((Bound::Included(amount(first)?), Bound::Included(amount(last)?))),
            _ => Err(Error::unsupported("expected a range")),
        }
    }

    fn length(self, written: &syn::Expr) -> Result<Amount, Error> {
        match self.element {
            Type::Time(_) => {
                self.text(written).or_else(|_| amount(&self.value(written, &Type::Int(IntType::U32))?))
            }
            _ => amount(&self.value(written, self.element)?),
        }
    }

    fn cuts(self, written: &syn::Expr) -> Result<Vec<Amount>, Error> {
        if matches!(self.element, Type::Time(_)) {
            return self.spelled_out(written, &|reader, written| match written {
                syn::Expr::Array(cuts) => cuts.elems.iter().map(|cut| reader.text(cut)).collect(),
                _ => Err(unknown_text()),
            });
        }
        match self.value(written, &Type::Array(self.element.clone().into(), None))? {
            Value::Group(cuts) => cuts.iter().map(amount).collect(),
            _ => Err(Error::unsupported("expected an array")),
        }
    }

    fn value(self, written: &syn::Expr, expected: &Type) -> Result<Value, Error> {
        Ok(self.frontend.constant(self.scope, written, Some(expected))?.value)
    }

    fn text(self, written: &syn::Expr) -> Result<Amount, Error> {
        self.spelled_out(written, &|_, written| match written {
            syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(text), .. }) => Ok(Amount::Text(text.value())),
            _ => Err(unknown_text()),
        })
    }

    /// Reads `written`, or the definition of the constant that it names. Queries have no text to evaluate.
    fn spelled_out<T>(
        self,
        written: &syn::Expr,
        read: &dyn Fn(Reader<'_>, &syn::Expr) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let Reader { frontend, scope, .. } = self;
        match written {
            syn::Expr::Paren(syn::ExprParen { expr, .. })
            | syn::Expr::Reference(syn::ExprReference { expr, .. }) => self.spelled_out(expr, read),
            syn::Expr::Path(path) => {
                let Def::Item(item) = frontend.resolve(scope.place, &path.path, Namespace::Value)? else {
                    return Err(unknown_text());
                };
                let (constant, origin): (syn::ItemConst, Origin) =
                    frontend.parse_item(item).map_err(|_| unknown_text())?;
                let scope = &Scope::new(Place::of(item), origin);
                entering(item, || Reader { scope, ..self }.spelled_out(&constant.expr, read))
            }
            _ => read(self, written),
        }
    }
}

fn amount(value: &Value) -> Result<Amount, Error> {
    match value {
        Value::Scalar(value) => Ok(Amount::Int(value.clone())),
        Value::Float(value) => Ok(Amount::Float(*value)),
        _ => Err(Error::unsupported("expected a number")),
    }
}

fn unknown_text() -> Error {
    Error::not_static("these dates are not known statically")
        .with_help("write them as text, such as \"1920-01-01\"")
}
