//! Taking entries out of the views: each cell that they wrote to is emptied, and written again by those that count.

use std::collections::{BTreeMap, BTreeSet};

use covey_core::{
    Did, ItemId,
    encoding::encode,
    entry::{LogId, StoreId},
    payload::Payload,
};
use sqlx::{AssertSqlSafe, query, query_scalar};

use crate::{
    Log, Origin, Result, Writer,
    cells::{Cell, Mention, Subject, cells, time_of},
    logs::page,
    sql::{entry_row, insert_all, log_of, seq_of},
    writer::rows::Item,
};

/// A cell takes about as long as this many entries of a rebuild.
const CELL_COST: u64 = 32;
/// So many are quick in any case.
const FEW_CELLS: u64 = 256;

/// The mentions of `?1` whose entries count.
const COUNTING: &str = "FROM mentions CROSS JOIN logs ON logs.id = entry >> 40 \
    WHERE subject = ?1 AND purpose = 0 AND entry - (logs.id << 40) <= shown_seq";

pub(in crate::writer) type Undone = BTreeMap<StoreId, BTreeSet<Cell>>;

impl Writer {
    pub(super) async fn save_mentions(&mut self, mentions: &[(i64, Mention)]) -> Result<()> {
        insert_all(self.db(), "INSERT OR IGNORE INTO mentions", "", mentions, |values, (row, mention)| {
            values.push_bind(mention.subject).push_bind(mention.latest).push_bind(*row);
            values.push_bind(mention.earliest).push_bind(mention.news_at);
        })
        .await
    }

    /// What the entries past each count wrote to. `None` if a rebuild would be quicker.
    pub(in crate::writer) async fn cells_past(
        &mut self,
        counted: &BTreeMap<LogId, (Log, u64)>,
    ) -> Result<Option<Undone>> {
        let built_in = || counted.iter().filter(|(id, _)| !id.store.is_apps());
        let most = FEW_CELLS.max(built_in().map(|(_, (_, count))| count).sum::<u64>() / CELL_COST);
        let mut undone = Undone::new();
        for (id, (log, mut after)) in built_in().map(|(id, counted)| (id, *counted)) {
            while after < log.shown {
                let stored = page(self.db(), log.row, after, log.shown).await?;
                after = stored.last().ok_or(crate::Error::Damaged("database"))?.chained.head.seq;
                for Item { id: item, entry, .. } in stored.iter().map(|it| Item::new(log.row, &it.chained)) {
                    let written = Payload::of(id.store, entry).map(|payload| cells(id.owner, item, &payload));
                    undone.entry(id.store).or_default().extend(written.into_iter().flatten());
                    if undone.values().map(|cells| cells.len() as u64).sum::<u64>() > most {
                        return Ok(None);
                    }
                }
            }
        }
        Ok(Some(undone))
    }

    /// The logs must say already which entries count.
    pub(in crate::writer) async fn undo(&mut self, owner: Did, undone: Undone) -> Result<()> {
        let is_own = owner == self.next.me;
        for (store, emptied) in undone.into_iter().filter(|(store, _)| is_own || *store == StoreId::SOCIAL) {
            for cell in &emptied {
                self.empty(owner, store, cell).await?;
            }
            let writers = self.writers_of(owner, store, &emptied).await?;
            let ids = BTreeSet::from_iter(emptied.iter().filter_map(item_of));
            for row in writers {
                let stored = page(self.db(), log_of(row), seq_of(row) - 1, seq_of(row)).await?;
                let items = Vec::from_iter(stored.iter().map(|it| Item::new(log_of(row), &it.chained)));
                let written =
                    items.iter().filter_map(|it| Some(cells(owner, it.id, &Payload::of(store, it.entry)?)));
                if written
                    .flatten()
                    .any(|cell| emptied.contains(&cell) || item_of(&cell).is_some_and(|id| ids.contains(&id)))
                {
                    self.apply(owner, store, &items, Origin::History).await?;
                }
            }
            for id in ids {
                self.restore_item(owner, store, id).await?;
            }
            self.stale.everything |= is_own;
            self.note_views_changed(owner);
        }
        Ok(())
    }

