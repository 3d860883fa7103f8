//! Where the attributes of a secret type are written.

use anosy_query::lower::{FieldDeclaration, Shape};
use anosy_query::{Field, Location, Type};
use syn::spanned::Spanned;

use super::trial::Edit;
use crate::index::ItemRef;
use crate::source::syntax::{self, Origin};
use crate::{Frontend, Index};

/// A field of a struct in the source.
pub(super) struct Declared<'a> {
    /// From the outermost type, as its leaves are named.
    pub(super) path: String,
    pub(super) field: &'a Field,
    /// The values of `range` and `cell`.
    pub(super) range: Option<Location>,
    pub(super) cell: Option<Location>,
    /// Where one more attribute would go.
    start: Location,
}

impl Declared<'_> {
    /// The edit that gives it this `range`.
    pub(super) fn with_range(&self, range: String) -> Edit {
        self.range.map_or_else(
            || (self.start, format!("#[anosy(range = {range})] ")),
            |written| (written, range.clone()),
        )
    }
}

/// The fields of `ty`, and of the structs in it, each after the one that it is in.
pub(super) fn fields<'a>(index: &Index, ty: &'a Type, path: &str) -> Vec<Declared<'a>> {
    let own = match ty {
        Type::Struct(own) => own,
        Type::Option(inner) | Type::Array(inner, _) => return fields(index, inner, path),
        _ => return Vec::new(),
    };
    let read = || {
        let (declaration, origin) = Frontend::new(index).declaration(*ty.origin::<ItemRef>()?).ok()?;
        let Shape::Struct(written) = &declaration.shape else { return None };
        let declared = |(field, written): (&'a Field, &FieldDeclaration)| Declared {
            path: if path.is_empty() { field.name.clone() } else { format!("{path}.{}", field.name) },
            field,
            range: written.range.as_ref().map(|range| origin.locate(range.span())),
            cell: written.cell.as_ref().map(|cell| origin.locate(cell.span())),
            start: origin.locate(written.span).before(),
        };
        Some(own.fields.iter().zip(written).map(declared).collect::<Vec<_>>()).filter(|_| origin.is_exact())
    };
    let with_inner = |declared: Declared<'a>| {
        let inner = fields(index, &declared.field.ty, &declared.path);
        [declared].into_iter().chain(inner)
    };
    syntax::with_spans(read).into_iter().flatten().flat_map(with_inner).collect()
}

/// The place after the last clause of the policy of `ty`.
pub(super) fn end_of_policy(index: &Index, ty: &Type) -> Option<Location> {
    syntax::with_spans(|| {
        let (declaration, origin): (_, Origin) =
            Frontend::new(index).declaration(*ty.origin::<ItemRef>()?).ok()?;
        Some(origin.locate(declaration.policy.last()?.bound.span()).after()).filter(|_| origin.is_exact())
    })
}
