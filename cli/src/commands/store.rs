//! `cargo anosy store`.

use anosy::__private::{Operator, Stored};
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::args::{Common, ListFormat, StoreAction, StoreOptions};
use crate::output::{self, plural, status};
use crate::output::{printable, subject};
use crate::{Outcome, Result};

const VERSION: u32 = 1;
/// The records that `verify` holds in memory at once.
const PAGE: usize = 256;

struct Console<'a> {
    operator: Operator,
    format: ListFormat,
    common: &'a Common,
}

pub(crate) fn run(common: &Common, StoreOptions { location, action, format }: StoreOptions) -> Result {
    let console = Console { operator: plain(Operator::open(&location))?, format, common };
    match action {
        StoreAction::List { prefix, limit, after } => console.list(&prefix, after.as_deref(), limit.get()),
        StoreAction::Show { subject } => console.show(&subject),
        StoreAction::Verify { prefix } => console.verify(&prefix),
        StoreAction::Forget { subjects } => console.forget(&subjects),
    }
}

impl Console<'_> {
    fn list(&self, prefix: &str, after: Option<&str>, limit: usize) -> Result {
        let (subjects, next) = plain(self.operator.list(prefix, after, limit))?;
        let lines = subjects.iter().map(|subject| printable(subject)).collect();
        self.print(lines, json!({ "version": VERSION, "subjects": subjects, "next": next }))?;
        if let Some(next) = next.filter(|_| self.format == ListFormat::Human) {
            status::warning(&format!("there may be more; go on with `--after {next:?}`"));
        }
        Ok(self.finish("Listed", &plural(subjects.len(), "subject"), true))
    }

    fn show(&self, subject: &str) -> Result {
        let Some(stored) = plain(self.operator.read(&[subject]))?.pop().flatten() else {
            status::error(&format!("the store has nothing about `{}`", printable(subject)));
            return Ok(Outcome::Errors);
        };
        let Ok(stored) = stored.inspect_err(|error| status::error(&printable(&error.to_string()))) else {
            return Ok(Outcome::Errors);
        };
        let text = match self.format {
            ListFormat::Human => subject::human(subject, &stored),
            ListFormat::Json => format!("{:#}", subject::json(VERSION, subject, &stored)),
        };
        output::print(&text).map(|()| Outcome::Clean)
    }

    fn verify(&self, prefix: &str) -> Result {
        let (mut count, mut problems, mut from) = (0, Vec::new(), None);
        loop {
            let (subjects, next) = plain(self.operator.list(prefix, from.as_deref(), PAGE))?;
            let records =
                plain(self.operator.read(&subjects.iter().map(String::as_str).collect::<Vec<_>>()))?;
            count += subjects.len();
            let each = subjects.into_par_iter().zip(records);
            problems.par_extend(each.filter_map(|(subject, stored)| Some((subject, problem(stored)?))));
            let Some(next) = next else { break };
            from = Some(next);
        }
        let lines = problems.iter().map(|(subject, (level, message))| {
            format!("{level}: {}: {}", printable(subject), printable(message))
        });
        let objects = problems.iter().map(
            |(subject, (level, message))| json!({ "subject": subject, "level": level, "message": message }),
        );
        self.print(
            lines.collect(),
            json!({ "version": VERSION, "subjects": count, "problems": objects.collect::<Value>() }),
        )?;
        let errors = problems.iter().filter(|(_, (level, _))| *level == "error").count();
        let tally = [plural(errors, "error"), plural(problems.len() - errors, "warning")].join(", ");
        Ok(self.finish("Verified", &format!("{}: {tally}", plural(count, "subject")), errors == 0))
    }

    fn forget(&self, subjects: &[String]) -> Result {
        let existed = plain(self.operator.forget(subjects))?;
        let [forgotten, missing] = [true, false].map(|wanted| {
            subjects
                .iter()
                .zip(&existed)
                .filter(|(_, own)| **own == wanted)
                .map(|(subject, _)| subject)
                .collect::<Vec<_>>()
        });
        self.print(Vec::new(), json!({ "version": VERSION, "forgotten": forgotten, "missing": missing }))?;
        for subject in &missing {
            status::error(&format!("the store has nothing about `{}`", printable(subject)));
        }
        Ok(self.finish("Forgot", &plural(forgotten.len(), "subject"), missing.is_empty()))
    }

    fn print(&self, lines: Vec<String>, json: Value) -> Result<()> {
        output::print(&if self.format == ListFormat::Json { format!("{json:#}") } else { lines.join("\n") })
    }

    fn finish(&self, verb: &str, summary: &str, is_clean: bool) -> Outcome {
        if !self.common.quiet {
            status::line(verb, summary);
        }
        if is_clean { Outcome::Clean } else { Outcome::Errors }
    }
}

/// The level and the message of what is wrong with a listed record.
fn problem(stored: Option<std::result::Result<Stored, anosy::Error>>) -> Option<(&'static str, String)> {
    let history = match stored {
        None => {
            return Some((
                "warning",
                "it is listed and cannot be found, so it was erased just now or its row was edited"
                    .to_owned(),
            ));
        }
        Some(Err(error)) => return Some(("error", error.to_string())),
        Some(Ok(Stored::Cell(_))) => return None,
        Some(Ok(Stored::Answers(history))) => history,
    };
    let rivals = || {
        Some((
            "warning",
            format!("the types `{}` share it, and their policies differ", history.rivals()?.join("` and `")),
        ))
    };
    match history.verify() {
        Ok(()) => rivals(),
        // A record has only the hash of a long list of texts, and the program has the list.
        Err(anosy::Error::FieldsChanged { cause, .. }) => {
            Some(("warning", format!("it was not replayed, since {cause}")))
        }
        Err(error) => Some(("error", error.to_string())),
    }
}

fn plain<T>(result: std::result::Result<T, anosy::Error>) -> Result<T> {
    result.map_err(|error| error.to_string())
}
