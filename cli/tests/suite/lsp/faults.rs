//! Faults that other language servers have shipped, one test each.

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::{Value, json};
use testkit::lsp::{position, uri, wait_for_exit};
use testkit::project::Project;

use super::{Editor, HARD, REFUSED, range, start};
use crate::harness::text;

fn says(part: &'static str) -> impl Fn(&Value) -> bool {
    move |message| {
        message["method"] == "window/showMessage" && text(&message["params"]["message"]).contains(part)
    }
}

#[test]
fn a_later_edit_never_overtakes_an_earlier_one() {
    let Editor { mut client, site, project: _project } = Editor::start(json!({}));
    // Each edit is right only after the one before it.
    for version in 1..=200 {
        client.change(&site, version, json!({ "range": range(2, 36 + version as u64, 36 + version as u64), "text": if version == 200 { "- 300" } else { " " } }));
    }
    client.expect_rules(&site, Some(200), &[]);
    assert!(client.hover(&site, &position(REFUSED, "nearby")).unwrap().contains("20,201"));
}

#[test]
fn it_stops_on_exit_and_at_the_end_of_input_with_the_solver_running() {
    for (ending, status) in [(&["shutdown", "exit"][..], 0), (&["exit"], 1), (&[], 0)] {
        let mut editor = Editor::start(json!({ "window": { "workDoneProgress": true } }));
        editor.client.backlog.clear();
        editor.client.open(&editor.uri("src/other.rs"), HARD);
        editor.client.wait_for(|message| message["method"] == "$/progress");
        for step in ending {
            if *step == "exit" {
                editor.client.notify(step, Value::Null)
            } else {
                _ = editor.client.request(step, Value::Null)
            }
        }
        editor.client.process.stdin.take_if(|_| ending.is_empty());
        assert_eq!(editor.client.wait_for_exit().code(), Some(status));
    }
}

#[test]
fn it_stops_on_a_broken_pipe() {
    let mut server = Command::new(crate::harness::BINARY)
        .arg("lsp")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    drop(server.stdout.take());
    server.stdin.as_mut().unwrap().write_all(b"Content-Length: 1\r\n\r\n{").unwrap();
    assert!(wait_for_exit(&mut server).success());
}

#[test]
fn positions_inside_an_emoji_or_outside_the_text_do_no_harm() {
    let mut editor = Editor::start(json!({}));
    let source = REFUSED.replace("    downgrade", "/*🦀*/downgrade");
    assert_eq!(editor.retype(1, &source, &["always-refused"])[0]["range"], range(2, 6, 46));
    let backwards = json!({ "start": { "line": 9000, "character": 4_000_000_000u64 }, "end": { "line": 99, "character": 0 } });
    editor.client.change(&editor.site, 2, json!({ "range": range(2, 3, 3), "text": "é" }));
    editor.client.change(&editor.site, 3, json!({ "range": backwards, "text": "// the end" }));
    assert_eq!(
        editor.client.expect_rules(&editor.site, Some(3), &["always-refused"])[0]["range"],
        range(2, 7, 47)
    );
    for (line, character) in [(2, 4), (2, 9000), (9000, 0)] {
        assert_eq!(editor.client.hover(&editor.site, &json!({ "line": line, "character": character })), None);
    }
}

#[test]
fn utf8_is_taken_only_when_it_is_offered_first() {
    for (offered, taken, column) in [
        (json!(["utf-8", "utf-16"]), "utf-8", 8),
        (json!(["utf-16", "utf-8"]), "utf-16", 6),
        (Value::Null, "utf-16", 6),
    ] {
        let mut editor = Editor::start(json!({ "general": { "positionEncodings": offered } }));
        assert_eq!(editor.client.capabilities["positionEncoding"], taken);
        assert_eq!(
            editor.retype(1, &REFUSED.replace("    downgrade", "/*🦀*/downgrade"), &["always-refused"])[0]["range"],
            range(2, column, column + 40)
        );
    }
}

#[test]
fn a_byte_order_mark_and_crlf_shift_and_invent_nothing() {
    let mut editor = Editor::start(json!({}));
    assert_eq!(
        editor.retype(1, &format!("\u{feff}{}", REFUSED.replace('\n', "\r\n")), &["always-refused"])[0]["range"],
        range(2, 4, 44)
    );
    let one_line = format!("\u{feff}{}", REFUSED.replace('\n', ""));
    let start = position(&one_line, "downgrade");
    assert_eq!(editor.retype(2, &one_line, &["always-refused"])[0]["range"]["start"], start);
    assert!(editor.client.hover(&editor.site, &start).is_some());
}

