//! Serving files, to those who may read a post or message that names them.

use covey_core::{
    DeviceId, Did, Hash, Result, circle::Circle, entry::StoreId, failures::not_allowed,
    identity::Certificate, limits::MAX_FILES_SERVED,
};
use covey_media::FileRequest;
use covey_net::{Unproven, frames, remote};
use covey_runtime::locked;
use covey_store::StoredAttachment;
use covey_sync::Ends;
use iroh::endpoint::Connection;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::Transfers;

/// Posts and messages that are looked at for one file.
const MAX_NAMINGS: usize = 64;

impl Transfers {
    /// One file a connection, and only while the caller has a session: revoking or blocking ends both.
    pub async fn provide(&self, persona: Did, connection: Connection, unproven: Unproven) -> Result<()> {
        let session =
            self.peers.session(persona, remote(&connection)).ok_or_else(|| not_allowed("No session."))?;
        let request = frames::step(FileRequest::read(&connection)).await?;
        let peer = session
            .step(&self.store.snapshot(), |machine, here| machine.peer(here))
            .ok_or_else(|| not_allowed("No session."))?;
        if self.naming_for(&session.ends, &peer, request.blob()).await?.is_none()
            || !self.vault.has(request.blob()).await?
        {
            return Err(not_allowed("Not this file."));
        }
        let _place =
            self.place_for(session.ends.device).ok_or_else(|| not_allowed("Too many files at once."))?;
        drop(unproven);
        tokio::select! {
            served = async { self.vault.serve(request).await?; Ok(connection.closed().await) } => served.map(drop),
            () = session.until(|status| status.mutual.is_none()) => Ok(()),
        }
    }

    fn place_for(&self, device: DeviceId) -> Option<OwnedSemaphorePermit> {
        let mut places = locked(&self.places);
        places.retain(|_, free| free.available_permits() < MAX_FILES_SERVED);
        places
            .entry(device)
            .or_insert_with(|| Semaphore::new(MAX_FILES_SERVED).into())
            .clone()
            .try_acquire_owned()
            .ok()
    }

    pub async fn namings(&self, blob: Hash) -> Result<Vec<StoredAttachment>> {
        Ok(self.store.attachments_of_blob(blob, MAX_NAMINGS).await?)
    }

    /// A post or message by which that device may have the file.
    pub async fn naming_for(
        &self,
        ends: &Ends,
        peer: &Certificate,
        blob: Hash,
    ) -> Result<Option<StoredAttachment>> {
        let (named, view) = (self.namings(blob).await?, self.store.snapshot());

        // Anyone can name any file, so a caller's own word counts only for a file that no one else names.
        let is_theirs_alone = named.len() < MAX_NAMINGS
            && named.iter().all(|named| named.source == ends.did && named.is_on_post);
        Ok(named.into_iter().find(|named| {
            let is_own_post = named.is_on_post && named.source == view.me;
            let reads_private = peer.capabilities.may_read(StoreId::PRIVATE);
            if ends.is_sibling() {
                is_own_post || reads_private
            } else if is_own_post {
                Circle::of(&view).may_read(ends.did)
            } else if named.is_own {
                named.source == ends.did && reads_private
            } else {
                is_theirs_alone && Circle::of(&view).follows(ends.did)
            }
        }))
    }
}
