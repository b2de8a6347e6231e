//! A secondary asks the primary for new keys, or to leave.

use covey_core::{
    entry::{LogId, StoreId},
    identity::{Certificate, DeviceRequest},
    signing::Signed,
    wire::sync::Frame,
};
use covey_store::{Local, Snapshot};

use super::Session;
use crate::{
    api::{RemovalReason, Result},
    failures::protocol,
    limits::MAX_EPOCH_BYTES_FOR_REQUESTS,
    runtime::{locked, now},
};

impl Session {
    /// The request that is due and differs from `last`, once the primary holds the old key's entries.
    pub(super) async fn next_request(
        &self,
        view: &Snapshot,
        last: &mut Option<DeviceRequest>,
    ) -> Result<Option<Frame>> {
        let account = &self.account;
        let is_with_primary = self.is_sibling() && account.identity(view)?.primary() == self.device;
        let Some(listed) = account.certificate(view).filter(|_| is_with_primary) else { return Ok(None) };
        if view.local::<()>(Local::RotationWanted).is_some() {
            return account.switch_keys().await.map(|()| None);
        }
        let is_leaving = self.pulse.borrow().is_leaving;
        let theirs = locked(&self.heard).haves.get(&account.did).cloned();
        let Some(theirs) = theirs.filter(|_| is_leaving || account.has_unlisted_keys(view)) else {
            return Ok(None);
        };
        let logs =
            StoreId::BUILT_IN.map(|store| LogId { owner: account.did, store, key: listed.signing_key() });
        if logs.iter().any(|log| theirs.held(log).is_some_and(|held| held.head.seq < view.log(log).shown)) {
            return Ok(None);
        }
        let request = DeviceRequest {
            connection: self.challenge(account.did, account.device),
            new_keys: if is_leaving { None } else { Some(account.public_keys()?) },
            final_heads: logs
                .map(|log| (log.store, theirs.held(&log).map(|held| held.head).unwrap_or_default()))
                .to_vec(),
        };
        let keys = self.persona.listed(view).map_or_else(|| self.persona.keys(), |(_, keys)| keys);
        let is_new = last.replace(request.clone()).as_ref() != Some(&request);
        Ok(is_new.then(|| Frame::Request(Signed::new(&request, &keys.signing))))
    }

    /// The request of a device whose keys a thief made it wipe is good if the owner chose to keep it.
    pub(super) async fn take_request(&self, signed: &Signed<DeviceRequest>) -> Result<()> {
        let view = self.account.view();
        if !self.is_sibling() || !self.account.is_primary(&view) || self.account.is_refilling(&view) {
            return Ok(());
        }
        let mut roster = self.account.roster().await?;
        let Ok(listed) = roster.listed(self.device) else { return Ok(()) };
        let mut record = roster.writer.snapshot().sibling(self.device);
        let is_returning = record.return_key.take().is_some();
        let request = if is_returning { signed.unverified() } else { signed.verify(&listed.signing_key()) };
        let Ok(request) = request else { return Ok(()) };
        if request.connection != self.challenge(self.did, self.device) {
            return Err(protocol("a request from another connection"));
        }
        // The cut is what is held here. A head that a device merely names could lie anywhere.
        let held = |store| roster.writer.snapshot().log(&roster.log(store, listed.signing_key())).head.seq;
        if request.final_heads.iter().any(|(store, head)| head.seq > held(*store)) {
            return Ok(());
        }
        let has_room = roster.identity.current().size() < MAX_EPOCH_BYTES_FOR_REQUESTS;
        match request.new_keys {
            None => roster.revoke(self.device, RemovalReason::Removed).await?,
            Some(keys) if keys == listed.keys || !has_room => return Ok(()),
            Some(keys) if keys.device == self.device && keys.public.seal == listed.seal() => {
                roster.certify(Certificate { keys, issued_at: now(), ..listed })?;
                roster.writer.save_sibling(self.device, &record).await?;
            }
            Some(_) => return Err(protocol("another device's keys")),
        }
        roster.commit().await
    }
}
