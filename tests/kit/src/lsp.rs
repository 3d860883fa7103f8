//! A small client that drives the real server over its standard input and output.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Client {
    pub process: Child,
    messages: Receiver<Value>,
    /// What has arrived and has not been waited for yet.
    pub backlog: VecDeque<Value>,
    pub capabilities: Value,
    last_id: i64,
}

pub fn uri(path: &Path) -> String {
    let escape = |byte: &u8| {
        if byte.is_ascii_alphanumeric() || b"/._-".contains(byte) {
            char::from(*byte).to_string()
        } else {
            format!("%{byte:02X}")
        }
    };
    format!("file://{}", path.as_os_str().as_encoded_bytes().iter().map(escape).collect::<String>())
}

/// Where `needle` starts in `text`, in UTF-16 units.
#[track_caller]
pub fn position(text: &str, needle: &str) -> Value {
    let before = &text[..text.find(needle).unwrap_or_else(|| panic!("no {needle:?} in {text}"))];
    json!({ "line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().encode_utf16().count() })
}

impl Client {
    /// Starts a server and initializes it with `params`.
    pub fn start(binary: &Path, params: Value) -> Client {
        let mut process = Command::new(binary)
            .arg("lsp")
            .env_remove("CARGO_TARGET_DIR")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (mut output, (sender, messages)) = (BufReader::new(process.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            while read_message(&mut output).is_some_and(|message| sender.send(message).is_ok()) {}
        });
        let mut client =
            Client { process, messages, backlog: VecDeque::new(), capabilities: Value::Null, last_id: 0 };
        client.capabilities = client.request("initialize", params)["capabilities"].take();
        client.notify("initialized", json!({}));
        client
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.process.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub fn send_body(&mut self, body: &str) {
        self.send_bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send_body(&json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    /// Sends a request and returns its id.
    pub fn send_request(&mut self, method: &str, params: Value) -> i64 {
        self.last_id += 1;
        self.send_body(
            &json!({ "jsonrpc": "2.0", "id": self.last_id, "method": method, "params": params }).to_string(),
        );
        self.last_id
    }

    #[track_caller]
    pub fn response(&mut self, id: i64) -> Value {
        self.wait_for(|message| message["id"] == id && message["method"].is_null())
    }

    #[track_caller]
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.send_request(method, params);
        let mut response = self.response(id);
        assert!(response["error"].is_null(), "{response}");
        response["result"].take()
    }

    /// The first message, old or new, that `is_wanted`. The server's own requests are granted meanwhile.
    #[track_caller]
    pub fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        let (started, mut seen) = (Instant::now(), 0);
        loop {
            if let Some(position) = self.backlog.iter().skip(seen).position(&is_wanted) {
                return self.backlog.remove(seen + position).unwrap();
            }
            seen = self.backlog.len();
            let Ok(message) = self.messages.recv_timeout(PATIENCE.saturating_sub(started.elapsed())) else {
                panic!("it never came; the rest: {:#?}", self.backlog)
            };
            if !message["id"].is_null() && !message["method"].is_null() {
                self.send_body(&json!({ "jsonrpc": "2.0", "id": message["id"], "result": null }).to_string());
            }
            self.backlog.push_back(message);
        }
    }

    pub fn open(&mut self, uri: &str, text: &str) {
        self.notify(
            "textDocument/didOpen",
            json!({ "textDocument": { "uri": uri, "languageId": "rust", "version": 0, "text": text } }),
        );
    }

    pub fn change(&mut self, uri: &str, version: i64, change: Value) {
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": { "uri": uri, "version": version }, "contentChanges": [change] }),
        );
    }

    /// Waits until exactly these rules are reported for `uri`, of this `version` if one is given.
    /// Earlier reports for it are dropped.
    #[track_caller]
    pub fn expect_rules(&mut self, uri: &str, version: Option<i64>, rules: &[&str]) -> Vec<Value> {
        loop {
            let params = self.wait_for(|message| {
                message["method"] == "textDocument/publishDiagnostics" && message["params"]["uri"] == uri
            })["params"]
                .take();
            let diagnostics = params["diagnostics"].as_array().unwrap();
            if diagnostics.iter().map(|diagnostic| &diagnostic["code"]).eq(rules)
                && version.is_none_or(|version| params["version"] == version)
            {
                return diagnostics.clone();
            }
        }
    }

    /// The text of the hover at `position`, once its site has been analysed.
    #[track_caller]
    pub fn hover(&mut self, uri: &str, position: &Value) -> Option<String> {
        loop {
            let hover = self.request(
                "textDocument/hover",
                json!({ "textDocument": { "uri": uri }, "position": position }),
            );
            let text = hover["contents"]["value"].as_str()?;
            if !text.contains("analysing") {
                return Some(text.to_owned());
            }
        }
    }

    #[track_caller]
    pub fn wait_for_exit(&mut self) -> ExitStatus {
        wait_for_exit(&mut self.process)
    }
}

#[track_caller]
pub fn wait_for_exit(process: &mut Child) -> ExitStatus {
    let started = Instant::now();
    while started.elapsed() < PATIENCE {
        if let Some(status) = process.try_wait().unwrap() {
            return status;
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    _ = process.kill();
    panic!("the process did not exit");
}

impl Drop for Client {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

fn read_message(output: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    output.read_line(&mut header).and_then(|_| output.read_line(&mut header)).ok()?;
    let length = header.trim().strip_prefix("Content-Length: ")?.parse().ok()?;
    let mut body = Vec::new();
    output.take(length).read_to_end(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}
