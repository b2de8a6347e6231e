//! One window for each data folder. A second start raises the first, hands it its link, and ends.

use clap::Parser;
use covey_node::{Options, api::Result};
use tauri::{Builder, Wry};

use crate::{launch::Launch, links, window};

/// Differs for each data folder.
pub fn name(options: &Options) -> Result<String> {
    let root = options.shell_folder()?;
    if root == Options::default().shell_folder().unwrap_or_default() {
        return Ok("Covey".into());
    }
    // By components, so that a slash at the end makes no difference.
    let path: std::path::PathBuf = root.components().collect();
    Ok(format!("Covey-{:.16}", blake3::hash(path.as_os_str().as_encoded_bytes()).to_hex()))
}

/// Where this cannot work, as with no session bus, the second window says that the folder is in use.
pub fn keep_single(builder: Builder<Wry>, options: &Options) -> Result<Builder<Wry>> {
    // The open window may show another profile than the one asked for. And only on Linux does the plugin
    // take a name: elsewhere it would make one instance of all data folders.
    if options.profile.is_some() || (options.data_dir.is_some() && !cfg!(target_os = "linux")) {
        return Ok(builder);
    }
    let plugin = tauri_plugin_single_instance::Builder::new()
        .dbus_id(format!("org.covey.{}", name(options)?))
        .callback(|app, arguments, _| {
            let second = Launch::try_parse_from(arguments).unwrap_or_default();
            links::receive(app, second.link.first());
            if !second.hidden {
                window::raise(app);
            }
        });
    Ok(builder.plugin(plugin.build()))
}
