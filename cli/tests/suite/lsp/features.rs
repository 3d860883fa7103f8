//! What the server is for.

use serde_json::{Value, json};
use testkit::lsp::{position, uri};
use testkit::project::Project;

use super::{Editor, HARD, REFUSED, range, start, takes_literals};
use crate::harness::{list, text};

#[test]
fn a_diagnostic_and_a_hover_follow_an_unsaved_edit() {
    let Editor { mut client, site, project } = Editor::start(json!({}));
    client.change(&site, 1, json!({ "range": range(2, 34, 35), "text": "2" }));
    client.expect_rules(&site, Some(1), &[]);
    // The sizes come first, and the boxes are added to them.
    let hovers = std::iter::repeat_with(|| client.hover(&site, &position(REFUSED, "nearby")).unwrap());
    let mut hovers = hovers.inspect(|hover| assert!(hover.contains("20,201"), "{hover}"));
    let hover = hovers.find(|hover| !hover.contains("still being sought")).unwrap();
    assert!(
        ["**allowed**", "20,201", "12.6%", "x 100..=300", "size > 100", "15,301 in 3 boxes", "████"]
            .iter()
            .all(|part| hover.contains(part)),
        "{hover}"
    );
    let hints = client.request(
        "textDocument/inlayHint",
        json!({ "textDocument": { "uri": site }, "range": range(2, 0, 99) }),
    );
    assert_eq!(
        json!([hints[0]["label"], hints[0]["position"]]),
        json!(["true: 20,201 · false: 140,600", { "line": 2, "character": 44 }])
    );
    assert_eq!(client.hover(&site, &position(REFUSED, "fn ask")), None);

    let (library, source) = (uri(&project.path("src/lib.rs")), project.read("src/lib.rs"));
    assert!(client.hover(&site, &position(REFUSED, "UserLoc")).unwrap().contains("160,801 values"));
    assert!(client.hover(&library, &position(&source, "nearby")).unwrap().contains("src/site.rs:3:5"));
    let claimed: Vec<&String> =
        client.capabilities.as_object().unwrap().keys().filter(|name| name.ends_with("Provider")).collect();
    assert_eq!(claimed, ["hoverProvider", "codeActionProvider", "inlayHintProvider"]);
}

#[test]
fn an_edit_to_a_helper_or_a_policy_updates_other_files() {
    let mut editor = Editor::start(json!({}));
    let (library, source) = (editor.uri("src/lib.rs"), editor.project.read("src/lib.rs"));
    let related = editor.retype(1, REFUSED, &["always-refused"])[0]["relatedInformation"].take();
    assert_eq!(
        list(&related)
            .iter()
            .map(|related| (text(&related["location"]["uri"]), text(&related["message"])))
            .collect::<Vec<_>>(),
        [(&*library, "the policy of `UserLoc`"), (&library, "the query calls `nearby`")]
    );
    editor.client.open(&library, &source.replace("<= 100", "<= 150"));
    editor.client.expect_rules(&editor.site, None, &[]);
    editor.client.change(
        &library,
        1,
        json!({ "text": source.replace("<= 100", "<= 150").replace("size > 100", "size > 9000") }),
    );
    editor.client.expect_rules(&editor.site, None, &["always-refused"]);
}

#[test]
fn half_typed_code_keeps_its_findings() {
    let mut editor = Editor::start(json!({}));
    editor.retype(
        1,
        &REFUSED.replace("{\n", "{\n    let near = loc.;\n    if ready {\n"),
        &["always-refused"],
    );
    editor.retype(2, &REFUSED.replace("200));", ""), &["unsupported-query"]);
    editor.retype(3, REFUSED, &["always-refused"]);
}

#[test]
fn quick_fixes_make_their_findings_go() {
    let mut editor = Editor::start(takes_literals());
    let unmarked = "use crate::*;\nfn east(l: &UserLoc) -> bool { l.x > 9 }\nfn ask(loc: &Protected<UserLoc>) { downgrade!(loc, |l| east(l)); }";
    let cases = [
        (
            REFUSED.replace("loc, |l| nearby(l, 500, 200)", "find(), |l| l.clone().x > 9"),
            "unknown-secret",
            "Annotate the secret as `&UserLoc`",
        ),
        (unmarked.to_owned(), "unsupported-query", "Add `#[query]`"),
        (
            REFUSED.replace(
                "downgrade!(loc, |l| nearby(l, 500, 200))",
                "Some(\n        downgrade!(loc, |l| nearby(l, 500, 200)))",
            ),
            "always-refused",
            "Allow `always-refused` here",
        ),
    ];
    for ((source, rule, title), version) in cases.into_iter().zip((1..).step_by(2)) {
        let found = editor.retype(version, &source, &[rule]);
        let params = json!({ "textDocument": { "uri": editor.site }, "range": found[0]["range"], "context": { "diagnostics": found } });
        let actions = editor.client.request("textDocument/codeAction", params);
        let edit = &list(&actions)
            .iter()
            .find(|action| action["title"] == title)
            .unwrap_or_else(|| panic!("{actions:#}"))["edit"]["changes"][&editor.site][0];
        editor.client.change(
            &editor.site,
            version + 1,
            json!({ "range": edit["range"], "text": edit["newText"] }),
        );
        editor.client.expect_rules(&editor.site, Some(version + 1), &[]);
    }
}

