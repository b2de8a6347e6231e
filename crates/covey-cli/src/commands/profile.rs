//! `covey profile`

use std::path::PathBuf;

use clap::Args;
use covey_node::api::{Profile, Result};

use crate::{
    input::absolute,
    session::Session,
    terminal::{Report, format::indented},
};

#[derive(Args)]
pub struct Changes {
    /// Your name, as others see it
    #[arg(long)]
    name: Option<String>,
    /// A few lines about you
    #[arg(long, value_name = "TEXT")]
    bio: Option<String>,
    /// What you are up to
    #[arg(long, value_name = "TEXT")]
    status: Option<String>,
    /// Your picture
    #[arg(long, value_name = "FILE")]
    avatar: Option<PathBuf>,
    /// Remove your picture
    #[arg(long, conflicts_with = "avatar")]
    no_avatar: bool,
}

pub async fn run(
    session: &Session,
    Changes { name, bio, status, avatar, no_avatar }: Changes,
) -> Result<Report> {
    let changes_picture = avatar.is_some() || no_avatar;
    let changes_text = name.is_some() || bio.is_some() || status.is_some();
    if changes_picture {
        session.set_avatar(avatar.as_deref().map(absolute).transpose()?).await?;
    }
    if changes_text {
        session.set_profile(name, bio, status).await?;
    }
    let profile = session.get_profile().await?;
    let mut report = Report::view(&profile, describe(&profile));
    report.is_change = changes_picture || changes_text;
    Ok(report)
}

pub fn describe(profile: &Profile) -> Vec<String> {
    let mut lines = vec![format!("Name: {}", profile.display_name)];
    lines.extend((!profile.status.is_empty()).then(|| format!("Status: {}", profile.status)));
    lines.extend(profile.avatar.as_ref().map(|_| "Picture: set".into()));
    lines.extend((!profile.bio.is_empty()).then(|| "Bio:".into()));
    lines.extend(indented(&profile.bio));
    lines
}
