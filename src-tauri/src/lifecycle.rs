//! Starting and stopping the node.

use covey_node::{Node, Options, api};
use tauri::AppHandle;
use tokio::sync::OnceCell;

use crate::events;

/// Starts with the page's first command, so that a failure to start is shown like any other error
/// and the next command tries again.
pub struct LazyNode {
    app: AppHandle,
    options: Options,
    node: OnceCell<Node>,
}

impl LazyNode {
    pub fn new(app: AppHandle, options: Options) -> Self {
        Self { app, options, node: OnceCell::new() }
    }

    pub async fn started(&self) -> api::Result<&Node> {
        self.node.get_or_try_init(|| Box::pin(self.start())).await
    }

    async fn start(&self) -> api::Result<Node> {
        let node = Node::start(self.options.clone()).await?;
        tokio::spawn(events::forward(self.app.clone(), node.events()));
        tokio::spawn(events::notify(self.app.clone(), node.clone(), node.events()));
        if let Err(error) = covey_node::rpc::listen(&node) {
            tracing::warn!(%error, "the command line cannot reach this window");
        }
        Ok(node)
    }

    pub async fn shutdown(&self) {
        if let Some(node) = self.node.get() {
            node.shutdown().await;
        }
    }
}

/// Makes Ctrl-C in the terminal as clean an exit as closing the window.
#[cfg(desktop)]
pub fn exit_on_interrupt(app: AppHandle) {
    tauri::async_runtime::spawn(async move {
        if tokio::signal::ctrl_c().await.is_ok() {
            app.exit(0);
        }
    });
}
