//! A message as it is read, with what has been done to it since.

use std::sync::LazyLock;

use covey_core::{
    Did, ItemId,
    amendment::Act,
    entry::{Entry, StoreId},
    payload::{Message, Payload},
};
use sqlx::{Row, sqlite::SqliteRow};

use crate::{MessageMarks, Result, sql::Columns};

/// What [`StoredMessage::read`] takes, from `messages` and `entries`.
pub(super) static COLUMNS: LazyLock<String> = LazyLock::new(|| {
    let latest = |wanted: &str, which: &str| {
        format!(
            "(SELECT {wanted} FROM amendments INDEXED BY amendments_by_target WHERE amendments.peer = messages.peer \
             AND target = messages.id AND {which} ORDER BY amendments.id DESC LIMIT 1)"
        )
    };
    let its_entry = "(SELECT held.entry FROM messages AS edit CROSS JOIN entries AS held ON held.id = edit.entry \
        WHERE edit.peer = amendments.peer AND edit.id = amendments.id)";
    let by_author = "kind = 1 AND is_own = (messages.marks & 64 != 0)";
    let amended = [
        latest(its_entry, &format!("{by_author} AND counts")),
        latest("NOT counts", by_author),
        latest("emoji", "kind = 0 AND is_own = 1"),
        latest("emoji", "kind = 0 AND is_own = 0 AND counts"),
    ];
    format!("messages.peer, messages.id, marks, entries.entry, {}", amended.join(", "))
});
pub(super) const COLUMN_COUNT: usize = 8;

pub struct StoredMessage {
    pub peer: Did,
    pub id: ItemId,
    pub marks: MessageMarks,
    pub message: Message,
    pub entry: Entry,
    /// The text that its author last gave it.
    pub edit: Option<String>,
    /// The latest edit came from a lost or stolen device.
    pub is_edit_undone: bool,
    pub own_reaction: Option<String>,
    pub their_reaction: Option<String>,
}

impl StoredMessage {
    pub fn text(&self) -> &str {
        self.edit.as_deref().unwrap_or(&self.message.text)
    }

    pub(super) fn read(row: &SqliteRow) -> Result<Option<Self>> {
        let entry = row.decoded::<Entry>(3)?;
        let Some(message) = message_in(&entry) else { return Ok(None) };
        let (edit, is_plain) =
            (row.optional::<Entry>(4)?.as_ref().and_then(message_in), message.notice.is_empty());
        let reaction = |column| {
            Ok::<_, crate::Error>(row.try_get::<Option<String>, _>(column)?.filter(|it| !it.is_empty()))
        };
        Ok(Some(Self {
            peer: row.id(0)?,
            id: row.id(1)?,
            marks: MessageMarks(row.try_get(2)?),
            edit: match edit.as_ref().and_then(Act::of) {
                Some((_, Act::Edit(text))) if is_plain => Some(text.into()),
                _ => None,
            },
            is_edit_undone: is_plain && row.try_get::<Option<bool>, _>(5)? == Some(true),
            own_reaction: reaction(6)?,
            their_reaction: reaction(7)?,
            message,
            entry,
        }))
    }
}

fn message_in(entry: &Entry) -> Option<Message> {
    match Payload::of(StoreId::PRIVATE, entry)? {
        Payload::Sent(message) | Payload::Received(message) => Some(message),
        _ => None,
    }
}
