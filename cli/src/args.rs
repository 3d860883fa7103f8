//! The command line.

use std::path::PathBuf;

use anosy_lint::Settings;
use anosy_lint::rules::{self, Level};
use clap::{ArgMatches, Args, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum};

/// Finds every declassification site in a workspace and proves how much it can reveal.
#[derive(Parser)]
#[command(
    name = "cargo-anosy",
    bin_name = "cargo anosy",
    after_help = "Exit status: 0 no errors, 1 errors found, 2 could not check."
)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Option<Command>,
    #[command(flatten, next_help_heading = "Options of `check`")]
    pub(crate) check: CheckOptions,
    #[command(flatten, next_help_heading = "Common options")]
    pub(crate) common: Common,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Lint the workspace (the default)
    Check(CheckOptions),
    /// Show what a hover shows for a site, a secret type or a helper
    Inspect {
        /// Where it is
        #[arg(value_name = "FILE:LINE")]
        place: String,
        /// Draw the regions of the site's answers
        #[arg(long, value_name = "OUT")]
        svg: Option<PathBuf>,
    },
    /// Write the approximations to .anosy/, to be committed
    Synth {
        /// Write nothing: prove the entries again, and fail if one is missing or wrong
        #[arg(long)]
        check: bool,
    },
    /// List every declassification site, bounded or not
    Audit {
        /// How to print the list
        #[arg(long, value_enum, default_value_t = ListFormat::Human)]
        format: ListFormat,
    },
    /// Compare with an earlier report, and fail if more can be revealed
    Diff {
        /// What `check --format json` printed before the change
        #[arg(value_name = "OLD.json")]
        old: PathBuf,
        /// How to print the changes
        #[arg(long, value_enum, default_value_t = DiffFormat::Human)]
        format: DiffFormat,
    },
    /// Write one page for a privacy review
    Report {
        /// The file to write
        #[arg(long, value_name = "OUT")]
        html: PathBuf,
    },
    /// List, show, verify or forget the subjects in a monitor's store
    #[cfg(feature = "store")]
    Store(StoreOptions),
    /// Show a rule's documentation, or list the rules
    Explain {
        /// The rule's name
        rule: Option<String>,
    },
    /// Run the language server on standard input and output
    Lsp {
        /// Accepted because some clients pass it
        #[arg(long = "stdio", hide = true)]
        _stdio: bool,
    },
    /// Print a script that completes `cargo-anosy` in a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub(crate) struct Common {
    /// The Cargo.toml of the workspace or of one of its members
    #[arg(long, global = true, value_name = "PATH")]
    pub(crate) manifest_path: Option<PathBuf>,
    /// Take only this package: a name, a glob or NAME@VERSION; may be repeated
    #[arg(short, long, global = true, value_name = "SPEC")]
    pub(crate) package: Vec<String>,
    /// Leave out this package, named as for --package; may be repeated
    #[arg(long, global = true, value_name = "SPEC")]
    pub(crate) exclude: Vec<String>,
    /// Take all packages, which is the default
    #[arg(long = "workspace", global = true, hide = true)]
    _workspace: bool,
    /// Boxes in each approximation; 0 for sizes and verdicts alone [default: from the settings, or 3]
    #[arg(long, global = true, value_name = "K", value_parser = boxes)]
    pub(crate) boxes: Option<usize>,
    /// Neither read nor write the cache in the target directory
    #[arg(long, global = true)]
    pub(crate) no_cache: bool,
    /// When to use colour [default: cargo's `term.color`, or auto]
    #[arg(long, global = true, value_name = "WHEN")]
    color: Option<clap::ColorChoice>,
    /// Print no progress and no summary
    #[arg(short, long, global = true)]
    pub(crate) quiet: bool,
}

#[derive(Args, Default, PartialEq)]
pub(crate) struct CheckOptions {
    /// How to print the findings
    #[arg(long, value_enum, default_value_t)]
    pub(crate) format: Format,
    /// List every site with its verdict and its sizes
    #[arg(short, long)]
    pub(crate) verbose: bool,
    /// Turn a rule off
    #[arg(short = 'A', long, value_name = "RULE", value_parser = rule_name)]
    allow: Vec<String>,
    /// Make a rule a warning
    #[arg(short = 'W', long, value_name = "RULE", value_parser = rule_name)]
    warn: Vec<String>,
    /// Make a rule an error; `-D warnings` does so for every warning
    #[arg(short = 'D', long, value_name = "RULE", value_parser = rule_name)]
    deny: Vec<String>,
    /// Leave out the findings that this file lists
    #[arg(long, value_name = "FILE")]
    pub(crate) baseline: Option<PathBuf>,
    /// List today's findings in this file [default: the baseline]
    #[arg(long, value_name = "FILE")]
    pub(crate) write_baseline: Option<Option<PathBuf>>,
    /// `-A`, `-W` and `-D` in the order given.
    #[arg(skip)]
    pub(crate) levels: Vec<(String, Level)>,
}

