//! The apps' socket: one line with a `covey://derive` link in, one line with the answer out.

use std::{path::Path, sync::Arc};

use covey_core::{
    app::AccessRequest,
    limits::{MAX_APP_LINK_BYTES, MAX_CODE_TEXT_BYTES},
};
use tokio::{
    io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWriteExt, BufReader},
    sync::{Semaphore, oneshot},
};

use super::socket;
use crate::{
    Node,
    api::{Error, ErrorKind, Result},
    failures::connection_lost,
    limits::MAX_APP_CALLERS,
    net::frames::step,
};

const NAME: &str = "apps";
/// Starts an answer that is an [`Error`] in JSON.
const REFUSAL: &str = "error=";

/// Takes other apps' requests for access until the node shuts down.
pub fn listen_for_apps(node: &Node) -> Result<()> {
    let places = Arc::new(Semaphore::new(MAX_APP_CALLERS));
    socket::accept(node, NAME, move |node, (input, mut output)| {
        let place = places.clone().try_acquire_owned();
        async move {
            let Ok(_place) = place else { return };
            let refuse = |error| format!("{REFUSAL}{}", serde_json::json!(error));
            let answer = answer(&node, input).await.unwrap_or_else(refuse);
            let _ = step(async { Ok(output.write_all(format!("{answer}\n").as_bytes()).await) }).await;
        }
    })
}

async fn answer(node: &Node, mut input: impl AsyncRead + Unpin) -> Result<String> {
    let request = AccessRequest::parse(&step(read_line(&mut input, MAX_APP_LINK_BYTES)).await?)?;
    let (caller, answered) = oneshot::channel();
    let id = node.host.queue_app_request(AccessRequest { callback: None, ..request }, Some(caller))?;
    let unanswered =
        || Error::new(ErrorKind::TimedOut, "Covey gave no access. Ask again, and answer in Covey.");
    tokio::select! {
        answer = answered => answer.map_err(|_| unanswered()),
        _ = input.read_u8() => {
            node.host.withdraw_app_request(&id);
            Err(connection_lost())
        }
    }
}

pub(crate) async fn ask_for_access(data_folder: &Path, link: &str) -> Result<String> {
    let absent =
        || Error::new(ErrorKind::Unreachable, "Covey is not running on this device. Open it, and try again.");
    let (mut input, mut output) = socket::connect(data_folder, NAME).await.ok_or_else(absent)?;
    output.write_all(format!("{link}\n").as_bytes()).await.map_err(|_| absent())?;
    let answer = read_line(&mut input, MAX_CODE_TEXT_BYTES).await.map_err(|_| absent())?;
    match answer.strip_prefix(REFUSAL) {
        Some(error) => Err(refusal(error)),
        None => Ok(answer),
    }
}

/// An app may be years older than Covey, and then does not know every kind.
fn refusal(json: &str) -> Error {
    let error: serde_json::Value = serde_json::from_str(json).unwrap_or_default();
    let kind = serde_json::from_value(error["kind"].clone()).unwrap_or(ErrorKind::NewerVersion);
    Error::new(kind, error["message"].as_str().unwrap_or("Covey gave no access. Ask again."))
}

async fn read_line(input: &mut (impl AsyncRead + Unpin), limit: usize) -> Result<String> {
    let mut line = String::new();
    let read = BufReader::new(input.take(limit as u64 + 1)).read_line(&mut line).await;
    read.ok().filter(|read| *read > 0).map(|_| line).ok_or_else(connection_lost)
}