#[test]
fn any_spelling_of_a_uri_finds_the_file() {
    let project =
        Project::new(&format!("$GRID\n#[path = \"a: b.rs\"] mod site;\n//- src/a: b.rs\n{REFUSED}"));
    let (mut client, escaped) = (start(json!({ "capabilities": {} })), uri(&project.path("src/a: b.rs")));
    let other = escaped.replace("%3A", ":").replace("%C3%A9", "%c3%a9").replace("/src/", "/src/../src/");
    client.open(&other, REFUSED);
    client.expect_rules(&other, Some(0), &["always-refused"]);
    client.change(&escaped, 1, json!({ "text": REFUSED.replace("500", "200") }));
    client.expect_rules(&other, Some(1), &[]);
}

#[test]
fn diagnostics_go_when_a_file_is_closed_or_deleted() {
    let mut editor = Editor::start(json!({}));
    editor.client.notify("textDocument/didClose", json!({ "textDocument": { "uri": editor.site } }));
    editor.client.expect_rules(&editor.site, None, &[]);
    let other = editor.uri("src/other.rs");
    editor.project.write("src/other.rs", REFUSED);
    editor.client.expect_rules(&other, None, &["always-refused"]);
    std::fs::remove_file(editor.project.path("src/other.rs")).unwrap();
    editor
        .client
        .notify("workspace/didChangeWatchedFiles", json!({ "changes": [{ "uri": other, "type": 3 }] }));
    editor.client.expect_rules(&other, None, &[]);
    editor.client.expect_rules(&editor.uri("src/lib.rs"), None, &["unchecked-code"]);
}

#[test]
fn a_nested_project_is_found_and_a_stray_file_gets_a_message() {
    let project = Project::new(&format!(
        "//- deep/inner/Cargo.toml\n$PACKAGE(inner)\n//- deep/inner/src/lib.rs\n$GRID\n{REFUSED}"
    ));
    std::fs::remove_file(project.path("Cargo.toml")).unwrap();
    let mut client = start(json!({ "rootUri": uri(&project.root), "capabilities": {} }));
    for (path, message) in [
        ("script.rs", "outside any cargo workspace"),
        ("deep/inner/src/orphan.rs", "not a module of any crate"),
    ] {
        client.open(&uri(&project.path(path)), REFUSED);
        client.wait_for(says(message));
        assert_eq!(client.hover(&uri(&project.path(path)), &position(REFUSED, "nearby")), None);
    }
    client.open("untitled:Untitled-1", REFUSED);
    client.expect_rules(&uri(&project.path("deep/inner/src/lib.rs")), None, &["always-refused"]);
}

#[test]
fn a_broken_manifest_gets_a_message_and_the_server_goes_on() {
    let mut editor = Editor::start(json!({}));
    editor.project.write("Cargo.toml", "[package");
    editor.client.wait_for(says("cargo cannot read the workspace"));
    editor.retype(1, &REFUSED.replace("500", "200"), &[]);
    editor
        .project
        .write("Cargo.toml", "$PACKAGE(fixture)[package.metadata.anosy]\nrules.sometimes-refused = \"warn\"");
    editor.retype(2, &REFUSED.replace("500", "next()"), &["sometimes-refused"]);
}

#[test]
fn malformed_messages_and_cancellations_get_errors_and_the_server_goes_on() {
    let mut editor = Editor::start(json!({}));
    let client = &mut editor.client;
    for (bytes, code) in [
        (&b"Content-Length: 5\r\n\r\n{oops"[..], -32700),
        (b"Content-Length: 2\r\n\r\n\xff\xfe", -32700),
        (b"Content-Length: many\r\n\r\n", -32700),
        (b"Content-Length: 2\r\n\r\n[]", -32600),
    ] {
        client.send_bytes(bytes);
        client.wait_for(|message| message["error"]["code"] == code);
    }
    for (method, code) in [("textDocument/hover", -32602), ("no/such/method", -32601)] {
        let id = client.send_request(method, json!({ "position": "here" }));
        assert_eq!(client.response(id)["error"]["code"], code);
    }
    client.notify("textDocument/didChange", json!({ "textDocument": 7 }));
    client.send_body(r#"{"jsonrpc":"2.0","id":"nobody asked","result":1}"#);
    let id = client.send_request(
        "textDocument/hover",
        json!({ "textDocument": { "uri": editor.site }, "position": position(REFUSED, "nearby") }),
    );
    [id, 12345].into_iter().for_each(|id| client.notify("$/cancelRequest", json!({ "id": id })));
    client.response(id);
    editor.retype(1, &REFUSED.replace("500", "200"), &[]);
}

#[test]
fn a_site_past_a_limit_takes_nothing_else_down() {
    let mut editor = Editor::start(json!({}));
    for ((query, _), version) in crate::limits::excessive().into_iter().zip(1..) {
        editor.retype(
            version,
            &format!("{REFUSED}fn deep(l: &Protected<UserLoc>) {{ downgrade!(l, |l| {query}); }}"),
            &["always-refused", "unsupported-query"],
        );
    }
}
