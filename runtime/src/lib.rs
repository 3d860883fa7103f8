//! Ask questions about a secret, but never so many that the answers add up to it.
//!
//! Declare a secret's ranges and a policy, hand the value to a [`Monitor`], and ask through
//! [`downgrade!`]. A question is answered only if every possible answer, together with all earlier
//! ones, leaves enough candidates.
//!
//! ```
//! use anosy::{Error, Monitor, Secret, downgrade, query};
//!
//! #[derive(Secret)]
//! #[anosy(policy(size > 100))]
//! struct UserLoc {
//!     #[anosy(range = 0..=400)]
//!     x: i32,
//!     #[anosy(range = 0..=400)]
//!     y: i32,
//! }
//!
//! #[query]
//! fn nearby(loc: &UserLoc, x: i32, y: i32) -> bool {
//!     (loc.x - x).abs() + (loc.y - y).abs() <= 100
//! }
//!
//! let monitor = Monitor::in_memory();
//! let loc = monitor.protect("user:42/location", UserLoc { x: 300, y: 200 })?;
//! assert!(downgrade!(loc, |l| nearby(l, 200, 200))?);
//! // A second "yes" would leave one point.
//! assert!(matches!(downgrade!(loc, |l| nearby(l, 400, 200)), Err(Error::Refused(_))));
//! # Ok::<(), Error>(())
//! ```
//!
//! That is *tracking*, which is for a secret that stays the same. A secret that changes, or is asked
//! about without end, declares *cells* instead, and nothing finer than its cell is ever revealed:
//!
//! ```
//! #[derive(anosy::Secret)]
//! #[anosy(policy(size >= 20_000_000))]
//! struct Fix {
//!     #[anosy(range = -90.0..=90.0, step = 0.000001, cell = 0.006, margin = 0.0005)]
//!     lat: f64,
//!     #[anosy(range = -180.0..=180.0, step = 0.000001, cell = 0.009, margin = 0.0005)]
//!     lon: f64,
//! }
//!
//! let fix = anosy::Monitor::in_memory().protect("user:42/fix", Fix { lat: 52.516275, lon: 13.377704 })?;
//! assert_eq!(fix.coarse()?.lat, 52.515);
//! assert!(anosy::downgrade!(fix, |f| f.lat > 52.0)?);
//! # Ok::<(), anosy::Error>(())
//! ```
//!
//! The guarantee counts the possible values of one secret, against someone who knows the ranges and
//! sees every answer. It is not k-anonymity or differential privacy, and it says nothing of timing,
//! of copies kept outside [`Protected`], or of what was known beforehand. A [prior](derive@Secret) lets
//! a policy count people and not values.
//!
//! This is an independent implementation of ANOSY (Guria, Vazou, Guarnieri and Parker, PLDI 2022).
//! It needs no solver and must not know about one: that is the job of the linter, `cargo anosy`.
//!
//! | Feature | Adds |
//! |---|---|
//! | `sqlite` (default) | `Monitor::open` |
//! | `postgres` | `Monitor::connect`, and `tokio` |
//! | `tokio` | `downgrade_async!` and `downgrade_all_async!` |
//! | `chrono` | `NaiveDate` and `DateTime<Utc>` in secrets and queries |
//! | `time` | `Date` and `OffsetDateTime` in secrets and queries |
//! | `rust_decimal` | `Decimal` in secrets and queries |
//! | `secrecy` | [`Unprotectable`] for `secrecy::SecretBox` |

extern crate self as anosy;

mod approximations;
mod builder;
mod carry;
mod clause;
mod declaration;
mod error;
mod handle;
mod held;
mod judge;
mod ledger;
mod monitor;
#[cfg(all(feature = "postgres", feature = "sqlite"))]
mod operator;
mod protected;
mod question;
mod record;
mod schema;
mod size;
mod state;
mod store;
mod subjects;
mod support;
mod turns;
mod values;

