//! What a store holds about one subject.

use std::time::SystemTime;

use anosy::__private::{Given, Stored};
use anosy_lint::describe::words;
use serde_json::{Value, json};

use super::{plural, printable};

pub(crate) fn human(subject: &str, stored: &Stored) -> String {
    let mut lines = Vec::new();
    match stored {
        Stored::Cell(sides) => {
            lines.push(format!("{subject} holds a cell"));
            lines.extend(sides.iter().map(|(field, first)| match first {
                Some(first) => format!("  {field} starts at index {first}"),
                None => format!("  {field} has only been `None`"),
            }));
        }
        Stored::Answers(history) => {
            let answers: Vec<Given> = history.answers().collect();
            let fields = history.fields().unwrap_or_default();
            lines.push(format!("{subject} has {} about {fields}", plural(answers.len(), "answer")));
            for run in answers.chunk_by(|a, b| (&a.secret, &a.policy) == (&b.secret, &b.policy)) {
                lines.extend(run[0].secret.iter().map(|secret| {
                    format!("as {secret}, with {}:", words::as_code(&run[0].policy.join(", ")))
                }));
                lines.extend(run.iter().map(|Given { entry, .. }| {
                    let time = entry.time.and_then(moment).unwrap_or_else(|| "time not recorded".to_owned());
                    format!("  {time:20}  {}  answered {}", entry.site, entry.answer)
                }));
            }
            lines.push(match history.remaining() {
                Ok(size) => words::grouped(&format!("candidates that remain: {size}")),
                Err(error) => format!("what remains is not known: {error}"),
            });
        }
    }
    lines.iter().map(|line| printable(line)).collect::<Vec<_>>().join("\n")
}

pub(crate) fn json(version: u32, subject: &str, stored: &Stored) -> Value {
    match stored {
        Stored::Cell(sides) => {
            let cell: Value = sides.iter().map(|(field, first)| (field.clone(), json!(first))).collect();
            json!({ "version": version, "subject": subject, "cell": cell })
        }
        Stored::Answers(history) => {
            let answer = |Given { entry, secret, policy }| {
                let (site, answer, key, time) =
                    (entry.site, entry.answer, entry.query, entry.time.and_then(moment));
                json!({ "time": time, "site": site, "answer": answer, "key": key, "secret": secret, "policy": policy })
            };
            let size = history.remaining().ok();
            json!({
                "version": version,
                "subject": subject,
                "fields": history.fields(),
                "answers": history.answers().map(answer).collect::<Value>(),
                "remaining": size.map(|size| json!({ "min": size.at_least().to_string(), "max": size.at_most().to_string() })),
            })
        }
    }
}

/// In RFC 3339, and in UTC.
fn moment(time: SystemTime) -> Option<String> {
    let seconds = time.duration_since(SystemTime::UNIX_EPOCH).ok()?.as_secs().try_into().ok()?;
    let moment = time::OffsetDateTime::from_unix_timestamp(seconds).ok()?;
    let ((year, month, day), (hour, minute, second)) = (moment.to_calendar_date(), moment.to_hms());
    Some(format!("{year:04}-{:02}-{day:02}T{hour:02}:{minute:02}:{second:02}Z", u8::from(month)))
}
