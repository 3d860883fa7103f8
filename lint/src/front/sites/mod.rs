//! Finding the sites, the uses of the runtime and the releases in a file.

mod asked;
mod captures;
mod expected;
mod facts;
pub(super) mod function;
mod release;
mod secrets;
pub(super) mod site;
mod unchecked;
mod uses;
mod walk;

pub use asked::Asked;
pub use captures::CapturedSecret;
pub(super) use expected::Answer;
pub use facts::{Facts, HelperFacts};
pub use release::Release;
pub use site::{Site, SiteError};
pub use unchecked::Unchecked;
pub use uses::{Use, Verb};
