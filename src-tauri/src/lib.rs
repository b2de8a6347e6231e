//! The window around a node: its commands, its events and the platform's plugins.

mod apps;
mod bindings;
mod commands;
#[cfg(desktop)]
mod desktop;
mod events;
mod launch;
mod lifecycle;
mod links;
mod notifications;
#[cfg(mobile)]
mod phone;
mod player;
mod preferences;
mod profiles;
mod web;
mod window;

use std::error::Error;

use tauri::{Manager, RunEvent};

#[cfg(desktop)]
use self::desktop as platform;
#[cfg(mobile)]
use self::phone as platform;
pub use self::{bindings::export_bindings, launch::Launch};
use self::{lifecycle::LazyNode, links::OpenedLink, preferences::PreferenceFile};

/// Opens the window, and shuts the node down when the app ends.
pub fn run(launch: Launch) -> Result<(), Box<dyn Error>> {
    covey_node::init_logging();
    let bindings = bindings::collect();
    let builder = platform::add_plugins(tauri::Builder::default(), &launch.options)?
        .plugin(tauri_plugin_deep_link::init())
        .plugin(tauri_plugin_dialog::init())
        .plugin(tauri_plugin_opener::Builder::new().open_js_links_on_click(false).build());
    #[cfg(not(target_os = "linux"))]
    let builder = builder.plugin(tauri_plugin_notification::init());

    let app = builder
        .manage(OpenedLink::default())
        .invoke_handler(bindings.invoke_handler())
        .setup(move |app| {
            let app = app.handle();
            bindings.mount_events(app);
            #[cfg(mobile)]
            let launch = Launch { options: phone::options(app)?, ..launch };
            app.manage(PreferenceFile::new(&launch.options)?);
            app.manage(LazyNode::new(app.clone(), launch.options.clone()));
            #[cfg(desktop)]
            app.manage(desktop::opening::OpenedFiles::new(app, &launch.options)?);
            links::receive(app, launch.link.first());
            links::follow_system(app);
            let window = window::create(app)?;
            #[cfg(desktop)]
            desktop::start(window, &launch);
            #[cfg(mobile)]
            phone::start(window);
            Ok(())
        })
        .build(tauri::generate_context!())?;

    app.run(|app, event| match event {
        RunEvent::Exit => {
            tauri::async_runtime::block_on(app.state::<LazyNode>().shutdown());
            #[cfg(desktop)]
            app.state::<desktop::opening::OpenedFiles>().delete();
            app.cleanup_before_exit();
            covey_node::exit(0)
        }
        #[cfg(target_os = "macos")]
        RunEvent::Reopen { .. } => window::raise(app),
        #[cfg(mobile)]
        event => phone::handle(app, event),
        #[cfg(desktop)]
        _ => {}
    });
    Ok(())
}

#[cfg(mobile)]
#[tauri::mobile_entry_point]
fn run_on_phone() {
    if let Err(error) = run(Launch::default()) {
        tracing::error!(%error, "the window could not open");
    }
}
