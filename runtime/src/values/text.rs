//! `String` and `str`.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use anosy_query::{Type, Value};

use super::{Answer, Public, Secret};

impl Public for str {
    fn describe() -> Type {
        Type::Text
    }

    fn lift(&self) -> Value {
        Value::Text(self.into())
    }

    fn specimen(value: &Value) -> Option<Box<Self>> {
        String::restore(value).map(Box::from)
    }
}

impl Public for String {
    fn describe() -> Type {
        Type::Text
    }

    fn lift(&self) -> Value {
        self.as_str().lift()
    }

    fn specimen(value: &Value) -> Option<Box<Self>> {
        Self::restore(value).map(Box::new)
    }
}

impl Answer for String {
    fn restore(value: &Value) -> Option<Self> {
        if let Value::Text(text) = value { Some(text.to_string()) } else { None }
    }
}

/// Each such text is a copy of one that lives for ever, so keeping one copy of each is bounded.
impl Answer for &'static str {
    fn restore(value: &Value) -> Option<Self> {
        static KEPT: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
        let (text, mut kept) = (String::restore(value)?, KEPT.lock().unwrap_or_else(PoisonError::into_inner));
        let text = kept.get(text.as_str()).copied().unwrap_or_else(|| text.leak());
        kept.insert(text);
        Some(text)
    }
}

impl Secret for String {}

impl Secret for &'static str {}
