//! `covey send`

use std::time::Duration;

use clap::Args;
use covey_node::api::{Message, MessageStatus, Result, Work};
use serde_json::json;
use tokio::time::{Instant, sleep};

use super::{attachments, messages, posts};
use crate::{
    input::Writing,
    naming,
    session::{POLL, Session},
    terminal::{Report, progress},
};

#[derive(Args)]
pub struct Request {
    /// A name, a DID or the start of one; `me` is a note to yourself
    person: String,
    #[command(flatten)]
    pub writing: Writing,
    /// The id of the message, or of their post, that this answers
    #[arg(long, value_name = "ID")]
    reply_to: Option<String>,
    /// How long to wait for the message to be delivered
    #[arg(long, value_name = "SECONDS", default_value_t = 3)]
    wait: u32,
}

pub async fn run(session: &Session, Request { person, writing, reply_to, wait }: Request) -> Result<Report> {
    let originals = writing.originals();
    let (to, (text, paths)) = (naming::person(session, &person).await?, writing.into_text_and_paths()?);
    let reply_to = match reply_to {
        Some(id) => Some(match messages::find(session, &to.key, &id).await {
            Ok(message) => message.id,
            Err(error) => posts::find(session, Some(to.key.clone()), &id).await?.ok_or(error)?,
        }),
        None => None,
    };
    let reminder = attachments::reminder(session, &paths);
    let sending = session.send_message(to.key.clone(), text, reply_to, Some(paths), originals);
    let id = session.with_progress(Work::Attaching, sending).await?.id;
    let (_spinner, deadline) =
        (progress::spinner("Delivering"), Instant::now() + Duration::from_secs(wait.into()));
    let (status, with_courier) = loop {
        let Message { status, with_courier, .. } = messages::find(session, &to.key, &id).await?;
        if !matches!(status, MessageStatus::Queued | MessageStatus::PendingForward)
            || with_courier
            || Instant::now() >= deadline
        {
            break (status, with_courier);
        }
        sleep(POLL * 2).await;
    };
    let sentence = match status {
        _ if with_courier => format!("Left with a courier for {to}. They get it when they are next on."),
        MessageStatus::Queued if session.is_own_node() => {
            format!(
                "Queued for {to}, not delivered yet. It goes out when you are both on: run `covey serve`."
            )
        }
        MessageStatus::Queued => {
            format!("Queued for {to}, not delivered yet. It goes out when they can be reached.")
        }
        MessageStatus::PendingForward => {
            format!(
                "Queued for {to}. It waits for the device of yours that holds the separate identity by which they know you."
            )
        }
        _ => format!("Delivered to {to}."),
    };
    Ok(Report::change(json!({ "id": id, "status": status, "with_courier": with_courier }), sentence)
        .and(reminder))
}
