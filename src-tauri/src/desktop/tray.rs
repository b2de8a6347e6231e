//! The tray icon, behind which the node goes on syncing when the window is closed.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    time::Duration,
};

use covey_node::api::{Error, ErrorKind};
use tauri::{AppHandle, Manager, menu::MenuBuilder, tray::TrayIconBuilder};

use super::quitting::quit_or_ask;
use crate::{
    lifecycle::LazyNode,
    preferences::{PreferenceFile, Preferences},
    window,
};

/// At login, the panel may start after Covey.
const SECONDS_TO_WAIT_FOR_PANEL: u32 = 5;

/// Whether closing the window leaves Covey in the tray. Never where there is no tray.
#[tauri::command]
#[specta::specta]
pub async fn keeps_running(app: AppHandle) -> bool {
    // A window with a data folder of its own is a trial as a rule, and should end when it is closed.
    let by_default = app.state::<LazyNode>().options().await.data_dir.is_none();
    app.state::<PreferenceFile>().read().keeps_running.unwrap_or(by_default) && show(&app).await
}

#[tauri::command]
#[specta::specta]
pub async fn set_keeps_running(app: AppHandle, on: bool) -> Result<(), Error> {
    if on && !show(&app).await {
        let message = "This desktop has no tray for Covey to stay in. Minimise the window to keep syncing.";
        return Err(Error::new(ErrorKind::NotAllowed, message));
    }
    let file = app.state::<PreferenceFile>();
    file.write(&Preferences { keeps_running: Some(on), ..file.read() })
}

pub async fn show_when_possible(app: &AppHandle) -> bool {
    for _ in 0..SECONDS_TO_WAIT_FOR_PANEL {
        if show(app).await {
            return true;
        }
        tokio::time::sleep(Duration::from_secs(1)).await;
    }
    false
}

/// Whether the icon can now be seen.
async fn show(app: &AppHandle) -> bool {
    #[cfg(target_os = "linux")]
    if !matches!(tokio::time::timeout(Duration::from_secs(2), has_panel()).await, Ok(Ok(true))) {
        return false;
    }
    let (answer, answered) = tokio::sync::oneshot::channel();
    let owner = app.clone();
    let asked = app.run_on_main_thread(move || {
        // On Linux, Tauri panics if libayatana-appindicator is not installed.
        let _ = answer.send(matches!(catch_unwind(AssertUnwindSafe(|| add_icon(&owner))), Ok(Ok(()))));
    });
    asked.is_ok() && answered.await.unwrap_or(false)
}

/// Making an icon succeeds even where nothing shows it, as on plain GNOME.
#[cfg(target_os = "linux")]
async fn has_panel() -> zbus::Result<bool> {
    let bus = zbus::fdo::DBusProxy::new(&zbus::Connection::session().await?).await?;
    Ok(bus.name_has_owner("org.kde.StatusNotifierWatcher".try_into()?).await?)
}

fn add_icon(app: &AppHandle) -> tauri::Result<()> {
    // The id names the icon's temporary file, which two instances must not share.
    let id = format!("covey{}", std::process::id());
    if app.tray_by_id(&id).is_some() {
        return Ok(());
    }
    let menu = MenuBuilder::new(app).text("open", "Open Covey").text("quit", "Quit").build()?;
    TrayIconBuilder::with_id(id)
        .icon(tauri::include_image!("../icons/128x128.png"))
        .tooltip("Covey")
        .menu(&menu)
        .on_menu_event(|app, chosen| match chosen.id().as_ref() {
            "quit" => drop(tauri::async_runtime::spawn(quit_or_ask(app.clone()))),
            _ => window::raise(app),
        })
        .build(app)?;
    Ok(())
}
