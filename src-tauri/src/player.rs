//! Sound and video, which the page plays from the encrypted store.

use covey_node::api::Error;

use crate::lifecycle::LazyNode;

/// The address to play it from.
#[tauri::command]
#[specta::specta]
pub async fn stream_attachment(node: tauri::State<'_, LazyNode>, id: String) -> Result<String, Error> {
    Box::pin(async { node.started().await?.stream_attachment(&id).await }).await
}
