//! What the `#[anosy(…)]` attributes of a field say, evaluated and not yet checked.

use std::ops::Bound;

use crate::{Float, Int};

/// The attributes of a field. They apply to each number or date in it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Domain {
    /// `range`.
    pub range: Option<(Bound<Amount>, Bound<Amount>)>,
    /// `step`.
    pub step: Option<Amount>,
    /// `cell`.
    pub cell: Option<Amount>,
    /// `cuts`.
    pub cuts: Option<Vec<Amount>>,
    /// `margin`.
    pub margin: Option<Amount>,
}

/// A value in an attribute.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Amount {
    /// An integer, or a number of days or seconds.
    Int(Int),
    /// A float.
    Float(Float),
    /// A date, a moment or a unit of the calendar.
    Text(String),
}

impl std::fmt::Display for Amount {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Amount::Int(value) => value.fmt(f),
            Amount::Float(value) => value.fmt(f),
            Amount::Text(text) => write!(f, "{text:?}"),
        }
    }
}
