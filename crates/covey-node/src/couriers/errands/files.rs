//! Files by way of a courier. They are ciphertext already, and each goes on from the bytes that have moved.

use std::{collections::HashSet, sync::Arc};

use covey_core::{
    Hash, Result,
    address::Addresses,
    circle::Circle,
    entry::StoreId,
    failures::{not_allowed, shutting_down},
    limits::MAX_WANTED_FILES,
    wire::{
        courier::{Answer, Ask, FileErrand},
        parcel::{Lane, Pairing},
    },
};
use covey_media::FileRequest;
use covey_net::frames;
use covey_runtime::log_failure;
use covey_store::StoredAttachment;

use super::{Addressee, Errands, Moved};
use crate::{alpn, couriers::books::Book};

impl Errands<'_> {
    /// Fetches what waits for this device and is wanted, and lets go of what it has.
    pub(super) async fn tend_files(&mut self, has_news: bool, has_changed: bool) -> Result<()> {
        if !has_news && !has_changed {
            return Ok(());
        }
        let mut here = self.line.state.borrow().files_here.clone();
        if has_news && let Answer::Files(files) = self.channel.ask(&Ask::Files).await? {
            here = files.into_iter().filter_map(|(blob, is_whole)| is_whole.then_some(blob)).collect();
        }
        for blob in here.clone() {
            if !self.parts.carried.vault.is_unused()
                && self.parts.carried.vault.has(blob).await?
                && self.parts.carried.transfers.namings(blob).await?.iter().any(|it| self.may_carry(it))
            {
                self.channel.ask(&Ask::ReleaseFile(blob)).await?;
                here.remove(&blob);
            }
        }
        let wanted = self.parts.wanted_files().await?;
        for named in wanted.iter().filter(|named| here.contains(&named.file.blob)) {
            let blob = named.file.blob;
            if self.may_carry(named)
                && !self.failed.contains(&blob)
                && !self.parts.carried.transfers.is_moving(blob)
                && self.downloads.insert(blob)
            {
                self.move_file(blob, Some(named.clone()));
            }
        }
        let blobs = |list: &[StoredAttachment]| list.iter().map(|it| it.file.blob).collect::<Vec<_>>();
        if blobs(&wanted) != blobs(&self.wanted) || here != self.line.state.borrow().files_here {
            let sources: Vec<_> = wanted
                .iter()
                .chain(&*self.wanted)
                .map(|it| it.source)
                .chain([self.line.persona.did])
                .collect();
            for to in self.brief.correspondents.iter().filter(|to| sources.contains(&to.key.did)) {
                self.pending.entry(to.key).or_default().people.get_or_insert_default();
            }
        }
        self.wanted = wanted;
        self.line.state.send_modify(|state| state.files_here = here);
        Ok(())
    }

    /// A courier can name any file. What this device then does must not show what it has had from people who do not
    /// use that courier, or who know it by another identity.
    fn may_carry(&self, named: &StoredAttachment) -> bool {
        self.brief
            .correspondents
            .iter()
            .any(|to| to.key.lane == Lane::People && [named.source, to.key.persona].contains(&to.key.did))
    }

    pub(super) fn files_to_ask_for(
        &self,
        Addressee { counterpart, certificate, to, .. }: &Addressee,
    ) -> Vec<Hash> {
        let (lines, reads_private) =
            (self.parts.lines.all(), certificate.capabilities.may_read(StoreId::PRIVATE));
        let may_have = |named: &&StoredAttachment| match counterpart.ends.is_sibling() {
            true => reads_private || (named.is_on_post && named.is_own),
            false => to.key.lane == Lane::People && named.source == to.key.did && !named.is_own,
        };
        let is_elsewhere =
            |blob: &Hash| !lines.iter().any(|line| line.state.borrow().files_here.contains(blob));
        self.wanted
            .iter()
            .filter(may_have)
            .map(|it| it.file.blob)
            .filter(is_elsewhere)
            .take(MAX_WANTED_FILES)
            .collect()
    }

    pub(super) async fn offer_files(&mut self, addressee: &Addressee, book: &mut Book<'_>) -> Result<()> {
        let (Addressee { counterpart, certificate, to, room }, parts) = (addressee, self.parts);
        for blob in book.files_due().collect::<Vec<_>>() {
            if self.uploaded.get_mut(&blob).is_some_and(|keys| keys.remove(&to.key)) {
                book.settle_file(blob);
                continue;
            }
            if self.failed.contains(&blob)
                || self.uploads.get(&blob).is_some_and(|keys| keys.contains(&to.key))
            {
                continue;
            }
            // No device fetches a blocked person's file unasked, so it would lie there until it expires.
            let would_be_fetched = |named: &StoredAttachment| {
                named.is_own
                    || book.has_asked_for(blob)
                    || !Circle::of(&parts.store.snapshot()).is_blocked(named.source)
            };
            let named = parts.carried.transfers.naming_for(&counterpart.ends, certificate, blob).await?;
            let Some(named) = named.filter(would_be_fetched) else {
                book.settle_file(blob);
                continue;
            };
            let is_wanted = counterpart.ends.is_sibling() || book.has_asked_for(blob);
            if named.file.size > parts.carried.transfers.unasked_limit(&parts.store.snapshot(), is_wanted)
                || !parts.carried.vault.has(blob).await?
            {
                continue;
            }
            let answer = self
                .channel
                .ask(&Ask::Offer { room: *room, blob, size: named.file.size, to: to.key.device })
                .await?;
            match answer {
                Answer::Done => book.settle_file(blob),
                Answer::Wanted if self.uploads.contains_key(&blob) => {
                    self.uploads.entry(blob).or_default().extend([to.key])
                }
                Answer::Wanted => {
                    self.uploads.insert(blob, [to.key].into());
                    self.move_file(blob, None);
                }
                _ => self.failed.extend([blob]),
            }
            let is_unfit = matches!(answer, Answer::Full);
            self.change_state(|state| {
                state.unfit_files.remove(&(to.key, blob));
                state.unfit_files.extend(is_unfit.then_some(((to.key, blob), *room)));
            });
        }
        let due: HashSet<_> = book.files_due().collect();
        self.forget_unfit(|(key, blob)| *key == to.key && !due.contains(blob));
        self.uploaded.retain(|_, keys| !keys.is_empty());
        Ok(())
    }

    pub(super) fn forget_unfit(&self, is_settled: impl Fn(&(Pairing, Hash)) -> bool) {
        if self.line.state.borrow().unfit_files.keys().any(&is_settled) {
            self.change_state(|state| state.unfit_files.retain(|it, _| !is_settled(it)));
        }
    }

    pub(super) fn note_moved(&mut self, Moved { blob, is_upload, is_whole }: Moved) {
        self.failed.extend((!is_whole).then_some(blob));
        if !is_upload {
            self.downloads.remove(&blob);
            self.channel.news.files = true;
        } else if let Some(keys) = self.uploads.remove(&blob).filter(|_| is_whole) {
            keys.iter().for_each(|key| self.pending.entry(*key).or_default().files = true);
            self.uploaded.entry(blob).or_default().extend(keys);
        }
    }

    /// Down if it is `wanted`, else up.
    fn move_file(&mut self, blob: Hash, wanted: Option<StoredAttachment>) {
        let (parts, network, places) =
            (Arc::clone(self.parts), Arc::clone(self.network), self.file_places.clone());
        let (host, is_upload) = (self.line.host, wanted.is_none());
        let moving = async move {
            let _place = places.acquire().await.map_err(|_| shutting_down())?;
            let connection = network.dial(host, &Addresses::default(), alpn::COURIER_FILE).await?;
            let (mut sender, mut receiver) = frames::open(&connection).await?;
            sender.send(&if is_upload { FileErrand::Give(blob) } else { FileErrand::Take(blob) }).await?;
            if let Some(named) = wanted {
                return parts.carried.transfers.fetch_left(connection, &named).await;
            }
            let serving = async {
                let request = frames::step(FileRequest::read(&connection)).await?;
                if request.blob() != blob {
                    return Err(not_allowed("Not this file."));
                }
                parts.carried.vault.serve(request).await?;
                std::future::pending().await
            };
            // The courier asks for nothing if it has the rest by now.
            tokio::select! { biased; answer = receiver.receive::<Answer>() => answer.map(drop), failed = serving => failed }
        };
        self.moving.spawn(async move {
            Moved {
                blob,
                is_upload,
                is_whole: log_failure("moving a file by courier", moving.await).is_some(),
            }
        });
    }
}
