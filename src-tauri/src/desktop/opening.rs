//! Opening a file in its own program, which needs a copy in the clear. The copies go when Covey ends or next starts.

use std::path::PathBuf;

use covey_node::{
    Options,
    api::{Error, ErrorKind, FileKind},
};
use covey_store::files;
use tauri::{AppHandle, Manager, async_runtime::spawn_blocking};
use tauri_plugin_opener::OpenerExt;

use crate::lifecycle::LazyNode;

pub struct OpenedFiles(PathBuf);

impl OpenedFiles {
    /// Windows on other data folders have copies of their own.
    pub fn new(app: &AppHandle, options: &Options) -> Result<Self, Box<dyn std::error::Error>> {
        let window = blake3::hash(options.shell_folder()?.as_os_str().as_encoded_bytes()).to_hex();
        let opened = Self(app.path().app_cache_dir()?.join(format!("opened-{}", &window[..16])));
        opened.delete();
        Ok(opened)
    }

    pub fn delete(&self) {
        let _ = files::remove_folder(&self.0);
    }
}

/// A program opens only if the person says that it `is_trusted`.
#[tauri::command]
#[specta::specta]
pub async fn open_attachment(app: AppHandle, id: String, is_trusted: bool) -> Result<(), Error> {
    let node = app.state::<LazyNode>().started().await?;
    let file = Box::pin(node.describe_attachment(&id)).await?;
    if file.kind == FileKind::Program && !is_trusted {
        return Err(Error::new(
            ErrorKind::NotConfirmed,
            "This file is a program. Open it only if you trust it.",
        ));
    }
    let folder = app.state::<OpenedFiles>().0.join(&file.id);
    let path = folder.join(&file.name);
    // Its program may have it open still.
    if !path.is_file() {
        files::create_private_folder(&folder)?;
        Box::pin(node.save_attachment(id, path.to_string_lossy().into())).await?;
    }
    // Windows and Office then treat it as a download.
    #[cfg(windows)]
    let _ = std::fs::write(format!("{}:Zone.Identifier", path.display()), "[ZoneTransfer]\r\nZoneId=3\r\n");
    match spawn_blocking(move || app.opener().open_path(path.to_string_lossy(), None::<&str>)).await {
        Ok(Ok(())) => Ok(()),
        _ => Err(Error::new(
            ErrorKind::Unreachable,
            "No program opened this file. Save it, and open it from there.",
        )),
    }
}
