//! The protocol loop: JSON-RPC messages between the standard streams and the service.
//!
//! tower-lsp-server has a loop of its own, but that one ends at a malformed message, outlives its
//! input while a request is pending, and does not tell whether `shutdown` came before `exit`.

use std::io::{self, BufRead, Read, Write};
use std::pin::pin;
use std::process::ExitCode;
use std::thread;
use std::time::Duration;

use futures_util::stream::FuturesUnordered;
use futures_util::{FutureExt, SinkExt, StreamExt};
use serde::Serialize;
use serde_json::Value;
use tokio::sync::{mpsc, oneshot};
use tower_lsp_server::jsonrpc::{Error, Id, Request, Response};
use tower_lsp_server::{ClientSocket, LanguageServer, LspService};
use tower_service::Service;

use super::{leniency, uris};
use crate::text::repaired_json;

/// How long a client that has stopped reading can delay the end of the process.
const LAST_WORDS: Duration = Duration::from_secs(1);

#[derive(Serialize)]
#[serde(untagged)]
enum Message {
    /// A request or a notification.
    Request(Request),
    Response(Response),
}

/// Serves until `exit`, the end of the input, or `orphaned`.
pub(super) async fn serve<S: LanguageServer>(
    mut service: LspService<S>,
    socket: ClientSocket,
    orphaned: impl Future<Output = ()>,
) -> ExitCode {
    let mut input = spawn_reader();
    let (output, flushed) = spawn_writer();
    let send = move |message| drop(output.send(message));
    let (mut to_client, mut from_client) = socket.split();
    let mut pending = FuturesUnordered::new();
    let mut orphaned = pin!(orphaned);
    let mut status = ExitCode::FAILURE;

    loop {
        tokio::select! {
            // What a handler told the client goes out before the handler's reply.
            biased;
            Some(request) = to_client.next() => send(Message::Request(request)),
            Some(reply) = pending.next() => if let Some(reply) = reply {
                send(Message::Response(reply));
            },
            message = input.recv() => match message {
                Some(Ok(Message::Request(request))) if request.method() != "exit" => {
                    let is_shutdown = request.method() == "shutdown";
                    // Each handler runs up to its first `await` before the next message is read,
                    // so edits apply in order and a request sees the text that it was made on.
                    let mut handler = Box::pin(handle(&mut service, request));
                    match (&mut handler).now_or_never() {
                        Some(Some(reply)) => {
                            if is_shutdown && reply.is_ok() {
                                status = ExitCode::SUCCESS;
                            }
                            send(Message::Response(reply));
                        }
                        Some(None) => {}
                        None => pending.push(handler),
                    }
                }
                Some(Ok(Message::Response(reply))) => drop(from_client.send(reply).await),
                Some(Err(refusal)) => send(Message::Response(refusal)),
                Some(Ok(Message::Request(_))) | None => break,
            },
            () = &mut orphaned => break,
        }
    }

    // This cancels the pending requests, and each of them then has its reply.
    handle(&mut service, Request::build("exit").finish()).await;
    let farewell = async move {
        while let Some(reply) = pending.next().await {
            reply.into_iter().map(Message::Response).for_each(&send);
        }
        drop(send);
        flushed.await
    };
    if tokio::time::timeout(LAST_WORDS, farewell).await.is_err() {
        tracing::warn!("the client has stopped reading");
    }
    status
}

fn handle<S: LanguageServer>(
    service: &mut LspService<S>,
    request: Request,
) -> impl Future<Output = Option<Response>> + use<S> {
    tracing::debug!(method = request.method(), id = ?request.id(), "received");
    let id = request.id().cloned();
    service.call(request).map(|reply| {
        // The service leaves an unknown request that starts with `$/` unanswered.
        reply.ok().flatten().or_else(|| Some(Response::from_error(id?, Error::method_not_found())))
    })
}

/// Each message of the client, or the reply that refuses it.
fn spawn_reader() -> mpsc::Receiver<Result<Message, Response>> {
    let (sender, receiver) = mpsc::channel(64);
    thread::spawn(move || {
        let mut input = io::stdin().lock();
        while let Some(body) = read_frame(&mut input) {
            if sender.blocking_send(parse(&body)).is_err() {
                break;
            }
        }
    });
    receiver
}

/// The body of the next message, or `None` at the end of the input.
fn read_frame(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    let length = loop {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // After a body that was longer than its header said, the rest stands before the next one.
        if let Some((_, value)) = line.rsplit_once("content-length:") {
            length = value.trim().parse().ok();
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            break length;
        }
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok().filter(|&read| read as u64 == length)?;
    Some(body)
}

fn parse(body: &[u8]) -> Result<Message, Response> {
    let refuse = |id, error: Error, cause: serde_json::Error| {
        tracing::warn!("malformed message: {cause}");
        Response::from_error(id, Error { message: cause.to_string().into(), ..error })
    };
    let mut value: Value = serde_json::from_str(&repaired_json(body))
        .map_err(|cause| refuse(Id::Null, Error::parse_error(), cause))?;
    let (id, message) = if let Some(request) = value.as_object_mut()
        && request.contains_key("method")
    {
        leniency::adapt(request);
        let id = serde_json::from_value(value["id"].clone()).unwrap_or_default();
        (id, serde_json::from_value(value).map(Message::Request))
    } else {
        (Id::Null, serde_json::from_value(value).map(Message::Response))
    };
    message.map_err(|cause| refuse(id, Error::invalid_request(), cause))
}

/// A queue with no limit, so that a client that is slow to read never stalls the loop, and a signal
/// that the queue has been closed and written out.
fn spawn_writer() -> (mpsc::UnboundedSender<Message>, oneshot::Receiver<io::Result<()>>) {
    let (sender, mut receiver) = mpsc::unbounded_channel::<Message>();
    let (done, flushed) = oneshot::channel();
    thread::spawn(move || {
        let mut output = io::stdout().lock();
        done.send(std::iter::from_fn(|| receiver.blocking_recv()).try_for_each(|message| {
            let body = uris::unwrapped(serde_json::to_string(&message)?)?;
            write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
            output.flush()
        }))
    });
    (sender, flushed)
}
