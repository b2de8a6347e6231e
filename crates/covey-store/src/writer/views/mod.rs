//! Applies entries to the views. Every rule gives the same result in any order, and when repeated.

mod amendments;
mod deletions;
mod files;
mod messages;
mod posts;
mod undoing;

use covey_core::{
    Did, ItemId,
    encoding::encode,
    entry::StoreId,
    payload::{Edit, Field, Mark, Member, Payload},
};
use sqlx::query;

use self::{amendments::AmendmentRow, messages::MessageRow};
use super::rows::Item;
use crate::{Origin, Result, Writer, cells::mention, sql::insert_all};

impl Writer {
    pub(super) async fn apply(
        &mut self,
        owner: Did,
        store: StoreId,
        items: &[Item<'_>],
        origin: Origin,
    ) -> Result<()> {
        let is_own = owner == self.next.me;
        if store.is_apps() || (store != StoreId::SOCIAL && !is_own) {
            return Ok(());
        }
        let items = self.without_deleted(owner, store, items).await?;
        let (mut posts, mut messages, mut deleted) = (Vec::new(), Vec::new(), Vec::new());
        let (mut edits, mut members, mut amendments) = (Vec::new(), Vec::new(), Vec::new());
        let mut mentions = Vec::new();
        for item in items {
            let Some(payload) = Payload::of(store, item.entry) else { continue };
            mentions.extend(mention(owner, store, item.id, &payload).map(|mention| (item.row, mention)));
            if is_own
                && matches!(
                    payload,
                    Payload::Post(_)
                        | Payload::PublicField(_)
                        | Payload::PrivateField(_)
                        | Payload::Keeping(_)
                )
            {
                self.next.clock = self.next.clock.max(item.entry.time);
            }
            match payload {
                Payload::Post(post) => {
                    self.list_attachments(owner, owner, item, &post.attachments).await?;
                    posts.push(item);
                }
                Payload::Places(places) => self.save_places(places).await?,
                Payload::Keeping(keeping) => self.save_keeping(item.id, keeping).await?,
                Payload::PostDeletion(id) => deleted.push((owner, id)),
                Payload::PublicField(edit) | Payload::PrivateField(edit) => edits.push((item, edit)),
                Payload::Sent(message) => {
                    self.list_attachments(owner, message.to, item, &message.attachments).await?;
                    messages.push(MessageRow::sent(item, &message, owner));
                    amendments.extend(AmendmentRow::of(item.id, &message, true));
                }
                Payload::Received(message) => {
                    self.list_attachments(owner, message.from, item, &message.attachments).await?;
                    messages.push(MessageRow::received(item, &message));
                    amendments.extend(AmendmentRow::of(item.id, &message, false));
                }
                Payload::Marks(marks) if marks.mark == Mark::Deleted => {
                    deleted.extend(marks.ids.iter().map(|id| (marks.with, *id)));
                }
                Payload::Marks(marks) => self.collect_marks(&marks, &mut messages).await?,
                Payload::Addition(member) => members.push((member, item.id, Some(item.row))),
                Payload::Removal(removal) => {
                    members.extend(
                        removal.additions.into_iter().map(|addition| (removal.member, addition, None)),
                    );
                }
            }
        }
        self.save_mentions(&mentions).await?;
        self.save_edits(owner, store, edits).await?;
        self.save_members(members).await?;
        self.save_posts(owner, &posts).await?;
        messages.extend(amendments.iter().filter_map(AmendmentRow::mark_on_target));
        self.save_messages(messages, origin).await?;
        self.save_amendments(&amendments).await?;
        for (source, id) in deleted {
            self.delete(owner, store, source, id, origin).await?;
        }
        Ok(())
    }

    pub(super) async fn clear_views(&mut self, owner: Did) -> Result<()> {
        for clear in [
            "DELETE FROM deletions WHERE owner = ?",
            "DELETE FROM fields WHERE owner = ?",
            "DELETE FROM posts WHERE author = ?",
            "DELETE FROM attachments WHERE owner = ?",
        ] {
            query(clear).bind(&owner.0[..]).execute(self.db()).await?;
        }
        if owner == self.next.me {
            self.drop_preview().await?;
            self.clear_messages().await?;
            self.clear_places().await?;
            for clear in ["DELETE FROM members", "DELETE FROM keepers"] {
                query(clear).execute(self.db()).await?;
            }
            self.stale.everything = true;
        }
        self.note_views_changed(owner);
        Ok(())
    }

    fn note_views_changed(&mut self, owner: Did) {
        self.changes.fields.insert(owner);
        self.changes.posts = true;
        self.changes.attachments = true;
    }

    async fn save_edits(&mut self, owner: Did, store: StoreId, edits: Vec<(&Item<'_>, Edit)>) -> Result<()> {
        let latest_wins = "ON CONFLICT DO UPDATE \
            SET id = excluded.id, value = excluded.value, entry = excluded.entry WHERE excluded.id >= id";
        insert_all(self.db(), "INSERT INTO fields", latest_wins, &edits, |values, (item, edit)| {
            values.push_bind(&owner.0[..]).push_bind(encode(&store)).push_bind(&edit.name);
            values.push_bind(&item.id.0[..]).push_bind(&edit.value).push_bind(item.row);
        })
        .await?;
        for (_, edit) in edits {
            if store == StoreId::PRIVATE && Field::is_label(&edit.name) {
                self.changes.labels = true;
            } else {
                self.changes.fields.insert(owner);
            }
            self.stale.fields.extend((owner == self.next.me).then_some((store, edit.name)));
        }
        Ok(())
    }

    /// An addition without an entry is removed for good.
    async fn save_members(&mut self, additions: Vec<(Member, ItemId, Option<i64>)>) -> Result<()> {
        let removal_stays = "ON CONFLICT DO UPDATE SET entry = excluded.entry WHERE entry IS NOT NULL";
        insert_all(
            self.db(),
            "INSERT INTO members",
            removal_stays,
            &additions,
            |values, (member, id, entry)| {
                values.push_bind(member.set.0).push_bind(&member.did.0[..]);
                values.push_bind(&id.0[..]).push_bind(*entry);
            },
        )
        .await?;
        for (member, ..) in additions {
            self.stale.members.insert((member.set, member.did));
            self.changes.fields.insert(self.next.me);
        }
        Ok(())
    }
}
