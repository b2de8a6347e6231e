//! What people hand in: texts, paths, codes and the recovery phrase.

pub mod moment;
pub mod phrase;
pub mod text;

use std::path::{Path, PathBuf};

use clap::Args;
use covey_node::{api::Result, rpc::Client};

use crate::{
    failure::{invalid, not_found},
    terminal::{note, prompt},
};

/// The content of a post or a message.
#[derive(Args)]
pub struct Writing {
    /// The text [default: standard input, as with `-`; none beside an attachment]
    text: Option<String>,
    /// Attach a file; may be repeated
    #[arg(long, short, value_name = "FILE")]
    attach: Vec<PathBuf>,
    /// Send photos and videos as they are, with where they were taken
    #[arg(long)]
    originals: bool,
}

impl Writing {
    /// Called before the data folder is claimed, which another command of the same pipeline may need.
    pub async fn read_input(&mut self) -> Result<()> {
        if self.text.as_deref().map_or(self.attach.is_empty(), |text| text == "-") {
            if prompt::is_interactive() {
                note("Type the text, then Ctrl-D on an empty line.");
            }
            self.text = Some(text::exact(&text::read_input().await?)?);
        }
        Ok(())
    }

    pub fn originals(&self) -> Option<bool> {
        self.originals.then_some(true)
    }

    pub fn into_text_and_paths(self) -> Result<(String, Vec<String>)> {
        let paths = self.attach.iter().map(|path| absolute(path)).collect::<Result<_>>()?;
        Ok((self.text.unwrap_or_default(), paths))
    }
}

#[derive(Args)]
pub struct Paging {
    /// How many to show, up to 1000
    #[arg(long, short = 'n', default_value_t = 20, global = true)]
    pub limit: u32,
    /// Go on from where an earlier page ended
    #[arg(long, value_name = "NEXT", global = true)]
    pub before: Option<String>,
}

#[derive(Args)]
pub struct DeviceName {
    /// What to call this device; only your own devices see it [default: the host name]
    #[arg(long, value_name = "NAME")]
    device_name: Option<String>,
}

impl DeviceName {
    pub fn given(&self) -> Option<String> {
        self.device_name.clone()
    }

    pub fn or_host_name(&self) -> String {
        let host_name = || {
            let printed = std::process::Command::new("hostname").output().ok().map(|output| output.stdout);
            let bytes = printed.or_else(|| std::fs::read("/etc/hostname").ok())?;
            Some(text::answer(&bytes)).filter(|name| !name.is_empty())
        };
        self.given().or_else(host_name).unwrap_or_else(|| "Computer".into())
    }
}

/// The node may be another process, with another working folder.
pub fn absolute(path: &Path) -> Result<String> {
    let unusable = || invalid(format!("The path “{}” is empty or not Unicode. Use another.", path.display()));
    std::path::absolute(path).ok().and_then(|path| path.to_str().map(String::from)).ok_or_else(unusable)
}

/// Whether [`code`] would take it, as against a person's name or DID.
pub fn is_code(given: &str) -> bool {
    let text = given.to_lowercase();
    given == "-" || Path::new(given).is_file() || text.contains("covey:/") || text.contains("covey%3a")
}

/// A code given as its text, as a text file or a picture, or as `-` for standard input.
pub async fn code(client: &Client, given: &str) -> Result<String> {
    if given == "-" {
        if prompt::is_interactive() {
            return Ok(pasted_code().await);
        }
        return Ok(text::lenient(&text::read_input().await?));
    }
    if Path::new(given).exists() {
        return Ok(client.read_code_file(absolute(Path::new(given))?).await?.code);
    }
    if is_code(given) {
        return Ok(given.into());
    }
    Err(not_found(format!(
        "“{given}” is neither a file nor a code. Name a text file or a picture, or give the covey:// text in quotes."
    )))
}

/// A mail program may have wrapped it, and its other lines must not answer the next question.
async fn pasted_code() -> String {
    let (mut text, mut question) = (String::new(), "Paste the code:");
    while let Some(line) = prompt::line(question).await.filter(|line| !line.is_empty()) {
        text.extend([&line, "\n"]);
        // Every code ends in its version.
        if text.replace(['\n', '>', ' '], "").contains("v=1") {
            break;
        }
        question = "Paste the rest of it, or an empty line to end:";
    }
    text
}
