//! URIs that clients send with characters unescaped, such as `[`, and that the protocol's types refuse.

use std::collections::HashMap;
use std::str::FromStr;
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde_json::Value;
use tower_lsp_server::ls_types::Uri;

/// How the client spells each such URI, by its escaped form.
#[derive(Default)]
pub(crate) struct Spellings(Mutex<HashMap<String, String>>);

impl Spellings {
    /// Makes the URIs in a message from the client valid.
    pub(crate) fn escape(&self, message: &mut Value) {
        let mut known = self.lock();
        each_uri(message, &mut |uri| match Uri::from_str(uri) {
            Ok(_) => _ = known.remove(uri),
            Err(_) => {
                let valid = escaped(uri);
                known.insert(valid.clone(), std::mem::replace(uri, valid));
            }
        });
    }

    /// Gives the client its own spellings back, since it may compare them as text.
    pub(crate) fn restore(&self, message: &mut Value) {
        let known = self.lock();
        if !known.is_empty() {
            each_uri(message, &mut |uri| known.get(uri).into_iter().for_each(|own| uri.clone_from(own)));
        }
    }

    fn lock(&self) -> MutexGuard<'_, HashMap<String, String>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn each_uri(value: &mut Value, visit: &mut impl FnMut(&mut String)) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| each_uri(item, visit)),
        Value::Object(fields) => {
            for (name, field) in fields {
                match (name.as_str(), field) {
                    ("uri" | "rootUri", Value::String(uri)) => visit(uri),
                    // An edit has URIs as keys.
                    ("changes", Value::Object(edits)) => {
                        for (mut uri, own) in std::mem::take(edits) {
                            visit(&mut uri);
                            edits.insert(uri, own);
                        }
                    }
                    (_, inner) => each_uri(inner, visit),
                }
            }
        }
        _ => {}
    }
}

fn escaped(uri: &str) -> String {
    let bytes = uri.as_bytes();
    let is_valid = |at: usize| match bytes[at] {
        b'%' => bytes.get(at + 1..at + 3).is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit)),
        byte => byte.is_ascii_alphanumeric() || b"-._~:/@!$&'()*+,;=".contains(&byte),
    };
    let spell = |(at, byte): (usize, &u8)| {
        if is_valid(at) { char::from(*byte).to_string() } else { format!("%{byte:02X}") }
    };
    bytes.iter().enumerate().map(spell).collect()
}
