//! The system's notifications. Linux and phones can take one back; Windows and macOS cannot.

use std::hash::{DefaultHasher, Hash, Hasher};

use tauri::AppHandle;
use tauri_plugin_notification::NotificationExt;

/// Also what lets [`clear`] work on Linux, where the plugin remembers notifications only for a listener.
#[cfg(desktop)]
pub fn raise_window_on_click(app: &AppHandle) -> tauri_plugin_notification::Result<()> {
    let window = tauri::Manager::get_webview_window(app, "main");
    app.notification().on_action(move |_| {
        if let Some(window) = &window
            && let Err(error) = window.unminimize().and_then(|()| window.set_focus())
        {
            tracing::debug!(%error, "the window was not raised");
        }
    })
}

pub fn show(app: &AppHandle, tag: &str, title: &str, body: &str) {
    clear(app, tag);
    let notification = app.notification().builder().id(id_of(tag)).title(title).body(as_plain_text(body));
    if let Err(error) = notification.show() {
        tracing::warn!(%error, "a notification was not shown");
    }
}

pub fn clear(app: &AppHandle, tag: &str) {
    if let Err(error) = app.notification().remove_active(vec![id_of(tag)]) {
        tracing::debug!(%error, "a notification was not taken back");
    }
}

fn id_of(tag: &str) -> i32 {
    let mut hasher = DefaultHasher::new();
    tag.hash(&mut hasher);
    hasher.finish() as i32
}

/// Linux desktops read a body as markup, and a message must not be able to put a link or a picture there.
fn as_plain_text(body: &str) -> String {
    if cfg!(target_os = "linux") {
        body.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
    } else {
        body.to_owned()
    }
}
