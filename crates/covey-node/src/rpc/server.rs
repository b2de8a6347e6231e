//! Answering requests, which run concurrently, and passing events on.

use std::{fmt, sync::Arc, time::Duration};

use serde::{
    Deserialize, Deserializer,
    de::{IgnoredAny, MapAccess, Visitor},
};
use serde_json::{Value, json};
use tokio::{
    io::{AsyncBufRead, AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader},
    sync::{Semaphore, broadcast::error::RecvError, mpsc},
    time::timeout,
};
use tokio_util::task::TaskTracker;

use covey_core::limits::MAX_REQUEST_LINE_BYTES;

use super::apps::listen_for_apps;
use crate::{Node, api::*, input::abridge};

/// The socket that takes every command. The apps' takes only requests for access.
pub const COMMANDS: &str = "rpc";

const PARSE_ERROR: i32 = -32700;
const INVALID_REQUEST: i32 = -32600;
const METHOD_NOT_FOUND: i32 = -32601;
const INVALID_PARAMS: i32 = -32602;
const COMMAND_FAILED: i32 = -32000;

/// Further requests wait in the pipe.
const REQUESTS_AT_ONCE: usize = 4096;
/// Requests that are still running when the input closes get this long.
const GRACE: Duration = Duration::from_secs(10);

type Failure = (i32, Error);

#[derive(Deserialize)]
struct Request {
    method: String,
    #[serde(default)]
    params: Value,
}

