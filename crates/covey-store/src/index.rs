//! What the search index covers: this person's private logs, in runs of entries, whether or not they count.

use std::ops::Range;

use covey_core::{
    Did, ItemId,
    amendment::Act,
    encoding::encode,
    entry::{Entry, StoreId},
    payload::{Attachment, Payload},
    text::folded,
};
use sqlx::{SqliteConnection, query_as};

use crate::{
    Result,
    logs::{LIVE, PREVIEW},
    sql::entry_row,
};

/// A longer run is searched faster, and is more work to make anew after a deletion.
pub(crate) const RUN_ENTRIES: i64 = 8192;
/// Fewer are read one by one.
pub(crate) const SHORTEST_RUN: i64 = 64;

pub(crate) struct Run {
    pub id: i64,
    pub rows: Range<i64>,
    pub earliest: i64,
    pub latest: i64,
    pub text_bytes: i64,
}

#[derive(Default)]
pub(crate) struct Coverage {
    /// In the order of their rows.
    pub runs: Vec<Run>,
    /// The rows that no run has.
    pub gaps: Vec<Range<i64>>,
}

impl Coverage {
    pub async fn read(db: &mut SqliteConnection, me: Did) -> Result<Self> {
        let logs = "SELECT id, (SELECT max(id) FROM entries WHERE id >= logs.id << 40 AND id < (logs.id + 1) << 40) \
            FROM logs WHERE owner = ? AND store = ? AND purpose IN (?, ?) ORDER BY id";
        let logs = query_as(logs).bind(&me.0[..]).bind(encode(&StoreId::PRIVATE)).bind(LIVE).bind(PREVIEW);
        let logs: Vec<(i64, Option<i64>)> = logs.fetch_all(&mut *db).await?;
        let all =
            query_as("SELECT id, first, last, earliest, latest, text_bytes FROM search_runs ORDER BY first");
        let (all, mut coverage): (Vec<(_, i64, i64, _, _, _)>, _) =
            (all.fetch_all(db).await?, Self::default());
        for rows in logs.into_iter().filter_map(|(log, last)| Some(entry_row(log, 1)..last? + 1)) {
            let mut covered = rows.start;
            for &(id, first, last, earliest, latest, text_bytes) in
                all.iter().filter(|run| rows.contains(&run.1))
            {
                coverage.gaps.push(covered..first);
                coverage.runs.push(Run { id, rows: first..last + 1, earliest, latest, text_bytes });
                covered = last + 1;
            }
            coverage.gaps.push(covered..rows.end);
        }
        coverage.gaps.retain(|gap| !gap.is_empty());
        Ok(coverage)
    }

    pub fn next_gap(&self) -> Option<Range<i64>> {
        self.gaps.iter().rfind(|gap| gap.end - gap.start >= SHORTEST_RUN).cloned()
    }
}

/// All that a search looks at in a message, in the form in which texts are compared.
pub(crate) fn searched_text(text: &str, files: &[Attachment]) -> String {
    files.iter().fold(folded(text), |all, file| all + "\n" + &folded(&file.name))
}

/// What one entry gives to a search.
pub(crate) struct Searched {
    pub peer: Did,
    /// Of an edit, the message that it edits.
    pub edited: Option<ItemId>,
    pub text: String,
}

impl Searched {
    pub fn of(entry: &Entry) -> Option<Self> {
        let (peer, message) = match Payload::of(StoreId::PRIVATE, entry)? {
            Payload::Sent(message) => (message.to, message),
            Payload::Received(message) => (message.from, message),
            _ => return None,
        };
        let (edited, text) = match Act::of(&message) {
            Some((target, Act::Edit(text))) => (Some(target), text),
            Some(_) => return None,
            None => (None, message.text.as_str()),
        };
        Some(Self { peer, edited, text: searched_text(text, &message.attachments) })
    }
}
