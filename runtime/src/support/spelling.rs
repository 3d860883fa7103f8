//! Bounds that hold only if rustc takes a name as its spelling suggests.

pub struct OwnVariable;

#[diagnostic::on_unimplemented(
    message = "two different variables in this query have the same name",
    label = "this is not the variable that the query declares",
    note = "a macro has declared one of them; rename the other"
)]
pub trait IsOwnVariable {}

impl IsOwnVariable for OwnVariable {}

pub fn same_variable(_: &impl IsOwnVariable) {}

/// Each function has a type of its own.
pub fn same_function<F>(_: F, _: F) {}

#[diagnostic::on_unimplemented(
    message = "a query cannot use this name for `{Self}`",
    label = "a query takes this for the primitive `{T}`",
    note = "rename the type"
)]
pub trait IsPrimitive<T> {}

#[diagnostic::do_not_recommend]
impl<T> IsPrimitive<T> for T {}

pub fn same_type<Written: IsPrimitive<T>, T>() {}
