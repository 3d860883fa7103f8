//! Records in a hash map.

use std::collections::HashMap;
use std::sync::{PoisonError, RwLock};

use super::{Store, StoreError};

#[derive(Default)]
pub(crate) struct Memory(RwLock<HashMap<Box<str>, Box<str>>>);

impl Store for Memory {
    fn load(&self, subject: &str) -> Result<Option<String>, StoreError> {
        Ok(self
            .0
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .get(subject)
            .map(|record| String::from(&**record)))
    }

    fn swap(&self, subject: &str, expected: Option<&str>, new: Option<&str>) -> Result<bool, StoreError> {
        let mut records = self.0.write().unwrap_or_else(PoisonError::into_inner);
        let is_expected = records.get(subject).map(|record| &**record) == expected;
        match new {
            _ if !is_expected => None,
            Some(new) => records.insert(subject.into(), new.into()),
            None => records.remove(subject),
        };
        Ok(is_expected)
    }
}
