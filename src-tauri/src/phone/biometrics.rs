//! Asking for a fingerprint or a face, with the phone's own PIN as the way round.

use covey_node::api::{Error, ErrorKind};
use tauri::{AppHandle, Manager, async_runtime::spawn_blocking};
use tauri_plugin_biometric::{AuthOptions, BiometricExt};

use crate::preferences::{PreferenceFile, Preferences};

#[tauri::command]
#[specta::specta]
pub async fn has_biometrics(app: AppHandle) -> bool {
    let status = spawn_blocking(move || app.biometric().status()).await;
    matches!(status, Ok(Ok(status)) if status.is_available)
}

#[tauri::command]
#[specta::specta]
pub async fn asks_for_biometrics(app: AppHandle) -> bool {
    app.state::<PreferenceFile>().read().asks_for_biometrics && can_ask(&app).await
}

/// With no screen lock a phone has nothing to ask for, and it took the owner to remove that.
async fn can_ask(app: &AppHandle) -> bool {
    covey_phone::has_screen_lock(app).await.unwrap_or(true)
}

/// Asks either way: to turn it on proves that it works, and to turn it off takes the owner.
#[tauri::command]
#[specta::specta]
pub async fn set_asks_for_biometrics(app: AppHandle, on: bool) -> Result<(), Error> {
    confirm_biometrics(app.clone(), "Change how Covey is unlocked".into()).await?;
    let file = app.state::<PreferenceFile>();
    file.write(&Preferences { asks_for_biometrics: on, ..file.read() })
}

#[tauri::command]
#[specta::specta]
pub async fn confirm_biometrics(app: AppHandle, reason: String) -> Result<(), Error> {
    if !can_ask(&app).await {
        return Ok(());
    }
    let options =
        AuthOptions { allow_device_credential: true, title: Some("Covey".into()), ..AuthOptions::default() };
    match spawn_blocking(move || app.biometric().authenticate(reason, options)).await {
        Ok(Ok(())) => Ok(()),
        _ => Err(Error::new(
            ErrorKind::Locked,
            "The phone did not confirm that it is you. Try again, or use its PIN.",
        )),
    }
}
