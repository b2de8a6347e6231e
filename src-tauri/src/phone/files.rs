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

use crate::lifecycle::LazyNode;

/// The path of a copy of a picked file, under the file's own name.
#[tauri::command]
#[specta::specta]
pub async fn copy_picked_file(app: AppHandle, picked: String) -> Result<PathBuf, Error> {
    in_background(move || {
        let url = Url::parse(&picked).map_err(io::Error::other)?;
        let name = url.to_file_path().ok().filter(|_| url.scheme() == "file");
        let name = name.or_else(|| app.path().file_name(&picked).map(PathBuf::from)).unwrap_or_default();
        let copy = new_path(&app, &name)?;
        let mut source = app.fs().open(url.clone(), OpenOptions::new().read(true).clone())?;
        let copied = io::copy(&mut source, &mut File::create(&copy)?);
        #[cfg(target_os = "ios")]
        delete_pickers_copy(&url);
        copied.map(|_| copy)
    })
    .await
}

/// A path for the node to write to, before `deliver_draft`.
#[tauri::command]
#[specta::specta]
pub async fn new_draft_path(app: AppHandle, name: PathBuf) -> Result<PathBuf, Error> {
    in_background(move || new_path(&app, &name)).await
}

/// Asks the person for a place, and moves a draft there. False if they name none.
#[tauri::command]
#[specta::specta]
pub async fn deliver_draft(app: AppHandle, draft: PathBuf) -> Result<bool, Error> {
    in_background(move || {
        if draft.parent().and_then(Path::parent) != Some(&copies(&app)?) {
            return Err(io::Error::other("it is not a draft"));
        }
        let delivered = deliver(&app, &draft);
        let _ = fs::remove_file(draft);
        delivered
    })
    .await
}

#[tauri::command]
#[specta::specta]
pub async fn deliver_backup(app: AppHandle, name: PathBuf) -> Result<bool, Error> {
    let (node, draft) = (app.state::<LazyNode>().started().await?, new_draft_path(app.clone(), name).await?);
    Box::pin(node.export_backup_by(draft.clone(), deliver_draft(app, draft))).await
}

/// Gives how many files the export lacks, or nothing if the person names no place.
#[tauri::command]
#[specta::specta]
pub async fn deliver_export(app: AppHandle) -> Result<Option<u64>, Error> {
    let node = app.state::<LazyNode>().started().await?;
    let draft = new_draft_path(app.clone(), "covey-export.zip".into()).await?;
    let exported = Box::pin(node.export_archive(&draft)).await?;
    Ok(deliver_draft(app, draft).await?.then_some(exported.lacked_files))
}

#[cfg(target_os = "android")]
fn deliver(app: &AppHandle, draft: &Path) -> io::Result<bool> {
    use tauri_plugin_dialog::DialogExt;

    let name = draft.file_name().unwrap_or_default().to_string_lossy();
    let Some(picked) = app.dialog().file().set_file_name(name).blocking_save_file() else { return Ok(false) };
    let writing = OpenOptions::new().read(false).write(true).truncate(true).clone();
    io::copy(&mut File::open(draft)?, &mut app.fs().open(picked, writing)?).map(|_| true)
}

/// The picker makes the copy itself, and gives no right to write where it went.
#[cfg(target_os = "ios")]
fn deliver(app: &AppHandle, draft: &Path) -> io::Result<bool> {
    covey_phone::export_file(app, draft).map_err(io::Error::other)
}

/// The pickers give a copy in the app's own folders, and never delete it.
#[cfg(target_os = "ios")]
fn delete_pickers_copy(url: &Url) {
    let paths = url.to_file_path().ok().zip(std::env::home_dir());
    if let Some((Ok(copy), Ok(home))) = paths.map(|(copy, home)| (copy.canonicalize(), home.canonicalize()))
        && ["tmp", "Library/Caches"].iter().any(|passing| copy.starts_with(home.join(passing)))
    {
        let _ = fs::remove_file(copy);
    }
}

/// Those of the last run. The page may use a copy at any time until the app ends.
pub fn delete_copies(app: &AppHandle) {
    let _ = copies(app).and_then(fs::remove_dir_all);
}

fn copies(app: &AppHandle) -> io::Result<PathBuf> {
    Ok(app.path().app_cache_dir().map_err(io::Error::other)?.join("picked"))
}

/// Someone else chose the name, and must not choose the folder with it.
fn new_path(app: &AppHandle, name: &Path) -> io::Result<PathBuf> {
    let copies = copies(app)?;
    fs::create_dir_all(&copies)?;
    Ok(tempfile::tempdir_in(copies)?.keep().join(name.file_name().unwrap_or("file".as_ref())))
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
