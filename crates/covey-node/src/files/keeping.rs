//! One device commits, in its log, to keeping files. The others may then drop theirs.
//!
//! Of a file's commitments the latest counts, and its maker never drops that file. So one copy is always left.

use std::{collections::HashSet, sync::Arc};

use covey_core::{
    Did, ExchangeKey, Result,
    circle::Circle,
    identity::Certificate,
    limits::MAX_MARKED_IDS,
    payload::{Field, Keeping, Payload},
    snapshot::Local,
};
use covey_runtime::{locked, log_failure, now};
use covey_store::NamedFile;

use super::{Transfers, keeper::keeper};
use crate::{api::Topic, pairwise::Pairwise};

/// Takes back a commitment to a file that was since lost to damage.
const NO_ONE: ExchangeKey = ExchangeKey([0; 32]);

impl Transfers {
    pub async fn keep_committing(self: Arc<Self>) {
        let mut news = self.news();
        loop {
            log_failure("committing to files", self.commit().await);
            let _ = news.changed().await;
        }
    }

    /// Those on this device, each with whether it may be dropped.
    pub async fn held_files(&self) -> Result<Vec<(NamedFile, bool)>> {
        let (named, view, mut held) = (self.store.named_files().await?, self.store.snapshot(), Vec::new());
        let other = keeper(&view).map(Certificate::seal).filter(|seal| *seal != view.seal);
        // A private contact can reach no other device.
        let is_served_only_here = |file: &NamedFile| {
            file.is_sent && Pairwise::is_held_here(&view, Circle::of(&view).known_as(file.source))
        };
        for file in named {
            if self.vault.has(file.blob).await? {
                let is_droppable = other.is_some() && file.keeper == other && !is_served_only_here(&file);
                held.push((file, is_droppable));
            }
        }
        Ok(held)
    }

    /// Of one person's chat and posts, or of all. Gives what has left the disk.
    pub async fn drop_files(&self, source: Option<Did>) -> Result<Vec<NamedFile>> {
        let _custody = self.custody.lock().await;
        let droppable = self.held_files().await?.into_iter().filter_map(|(file, may)| may.then_some(file));
        let files: Vec<_> = droppable.filter(|file| source.is_none_or(|did| did == file.source)).collect();
        let blobs: Vec<_> = files.iter().map(|file| file.blob).collect();
        if blobs.is_empty() {
            return Ok(files);
        }
        let named: HashSet<_> =
            self.store.attachment_blobs().await?.into_iter().map(|(.., blob)| blob).collect();
        let dropped: HashSet<_> = locked(&self.dropped).intersection(&named).chain(&blobs).copied().collect();
        let mut writer = self.store.begin(now()).await?;
        writer.set_local(Local::DroppedFiles, &dropped).await?;
        writer.commit().await?;
        locked(&self.asked_for).retain(|blob| !blobs.contains(blob));
        *locked(&self.dropped) = dropped;
        self.vault.remove(&blobs).await?;
        self.events.changed(&[Topic::Transfers, Topic::Posts, Topic::Messages]);
        Ok(files)
    }

    async fn commit(&self) -> Result<()> {
        let (_custody, view) = (self.custody.lock().await, self.store.snapshot());
        // After a time that cannot be passed, a commitment might never come to count.
        let can_outdo = view.clock.next(now()) > view.clock;
        if keeper(&view).is_none_or(|it| it.seal() != view.seal) || !view.takes_notes() || !can_outdo {
            return Ok(());
        }
        let (mut gained, mut lost, mut still_needed) = (Vec::new(), Vec::new(), HashSet::new());
        for file in self.store.named_files().await? {
            match (file.keeper == Some(view.seal), self.vault.has(file.blob).await?) {
                (false, true) => {
                    // A drop that was cut short has left it here unpinned.
                    self.vault.pin(file.blob).await?;
                    gained.push(file.blob);
                    still_needed.insert(view.seal);
                }
                (true, false) => lost.push(file.blob),
                _ => still_needed.extend(file.keeper),
            }
        }
        let mut payloads = Vec::new();
        for (by, blobs) in [(view.seal, gained), (NO_ONE, lost)] {
            let commitments = blobs.chunks(MAX_MARKED_IDS).map(|blobs| Keeping { by, blobs: blobs.into() });
            payloads.extend(commitments.map(Payload::Keeping));
        }
        for listed in view.own_identity()?.devices() {
            let (field, keeps) =
                (Field::HasKeptFiles(listed.device()), still_needed.contains(&listed.seal()));
            payloads
                .extend((view.field(field).unwrap_or(false) != keeps).then(|| Payload::edit(field, &keeps)));
        }
        if !payloads.is_empty() {
            self.author.write(payloads).await?;
        }
        Ok(())
    }
}
