//! Loads the native code in `android/` and `ios/`: what Covey needs of a phone that no Tauri plugin gives.

#![cfg(mobile)]

#[cfg(target_os = "ios")]
use std::path::Path;

use serde::{Deserialize, Serialize};
use tauri::{
    AppHandle, Manager, Wry,
    ipc::Channel,
    plugin::{Builder, PluginHandle, TauriPlugin, mobile::PluginInvokeError},
};

#[cfg(target_os = "ios")]
tauri::ios_plugin_binding!(init_plugin_covey_phone);

struct Native(PluginHandle<Wry>);

#[derive(Serialize, Deserialize)]
struct Flag {
    value: bool,
}

#[cfg(target_os = "ios")]
#[derive(Serialize)]
struct Place<'a> {
    path: &'a Path,
}

pub fn init() -> TauriPlugin<Wry> {
    Builder::new("covey-phone")
        .setup(|app, api| {
            #[cfg(target_os = "android")]
            app.manage(Native(api.register_android_plugin("org.covey.phone", "PhonePlugin")?));
            #[cfg(target_os = "ios")]
            app.manage(Native(api.register_ios_plugin(init_plugin_covey_phone)?));
            Ok(())
        })
        .build()
}

/// Tells `changed` whether the connection is metered: soon, and whenever the network changes.
/// Android first asks the person for the local network, and this returns once they have answered.
pub async fn follow_network(
    app: &AppHandle,
    changed: impl Fn(bool) + Send + Sync + 'static,
) -> Result<(), PluginInvokeError> {
    #[derive(Serialize)]
    struct Request {
        changes: Channel,
    }
    #[derive(Deserialize)]
    struct Change {
        metered: bool,
    }
    let changes = Channel::new(move |body| {
        changed(body.deserialize::<Change>()?.metered);
        Ok(())
    });
    app.state::<Native>().0.run_mobile_plugin_async("followNetwork", Request { changes }).await
}

pub async fn has_screen_lock(app: &AppHandle) -> Result<bool, PluginInvokeError> {
    let answer: Flag = app.state::<Native>().0.run_mobile_plugin_async("hasScreenLock", ()).await?;
    Ok(answer.value)
}

/// Starts or stops the service that keeps the process on. iOS has none, and fails.
pub async fn stay_on(app: &AppHandle, value: bool) -> Result<(), PluginInvokeError> {
    app.state::<Native>().0.run_mobile_plugin_async("stayOn", Flag { value }).await
}

#[cfg(target_os = "ios")]
pub async fn keep_out_of_backups(app: &AppHandle, path: &Path) -> Result<(), PluginInvokeError> {
    app.state::<Native>().0.run_mobile_plugin_async("keepOutOfBackups", Place { path }).await
}

/// Blocks until the person has picked a place for a copy. False if they pick none.
#[cfg(target_os = "ios")]
pub fn export_file(app: &AppHandle, path: &Path) -> Result<bool, PluginInvokeError> {
    let answer: Flag = app.state::<Native>().0.run_mobile_plugin("exportFile", Place { path })?;
    Ok(answer.value)
}
