//! Web links in what people wrote, which open in the system's browser.

use covey_node::api::{Error, ErrorKind};
use tauri::{AppHandle, Url, async_runtime::spawn_blocking};
use tauri_plugin_opener::OpenerExt;

/// Only http and https: any other scheme could start a program.
#[tauri::command]
#[specta::specta]
pub async fn open_web_link(app: AppHandle, link: String) -> Result<(), Error> {
    let Some(url) = Url::parse(&link).ok().filter(|url| ["http", "https"].contains(&url.scheme())) else {
        return Err(Error::new(
            ErrorKind::InvalidInput,
            "Covey opens only web links. Copy this one to use it elsewhere.",
        ));
    };
    match spawn_blocking(move || app.opener().open_url(url, None::<&str>)).await {
        Ok(Ok(())) => Ok(()),
        _ => Err(Error::new(
            ErrorKind::Unreachable,
            "No browser opened. Copy the link, and paste it into one.",
        )),
    }
}
