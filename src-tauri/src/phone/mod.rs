//! What only Android and iOS need.

pub mod background;
pub mod biometrics;
pub mod files;

use covey_node::{Node, Options, api};
use tauri::{
    AppHandle, Builder, Manager, RunEvent, WebviewWindow, WindowEvent, Wry,
    async_runtime::{spawn, spawn_blocking},
};
use tauri_plugin_notification::NotificationExt;

use crate::lifecycle::LazyNode;

pub fn add_plugins(builder: Builder<Wry>, _: &Options) -> api::Result<Builder<Wry>> {
    Ok(builder
        .plugin(covey_phone::init())
        .plugin(tauri_plugin_barcode_scanner::init())
        .plugin(tauri_plugin_biometric::init())
        .plugin(tauri_plugin_fs::init()))
}

/// A phone lets an app write only to the folder that it was given.
pub fn options(app: &AppHandle) -> tauri::Result<Options> {
    // Android neither backs up nor transfers `no_backup`. A copy would be of no use without the keystore.
    let folder = if cfg!(target_os = "android") { "no_backup/covey" } else { "covey" };
    Ok(Options { data_dir: Some(app.path().app_data_dir()?.join(folder)), ..Options::default() })
}

pub fn start(window: WebviewWindow) {
    let app = window.app_handle().clone();
    files::delete_copies(&app);
    let asking = app.clone();
    // In turn, because Android drops a question that comes while another is showing.
    spawn(async move {
        #[cfg(target_os = "ios")]
        keep_out_of_backups(&asking).await;
        background::resume(&asking).await;
        follow_network(&asking).await;
        spawn_blocking(move || asking.notification().request_permission());
    });
    follow_screen(&window);
}

/// A person who swipes the app away ends its window. The node goes on if they chose that, until they open another.
pub fn handle(app: &AppHandle, event: RunEvent) {
    match event {
        RunEvent::ExitRequested { code: None, api, .. }
            if background::stays_on(app.clone()) == Some(true) =>
        {
            api.prevent_exit()
        }
        #[cfg(target_os = "android")]
        RunEvent::ActivityRequested { .. } => match crate::window::create(app) {
            Ok(window) => follow_screen(&window),
            Err(error) => tracing::error!(%error, "the window could not open again"),
        },
        _ => {}
    }
}

#[cfg(target_os = "ios")]
async fn keep_out_of_backups(app: &AppHandle) {
    let Ok(folder) = app.state::<LazyNode>().options().await.shell_folder() else { return };
    let _ = covey_store::files::create_private_folder(&folder);
    if let Err(error) = covey_phone::keep_out_of_backups(app, &folder).await {
        tracing::warn!(%error, "the data folder may go into the phone's backup");
    }
}

fn follow_screen(window: &WebviewWindow) {
    let app = window.app_handle().clone();
    window.on_window_event(move |event| match event {
        WindowEvent::Suspended => drop(spawn(hand_over_writes(app.clone()))),
        WindowEvent::Resumed => drop(spawn(reconnect(app.clone()))),
        _ => {}
    });
}

async fn follow_network(app: &AppHandle) {
    let listener = app.clone();
    let following = covey_phone::follow_network(app, move |is_metered| {
        Node::set_metered(is_metered);
        spawn(reconnect(listener.clone()));
    });
    if let Err(error) = following.await {
        tracing::warn!(%error, "changes of the network will be noticed late");
    }
}

async fn reconnect(app: AppHandle) -> api::Result<()> {
    app.state::<LazyNode>().started().await?.network_changed().await;
    Ok(())
}

/// The system will soon freeze the app, so what was just written goes out now.
async fn hand_over_writes(app: AppHandle) -> api::Result<api::Settled> {
    app.state::<LazyNode>().started().await?.settle_connections().await
}
