//! Finding the files that would be lost with this device.

use covey_core::{Hash, Result, address::Addresses, entry::StoreId, payload::Field};
use covey_media::{FILES_ALPN, is_served};
use covey_replica::Session;
use covey_runtime::locked;

use super::Transfers;
use crate::input::file_name;

impl Transfers {
    /// Their names. A courier or a guest is no second copy, and other people keep their own posts' files.
    pub async fn only_copies(&self) -> Result<Vec<String>> {
        let (mut keepers, mut names) = (self.peers.trusted(), Vec::new());
        keepers.retain(|session| {
            let lasts = session
                .status()
                .mutual
                .is_some_and(|it| it.capabilities.may_read(StoreId::PRIVATE) && it.expires_at.is_none());
            session.ends.is_sibling() && lasts
        });
        'files: for (item, position, blob) in self.store.attachment_blobs().await? {
            let named = self.store.attachment(item, position).await?.filter(|it| it.is_own || !it.is_on_post);
            let Some(named) = named else { continue };
            if !self.vault.has(blob).await? {
                continue;
            }
            for session in &keepers {
                if self.is_held_by(session, blob).await {
                    continue 'files;
                }
            }
            names.push(file_name(&named.file.name));
        }
        Ok(names)
    }

    /// No sibling fetches these while their entries are hidden.
    pub async fn holds_hidden_files(&self) -> Result<bool> {
        for blob in self.store.hidden_blobs().await? {
            if self.vault.has(blob).await? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    async fn is_held_by(&self, session: &Session, blob: Hash) -> bool {
        let copy = (session.ends.device, blob);
        let may_drop = self.store.snapshot().field::<()>(Field::FileKeeper).is_some();
        if may_drop && session.is_mutual() {
            locked(&self.copied).remove(&copy);
        }
        let is_known = locked(&self.copied).contains(&copy);
        if !is_known
            && session.is_mutual()
            && let Some(network) = session.persona.current_network()
            && let Ok(connection) = network.dial(session.ends.device, &Addresses::default(), FILES_ALPN).await
            && is_served(connection, blob).await
        {
            locked(&self.copied).insert(copy);
        }
        locked(&self.copied).contains(&copy)
    }
}
