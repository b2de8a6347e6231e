//! The one window, which shows Covey's own page and nothing else.

use tauri::{
    AppHandle, Url, WebviewWindow, WebviewWindowBuilder,
    webview::{NewWindowResponse, PermissionKind, PermissionResponse},
};

pub fn create(app: &AppHandle) -> tauri::Result<WebviewWindow> {
    let config = app.config().app.windows.first().ok_or(tauri::Error::WindowNotFound)?;
    let builder = WebviewWindowBuilder::from_config(app, config)?
        .on_navigation(is_own_page)
        .on_new_window(|_, _| NewWindowResponse::Deny)
        .on_download(|_, _| false)
        // Only the own page can ask: no other is ever loaded, and the CSP allows no frame.
        .on_permission_request(|_, kind| match kind {
            PermissionKind::Camera | PermissionKind::Microphone => PermissionResponse::Allow,
            _ => PermissionResponse::Deny,
        });
    // The user agent would not do: an iPad calls itself a Mac.
    #[cfg(mobile)]
    let builder = builder.initialization_script("window.coveyIsPhone = true");
    // It is shown once it has its remembered size.
    #[cfg(desktop)]
    let builder = builder.visible(false);
    builder.build()
}

fn is_own_page(url: &Url) -> bool {
    let origin = match cfg!(any(windows, target_os = "android")) {
        true => ("http", Some("tauri.localhost"), None),
        false => ("tauri", Some("localhost"), None),
    };
    (url.scheme(), url.host_str(), url.port()) == origin
}

/// Brings the window to the front, from the tray too.
#[cfg(desktop)]
pub fn raise(app: &AppHandle) {
    for window in tauri::Manager::webview_windows(app).values() {
        if let Err(error) = window.show().and_then(|()| window.unminimize()).and_then(|()| window.set_focus())
        {
            tracing::warn!(%error, "the window was not raised");
        }
    }
}

/// Brings the window out of the tray. It does not ask for the keyboard, which the person may be using.
#[cfg(desktop)]
pub fn ask_for_attention(app: &AppHandle) {
    for window in tauri::Manager::webview_windows(app).values() {
        let attention = Some(tauri::UserAttentionType::Critical);
        if let Err(error) = window.show().and_then(|()| window.request_user_attention(attention)) {
            tracing::warn!(%error, "the window was not shown");
        }
    }
}
