//! Quitting: what is due is handed over first, and the person hears of messages that still wait.

use std::{
    sync::atomic::{AtomicBool, Ordering},
    time::Duration,
};

use tauri::{AppHandle, Manager};
use tauri_specta::Event;
use tokio::time::timeout;

use crate::{events::QuitAsked, lifecycle::LazyNode, window};

const HANDING_OVER_TIME: Duration = Duration::from_secs(3);

/// While the question is open, a second wish to quit is its answer. So a page that hangs keeps no one.
static IS_ASKING: AtomicBool = AtomicBool::new(false);

pub async fn quit_or_ask(app: AppHandle) {
    if !IS_ASKING.swap(true, Ordering::SeqCst)
        && let Some(node) = app.state::<LazyNode>().running().await
    {
        let _ = timeout(HANDING_OVER_TIME, node.settle_connections()).await;
        if let Ok(unsent) = node.get_unsent().await
            && unsent.messages > 0
            && QuitAsked(unsent).emit(&app).is_ok()
        {
            return window::raise(&app);
        }
    }
    app.exit(0);
}

#[tauri::command]
#[specta::specta]
pub fn answer_quit(app: AppHandle, quits: bool) {
    IS_ASKING.store(false, Ordering::SeqCst);
    if quits {
        app.exit(0);
    }
}