#[cfg(feature = "store")]
#[derive(Args)]
pub(crate) struct StoreOptions {
    /// A SQLite file, or a PostgreSQL connection string; `postgres://` takes all from the PG… variables
    #[arg(value_name = "URL")]
    pub(crate) location: String,
    #[command(subcommand)]
    pub(crate) action: StoreAction,
    /// How to print the result
    #[arg(id = "store_format", long = "format", value_name = "FORMAT", global = true, value_enum, default_value_t = ListFormat::Human)]
    pub(crate) format: ListFormat,
}

#[cfg(feature = "store")]
#[derive(Subcommand)]
pub(crate) enum StoreAction {
    /// List one page of subjects
    List {
        /// Only the subjects that start with this
        #[arg(default_value = "", hide_default_value = true)]
        prefix: String,
        /// The most subjects on a page
        #[arg(long, value_name = "N", default_value = "1000")]
        limit: std::num::NonZeroUsize,
        /// Go on where an earlier page ended
        #[arg(long, value_name = "CURSOR", allow_hyphen_values = true)]
        after: Option<String>,
    },
    /// Show a subject's answers with their times, and what remains
    Show {
        /// The subject
        subject: String,
    },
    /// Read and replay every record, and fail if one is damaged
    Verify {
        /// Only the subjects that start with this
        #[arg(default_value = "", hide_default_value = true)]
        prefix: String,
    },
    /// Erase subjects, which gives each a fresh budget
    Forget {
        /// The subjects, in full
        #[arg(required = true, value_name = "SUBJECT")]
        subjects: Vec<String>,
    },
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub(crate) enum Format {
    #[default]
    Human,
    Json,
    Sarif,
    Github,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum ListFormat {
    Human,
    Json,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum DiffFormat {
    Human,
    Markdown,
}

impl Arguments {
    /// Parses the process's arguments, or exits with a message.
    pub(crate) fn from_environment() -> Arguments {
        // Cargo passes the subcommand's name, and a direct call does not.
        let words =
            std::env::args_os().enumerate().filter(|(position, word)| *position != 1 || word != "anosy");
        let matches = Arguments::definition().get_matches_from(words.map(|(_, word)| word));
        let mut arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
        if arguments.command.is_some() && arguments.check != CheckOptions::default() {
            Arguments::definition()
                .error(clap::error::ErrorKind::ArgumentConflict, "a command's own options go after its name")
                .exit();
        }
        match (&mut arguments.command, matches.subcommand()) {
            (Some(Command::Check(options)), Some((_, own))) => options.levels = levels(own),
            _ => arguments.check.levels = levels(&matches),
        }
        arguments
    }

    pub(crate) fn definition() -> clap::Command {
        Arguments::command().version(format!(
            "{} (Z3 {})",
            env!("CARGO_PKG_VERSION"),
            anosy_lint::z3_version()
        ))
    }
}

impl Common {
    pub(crate) fn color(&self) -> anstream::ColorChoice {
        match self.color.or_else(|| anosy_lint::term_color(self.manifest_path.as_deref())?.parse().ok()) {
            Some(clap::ColorChoice::Always) => anstream::ColorChoice::Always,
            Some(clap::ColorChoice::Never) => anstream::ColorChoice::Never,
            _ => anstream::ColorChoice::Auto,
        }
    }
}

fn levels(matches: &ArgMatches) -> Vec<(String, Level)> {
    let mut given = Vec::new();
    for (flag, level) in [("allow", Level::Allow), ("warn", Level::Warn), ("deny", Level::Deny)] {
        let (positions, names) = (
            matches.indices_of(flag).into_iter().flatten(),
            matches.get_many::<String>(flag).into_iter().flatten(),
        );
        given.extend(positions.zip(names).map(|(position, name)| (position, (name.clone(), level))));
    }
    given.sort();
    given.into_iter().map(|(_, level)| level).collect()
}

fn rule_name(name: &str) -> Result<String, String> {
    if name == "warnings" { Ok(name) } else { rules::named(&name.replace('_', "-")).map(|rule| rule.name) }
        .map(str::to_owned)
}

fn boxes(text: &str) -> Result<usize, String> {
    Settings::check_boxes(text.parse().unwrap_or(usize::MAX))
}