    async fn empty(&mut self, owner: Did, store: StoreId, cell: &Cell) -> Result<()> {
        let (owner, area) = (&owner.0[..], encode(&store));
        let statements = match cell {
            Cell::Field(name) => {
                vec![
                    query("DELETE FROM fields WHERE owner = ? AND store = ? AND name = ?")
                        .bind(owner)
                        .bind(area)
                        .bind(name),
                ]
            }
            Cell::Member(set, did) => {
                vec![query("DELETE FROM members WHERE set_id = ? AND did = ?").bind(set.0).bind(&did.0[..])]
            }
            Cell::Item(source, id) => {
                let of_item = |sql| query(sql).bind(&source.0[..]).bind(&id.0[..]);
                let mut statements = vec![
                    query("DELETE FROM deletions WHERE owner = ? AND store = ? AND id = ?")
                        .bind(owner)
                        .bind(area.clone())
                        .bind(&id.0[..]),
                    query(UNLIST_FILES).bind(owner).bind(area).bind(&id.0[..]),
                ];
                if store == StoreId::SOCIAL {
                    statements.push(of_item("DELETE FROM posts WHERE author = ? AND id = ?"));
                } else {
                    self.remove_message(*source, *id).await?;
                    self.unjudged.add(*source, *id);
                    statements.extend([
                        of_item("DELETE FROM bringers WHERE peer = ? AND id = ?"),
                        of_item(UNACKNOWLEDGE),
                    ]);
                }
                statements
            }
            Cell::Place(author, id) => [
                "DELETE FROM post_places WHERE author = ? AND id = ?",
                "UPDATE posts SET place = id WHERE author = ? AND id = ?",
            ]
            .map(|sql| query(sql).bind(&author.0[..]).bind(&id.0[..]))
            .into(),
            Cell::HeardAt(peer) => {
                vec![query("UPDATE conversations SET heard_at = NULL WHERE peer = ?").bind(&peer.0[..])]
            }
            Cell::Keepers => vec![query("DELETE FROM keepers")],
        };
        for statement in statements {
            statement.execute(self.db()).await?;
        }
        Ok(())
    }

    /// The rows of all entries that count and decide these cells, and of some others.
    async fn writers_of(
        &mut self,
        owner: Did,
        store: StoreId,
        cells: &BTreeSet<Cell>,
    ) -> Result<BTreeSet<i64>> {
        let (mut rows, mut spans) = (BTreeSet::new(), BTreeMap::<i64, (i64, i64)>::new());
        let number = |subject: Subject<'_>| subject.number(owner, store);
        let mut widen = |subject, time: i64| {
            let (first, last) = spans.entry(number(subject)).or_insert((time, time));
            (*first, *last) = (time.min(*first), time.max(*last));
        };
        for cell in cells {
            let select =
                |sql: String, subject| query_scalar::<_, i64>(AssertSqlSafe(sql)).bind(number(subject));
            let deciding = match cell {
                Cell::Field(name) => {
                    let latest = format!("SELECT latest {COUNTING} ORDER BY latest DESC LIMIT 1");
                    select(format!("SELECT entry {COUNTING} AND latest = ({latest})"), Subject::Field(name))
                }
                Cell::HeardAt(peer) => {
                    let latest =
                        format!("SELECT entry {COUNTING} AND news_at NOT NULL ORDER BY news_at DESC LIMIT 1");
                    select(latest, Subject::Conversation(*peer))
                }
                Cell::Item(source, id) => {
                    widen(Subject::Conversation(*source), time_of(id));
                    widen(Subject::Deletions, time_of(id));
                    query_scalar("SELECT id FROM entries WHERE item = ?").bind(&id.0[..])
                }
                Cell::Member(set, did) => {
                    select(format!("SELECT entry {COUNTING}"), Subject::Member(*set, *did))
                }
                Cell::Keepers => select(format!("SELECT entry {COUNTING}"), Subject::Keepers),
                Cell::Place(author, id) => {
                    widen(Subject::Places(*author), time_of(id));
                    continue;
                }
            };
            rows.extend(deciding.fetch_all(self.db()).await?);
        }
        for (subject, (first, last)) in spans {
            let naming = query_scalar(AssertSqlSafe(format!(
                "SELECT entry {COUNTING} AND latest >= ?2 AND earliest <= ?3"
            )));
            rows.extend::<Vec<i64>>(naming.bind(subject).bind(first).bind(last).fetch_all(self.db()).await?);
        }
        let logs = self.next.logs(owner).filter(|(id, _)| id.store == store);
        let counting =
            Vec::from_iter(logs.map(|(_, log)| entry_row(log.row, 1)..=entry_row(log.row, log.shown)));
        rows.retain(|row| counting.iter().any(|rows| rows.contains(row)));
        Ok(rows)
    }
}

/// A mark may name a post, and a post's deletion a message. Neither touches it.
const UNLIST_FILES: &str = "DELETE FROM attachments WHERE owner = ?1 AND item = ?3 \
    AND entry >> 40 IN (SELECT id FROM logs WHERE owner = ?1 AND store = ?2)";

/// It steps from one seal to the next, since the table is in their order.
const UNACKNOWLEDGE: &str = "WITH RECURSIVE seals(seal) AS (SELECT min(seal) FROM acknowledgements WHERE peer = ?1 \
    UNION ALL SELECT (SELECT min(seal) FROM acknowledgements WHERE peer = ?1 AND seal > seals.seal) \
    FROM seals WHERE seal NOT NULL) DELETE FROM acknowledgements WHERE peer = ?1 AND seal IN seals AND id = ?2";

fn item_of(cell: &Cell) -> Option<ItemId> {
    if let Cell::Item(_, id) = cell { Some(*id) } else { None }
}
