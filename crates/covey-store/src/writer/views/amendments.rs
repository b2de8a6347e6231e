//! The `amendments` view. One of the other person's counts unless their verdict disowns it.

use covey_core::{
    Did, ExchangeKey, ItemId,
    amendment::Act,
    entry::StoreId,
    payload::{Message, Payload},
    verdict::Findings,
};
use sqlx::{Row, query};

use super::messages::MessageRow;
use crate::{
    Result, Writer,
    sql::{Columns, Packed, insert_all},
    writer::unjudged::Unjudged,
};

const RETRACTION: u8 = 2;

pub(super) struct AmendmentRow {
    peer: Did,
    id: ItemId,
    target: ItemId,
    kind: u8,
    is_own: bool,
    emoji: Option<String>,
}

impl AmendmentRow {
    pub fn of(id: ItemId, message: &Message, is_own: bool) -> Option<Self> {
        let (target, act) = Act::of(message)?;
        let (kind, emoji) = match act {
            Act::React(emoji) => (0, Some(emoji.to_owned())),
            Act::Edit(_) => (1, None),
            Act::Retract => (RETRACTION, None),
        };
        Some(Self { peer: if is_own { message.to } else { message.from }, id, target, kind, is_own, emoji })
    }

    /// The author's own copy goes by an ordinary deletion.
    pub fn mark_on_target(&self) -> Option<MessageRow> {
        (self.kind == RETRACTION && !self.is_own).then(|| MessageRow::retracted(self.peer, self.target))
    }
}

impl Writer {
    pub(super) async fn save_amendments(&mut self, rows: &[AmendmentRow]) -> Result<()> {
        rows.iter().filter(|row| !row.is_own).for_each(|row| self.unjudged.add(row.peer, row.id));
        insert_all(self.db(), "INSERT OR IGNORE INTO amendments", "", rows, |values, row| {
            values.push_bind(&row.peer.0[..]).push_bind(&row.id.0[..]).push_bind(&row.target.0[..]);
            values.push_bind(row.kind).push_bind(row.is_own).push_bind(&row.emoji).push("1");
        })
        .await
    }

    pub(super) async fn remove_amendment(&mut self, peer: Did, id: ItemId) -> Result<()> {
        let remove = query("DELETE FROM amendments WHERE peer = ? AND id = ? RETURNING target, kind");
        for row in remove.bind(&peer.0[..]).bind(&id.0[..]).fetch_all(self.db()).await? {
            if row.try_get::<u8, _>(1)? == RETRACTION {
                self.follow_retractions(peer, row.id(0)?).await?;
            }
        }
        Ok(())
    }

    pub(in crate::writer) async fn judge_amendments(&mut self) -> Result<()> {
        let (Unjudged(ranges), mut packed) = (std::mem::take(&mut self.unjudged), Packed::with_capacity(80));
        if ranges.is_empty() {
            return Ok(());
        }
        for (peer, (first, last)) in ranges {
            packed.bytes.extend(peer.0.iter().chain(&first.0).chain(&last.0));
            packed.end_row(0);
        }
        let in_doubt = "SELECT peer, amendments.id, target, kind, counts FROM json_each(?2) CROSS JOIN amendments \
            ON peer = substr(?1, 80 * key + 1, 32) \
            AND amendments.id BETWEEN substr(?1, 80 * key + 33, 24) AND substr(?1, 80 * key + 57, 24) \
            WHERE NOT is_own AND (NOT counts OR EXISTS (SELECT 1 FROM messages INDEXED BY messages_verdicts \
                WHERE messages.peer = amendments.peer AND marks & 256 = 256 AND marks & 64 = 0))";
        let mut latest: Option<(Did, Findings)> = None;
        for row in packed.bind_to(in_doubt).fetch_all(self.db()).await? {
            let (peer, id): (Did, ItemId) = (row.id(0)?, row.id(1)?);
            let findings = match latest.take() {
                Some((same, findings)) if same == peer => findings,
                _ => self.findings_from(peer).await?,
            };
            let counts = !findings.disown(id, &self.bringers(peer, id).await?);
            latest = Some((peer, findings));
            let has_changed = counts != row.try_get::<bool, _>(4)?;
            if has_changed {
                let judge = query("UPDATE amendments SET counts = ? WHERE peer = ? AND id = ?").bind(counts);
                judge.bind(&peer.0[..]).bind(&id.0[..]).execute(self.db()).await?;
                self.changes.conversations.insert(peer);
            }
            // Each further copy of a retraction has marked its target again.
            if row.try_get::<u8, _>(3)? == RETRACTION && (has_changed || !counts) {
                self.follow_retractions(peer, row.id(2)?).await?;
            }
        }
        Ok(())
    }

    async fn follow_retractions(&mut self, peer: Did, target: ItemId) -> Result<()> {
        let follow = "UPDATE messages SET marks = marks & ~1024 | 1024 * EXISTS (SELECT 1 FROM amendments \
            WHERE peer = ?1 AND target = ?2 AND kind = 2 AND is_own = 0 AND counts) WHERE peer = ?1 AND id = ?2";
        query(follow).bind(&peer.0[..]).bind(&target.0[..]).execute(self.db()).await?;
        self.changes.attachments = true;
        Ok(())
    }

    async fn findings_from(&mut self, peer: Did) -> Result<Findings> {
        let carriers = "SELECT entries.entry, messages.id FROM messages INDEXED BY messages_verdicts \
            CROSS JOIN entries ON entries.id = messages.entry WHERE peer = ? AND marks & 256 = 256";
        let mut best = None;
        for row in query(carriers).bind(&peer.0[..]).fetch_all(self.db()).await? {
            if let Some(Payload::Received(message)) = Payload::of(StoreId::PRIVATE, &row.decoded(0)?)
                && let Some((precedence, verdict)) = self.next.verdict_in(&message)
            {
                let rank = (precedence, row.id::<ItemId>(1)?);
                best = best.filter(|(other, _)| *other > rank).or(Some((rank, verdict.findings)));
            }
        }
        Ok(best.map(|(_, findings)| findings).unwrap_or_default())
    }

    async fn bringers(&mut self, peer: Did, id: ItemId) -> Result<Vec<ExchangeKey>> {
        let find = query("SELECT seal FROM bringers WHERE peer = ? AND id = ?").bind(&peer.0[..]);
        find.bind(&id.0[..]).fetch_all(self.db()).await?.iter().map(|row| row.id(0)).collect()
    }
}
