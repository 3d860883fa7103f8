//! Clients that can do less, and projects in odd places.

use serde_json::{Value, json};
use testkit::lsp::uri;
use testkit::project::Project;

use super::{Editor, REFUSED, range, start, takes_literals};
use crate::harness::{list, run, text};

/// A site for a crate other than the fixture's library.
fn outside() -> String {
    REFUSED.replace("crate::*", "{anosy::*, fixture::*}")
}

fn actions_at(file: &str) -> Value {
    json!({ "textDocument": { "uri": file }, "range": range(2, 4, 44), "context": { "diagnostics": [] } })
}

#[test]
fn an_unknown_optional_request_is_answered() {
    let mut editor = Editor::start(json!({}));
    editor.client.notify("$/unknown", json!({}));
    let id = editor.client.send_request("$/unknown", json!({}));
    assert_eq!(editor.client.response(id)["error"]["code"], -32601);
    assert!(editor.client.backlog.iter().all(|message| message["error"].is_null()));
}

#[test]
fn a_uri_may_have_brackets_and_comes_back_as_it_was_spelled() {
    let project = Project::new(&format!(
        "//- a[1]/Cargo.toml\n$PACKAGE(a)[workspace]\n//- a[1]/src/lib.rs\n$GRID\nmod site;\n//- a[1]/src/site.rs\n{REFUSED}"
    ));
    let root = format!("{}/a[1]", uri(&project.root));
    let folders = json!([{ "uri": root, "name": "a" }]);
    let mut client =
        start(json!({ "rootUri": root, "workspaceFolders": folders, "capabilities": takes_literals() }));
    client.expect_rules(&uri(&project.path("a[1]/src/site.rs")), None, &["always-refused"]);
    let site = format!("{root}/src/site.rs");
    client.open(&site, REFUSED);
    client.expect_rules(&site, Some(0), &["always-refused"]);
    let actions = client.request("textDocument/codeAction", actions_at(&site));
    assert!(actions[0]["edit"]["changes"][&site].is_array(), "{actions:#}");
}

#[test]
fn a_client_without_literal_actions_gets_commands_or_nothing() {
    let mut editor = Editor::start(json!({}));
    assert_eq!(editor.client.capabilities["codeActionProvider"], true);
    assert_eq!(editor.client.request("textDocument/codeAction", actions_at(&editor.site)), json!([]));

    let Editor { mut client, site, project: _project } =
        Editor::start(json!({ "workspace": { "applyEdit": true } }));
    let command = client.request("textDocument/codeAction", actions_at(&site))[0].take();
    assert_eq!(command["title"], "Change `500` to `490`");
    assert!(list(&client.capabilities["executeCommandProvider"]["commands"]).contains(&command["command"]));
    client.send_request("workspace/executeCommand", command.clone());
    let applied = client.wait_for(|message| message["method"] == "workspace/applyEdit");
    let edit = &applied["params"]["edit"]["changes"][&site][0];
    client.change(&site, 1, json!({ "range": edit["range"], "text": edit["newText"] }));
    client.expect_rules(&site, Some(1), &[]);
    let id = client
        .send_request("workspace/executeCommand", json!({ "command": command["command"], "arguments": [] }));
    assert_eq!(client.response(id)["error"]["code"], -32602);
}

#[test]
fn the_baseline_hides_what_it_hides_from_check() {
    let mut editor = Editor::start(json!({}));
    editor
        .project
        .write("Cargo.toml", "$PACKAGE(fixture)[package.metadata.anosy]\nbaseline = \"known.json\"");
    editor.client.wait_for(|message| {
        message["method"] == "window/showMessage"
            && text(&message["params"]["message"]).contains("cannot read the baseline")
    });
    run(&editor.project, "--write-baseline").expect(0, "1 in the baseline");
    editor.client.expect_rules(&editor.site, None, &[]);
    let found =
        editor.retype(1, &format!("\n{REFUSED}{}", REFUSED.replace("ask", "new")), &["always-refused"]);
    assert_eq!(found[0]["range"], range(7, 4, 44));
    std::fs::remove_file(editor.project.path("known.json")).unwrap();
    editor.client.expect_rules(&editor.site, Some(1), &["always-refused"; 2]);
}

#[test]
fn new_targets_are_seen_without_file_watching() {
    let mut editor = Editor::start(json!({}));
    for path in ["tests/it.rs", "src/main.rs", "src/bin/tool/main.rs", "examples/demo.rs"] {
        editor.project.write(path, &outside());
        editor.client.open(&editor.uri(path), &outside());
        editor.client.expect_rules(&editor.uri(path), Some(0), &["always-refused"]);
    }
    // Some editors open a file before it is on disk.
    let late = editor.uri("tests/late.rs");
    editor.client.open(&late, &outside());
    editor.client.wait_for(|message| message["method"] == "window/showMessage");
    editor.project.write("tests/late.rs", &outside());
    editor.client.notify("textDocument/didSave", json!({ "textDocument": { "uri": late } }));
    editor.client.expect_rules(&late, Some(0), &["always-refused"]);
}

#[test]
fn a_project_below_a_folder_named_target_gains_a_library_and_a_member() {
    let project = Project::new(
        "//- target/app/Cargo.toml\n$PACKAGE(fixture)[workspace]\nmembers = [\"crates/*\"]
//- target/app/crates/a/Cargo.toml\n$PACKAGE(a)\n//- target/app/crates/a/src/lib.rs\n\n//- target/app/src/main.rs\n",
    );
    let file = |path: &str| uri(&project.path(&format!("target/app/{path}")));
    let mut client = start(json!({ "rootUri": file(""), "capabilities": {} }));
    client.open(&file("src/main.rs"), "");
    client.expect_rules(&file("src/main.rs"), Some(0), &[]);
    project.write("target/app/src/lib.rs", &format!("$GRID{REFUSED}"));
    client.expect_rules(&file("src/lib.rs"), None, &["always-refused"]);

    project.write("target/app/crates/b/src/lib.rs", &format!("$GRID{REFUSED}"));
    project.write("target/app/crates/b/Cargo.toml", "$PACKAGE(b)");
    let created = json!([{ "uri": file("crates/b/Cargo.toml"), "type": 1 }]);
    client.notify("workspace/didChangeWatchedFiles", json!({ "changes": created }));
    client.expect_rules(&file("crates/b/src/lib.rs"), None, &["always-refused"]);
}

#[test]
fn an_edit_to_the_table_of_a_prior_changes_the_findings() {
    let source = "use anosy::*;\n#[derive(Secret)]\n#[anosy(policy(mass >= 10), prior = \"ages.csv\")]\nstruct Age { years: u8 }
fn is_old(age: &Protected<Age>) { downgrade!(age, |a| a.years > 90); }";
    let project = Project::new(&format!("{source}\n//- ages.csv\nyears,weight\n30,500\n95,9"));
    let mut client = start(json!({ "rootUri": uri(&project.root), "capabilities": {} }));
    let file = uri(&project.path("src/lib.rs"));
    client.expect_rules(&file, None, &["always-refused"]);
    project.replace("ages.csv", "95,9", "95,10");
    client.expect_rules(&file, None, &[]);
}
