//! `cargo anosy`: arguments in, terminal and machine output out.
//!
//! It must not judge anything itself: findings, sizes and their wording come from `anosy-lint`.

mod args;
mod commands;
mod output;
mod session;

use std::process::ExitCode;

use args::{Arguments, Command};

/// How a command ended, if it could do its work.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Outcome {
    Clean,
    Errors,
}

/// The error is why a command could not do its work.
type Result<T = Outcome> = std::result::Result<T, String>;

fn main() -> ExitCode {
    let arguments = Arguments::from_environment();
    arguments.common.color().write_global();
    // Without the large stacks the work is only slower, and without threads it runs on this one.
    _ = rayon::ThreadPoolBuilder::new().stack_size(anosy_lint::STACK_BYTES).build_global();
    match run(arguments) {
        Ok(Outcome::Clean) => ExitCode::SUCCESS,
        Ok(Outcome::Errors) => ExitCode::from(1),
        Err(cause) => {
            output::status::error(&cause);
            ExitCode::from(2)
        }
    }
}

fn run(Arguments { command, check, common }: Arguments) -> Result {
    match command.unwrap_or(Command::Check(check)) {
        Command::Check(options) => commands::check::run(&common, &options),
        Command::Inspect { place, svg } => commands::inspect::run(&common, &place, svg.as_deref()),
        Command::Synth { check } => commands::synth::run(&common, check),
        Command::Audit { format } => commands::audit::run(&common, format),
        Command::Diff { old, format } => commands::diff::run(&common, &old, format),
        Command::Report { html } => commands::report::run(&common, &html),
        #[cfg(feature = "store")]
        Command::Store(options) => commands::store::run(&common, options),
        Command::Explain { rule } => commands::explain::run(rule.as_deref()),
        Command::Lsp { .. } => anosy_lsp::serve()
            .map(|was_shut_down| if was_shut_down { Outcome::Clean } else { Outcome::Errors }),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(
                shell,
                &mut Arguments::definition().bin_name("cargo-anosy"),
                "cargo-anosy",
                &mut script,
            );
            output::print(String::from_utf8_lossy(&script).trim_end()).map(|()| Outcome::Clean)
        }
    }
}
