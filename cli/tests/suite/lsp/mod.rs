//! The real server, over standard input and output.

mod faults;
mod features;
mod surroundings;

use std::path::Path;

use serde_json::{Value, json};
use testkit::lsp::{Client, uri};
use testkit::project::Project;

const REFUSED: &str =
    "use crate::*;\nfn ask(loc: &Protected<UserLoc>) {\n    downgrade!(loc, |l| nearby(l, 500, 200));\n}\n";

/// Z3 and the counter both spend their whole budgets on this, many times over.
const HARD: &str = "use crate::*;\n#[derive(Secret)]\n#[anosy(policy(size > 100))]\nstruct Key(u32, u32);
fn hard(key: &Protected<Key>) { downgrade!(key, |k| (k.0.wrapping_mul(k.1) ^ k.1.rotate_left(k.0 & 7)).wrapping_mul(k.0) as u8 % 64); }\n";

/// A server on a project whose `src/site.rs` is open and has been reported as refused.
struct Editor {
    client: Client,
    project: Project,
    site: String,
}

impl Editor {
    fn start(capabilities: Value) -> Editor {
        let project = Project::new(&format!(
            "$GRID\nmod site;\nmod other;\n//- src/site.rs\n{REFUSED}//- src/other.rs\n"
        ));
        let mut client = start(json!({ "rootUri": uri(&project.root), "capabilities": capabilities }));
        let site = uri(&project.path("src/site.rs"));
        client.open(&site, REFUSED);
        client.expect_rules(&site, Some(0), &["always-refused"]);
        Editor { client, project, site }
    }

    fn uri(&self, relative: &str) -> String {
        uri(&self.project.path(relative))
    }

    /// Replaces the whole text of the site's file, and waits for these findings.
    #[track_caller]
    fn retype(&mut self, version: i64, text: &str, rules: &[&str]) -> Vec<Value> {
        self.client.change(&self.site, version, json!({ "text": text }));
        self.client.expect_rules(&self.site, Some(version), rules)
    }
}

fn start(params: Value) -> Client {
    Client::start(Path::new(crate::harness::BINARY), params)
}

fn takes_literals() -> Value {
    let kinds = json!({ "codeActionKind": { "valueSet": ["quickfix"] } });
    json!({ "textDocument": { "codeAction": { "codeActionLiteralSupport": kinds } } })
}

fn range(line: u64, start: u64, end: u64) -> Value {
    json!({ "start": { "line": line, "character": start }, "end": { "line": line, "character": end } })
}