macro_rules! dispatcher {
    ($($(#[$doc:meta])* $name:ident($($arg:ident: $ty:ty),*) -> $result:ty;)*) => {
        async fn dispatch(node: &Node, method: &str, params: Value) -> Result<Vec<u8>, Failure> {
            match method {
                $(stringify!($name) => {
                    #[derive(Deserialize)]
                    #[serde(deny_unknown_fields)]
                    struct Params { $($arg: $ty),* }
                    let Params { $($arg),* } = serde_json::from_value(params).map_err(|error| bad_params(method, &error))?;
                    let result: $result = Box::pin(node.$name($($arg),*)).await.map_err(|error| (COMMAND_FAILED, error))?;
                    Ok(serde_json::to_vec(&result).unwrap_or_default())
                })*
                _ => Err((METHOD_NOT_FOUND, Error::new(ErrorKind::UnknownCommand, "Covey has no such command. Check its spelling."))),
            }
        }
    };
}
crate::with_commands!(dispatcher);

fn bad_params(method: &str, error: &serde_json::Error) -> Failure {
    let problem = abridge(&error.to_string(), 200);
    (
        INVALID_PARAMS,
        Error::new(ErrorKind::InvalidInput, format!("The parameters of {method} are wrong: {problem}.")),
    )
}

/// Serves the CLI and other apps until the node shuts down.
pub fn listen(node: &Node) -> Result<()> {
    listen_for_apps(node)?;
    node.accept_on(COMMANDS, |node, (input, output)| async move { serve(&node, input, output).await })
}

/// Returns when the input closes and its requests are answered, or when the output closes.
pub async fn serve(node: &Node, input: impl AsyncRead + Unpin, mut output: impl AsyncWrite + Unpin) {
    let (answers, mut outgoing) = mpsc::channel::<Vec<u8>>(REQUESTS_AT_ONCE);
    let mut events = node.events();
    let writing = async {
        loop {
            let mut lines = Vec::new();
            // Events first, so that one raised by a command comes before that command's answer.
            tokio::select! {
                biased;
                event = events.recv() => lines.extend(notification(event)),
                answer = outgoing.recv() => match answer {
                    Some(answer) => lines.extend(answer),
                    None => return,
                },
            }
            for answer in std::iter::from_fn(|| outgoing.try_recv().ok()).take(256).collect::<Vec<_>>() {
                lines.extend(
                    std::iter::from_fn(|| events.try_recv().ok()).flat_map(|event| notification(Ok(event))),
                );
                lines.extend(answer);
            }
            if output.write_all(&lines).await.is_err() || output.flush().await.is_err() {
                return;
            }
        }
    };
    let mut writing = std::pin::pin!(writing);
    tokio::select! {
        () = &mut writing => {}
        () = read_requests(node, BufReader::new(input), answers) => drop(timeout(GRACE / 5, writing).await),
    }
}

async fn read_requests(node: &Node, mut input: impl AsyncBufRead + Unpin, answers: mpsc::Sender<Vec<u8>>) {
    let (running, places) = (TaskTracker::new(), Arc::new(Semaphore::new(REQUESTS_AT_ONCE)));
    let give_up = tokio_util::sync::CancellationToken::new();
    while let Some((line, is_whole)) = read_line(&mut input).await {
        let (node, answers, place) = (node.clone(), answers.clone(), places.clone().acquire_owned().await);
        running.spawn(give_up.clone().run_until_cancelled_owned(async move {
            if let Some(answer) = answer(&node, &line, is_whole).await {
                let _ = answers.send(answer).await;
            }
            drop(place);
        }));
    }
    running.close();
    let _ = timeout(GRACE, running.wait()).await;
    give_up.cancel();
}

/// Of a line that is too long, only the start is kept.
async fn read_line(input: &mut (impl AsyncBufRead + Unpin)) -> Option<(Vec<u8>, bool)> {
    let (mut line, limit) = (Vec::new(), MAX_REQUEST_LINE_BYTES as u64);
    input.take(limit).read_until(b'\n', &mut line).await.ok().filter(|read| *read > 0)?;
    let is_whole = line.ends_with(b"\n") || line.len() < MAX_REQUEST_LINE_BYTES;
    let mut rest = Vec::new();
    while !is_whole
        && input.take(limit).read_until(b'\n', &mut rest).await.ok()? > 0
        && !rest.ends_with(b"\n")
    {
        rest.clear();
    }
    Some((line, is_whole))
}

async fn answer(node: &Node, line: &[u8], is_whole: bool) -> Option<Vec<u8>> {
    let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line).trim_ascii();
    if line.is_empty() {
        return None;
    }
    let id = id_of(line);
    let refusal = |code, kind, message: &str| Err((code, Error::new(kind, message)));
    let outcome = match serde_json::from_slice::<Request>(line) {
        _ if !is_whole => refusal(
            INVALID_REQUEST,
            ErrorKind::TooLarge,
            "This request is over 16 MiB. Send large content as a file.",
        ),
        Err(error) if !error.is_data() => refusal(
            PARSE_ERROR,
            ErrorKind::InvalidInput,
            "This line is not valid JSON in UTF-8. Send one request a line.",
        ),
        Ok(Request { method, params }) if line.starts_with(b"{") => {
            let outcome = match params {
                Value::Null => dispatch(node, &method, json!({})).await,
                Value::Object(_) => dispatch(node, &method, params).await,
                _ => refusal(
                    INVALID_PARAMS,
                    ErrorKind::InvalidInput,
                    "Parameters are given by name, in an object.",
                ),
            };
            // A notification gets no answer.
            id.as_ref()?;
            outcome
        }
        _ => refusal(
            INVALID_REQUEST,
            ErrorKind::InvalidInput,
            "A request is one object with a `method`, and `params` by name.",
        ),
    };
    let id = id.unwrap_or_default();
    Some(match outcome {
        Ok(result) => [format!(r#"{{"jsonrpc":"2.0","id":{id},"result":"#).as_bytes(), &result, b"}\n"].concat(),
        Err((code, Error { kind, message, .. })) => {
            format!("{}\n", json!({"jsonrpc": "2.0", "id": id, "error": {"code": code, "message": message, "data": {"kind": kind}}})).into()
        }
    })
}

fn notification(event: Result<Event, RecvError>) -> Vec<u8> {
    let mut line = json!(event.unwrap_or(Event::Changed { topics: Topic::ALL.to_vec() }));
    line["jsonrpc"] = "2.0".into();
    format!("{line}\n").into()
}

/// Found even in a line that goes wrong further on, so that the caller can match the error.
fn id_of(line: &[u8]) -> Option<Value> {
    struct Finder<'a>(&'a mut Option<Value>);

    impl<'de> Visitor<'de> for Finder<'_> {
        type Value = ();

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a request")
        }

        fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
            while let Some(key) = map.next_key::<String>()? {
                if key == "id" {
                    *self.0 = Some(map.next_value()?);
                    break;
                }
                map.next_value::<IgnoredAny>()?;
            }
            Ok(())
        }
    }

    let mut id = None;
    let _ = serde_json::Deserializer::from_slice(line).deserialize_map(Finder(&mut id));
    id
}