pub use builder::Builder;
pub use clause::Clause;
pub use error::{Error, Reason, Refusal};
pub use monitor::Monitor;
pub use protected::{HasCells, Protectable, Protected, Unprotectable};
pub use record::Entry;
pub use size::{Count, Size};
pub use store::{Store, StoreError};
pub use subjects::Subjects;
pub use values::{Answer, Public, Secret};

/// Lets a struct or an enum be a secret or a part of one.
///
/// A field's `#[anosy(…)]` applies to each number, date or text in it:
///
/// | Key | Meaning |
/// |---|---|
/// | `range = A..=B` | its values; an integer without one spans its type, and a date's ends are text: `"1920-01-01"` |
/// | `step = S` | the candidates of a float or a decimal are the multiples of S, and a moment's those of S seconds |
/// | `one_of = ["a", "b"]` | a text is one of these; a constant will do |
/// | `len = N, chars = "abc"` | a text has N of these characters |
/// | `cell = W` | cells start at the multiples of W; a date also takes `"month"` and `"year"` |
/// | `cuts = [A, B]` | cells start at these values |
/// | `margin = M` | a subject keeps its cell until the value is more than M outside it |
/// | `skip` | no query can read the field, which may have any type |
/// | `was = "old"` | its earlier name, so that stored answers carry over; it may be repeated, and a type can have it too |
///
/// `#[anosy(policy(…))]` on the type lists clauses that must all hold, and is needed to protect it:
///
/// | Clause | What must remain |
/// |---|---|
/// | `size > N`, `size >= N` | so many candidates |
/// | `size(a, b) > N`, `size(a, b) >= N` | so many distinct values of those fields |
/// | `bits <= N` | at least one in 2^N of all candidates |
/// | `mass > N`, `mass >= N` | candidates that weigh so much together |
/// | `belief <= P`, `belief(a, b) <= P` | no value with more than this share of the mass, as in `0.05` or `1/20` |
///
/// Each candidate weighs 1, unless the type has a prior. `prior = weight` names a [`macro@query`] function from
/// `&Self` to `u64`. `prior = "people.csv"` names a file in the package, with a column for each field and one
/// called `weight`. With a prior, cells that do not meet the policy are merged until they do.
///
/// ```
/// #[derive(anosy::Secret)]
/// #[anosy(policy(size > 100, size(day) >= 7))]
/// struct Birthday {
///     #[anosy(range = 0..365)]
///     day: u16,
///     #[anosy(range = 1900..=2010)]
///     year: u16,
/// }
/// ```
pub use anosy_macros::Secret;

/// Lets a struct or an enum be a public value in a query, or its answer.
///
/// Its fields may have any type. A query can read those that are [`Public`](trait@Public).
/// `derive(Secret)` includes this.
pub use anosy_macros::Public;

/// Answers a question about a [`Protected`] secret, if the policy survives every possible answer.
///
/// `downgrade!(secret, |s| …)` gives a `Result` of the closure's value and [`Error`]. The closure
/// takes a reference to the secret and may capture public values. It is never run: rustc checks its
/// types, and the monitor evaluates what it means. The answer is recorded before it is returned.
///
/// A secret with cells gets the true answer if that is the same throughout its cell, and otherwise
/// [`Reason::Straddles`]. `downgrade!((a, b), |a, b| …)` asks about two such secrets at once.
///
/// After the closure, `value = range` or `value in range` declares where a public value lies. The monitor checks that,
/// and the linter relies on it.
///
/// ```
/// # #[derive(anosy::Secret)]
/// # #[anosy(policy(size >= 10))]
/// # struct Person { #[anosy(range = 0..120)] age: u8 }
/// # let person = anosy::Monitor::in_memory().protect("p", Person { age: 30 })?;
/// let least = 18;
/// assert!(anosy::downgrade!(person, |p| p.age >= least, least = 16..=21)?);
/// # Ok::<(), anosy::Error>(())
/// ```
#[macro_export]
macro_rules! downgrade {
    ($($site:tt)*) => { $crate::__private::site!($crate ask $($site)*) };
}

