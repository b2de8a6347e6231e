//! The commands for profiles. They need no node, so they work on a locked device too.

use covey_node::api::{Error, ProfileChoice};
use tauri::State;

use crate::lifecycle::LazyNode;

#[tauri::command]
#[specta::specta]
pub async fn list_profiles(node: State<'_, LazyNode>) -> Result<Vec<ProfileChoice>, Error> {
    node.options().await.profiles()
}

/// It starts with no identity, and is not opened.
#[tauri::command]
#[specta::specta]
pub async fn add_profile(node: State<'_, LazyNode>, name: String) -> Result<(), Error> {
    node.options().await.add_profile(&name)
}

/// The open profile goes on syncing, unseen. The page must then load again, since all that it holds is the other's.
#[tauri::command]
#[specta::specta]
pub async fn switch_profile(node: State<'_, LazyNode>, name: String) -> Result<(), Error> {
    node.switch_profile(name).await
}

/// Only one that holds no identity's data.
#[tauri::command]
#[specta::specta]
pub async fn remove_profile(node: State<'_, LazyNode>, name: String) -> Result<(), Error> {
    node.options().await.remove_profile(&name)
}
