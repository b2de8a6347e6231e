//! Extending the search index.

use sqlx::query;

use super::rows::Item;
use crate::{
    Error, Result, Writer,
    cells::time_of,
    grams::{EDIT, GRAM_BITS, Lists},
    index::{Coverage, RUN_ENTRIES, Searched},
    logs::{StoredEntry, page},
    sql::{insert_all, log_of, seq_of},
};

/// A run ends once it has so much, which bounds the memory and the time that making it takes.
const RUN_TEXT_BYTES: i64 = 1024 * 1024;

struct NewRun {
    first: i64,
    /// The row after its last.
    end: i64,
    earliest: i64,
    latest: i64,
    text_bytes: i64,
    lists: Lists,
}

impl NewRun {
    fn with(mut self, entries: Vec<StoredEntry>) -> Self {
        for stored in entries {
            if self.text_bytes >= RUN_TEXT_BYTES {
                break;
            }
            let Item { row, id, entry } = Item::new(log_of(self.first), &stored.chained);
            self.end = row + 1;
            let Some(Searched { edited, text, .. }) = Searched::of(entry).filter(|_| !stored.deleted) else {
                continue;
            };
            let (place, time) = ((row - self.first) as u16, time_of(&edited.unwrap_or(id)));
            (self.earliest, self.latest) = (self.earliest.min(time), self.latest.max(time));
            self.text_bytes += text.len() as i64;
            self.lists.add_text(&text, place);
            if edited.is_some() {
                self.lists.add(EDIT, place);
            }
        }
        self
    }
}

impl Writer {
    /// Makes one run, if one is due.
    pub async fn extend_search_index(&mut self) -> Result<()> {
        let me = self.next.me;
        let coverage = Coverage::read(self.db(), me).await?;
        let Some(mut rows) = coverage.next_gap() else { return Ok(()) };
        // It takes in the runs before it that are no longer than itself, so each entry is indexed only a few times.
        let mut taken_bytes = 0;
        while let Some(before) = coverage.runs.iter().find(|run| run.rows.end == rows.start)
            && before.rows.end - before.rows.start <= rows.end - rows.start
            && rows.end - before.rows.start <= RUN_ENTRIES
            && taken_bytes + before.text_bytes <= RUN_TEXT_BYTES / 2
        {
            query("DELETE FROM search_runs WHERE id = ?").bind(before.id).execute(self.db()).await?;
            (rows.start, taken_bytes) = (before.rows.start, taken_bytes + before.text_bytes);
        }
        let (first, end) = (rows.start, rows.end.min(rows.start + RUN_ENTRIES));
        let mut run = NewRun {
            first,
            end: first,
            earliest: i64::MAX,
            latest: 0,
            text_bytes: 0,
            lists: Lists::default(),
        };
        while run.end < end && run.text_bytes < RUN_TEXT_BYTES {
            let entries = page(self.db(), log_of(first), seq_of(run.end - 1), seq_of(end - 1)).await?;
            entries.first().ok_or(Error::Damaged("database"))?;
            run = tokio::task::spawn_blocking(move || run.with(entries)).await.map_err(|_| Error::Closed)?;
        }
        let chunks = run.lists.into_chunks();
        let insert =
            query("INSERT INTO search_runs VALUES (NULL, ?, ?, ?, ?, ?, ?)").bind(first).bind(run.end - 1);
        let insert = insert.bind(run.earliest).bind(run.latest).bind(run.text_bytes);
        let insert = insert.bind(chunks.iter().map(|(_, chunk)| chunk.len() as i64).sum::<i64>());
        let id = insert.execute(self.db()).await?.last_insert_rowid();
        insert_all(self.db(), "INSERT INTO search_chunks", "", &chunks, |values, (gram, chunk)| {
            values.push_bind((id << GRAM_BITS) + *gram as i64).push_bind(chunk);
        })
        .await
    }
}