#[test]
fn a_client_that_shows_images_gets_one() {
    let project =
        Project::new("$GRID\nfn f(l: &Protected<UserLoc>) { downgrade!(l, |l| nearby(l, 200, 200)); }");
    let (file, source) = (uri(&project.path("src/lib.rs")), project.read("src/lib.rs"));
    let plain =
        json!({ "capabilities": { "textDocument": { "hover": { "contentFormat": ["plaintext"] } } } });
    for (params, part) in [
        (
            json!({ "capabilities": {}, "initializationOptions": { "hoverImages": true } }),
            "](data:image/svg+xml;base64,",
        ),
        (plain, "allowed · "),
    ] {
        let mut client = start(params);
        client.open(&file, &source);
        assert!(client.hover(&file, &position(&source, "downgrade!(")).unwrap().contains(part));
    }
}

#[test]
fn a_hard_query_shows_progress_holds_nothing_up_and_is_cancelled() {
    let mut editor = Editor::start(json!({ "window": { "workDoneProgress": true } }));
    let (other, is_progress) = (editor.uri("src/other.rs"), |kind: &'static str| {
        move |message: &Value| message["params"]["value"]["kind"] == kind
    });
    editor.client.backlog.clear();
    editor.client.open(&other, HARD);
    editor.client.wait_for(is_progress("begin"));
    editor.retype(1, &REFUSED.replace("500", "200"), &[]);
    assert!(editor.client.hover(&editor.site, &position(REFUSED, "nearby")).unwrap().contains("20,201"));
    let pending = editor.client.request(
        "textDocument/hover",
        json!({ "textDocument": { "uri": other }, "position": position(HARD, "downgrade!") }),
    );
    assert!(text(&pending["contents"]["value"]).contains("analysing"));
    editor.client.change(&other, 1, json!({ "text": "" }));
    editor.client.wait_for(is_progress("end"));
}

#[test]
fn files_manifests_and_folders_come_and_go() {
    let mut editor =
        Editor::start(json!({ "workspace": { "didChangeWatchedFiles": { "dynamicRegistration": true } } }));
    editor.client.wait_for(|message| message["method"] == "client/registerCapability");
    editor.project.write("examples/new.rs", &REFUSED.replace("crate::*", "{anosy::*, fixture::*}"));
    let added = editor.uri("examples/new.rs");
    editor
        .client
        .notify("workspace/didChangeWatchedFiles", json!({ "changes": [{ "uri": added, "type": 1 }] }));
    editor.client.expect_rules(&added, None, &["always-refused"]);
    // Nobody tells the server of this one.
    editor
        .project
        .write("Cargo.toml", "$PACKAGE(fixture)[package.metadata.anosy]\nrules.always-refused = \"allow\"");
    editor.client.expect_rules(&editor.site, None, &[]);

    let second = Project::new(&format!("$GRID\n{REFUSED}"));
    let (folder, file) =
        (json!([{ "uri": uri(&second.root), "name": "second" }]), uri(&second.path("src/lib.rs")));
    editor.client.notify(
        "workspace/didChangeWorkspaceFolders",
        json!({ "event": { "added": folder, "removed": [] } }),
    );
    editor.client.expect_rules(&file, None, &["always-refused"]);
    editor.client.notify(
        "workspace/didChangeWorkspaceFolders",
        json!({ "event": { "added": [], "removed": folder } }),
    );
    editor.client.expect_rules(&file, None, &[]);
}

#[test]
fn advice_follows_the_verdict_as_findings_hovers_and_fixes() {
    let mut editor = Editor::start(takes_literals());
    let titles = |editor: &mut Editor| {
        let params = json!({ "textDocument": { "uri": editor.site }, "range": range(2, 6, 6), "context": { "diagnostics": [] } });
        let actions = editor.client.request("textDocument/codeAction", params);
        actions
            .as_array()
            .unwrap()
            .iter()
            .map(|action| action["title"].as_str().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(titles(&mut editor), ["Change `500` to `490`", "Allow `always-refused` here"]);

    let open = REFUSED.replace(">)", ">, x: i32)");
    let findings = editor.retype(1, &open.replace("nearby(l, 500, 200)", "l.x > x"), &["reveals-field"]);
    assert!(findings[0]["message"].as_str().unwrap().starts_with("8 questions give `x` exactly"));
    let hover = editor.client.hover(&editor.site, &json!({ "line": 2, "character": 6 })).unwrap();
    assert!(
        hover.contains("**8 questions give `x` exactly**")
            && hover.contains("**Floor 401** (`x` 1, `y` 401)"),
        "{hover}"
    );
    assert_eq!(titles(&mut editor)[0], "Add `size(x) >= 10` to the policy");

    editor.retype(2, &open.replace("500", "x"), &[]);
    assert_eq!(titles(&mut editor), ["Declare `x = -90..=490`"]);
}
