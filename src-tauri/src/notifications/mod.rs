//! The system's notifications.

#[cfg(not(target_os = "linux"))]
mod by_plugin;
#[cfg(target_os = "linux")]
mod freedesktop;

#[cfg(not(target_os = "linux"))]
pub use self::by_plugin::Notifications;
#[cfg(target_os = "linux")]
pub use self::freedesktop::Notifications;

/// What a click on a notification does.
#[cfg(desktop)]
fn raise_window(app: &tauri::AppHandle) {
    if let Some(window) = tauri::Manager::get_webview_window(app, "main")
        && let Err(error) = window.unminimize().and_then(|()| window.set_focus())
    {
        tracing::debug!(%error, "the window was not raised");
    }
}
