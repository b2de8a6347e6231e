//! Staying on while off the screen, which only Android allows.

use covey_node::api::{Error, ErrorKind};
use tauri::{AppHandle, Manager};

use crate::preferences::{PreferenceFile, Preferences};

/// `None` where it cannot be had.
#[tauri::command]
#[specta::specta]
pub fn stays_on(app: AppHandle) -> Option<bool> {
    cfg!(target_os = "android").then(|| app.state::<PreferenceFile>().read().keeps_running.unwrap_or(false))
}

#[tauri::command]
#[specta::specta]
pub async fn set_stays_on(app: AppHandle, on: bool) -> Result<(), Error> {
    covey_phone::stay_on(&app, on).await.map_err(|error| {
        Error::new(
            ErrorKind::NotAllowed,
            format!("The phone did not let Covey stay on: {error}. Check its battery settings."),
        )
    })?;
    let file = app.state::<PreferenceFile>();
    file.write(&Preferences { keeps_running: Some(on), ..file.read() })
}

/// The service ends with the process, and may be started only from the screen.
pub async fn resume(app: &AppHandle) {
    if stays_on(app.clone()) == Some(true)
        && let Err(error) = covey_phone::stay_on(app, true).await
    {
        tracing::warn!(%error, "nothing will arrive while Covey is off the screen");
    }
}
