//! The `attachments` and `keepers` views.

use covey_core::{
    Did, ItemId,
    payload::{Attachment, Keeping},
};
use sqlx::query;

use crate::{Result, Writer, sql::insert_all, writer::rows::Item};

impl Writer {
    pub(super) async fn list_attachments(
        &mut self,
        owner: Did,
        source: Did,
        item: &Item<'_>,
        files: &[Attachment],
    ) -> Result<()> {
        for (file, position) in files.iter().zip(0..) {
            let list = query("INSERT OR REPLACE INTO attachments VALUES (?, ?, ?, ?, ?, ?, ?)");
            let list = list.bind(&item.id.0[..]).bind(position).bind(&owner.0[..]).bind(&source.0[..]);
            list.bind(item.row).bind(&file.blob.0[..]).bind(file.size as i64).execute(self.db()).await?;
            self.changes.attachments = true;
        }
        Ok(())
    }

    pub(super) async fn save_keeping(&mut self, id: ItemId, Keeping { by, blobs }: Keeping) -> Result<()> {
        let latest_wins =
            "ON CONFLICT DO UPDATE SET id = excluded.id, seal = excluded.seal WHERE excluded.id > id";
        self.changes.attachments = true;
        insert_all(self.db(), "INSERT INTO keepers", latest_wins, &blobs, |values, blob| {
            values.push_bind(&blob.0[..]).push_bind(&id.0[..]).push_bind(&by.0[..]);
        })
        .await
    }
}
