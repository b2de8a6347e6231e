//! The apps' socket: one line with a request in, one line with the answer out.

use std::sync::Arc;

use covey_core::{
    Hash, Result, VerifyingKey,
    app::{AccessRequest, ProvisionError},
    limits::{MAX_APP_CALLERS, MAX_APP_LINK_BYTES},
};
use covey_net::frames::step;
use covey_replica::socket::{APPS, IS_KNOWN, KNOWN, REFUSAL, UNKNOWN, read_line};
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWriteExt},
    sync::Semaphore,
};

use crate::node::Node;

/// Takes other apps' requests for access until the node shuts down.
pub fn listen_for_apps(node: &Node) -> Result<()> {
    let places = Arc::new(Semaphore::new(MAX_APP_CALLERS));
    node.accept_on(APPS, move |node, (input, mut output)| {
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
    let line = step(read_line(&mut input, MAX_APP_LINK_BYTES)).await?;
    if let Some(key) = line.trim().strip_prefix(IS_KNOWN) {
        let key = key.parse::<Hash>().map_err(|_| ProvisionError::Malformed)?;
        return Ok(if node.knows_app(VerifyingKey(key.0))? { KNOWN } else { UNKNOWN }.into());
    }
    let request = AccessRequest::parse(&line)?;
    node.ask_for_app(AccessRequest { callback: None, ..request }, input.read_u8()).await
}
