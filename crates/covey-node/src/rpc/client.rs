//! The commands, typed, over any stream that a server answers on.

use std::{
    collections::HashMap,
    sync::{
        Arc, Mutex,
        atomic::{AtomicU64, Ordering},
    },
};

use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tokio::{
    io::{AsyncBufReadExt, AsyncRead, AsyncWrite, AsyncWriteExt, BufReader},
    sync::{broadcast, mpsc, oneshot},
};

use covey_core::failures::{protocol, shutting_down};
use covey_replica::socket;
use covey_runtime::locked;

use super::server::{COMMANDS, serve};
use crate::{Node, Options, api::*};

const EVENT_BACKLOG: usize = 4096;

/// `None` once the server has gone.
type Waiting = Mutex<Option<HashMap<u64, oneshot::Sender<Value>>>>;

/// Clones share the connection, which closes when the last is dropped.
#[derive(Clone)]
pub struct Client {
    requests: mpsc::UnboundedSender<String>,
    waiting: Arc<Waiting>,
    next_id: Arc<AtomicU64>,
    events: Arc<broadcast::Receiver<Event>>,
}

impl Client {
    pub fn over(
        input: impl AsyncRead + Unpin + Send + 'static,
        mut output: impl AsyncWrite + Unpin + Send + 'static,
    ) -> Self {
        let (requests, mut outgoing) = mpsc::unbounded_channel::<String>();
        let (announce, events) = broadcast::channel(EVENT_BACKLOG);
        let waiting = Arc::new(Mutex::new(Some(HashMap::new())));
        tokio::spawn(read_answers(input, waiting.clone(), announce));
        tokio::spawn(async move {
            while let Some(line) = outgoing.recv().await {
                if output.write_all(line.as_bytes()).await.is_err() || output.flush().await.is_err() {
                    return;
                }
            }
            let _ = output.shutdown().await;
        });
        Self { requests, waiting, next_id: Arc::default(), events: Arc::new(events) }
    }

    /// To a node in this process.
    pub fn of(node: &Node) -> Self {
        let (node, (near, far)) = (node.clone(), tokio::io::duplex(64 * 1024));
        tokio::spawn(async move {
            let (input, output) = tokio::io::split(far);
            serve(&node, input, output).await;
        });
        let (input, output) = tokio::io::split(near);
        Self::over(input, output)
    }

    /// `None` if no node is listening in the data folder.
    pub async fn connect(options: &Options) -> Result<Option<Self>> {
        Ok(socket::connect(&options.folder()?, COMMANDS)
            .await
            .map(|(input, output)| Self::over(input, output)))
    }

    /// Those from now on. It closes when the server has gone.
    pub fn events(&self) -> broadcast::Receiver<Event> {
        self.events.resubscribe()
    }

    async fn call<T: DeserializeOwned>(&self, method: &str, mut params: Value) -> Result<T> {
        // An older Covey that is running refuses a parameter that it does not know, even an empty one.
        params.as_object_mut().into_iter().for_each(|given| given.retain(|_, value| !value.is_null()));
        let (id, (answer, answered)) = (self.next_id.fetch_add(1, Ordering::Relaxed), oneshot::channel());
        locked(&self.waiting).as_mut().ok_or_else(shutting_down)?.insert(id, answer);
        let request = json!({"jsonrpc": "2.0", "id": id, "method": method, "params": params});
        self.requests.send(format!("{request}\n")).map_err(|_| shutting_down())?;
        let mut answer = answered.await.map_err(|_| shutting_down())?;
        if let Some(error) = answer.get("error") {
            let kind =
                serde_json::from_value(error["data"]["kind"].clone()).unwrap_or(ErrorKind::NewerVersion);
            return Err(Error::new(kind, error["message"].as_str().unwrap_or_default()));
        }
        serde_json::from_value(answer["result"].take()).map_err(protocol)
    }
}

async fn read_answers(
    input: impl AsyncRead + Unpin,
    waiting: Arc<Waiting>,
    events: broadcast::Sender<Event>,
) {
    let mut lines = BufReader::new(input).lines();
    while let Ok(Some(line)) = lines.next_line().await {
        let Ok(message) = serde_json::from_str::<Value>(&line) else { continue };
        match message["id"].as_u64() {
            Some(id) => drop(
                locked(&waiting)
                    .as_mut()
                    .and_then(|waiting| waiting.remove(&id))
                    .map(|caller| caller.send(message)),
            ),
            None => {
                if let Ok(event) = serde_json::from_value(message) {
                    let _ = events.send(event);
                }
            }
        }
    }
    *locked(&waiting) = None;
}

macro_rules! methods {
    ($($(#[$doc:meta])* $name:ident($($arg:ident: $ty:ty),*) -> $result:ty;)*) => {
        impl Client {$(
            $(#[$doc])*
            pub async fn $name(&self, $($arg: $ty),*) -> Result<$result> {
                self.call(stringify!($name), json!({ $(stringify!($arg): $arg),* })).await
            }
        )*}
    };
}
crate::with_commands!(methods);