/// [`downgrade!`] as a future, which leaves the search and the store to tokio's blocking threads.
///
/// If the future is dropped after its first poll, the answer may be recorded though nobody gets it.
#[cfg(feature = "tokio")]
#[macro_export]
macro_rules! downgrade_async {
    ($($site:tt)*) => { $crate::__private::site!($crate ask_async $($site)*) };
}

/// [`downgrade!`] for each of many secrets of one type, as a `Vec` of results in their order.
///
/// The first argument is anything that iterates over secrets or references to them. The public values
/// are evaluated once, and the store is read in one round trip.
///
/// ```
/// # #[derive(anosy::Secret)]
/// # #[anosy(policy(size >= 10))]
/// # struct Age(#[anosy(range = 0..120, cell = 10)] u8);
/// # let monitor = anosy::Monitor::in_memory();
/// let ages = vec![monitor.protect("ada", Age(36))?, monitor.protect("tim", Age(9))?];
/// let feed = anosy::downgrade_all!(&ages, |age| age.0 >= 30);
/// assert!(matches!(feed[..], [Ok(true), Ok(false)]));
/// # Ok::<(), anosy::Error>(())
/// ```
#[macro_export]
macro_rules! downgrade_all {
    ($($site:tt)*) => { $crate::__private::site!($crate ask_all $($site)*) };
}

/// [`downgrade_all!`] as a future, in the way of [`downgrade_async!`].
#[cfg(feature = "tokio")]
#[macro_export]
macro_rules! downgrade_all_async {
    ($($site:tt)*) => { $crate::__private::site!($crate ask_all_async $($site)*) };
}

/// Marks a function, or every function of an `impl` block, as one that queries may call.
///
/// The block may implement a trait or an operator, and a free function may be generic.
/// The function stays as it is. A free function gains a hidden type of the same name, so a module
/// of that name cannot be in scope beside it.
pub use anosy_macros::query;

/// Whether [`downgrade!`] with the same arguments would answer now, as a `Result<bool, Error>`.
///
/// It records no answer, and does not read a tracked secret. Of one with cells it reads the cell.
#[macro_export]
macro_rules! would_answer {
    ($($site:tt)*) => { $crate::__private::site!($crate rehearse $($site)*) };
}

/// What the macros' output calls. It is not part of the interface and changes without notice.
#[doc(hidden)]
pub mod __private {
    pub use std::boxed::Box;
    pub use std::cmp::{max, min};
    pub use std::sync::OnceLock;
    pub use std::vec::Vec;

    pub use anosy_knowledge::Requirement;
    pub use anosy_macros::{query, site};
    pub use anosy_query::{Domain, Type, Value};
    pub use inventory::submit;

    #[cfg(all(feature = "postgres", feature = "sqlite"))]
    pub use crate::operator::{Given, History, Operator, Stored};
    pub use crate::schema::{Declared, Weights};
    pub use crate::support::{declare::*, definition::*, domain::*, habits::*, helper::*, names::*};
    pub use crate::support::{registry::*, secrets::*, site::*, slot::*, spelling::*, trial::*};
    pub use crate::{Answer, HasCells, Protectable, Public, Secret};

    /// The traits through which generated code asks what a type implements.
    pub mod dispatch {
        pub use super::{
            HasClone as _, HasDeref as _, HasOrd as _, HasPartialEq as _, HasPartialOrd as _, LacksHabit as _,
        };
        pub use super::{
            HasDefault as _, HasForm as _, HasMethod as _, LacksDefault as _, LacksForm as _,
            LacksMethod as _,
        };
        pub use super::{IsNoReference as _, IsNotPublic as _, IsPublic as _, IsReference as _};
    }
}
