//! Serving files, to those who may read a post or message that names them.

use covey_core::{Hash, entry::StoreId};
use iroh::endpoint::Connection;
use iroh_blobs::{
    protocol::Request,
    provider::{StreamPair, events::EventSender, handle_get},
};

use crate::{
    account::{Account, Persona},
    api::Result,
    failures::{connection_lost, not_allowed},
    net::{self, Unproven, frames},
    sync::Session,
};

/// Posts and messages that are looked at for one file.
const MAX_NAMINGS: usize = 64;

impl Account {
    /// One file a connection, and only while the caller has a session: revoking or blocking ends both.
    pub async fn provide_files(
        &self,
        persona: &Persona,
        connection: Connection,
        unproven: Unproven,
    ) -> Result<()> {
        let session = self
            .peers
            .session(persona.did, net::remote(&connection))
            .ok_or_else(|| not_allowed("No session."))?;
        let asking = async {
            let mut pair =
                StreamPair::accept(&connection, EventSender::DEFAULT).await.map_err(|_| connection_lost())?;
            let request = pair.read_request().await.map_err(|_| connection_lost())?;
            Ok((pair, request))
        };
        let (pair, Request::Get(request)) = frames::step(asking).await? else {
            return Err(not_allowed("Only plain requests."));
        };
        let blob = Hash(*request.hash.as_bytes());
        if !request.ranges.is_blob()
            || !self.may_fetch(&session, blob).await?
            || !self.media.has(blob).await?
        {
            return Err(not_allowed("Not this file."));
        }
        let _place = session.file_places.try_acquire().map_err(|_| not_allowed("Too many files at once."))?;
        drop(unproven);
        let blobs = iroh_blobs::api::Store::clone(&*self.media.blobs().await?);
        tokio::select! {
            _ = async { let _ = handle_get(pair, blobs, request).await; connection.closed().await } => {}
            () = session.distrusted() => {}
        }
        Ok(())
    }

    async fn may_fetch(&self, session: &Session, blob: Hash) -> Result<bool> {
        let (named, view) = (self.store.attachments_of_blob(blob, MAX_NAMINGS).await?, self.view());
        let Some(peer) = session.peer(&view) else { return Ok(false) };
        // Anyone can name any file, so a caller's own word counts only for a file that no one else names.
        let is_theirs_alone = named.len() < MAX_NAMINGS
            && named.iter().all(|named| named.source == session.did && named.is_on_post);
        Ok(named.iter().any(|named| {
            let is_own_post = named.is_on_post && named.source == self.did;
            let reads_private = peer.capabilities.may_read(StoreId::PRIVATE);
            if session.is_sibling() {
                is_own_post || reads_private
            } else if is_own_post {
                self.circle(&view).may_read(session.did)
            } else if named.is_own {
                named.source == session.did && reads_private
            } else {
                is_theirs_alone && self.circle(&view).follows(session.did)
            }
        }))
    }
}
