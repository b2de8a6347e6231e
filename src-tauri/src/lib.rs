//! The window around a node: its commands, its events and the platform's plugins.

mod bindings;
mod commands;
mod events;
mod lifecycle;
mod notifications;

use covey_node::Options;
use tauri::{Manager, RunEvent};

pub use self::bindings::export_bindings;
use self::lifecycle::LazyNode;

/// Opens the window, and shuts the node down when it closes.
pub fn run(options: Options) -> tauri::Result<()> {
    covey_node::init_logging();
    let bindings = bindings::collect();
    let builder = tauri::Builder::default().plugin(tauri_plugin_dialog::init());
    #[cfg(not(target_os = "linux"))]
    let builder = builder.plugin(tauri_plugin_notification::init());
    #[cfg(mobile)]
    let builder = builder.plugin(tauri_plugin_barcode_scanner::init());

    let app = builder
        .invoke_handler(bindings.invoke_handler())
        .setup(move |app| {
            bindings.mount_events(app);
            // A phone lets an app write only to the folder that it was given.
            #[cfg(mobile)]
            let options = Options { data_dir: Some(app.path().app_data_dir()?), ..options };
            app.manage(LazyNode::new(app.handle().clone(), options));
            #[cfg(desktop)]
            lifecycle::exit_on_interrupt(app.handle().clone());
            Ok(())
        })
        .build(tauri::generate_context!())?;

    app.run(|app, event| {
        if let RunEvent::Exit = event {
            tauri::async_runtime::block_on(app.state::<LazyNode>().shutdown());
        }
    });
    Ok(())
}

#[cfg(mobile)]
#[tauri::mobile_entry_point]
fn run_on_phone() {
    if let Err(error) = run(Options::default()) {
        tracing::error!(%error, "the window could not open");
    }
}
