//! The paper's abstract domains: boxes, and unions of boxes with holes.

mod powerset;
mod region;

use anosy_query::{Int, Interval};

pub use powerset::Powerset;
pub use region::Region;

/// A way to describe sets of points. Every operation is exact for the sets described.
pub trait AbstractDomain: Sized {
    /// All points within `ranges`.
    fn top(ranges: &[Interval]) -> Self;
    /// No point.
    fn bottom() -> Self;
    /// Whether `point` is a member.
    fn contains(&self, point: &[Int]) -> bool;
    /// Whether every member is one of `other`.
    fn is_subset(&self, other: &Self) -> bool;
    /// The common members.
    fn intersect(&self, other: &Self) -> Self;
    /// The number of members.
    fn size(&self) -> Int;
}
