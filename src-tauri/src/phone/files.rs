//! A phone's pickers give a content URI or a guarded URL, and the node takes paths. So files pass through
//! copies in the app's private cache.

use std::{
    fs::{self, File},
    io,
    path::{Path, PathBuf},
};

use covey_node::api::{Error, ErrorKind};
use tauri::{AppHandle, Manager, Url, async_runtime::spawn_blocking};
use tauri_plugin_fs::{FsExt, OpenOptions};

/// The path of a copy of a picked file, under the file's own name.
#[tauri::command]
#[specta::specta]
pub async fn copy_picked_file(app: AppHandle, picked: String) -> Result<PathBuf, Error> {
    in_background(move || {
        let url = Url::parse(&picked).map_err(io::Error::other)?;
        let name = url.to_file_path().ok().filter(|_| url.scheme() == "file");
        let name = name.or_else(|| app.path().file_name(&picked).map(PathBuf::from)).unwrap_or_default();
        // Another app chose the name, and must not choose the folder with it.
        let copy = new_folder(&app)?.join(name.file_name().unwrap_or("file".as_ref()));
        io::copy(&mut app.fs().open(url, OpenOptions::new().read(true).clone())?, &mut File::create(&copy)?)?;
        Ok(copy)
    })
    .await
}

/// A path for the node to write to, before `deliver_draft`.
#[tauri::command]
#[specta::specta]
pub async fn new_draft_path(app: AppHandle) -> Result<PathBuf, Error> {
    in_background(move || Ok(new_folder(&app)?.join("draft"))).await
}

/// Moves a draft to the place that the person picked.
#[tauri::command]
#[specta::specta]
pub async fn deliver_draft(app: AppHandle, draft: PathBuf, picked: String) -> Result<(), Error> {
    in_background(move || {
        if draft.parent().and_then(Path::parent) != Some(&copies(&app)?) {
            return Err(io::Error::other("it is not a draft"));
        }
        let url = Url::parse(&picked).map_err(io::Error::other)?;
        let writing = OpenOptions::new().read(false).write(true).truncate(true).clone();
        let delivered = io::copy(&mut File::open(&draft)?, &mut app.fs().open(url, writing)?);
        delivered.and(fs::remove_file(draft))
    })
    .await
}

/// Those of the last run. The page may use a copy at any time until the app ends.
pub fn delete_copies(app: &AppHandle) {
    let _ = copies(app).and_then(fs::remove_dir_all);
}

fn copies(app: &AppHandle) -> io::Result<PathBuf> {
    Ok(app.path().app_cache_dir().map_err(io::Error::other)?.join("picked"))
}

fn new_folder(app: &AppHandle) -> io::Result<PathBuf> {
    let copies = copies(app)?;
    fs::create_dir_all(&copies)?;
    Ok(tempfile::tempdir_in(copies)?.keep())
}

async fn in_background<T: Send + 'static>(
    work: impl FnOnce() -> io::Result<T> + Send + 'static,
) -> Result<T, Error> {
    spawn_blocking(work).await.map_err(io::Error::other).flatten().map_err(|error| {
        Error::new(
            ErrorKind::Storage,
            format!("Covey could not use this file: {error}. Free some space, or pick another."),
        )
    })
}
