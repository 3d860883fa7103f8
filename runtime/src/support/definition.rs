//! What a `#[query]` function does when a query first calls it.

use std::any::TypeId;
use std::cell::RefCell;
use std::sync::{Arc, Mutex, PoisonError};

use anosy_query::infer::{self, Context};
use anosy_query::{Captured, Captures, Error, Type, limits};

use super::helper::Loaded;
use super::names::{Names, decode, mismatched};

/// A helper's body, and the types of each instance of it once they have been inferred.
pub struct Definition {
    body: &'static [u8],
    loaded: Mutex<Vec<(TypeId, Arc<infer::Helper>)>>,
}

/// Shows a helper's names, which borrow from its stack, to a visitor.
type WithNames = fn(&mut dyn FnMut(&Names<'_>));

thread_local! {
    static LOADING: RefCell<Vec<TypeId>> = const { RefCell::new(Vec::new()) };
}

impl Definition {
    pub const fn new(body: &'static [u8]) -> Self {
        Definition { body, loaded: Mutex::new(Vec::new()) }
    }

    pub fn load(&self, instance: TypeId, with_names: WithNames) -> Loaded {
        let loaded = || self.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, helper)) = loaded().iter().find(|(own, _)| *own == instance) {
            return Ok(helper.clone());
        }
        LOADING.with_borrow_mut(|loading| match loading.len() {
            _ if loading.contains(&instance) => Err(Error::unsupported("a query cannot be recursive")),
            limits::INLINING => Err(Error::limit("nested calls", limits::INLINING)),
            _ => {
                loading.push(instance);
                Ok(())
            }
        })?;
        let typed = visit(with_names, |names| infer::infer(decode(self.body)?, names, Context::default()));
        LOADING.with_borrow_mut(Vec::pop);
        let helper =
            Arc::new(infer::Helper { typed: typed?, captures: Box::new(HelperCaptures(with_names)) });
        loaded().push((instance, helper.clone()));
        Ok(helper)
    }
}

struct HelperCaptures(WithNames);

impl Captures for HelperCaptures {
    fn value(&self, slot: usize, ty: &Type) -> Result<Captured, Error> {
        visit(self.0, |names| names.value(slot, ty))
    }
}

fn visit<T>(with_names: WithNames, visitor: impl Fn(&Names<'_>) -> Result<T, Error>) -> Result<T, Error> {
    let mut result = None;
    with_names(&mut |names| result = Some(visitor(names)));
    result.unwrap_or_else(|| Err(mismatched()))
}
