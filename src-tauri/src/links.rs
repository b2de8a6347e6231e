//! `covey://` links that the system hands over. They only reach the page, which decides what to say.

use std::sync::{Mutex, PoisonError};

use serde::Serialize;
use specta::Type;
use tauri::{AppHandle, Manager, State};
use tauri_plugin_deep_link::DeepLinkExt;
use tauri_specta::Event;

/// The latest link, until the page takes it: the page may still be loading.
#[derive(Default)]
pub struct OpenedLink(Mutex<Option<String>>);

/// `take_opened_link` has a link.
#[derive(Clone, Serialize, Type, Event)]
pub struct LinkOpened;

pub fn receive(app: &AppHandle, link: Option<impl ToString>) {
    let Some(link) = link.map(|link| link.to_string()) else { return };
    if !link.split_once(':').is_some_and(|(scheme, _)| scheme.eq_ignore_ascii_case("covey")) {
        return tracing::warn!("Covey opens only links that begin with covey://, and left this one out");
    }
    *app.state::<OpenedLink>().0.lock().unwrap_or_else(PoisonError::into_inner) = Some(link);
    if let Err(error) = LinkOpened.emit(app) {
        tracing::warn!(%error, "a link did not reach the page");
    }
}

/// Linux and Windows pass a link as an argument instead, and the plugin misses it if there is a flag too.
pub fn follow_system(app: &AppHandle) {
    if cfg!(any(target_os = "linux", windows)) {
        return;
    }
    let receiver = app.clone();
    app.deep_link().on_open_url(move |event| {
        receive(&receiver, event.urls().first());
        #[cfg(desktop)]
        crate::window::raise(&receiver);
    });
    receive(app, app.deep_link().get_current().ok().flatten().unwrap_or_default().first());
}

/// The link that the app was last opened with, once.
#[tauri::command]
#[specta::specta]
pub fn take_opened_link(link: State<'_, OpenedLink>) -> Option<String> {
    link.0.lock().unwrap_or_else(PoisonError::into_inner).take()
}
