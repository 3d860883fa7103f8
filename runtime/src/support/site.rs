//! What a `downgrade!` does at run time.

use std::marker::PhantomData;
use std::sync::{Arc, OnceLock};

use anosy_query::elaborate::elaborate;
use anosy_query::infer::{Context, Typed, infer};
use anosy_query::{ErrorKind, Layout, Query, Type, Value};

use super::names::{Names, decode};
use super::secrets::Secrets;
use crate::judge::{self, Charge};
use crate::question::Question;
use crate::{Answer, Error};

/// A site's closure, and its types once they have been inferred.
pub struct Site {
    body: &'static [u8],
    file: &'static str,
    line: u32,
    instances: OnceLock<Box<Instance>>,
}

/// All instances of a generic function share a site, which keeps a list of them.
struct Instance {
    types: Vec<Type>,
    typed: Result<Typed, anosy_query::Error>,
    next: OnceLock<Box<Instance>>,
}

/// A question whose answer is an `R`, or why there is none.
pub struct Prepared<R>(Result<Question, (ErrorKind, String)>, PhantomData<fn() -> R>);

impl Site {
    pub const fn new(body: &'static [u8], file: &'static str, line: u32) -> Site {
        Site { body, file, line, instances: OnceLock::new() }
    }

    pub fn prepare<P, R: Answer>(
        &self,
        secrets: &Secrets<P>,
        _: PhantomData<R>,
        names: &Names<'_>,
    ) -> Prepared<R> {
        let question = match secrets.layouts().as_slice() {
            [] => Err(anosy_query::Error::unsupported("there is no secret to ask about")),
            layouts => self.elaborate(layouts, R::describe(), names),
        };
        Prepared(
            question.map_err(|error| (error.kind, format!("{}:{}: {error}", self.file, self.line))),
            PhantomData,
        )
    }

    fn elaborate(
        &self,
        secrets: &[&Layout],
        result: Type,
        names: &Names<'_>,
    ) -> Result<Question, anosy_query::Error> {
        let params = secrets.iter().map(|layout| layout.ty().clone());
        let types: Vec<Type> = params.chain([result.clone()]).chain(names.described()).collect();
        let mut link = &self.instances;
        let typed = loop {
            let instance = link.get_or_init(|| {
                let context =
                    Context { params: &types[..secrets.len()], result: Some(&result), ..Context::default() };
                let typed = decode(self.body).and_then(|body| infer(body, names, context));
                Box::new(Instance { types: types.clone(), typed, next: OnceLock::new() })
            });
            if instance.types == types {
                break instance.typed.as_ref().map_err(Clone::clone)?;
            }
            link = &instance.next;
        };
        let elaborated = elaborate(typed, names, secrets)?;
        Ok(Question {
            query: elaborated.query.into(),
            result: elaborated.result,
            file: self.file,
            line: self.line,
        })
    }
}

impl<R> Prepared<R> {
    fn question(&self) -> Result<&Question, Error> {
        self.0.as_ref().map_err(|(kind, message)| match kind {
            ErrorKind::PublicOutOfRange => Error::PublicOutOfRange { message: message.clone() },
            _ => Error::Unsupported { message: message.clone() },
        })
    }
}

pub fn ask<P, R: Answer>(secrets: Secrets<P>, prepared: Prepared<R>) -> Result<R, Error> {
    restore(judge::ask(&secrets.charges, prepared.question()?))
}

/// The term of a prior.
pub fn weights<P>(_: Secrets<P>, prepared: Prepared<u64>) -> Result<Query, String> {
    prepared.0.map(|question| Arc::unwrap_or_clone(question.query)).map_err(|(_, message)| message)
}

pub fn rehearse<P, R>(secrets: Secrets<P>, prepared: Prepared<R>) -> Result<bool, Error> {
    match judge::rehearse(&secrets.charges, prepared.question()?) {
        Ok(()) => Ok(true),
        Err(Error::Refused(_)) => Ok(false),
        Err(error) => Err(error),
    }
}

pub fn ask_all<P, R: Answer>(feed: Secrets<P>, prepared: Prepared<R>) -> Vec<Result<R, Error>> {
    ask_each(&feed.charges, &prepared).into_iter().map(restore).collect()
}

#[cfg(feature = "tokio")]
pub fn ask_async<P, R: Answer>(
    secrets: Secrets<P>,
    prepared: Prepared<R>,
) -> impl Future<Output = Result<R, Error>> + Send + use<P, R> {
    let (charges, prepared) = (secrets.charges, Prepared::<()>(prepared.0, PhantomData));
    async move {
        let answer = tokio::task::spawn_blocking(move || judge::ask(&charges, prepared.question()?)).await;
        restore(answer.map_err(|error| unfinished(&error))?)
    }
}

#[cfg(feature = "tokio")]
pub fn ask_all_async<P, R: Answer>(
    feed: Secrets<P>,
    prepared: Prepared<R>,
) -> impl Future<Output = Vec<Result<R, Error>>> + Send + use<P, R> {
    let (charges, prepared) = (feed.charges, Prepared::<()>(prepared.0, PhantomData));
    async move {
        let count = charges.len();
        let answers = tokio::task::spawn_blocking(move || ask_each(&charges, &prepared)).await;
        match answers {
            Ok(answers) => answers.into_iter().map(restore).collect(),
            Err(error) => (0..count).map(|_| Err(unfinished(&error))).collect(),
        }
    }
}

#[cfg(feature = "tokio")]
fn unfinished(error: &tokio::task::JoinError) -> Error {
    Error::Internal { message: error.to_string() }
}

fn ask_each<R>(feed: &[Charge], prepared: &Prepared<R>) -> Vec<Result<Value, Error>> {
    judge::each(feed, |judge, handle, loaded| judge.ask(handle, prepared.question()?, loaded))
}

fn restore<R: Answer>(answer: Result<Value, Error>) -> Result<R, Error> {
    R::restore(&answer?)
        .ok_or_else(|| Error::Internal { message: "the answer does not fit the closure's type".to_owned() })
}
