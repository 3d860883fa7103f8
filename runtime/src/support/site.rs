//! What a `downgrade!` does at run time.

use std::marker::PhantomData;
use std::sync::OnceLock;

use anosy_query::elaborate::elaborate;
use anosy_query::infer::{Context, Typed, infer};
use anosy_query::{ErrorKind, Query, Type, Value};

use super::names::{Names, decode};
use crate::{Answer, Error, Protected};

/// A site's closure, and its types once they have been inferred.
pub struct Site {
    body: &'static [u8],
    file: &'static str,
    line: u32,
    /// With the types that it was inferred for: all instances of a generic function share a site.
    typed: OnceLock<(Vec<Type>, Typed)>,
}

/// A query with its public values filled in.
pub struct Question {
    pub(crate) query: Query,
    pub(crate) result: Type,
    pub(crate) file: &'static str,
    pub(crate) line: u32,
}

/// A [`Question`] whose answer is an `R`, or why there is none.
pub struct Prepared<R>(Result<Question, Error>, PhantomData<fn() -> R>);

impl Site {
    pub const fn new(body: &'static [u8], file: &'static str, line: u32) -> Site {
        Site { body, file, line, typed: OnceLock::new() }
    }

    pub fn prepare<S, R: Answer>(
        &self,
        secret: &Protected<S>,
        _: PhantomData<R>,
        names: &Names<'_>,
    ) -> Prepared<R> {
        let question = self.elaborate(secret.handle.schema, R::describe(), names).map_err(|error| {
            let message = format!("{}:{}: {error}", self.file, self.line);
            match error.kind {
                ErrorKind::PublicOutOfRange => Error::PublicOutOfRange { message },
                _ => Error::Unsupported { message },
            }
        });
        Prepared(question, PhantomData)
    }

    fn elaborate(
        &self,
        schema: &super::declare::Schema,
        result: Type,
        names: &Names<'_>,
    ) -> Result<Question, anosy_query::Error> {
        let named = names
            .types
            .iter()
            .map(|describe| describe())
            .chain(names.captures.iter().map(|capture| capture.ty()));
        let types: Vec<Type> =
            [schema.layout.ty().clone(), result.clone()].into_iter().chain(named).collect();
        let infer = || {
            infer(
                decode(self.body)?,
                names,
                Context { params: &types[..1], result: Some(&result), ..Context::default() },
            )
        };
        if self.typed.get().is_none() {
            _ = self.typed.set((types.clone(), infer()?));
        }
        let elaborated = match self.typed.get() {
            Some((cached, typed)) if *cached == types => elaborate(typed, names, &schema.layout),
            _ => elaborate(&infer()?, names, &schema.layout),
        }?;
        Ok(Question { query: elaborated.query, result: elaborated.result, file: self.file, line: self.line })
    }
}

/// Lets references and smart pointers to a secret coerce.
pub fn protected<S>(secret: &Protected<S>) -> &Protected<S> {
    secret
}

pub fn answer_type<S, R: Answer>(_: &Protected<S>, _: impl Fn(&S) -> R) -> PhantomData<R> {
    PhantomData
}

pub fn type_check<S, R>(_: &Protected<S>, _: impl Fn(&S) -> R) {}

pub fn ask<S, R: Answer>(secret: &Protected<S>, question: Prepared<R>) -> Result<R, Error> {
    restore(&secret.handle.ask(&question.0?)?)
}

#[cfg(feature = "tokio")]
pub fn ask_async<S, R: Answer>(
    secret: &Protected<S>,
    question: Prepared<R>,
) -> impl Future<Output = Result<R, Error>> + Send + use<S, R> {
    let (handle, question) = (secret.handle.clone(), question.0);
    async move {
        let answer = tokio::task::spawn_blocking(move || handle.ask(&question?)).await;
        restore(&answer.map_err(crate::StoreError::new)??)
    }
}

pub fn rehearse<S, R>(secret: &Protected<S>, question: Prepared<R>) -> Result<bool, Error> {
    secret.handle.monitor.would_answer(&secret.handle, &question.0?)
}

fn restore<R: Answer>(value: &Value) -> Result<R, Error> {
    R::restore(value).ok_or_else(|| Error::Unsupported {
        message: "the answer does not fit the closure's type".to_owned(),
    })
}
