//! A secret without its type.

use std::sync::Arc;

use anosy_knowledge::Policy;
use anosy_query::{Point, Value};

use crate::Error;
use crate::schema::Schema;

/// A secret, its subject and its policy.
#[derive(Clone)]
pub(crate) struct Handle {
    pub(crate) subject: Arc<str>,
    pub(crate) schema: &'static Schema,
    pub(crate) policy: Arc<Policy>,
    pub(crate) read: Arc<dyn Fn() -> Value + Send + Sync>,
}

impl Handle {
    /// The secret itself, rounded to a candidate.
    pub(crate) fn point(&self) -> Result<Point, Error> {
        let encoded = self.schema.layout.encode(&(self.read)());
        encoded.map_err(|leaf| Error::OutOfRange {
            field: leaf.name.clone(),
            range: leaf.show_range(&leaf.declared()),
        })
    }
}
