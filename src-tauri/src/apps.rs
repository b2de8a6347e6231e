//! The window's part when another app asks for access.

use covey_node::api::{Error, ErrorKind};
use tauri::{AppHandle, Manager, async_runtime::spawn_blocking};
use tauri_plugin_opener::OpenerExt;

use crate::lifecycle::LazyNode;

/// Approves or denies, and hands the answer to an app that asked by link. The page never sees it.
#[tauri::command]
#[specta::specta]
pub async fn answer_app(app: AppHandle, id: String, approved: bool) -> Result<(), Error> {
    let node = app.state::<LazyNode>().started().await?;
    let answer =
        if approved { Box::pin(node.approve_app(id)).await } else { Box::pin(node.deny_app(id)).await };
    let Some(callback) = answer?.callback else { return Ok(()) };
    let is_delivered =
        matches!(spawn_blocking(move || app.opener().open_url(callback, None::<&str>)).await, Ok(Ok(())));
    if approved && !is_delivered {
        // Not the opener's words, which quote the link.
        let message = "The app could not be opened to take the answer. Remove it under Devices, and ask again from the app.";
        return Err(Error::new(ErrorKind::Unreachable, message));
    }
    Ok(())
}
