//! `covey export`

use std::path::Path;

use covey_node::api::{Result, Work};

use crate::{input::absolute, session::Session, terminal::Report};

pub async fn run(session: &Session, folder: &Path) -> Result<Report> {
    session.prove_owner().await?;
    let exported = session.with_progress(Work::Export, session.export_history(absolute(folder)?)).await?;
    let saved = format!("Saved {}. It is not encrypted. Open its index.html in a browser.", exported.path);
    let lacked = format!("It lacks files that are not on this device ({}).", exported.lacked_files);
    Ok(Report::view(&exported, [saved]).and((exported.lacked_files > 0).then_some(lacked)))
}
