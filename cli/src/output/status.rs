//! Lines on standard error, in cargo's style.

use std::io::Write;

use clap::builder::styling::AnsiColor;

pub(crate) fn line(verb: &str, rest: &str) {
    print(AnsiColor::Green, &format!("{verb:>12}"), &format!(" {rest}"));
}

pub(crate) fn warning(message: &str) {
    print(AnsiColor::Yellow, "warning", &format!(": {message}"));
}

pub(crate) fn error(message: &str) {
    print(AnsiColor::Red, "error", &format!(": {message}"));
}

fn print(colour: AnsiColor, head: &str, rest: &str) {
    let style = colour.on_default().bold();
    // With standard error gone, there is nowhere to say so.
    _ = writeln!(anstream::stderr(), "{style}{head}{style:#}{rest}");
}
