//! The language server on a generated workspace of 100,000 lines and 500 sites.

use serde_json::json;
use testkit::lsp::{Client, position, uri};

use crate::{duration, percentile, table, timed};

const EDITS: i64 = 10_000;

pub(crate) fn run() {
    let project = testkit::large::workspace(100_000, 500);
    let (file, text) = (uri(&project.path("part0/src/file0.rs")), project.read("part0/src/file0.rs"));
    let options = json!({ "rootUri": uri(&project.root), "capabilities": { "window": { "workDoneProgress": true } }, "initializationOptions": { "hoverImages": true } });
    let mut client = Client::start(&crate::linter(), options);
    client.open(&file, &text);
    client.expect_rules(&file, Some(0), &[]);
    // A quick machine shows no progress, so there is no end of it to wait for.
    std::thread::sleep(std::time::Duration::from_secs(5));
    let resident = |client: &Client, field: &str| {
        let status = std::fs::read_to_string(format!("/proc/{}/status", client.process.id())).unwrap();
        status
            .lines()
            .find_map(|line| line.strip_prefix(field)?.trim().strip_suffix(" kB")?.parse::<f64>().ok())
            .unwrap()
            / 1e3
    };

    let (site, mut edits, mut hovers, mut memory) =
        (position(&text, "nearby(l, 100"), Vec::new(), Vec::new(), Vec::new());
    let line = json!({ "start": { "line": site["line"], "character": 0 }, "end": { "line": site["line"], "character": 200 } });
    for version in 1..=EDITS {
        // No query comes twice, and every other one is refused.
        let (radius, rules) = if version % 2 == 0 { (100, &[][..]) } else { (3, &["always-refused"][..]) };
        let typed = format!(
            "    downgrade!(loc, |l| (l.x - {}).abs() + (l.y - {}).abs() <= {radius})",
            100 + version % 200,
            200 + version / 200
        );
        let edit = || {
            client.change(&file, version, json!({ "range": line, "text": typed }));
            client.expect_rules(&file, Some(version), rules);
            client.hover(&file, &site).unwrap()
        };
        edits.push(timed(edit).1);
        hovers.push(timed(|| client.hover(&file, &site)).1);
        client.backlog.clear();
        // Now and then the typist pauses, and the whole workspace is read again.
        if version % 100 == 0 {
            std::thread::sleep(std::time::Duration::from_millis(400));
            memory.push(resident(&client, "VmRSS:"));
        }
    }
    table(&["what", "median", "95th percentile"]);
    for (what, times) in
        [("an edit to its diagnostic and first hover", &mut edits), ("a hover, with its image", &mut hovers)]
    {
        println!("| {what} | {} | {} |", duration(percentile(times, 50)), duration(percentile(times, 95)));
    }
    let [early, middle, late] =
        [10, 45, 90].map(|first| memory[first..first + 10].iter().sum::<f64>() / 10.0);
    println!(
        "\nResident: {early:.0} MB around edit 1,500, {middle:.0} MB around 5,000, {late:.0} MB around 9,500; at most {:.0} MB.",
        resident(&client, "VmHWM:")
    );
}
