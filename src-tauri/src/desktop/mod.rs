//! What only a desktop has: one instance, a tray, a start at login, and a window with a size.

mod instance;
pub mod login;
pub mod machine;
pub mod opening;
pub mod quitting;
pub mod tray;

use covey_node::{Options, api};
use tauri::{AppHandle, Builder, Manager, WebviewWindow, WindowEvent, Wry, async_runtime::spawn};
use tauri_plugin_window_state::StateFlags;

use crate::{launch::Launch, lifecycle::LazyNode, window};

pub fn add_plugins(builder: Builder<Wry>, options: &Options) -> api::Result<Builder<Wry>> {
    let folder = options.shell_folder()?;
    // The plugin makes no folder. If this one cannot be made, the node says so in the window.
    let _ = covey_store::files::create_private_folder(&folder);
    // Not whether it was visible, which the tray decides, nor the position, which Wayland does not tell.
    let size = tauri_plugin_window_state::Builder::new()
        .with_state_flags(StateFlags::SIZE | StateFlags::MAXIMIZED)
        .with_filename(folder.join("window.json").to_string_lossy());
    Ok(instance::keep_single(builder, options)?.plugin(size.build()))
}

pub fn start(window: WebviewWindow, launch: &Launch) {
    let app = window.app_handle().clone();
    let closing = window.clone();
    window.on_window_event(move |event| {
        if let WindowEvent::CloseRequested { api, .. } = event {
            api.prevent_close();
            spawn(hide_or_quit(closing.clone()));
        }
    });
    spawn(quit_on_signal(app.clone()));
    if let Some(Err(error)) = launch.side.map(|side| machine::place(&window, side)) {
        tracing::warn!(%error, "the window was not placed");
    }
    let is_hidden = launch.hidden && launch.link.is_empty();
    if !is_hidden {
        window::raise(&app);
    }
    spawn(async move {
        let has_tray = tray::show_when_possible(&app).await;
        if is_hidden && !(has_tray && syncs_unattended(&app).await) {
            window::raise(&app);
        }
    });
}

async fn hide_or_quit(window: WebviewWindow) {
    if !tray::keeps_running(window.app_handle().clone()).await || window.hide().is_err() {
        quitting::quit_or_ask(window.app_handle().clone()).await;
    }
}

/// A device that waits for its passphrase would sit in the tray and do nothing.
async fn syncs_unattended(app: &AppHandle) -> bool {
    let Ok(node) = app.state::<LazyNode>().started().await else { return false };
    node.get_status().await.is_ok_and(|status| status.state == api::State::Linked)
        || node.get_hosting().await.is_ok_and(|hosting| !hosting.guests.is_empty())
}

/// Makes Ctrl-C and a logout as clean an end as Quit.
async fn quit_on_signal(app: AppHandle) -> std::io::Result<()> {
    #[cfg(unix)]
    {
        use tokio::signal::unix::{SignalKind, signal};
        let (mut interrupt, mut terminate) =
            (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    }
    #[cfg(not(unix))]
    tokio::signal::ctrl_c().await?;
    app.exit(0);
    Ok(())
}
