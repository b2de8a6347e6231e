//! Sending what the peer lacks of one person.

use std::collections::BTreeSet;

use covey_core::{
    Did,
    counting::offers_until,
    entry::LogId,
    identity::{Certificate, Standing},
    wire::sync::{Frame, Held},
};
use covey_store::Snapshot;

use super::{outbound::Outbound, scope::Scope};
use crate::{api::Result, runtime::locked};

impl Outbound<'_> {
    /// The identity log first, then addresses, then a batch of each log. Says whether more is due.
    pub async fn offer_person(
        &mut self,
        view: &Snapshot,
        peer: Option<&Certificate>,
        is_mutual: bool,
        did: Did,
    ) -> Result<bool> {
        let session = self.session;
        let Some(scope) = session.scope(view, peer, did) else { return Ok(false) };
        let (guest, theirs) = {
            let heard = locked(&session.heard);
            (heard.guest.clone().filter(|guest| guest.did() == did), heard.haves.get(&did).cloned())
        };
        let is_hidden = scope.is_hidden || (did == session.did && !session.is_identified(view));
        let identity = view.identity(did).or(guest.as_ref()).filter(|_| !is_hidden);
        let mine = session.have(view, did, identity, scope);
        let digests = (mine.identity, mine.private_identity);
        if let Some((identity, theirs)) = identity.zip(theirs.as_ref()) {
            let differs = theirs.identity != mine.identity
                || (scope.private && theirs.private_identity.is_some_and(|it| Some(it) != digests.1));
            if differs && self.told.identities.insert(did, digests) != Some(digests) {
                for record in identity.records(scope.private) {
                    self.send(Frame::Epoch(did, Box::new(record))).await?;
                }
            }
        }
        if let Some(theirs) = theirs.as_ref().filter(|_| scope.apps) {
            self.offer_installations(view, theirs, is_mutual && !is_hidden).await?;
        }
        if self.told.haves.get(&did) != Some(&mine) {
            self.told.haves.insert(did, mine.clone());
            self.send(Frame::Have(mine)).await?;
        }
        let Some(theirs) = theirs.filter(|_| is_mutual) else { return Ok(false) };
        // Another person's app has no use for a device's address.
        let listed = view
            .addresses(did)
            .filter(|_| session.app.is_none() || (did == view.me && session.did == did))
            .filter(|known| identity.is_some_and(|it| it.device(&known.whereabouts.device).is_some()));
        let addresses: Vec<_> = listed.filter_map(|known| known.signed.clone()).collect();
        if self.told.addresses.get(&did).map_or(&[][..], Vec::as_slice) != addresses {
            self.told.addresses.insert(did, addresses.clone());
            self.send(Frame::Addresses(did, addresses)).await?;
        }
        let mut has_more = false;
        // Backwards, so that the private store comes before the social one: it says who is blocked.
        for (log, held) in theirs.logs().rev() {
            has_more |= self.offer_log(view, scope, log, held).await?;
        }
        Ok(has_more)
    }

    async fn offer_log(&mut self, view: &Snapshot, scope: Scope, log: LogId, theirs: &Held) -> Result<bool> {
        let head = view.log(&log).head;
        let allowed = if head == theirs.head { 0 } else { self.session.gives_until(view, scope, &log) };
        if allowed == 0 {
            return Ok(false);
        }
        let standing = view.standing(&log);
        if head.seq == theirs.head.seq && head.seq <= allowed {
            self.send_head(view, log).await?;
        }
        let until = offers_until(standing, head, self.session.peer_collects(view, &log))
            .min(theirs.until)
            .min(allowed);
        let after = self.cursors.get(&log).copied().unwrap_or(0).max(theirs.head.seq);
        if after >= until {
            return Ok(false);
        }
        let batch = self
            .session
            .account
            .store
            .batch(view, &log, after, until, standing.cut().map(|cut| cut.seq))
            .await?;
        let sent = batch.as_ref().map_or(until, |batch| after + batch.entries.len() as u64);
        self.cursors.insert(log, sent);
        if let Some(batch) = batch {
            self.send(Frame::Batch(batch)).await?;
        }
        Ok(sent < until)
    }

    pub async fn send_evidence(
        &mut self,
        view: &Snapshot,
        peer: &Certificate,
        logs: BTreeSet<LogId>,
    ) -> Result<()> {
        for log in logs {
            if self.gives_until(view, peer, &log) >= view.log(&log).head.seq {
                self.send_head(view, log).await?;
            }
        }
        Ok(())
    }

    /// The signed last entry of a log, by which the peer sees that its own branch differs.
    async fn send_head(&mut self, view: &Snapshot, log: LogId) -> Result<()> {
        let head = view.log(&log).head.seq;
        if head > 0
            && view.standing(&log) == Standing::Writing
            && self.told.evidence.insert(log)
            && let Some(batch) = self.session.account.store.batch(view, &log, head - 1, head, None).await?
        {
            self.send(Frame::Batch(batch)).await?;
        }
        Ok(())
    }

    pub async fn send_payloads(
        &mut self,
        view: &Snapshot,
        peer: &Certificate,
        wanted: impl IntoIterator<Item = (LogId, u64)>,
    ) -> Result<()> {
        for (log, seq) in wanted {
            if (1..=view.log(&log).shown.min(self.gives_until(view, peer, &log))).contains(&seq)
                && let Some(bytes) = self.session.account.store.payload(view, &log, seq).await?
            {
                self.send(Frame::Payload(log, seq, bytes)).await?;
            }
        }
        Ok(())
    }

    fn gives_until(&self, view: &Snapshot, peer: &Certificate, log: &LogId) -> u64 {
        let scope = self.session.scope(view, Some(peer), log.owner);
        scope.map_or(0, |scope| self.session.gives_until(view, scope, log))
    }
}
