//! Finding messages. The index only names candidates: each is then read as it shows, and compared.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
    ops::RangeInclusive,
};

use covey_core::{Did, ItemId, entry::Entry};
use futures_util::TryStreamExt;
use sqlx::{Row, SqliteConnection, query};

use super::{
    messages::{Filling, message_on},
    stored_message::StoredMessage,
};
use crate::{
    Result, Store,
    cells::time_of,
    grams::{EDIT, Gram, places_in, ranges_of},
    index::{Coverage, RUN_ENTRIES, Run, Searched, searched_text},
    sql::Columns,
};

/// With more entries outside the index, the conversations are read from their ends, where a common word is soon found.
const MOST_UNINDEXED: i64 = 4 * RUN_ENTRIES;
/// The longest words of a query pick the candidates.
const LEADING_WORDS: usize = 4;

/// Rows of `entries`, in order.
type Rows = Vec<i64>;

impl Store {
    /// Messages that hold all `words`, which are folded. The latest first, and whether there may be more.
    pub async fn search(
        &self,
        words: &[String],
        before: ItemId,
        limit: usize,
    ) -> Result<(Vec<StoredMessage>, bool)> {
        let holds_all = |stored: &StoredMessage| {
            let text = searched_text(stored.text(), &stored.message.attachments);
            words.iter().all(|word| text.contains(word))
        };
        let mut db = self.readers.begin().await?;
        let Coverage { mut runs, gaps } = Coverage::read(&mut db, self.snapshot().me).await?;
        if gaps.iter().map(|gap| gap.end - gap.start).sum::<i64>() > MOST_UNINDEXED {
            db.rollback().await?;
            return self.read_through(before, limit, holds_all).await;
        }
        let mut leading = Vec::from_iter(words.iter().map(String::as_str));
        leading.sort_by_key(|word| Reverse(word.len()));
        leading.truncate(LEADING_WORDS);
        runs.retain(|run| run.earliest <= time_of(&before));
        runs.sort_by_key(|run| run.latest);

        let (mut page, mut batch) = (Filling::new(limit), 1);
        let mut likely = likely_among(&mut db, gaps.into_iter().flatten().collect(), &leading).await?;
        loop {
            // No run that is left has anything so late.
            let is_next = |(id, _): &(ItemId, Did)| runs.last().is_none_or(|run| time_of(id) > run.latest);
            while let Some((id, peer)) = likely.last().copied().filter(is_next) {
                likely.pop_last();
                let stored = if id < before { message_on(&mut db, peer, id).await? } else { None };
                if stored.filter(|it| it.marks.is_shown() && holds_all(it)).is_some_and(|it| !page.takes(it))
                {
                    return Ok((page.messages, true));
                }
            }
            if runs.is_empty() {
                return Ok((page.messages, false));
            }
            let latest = runs.split_off(runs.len().saturating_sub(batch));
            let rows = candidates(&mut db, &latest, &leading).await?;
            likely.extend(likely_among(&mut db, rows, &leading).await?);
            batch *= 4;
        }
    }

    pub async fn is_search_index_behind(&self) -> Result<bool> {
        Ok(Coverage::read(&mut *self.readers.begin().await?, self.snapshot().me).await?.next_gap().is_some())
    }

    pub async fn search_index_bytes(&self) -> Result<u64> {
        query("SELECT coalesce(sum(index_bytes), 0) FROM search_runs")
            .fetch_one(&self.readers)
            .await?
            .number(0)
    }

    async fn read_through(
        &self,
        before: ItemId,
        limit: usize,
        wanted: impl Fn(&StoredMessage) -> bool + Copy,
    ) -> Result<(Vec<StoredMessage>, bool)> {
        let (mut found, mut floor) = (Vec::new(), None);
        for peer in self.conversations().await? {
            let (more, has_more) =
                self.find_messages(peer, floor.unwrap_or_default()..before, limit, wanted).await?;
            // Below the end of an unfinished conversation's page, the merged list would have holes.
            floor = floor.max(more.last().filter(|_| has_more).map(|stored| stored.id));
            found.extend(more);
            found.sort_by_key(|stored| Reverse(stored.id));
            floor = floor.max(found.get(limit).and(found.get(limit - 1)).map(|stored| stored.id));
            found.retain(|stored| floor.is_none_or(|floor| stored.id >= floor));
        }
        Ok((found, floor.is_some()))
    }
}

/// The entries with the grams of every word, and the edits with those of any: the rest may be in a file's name.
async fn candidates(db: &mut SqliteConnection, runs: &[Run], words: &[&str]) -> Result<Rows> {
    let mut by_word = Vec::new();
    for word in words {
        let (mut left, mut rows) = (Vec::from_iter(runs), None::<Rows>);
        for grams in ranges_of(word) {
            let mut having = rows_with(db, &left, &grams).await?;
            rows.iter().for_each(|so_far| having.retain(|row| so_far.binary_search(row).is_ok()));
            left.retain(|run| {
                having
                    .get(having.partition_point(|row| *row < run.rows.start))
                    .is_some_and(|row| run.rows.contains(row))
            });
            rows = Some(having);
        }
        by_word.push(rows.unwrap_or_default());
    }
    let has = |row: i64| by_word.iter().map(move |rows| rows.binary_search(&row).is_ok());
    let mut rows =
        Rows::from_iter(by_word.iter().take(1).flatten().copied().filter(|row| has(*row).all(|it| it)));
    if words.len() > 1 {
        let edits = rows_with(db, &Vec::from_iter(runs), &(EDIT..=EDIT)).await?;
        rows.extend(edits.into_iter().filter(|row| has(*row).any(|it| it)));
    }
    Ok(rows)
}

async fn rows_with(db: &mut SqliteConnection, runs: &[&Run], grams: &RangeInclusive<Gram>) -> Result<Rows> {
    let starts = BTreeMap::from_iter(runs.iter().map(|run| (run.id, run.rows.start)));
    let select = "SELECT value, grams FROM json_each(?1) CROSS JOIN search_chunks AS chunk \
        ON chunk.id BETWEEN coalesce((SELECT max(id) FROM search_chunks WHERE id BETWEEN value << 40 AND (value << 40) + ?2), \
            value << 40) AND (value << 40) + ?3";
    let select = query(select)
        .bind(format!("{:?}", starts.keys()))
        .bind(*grams.start() as i64)
        .bind(*grams.end() as i64);
    let (mut chunks, mut rows) = (select.fetch(db), Rows::new());
    while let Some(chunk) = chunks.try_next().await? {
        let start = starts.get(&chunk.try_get(0)?).copied().unwrap_or_default();
        rows.extend(places_in(chunk.try_get(1)?, grams)?.into_iter().map(|place| start + i64::from(place)));
    }
    rows.sort();
    rows.dedup();
    Ok(rows)
}

/// The messages that these entries make likely, with their conversations.
async fn likely_among(
    db: &mut SqliteConnection,
    rows: Rows,
    words: &[&str],
) -> Result<BTreeSet<(ItemId, Did)>> {
    let select = query("SELECT item, entry FROM json_each(?) CROSS JOIN entries ON entries.id = value");
    let (mut entries, mut likely) = (select.bind(format!("{rows:?}")).fetch(db), BTreeSet::new());
    while let Some(row) = entries.try_next().await? {
        let Some(Searched { peer, edited, text }) = Searched::of(&row.decoded::<Entry>(1)?) else { continue };
        let held = words.iter().filter(|word| text.contains(**word)).count();
        if held == words.len() || (held > 0 && edited.is_some()) {
            likely.insert((edited.unwrap_or(row.id(0)?), peer));
        }
    }
    Ok(likely)
}
