//! Messages on standard input and output.
//!
//! tower-lsp's own transport stops at the first malformed message, and lets notifications overtake
//! one another. This one answers with an error and goes on, and handles notifications in order.

use std::io::{BufRead, Read, Write};
use std::sync::Arc;

use futures::{SinkExt, StreamExt};
use serde_json::Value;
use tokio::sync::mpsc;
use tower_lsp_server::jsonrpc::{Error, Id, Request, Response};
use tower_lsp_server::{ClientSocket, LspService};
use tower_service::Service;

use crate::server::Server;
use crate::spellings::Spellings;

/// A message can hold the largest file that is read, escaped.
const MOST_MESSAGE_BYTES: u64 = 8 * anosy_lint::MOST_FILE_BYTES;
const MOST_HEADER_BYTES: u64 = 1 << 16;

/// Returns `false` if the client sent `exit` without `shutdown`.
pub(crate) async fn run(mut service: LspService<Server>, socket: ClientSocket) -> bool {
    let (incoming, mut received) = mpsc::channel(64);
    std::thread::spawn(move || {
        while read_frame(&mut std::io::stdin().lock())
            .is_some_and(|frame| incoming.blocking_send(frame).is_ok())
        {}
    });
    let spellings = Arc::new(Spellings::default());
    let (outgoing, writer) = start_writer(spellings.clone());
    let (mut to_client, mut from_client) = socket.split();
    let forward = outgoing.clone();
    tokio::spawn(async move {
        while to_client
            .next()
            .await
            .is_some_and(|request| forward.send(serde_json::to_value(&request).ok()).is_ok())
        {}
    });
    let respond = |outgoing: &mpsc::UnboundedSender<Option<Value>>, response: Response| {
        _ = outgoing.send(serde_json::to_value(&response).ok())
    };

    let (mut was_shut_down, mut requests) = (false, tokio::task::JoinSet::new());
    let is_orderly = loop {
        let frame = tokio::select! {
            frame = received.recv() => frame,
            () = outgoing.closed() => None,
        };
        let Some(frame) = frame else { break true };
        while requests.try_join_next().is_some() {}
        match decode(&frame, &spellings) {
            Err(error) => respond(&outgoing, *error),
            Ok(Message::Response(response)) => _ = from_client.send(response).await,
            Ok(Message::Request(request)) if request.method() == "exit" => break was_shut_down,
            Ok(Message::Request(request)) => {
                was_shut_down |= request.method() == "shutdown";
                let is_ordered =
                    request.id().is_none() || matches!(request.method(), "initialize" | "shutdown");
                // tower-lsp ignores an unknown `$/` method, which is right only for a notification.
                let unknown =
                    request.id().map(|id| Response::from_error(id.clone(), Error::method_not_found()));
                let (handled, outgoing) = (service.call(request), outgoing.clone());
                let answered = async move {
                    handled
                        .await
                        .ok()
                        .flatten()
                        .or(unknown)
                        .into_iter()
                        .for_each(|response| respond(&outgoing, response))
                };
                if is_ordered { answered.await } else { _ = requests.spawn(answered) }
            }
        }
    };
    // What has been asked is answered, as far as that is quick and the client still reads.
    _ = tokio::time::timeout(std::time::Duration::from_millis(500), async {
        while requests.join_next().await.is_some() {}
        _ = outgoing.send(None);
        writer.await
    })
    .await;
    is_orderly
}

enum Message {
    Request(Request),
    Response(Response),
}

fn decode(frame: &[u8], spellings: &Spellings) -> Result<Message, Box<Response>> {
    let mut value: Value =
        serde_json::from_slice(frame).map_err(|_| Response::from_error(Id::Null, Error::parse_error()))?;
    spellings.escape(&mut value);
    let id = value.get("id").and_then(|id| serde_json::from_value(id.clone()).ok()).unwrap_or(Id::Null);
    let message = match value {
        Value::Object(mut fields) if fields.contains_key("method") => {
            // Some clients send `null` where the protocol has no parameters.
            fields.retain(|name, field| name != "params" || !field.is_null());
            serde_json::from_value(fields.into()).map(Message::Request)
        }
        other => serde_json::from_value(other).map(Message::Response),
    };
    message.map_err(|_| Response::from_error(id, Error::invalid_request()).into())
}

/// The body of the next message, which is empty if its header is wrong; `None` at the end of input.
fn read_frame(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let (mut length, mut has_header) = (None, false);
    loop {
        let mut line = Vec::new();
        input.by_ref().take(MOST_HEADER_BYTES).read_until(b'\n', &mut line).ok().filter(|read| *read > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if line.trim().is_empty() && has_header {
            break;
        }
        has_header |= !line.trim().is_empty();
        // The rest of a broken message may stand before the header on its line.
        length = line
            .rsplit_once("content-length:")
            .map_or(length, |(_, digits)| digits.trim().parse::<u64>().ok());
    }
    let (length, mut body) = (length.filter(|length| *length <= MOST_MESSAGE_BYTES).unwrap_or(0), Vec::new());
    input.take(length).read_to_end(&mut body).ok().filter(|read| *read as u64 == length).map(|_| body)
}

/// A thread that writes messages until it gets `None` or the pipe breaks, and a signal of its end.
fn start_writer(
    spellings: Arc<Spellings>,
) -> (mpsc::UnboundedSender<Option<Value>>, tokio::sync::oneshot::Receiver<()>) {
    let ((outgoing, mut queued), (finished, end)) =
        (mpsc::unbounded_channel::<Option<Value>>(), tokio::sync::oneshot::channel());
    std::thread::spawn(move || {
        let write = |mut message: Value| {
            spellings.restore(&mut message);
            let body = message.to_string();
            let mut output = std::io::stdout().lock();
            output
                .write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes())
                .and_then(|()| output.flush())
        };
        while queued.blocking_recv().flatten().is_some_and(|message| write(message).is_ok()) {}
        _ = finished.send(());
    });
    (outgoing, end)
}
