//! A secondary asks the primary for new keys, or to leave.

use covey_core::{
    Hash, Result,
    entry::StoreId,
    failures::protocol,
    identity::{Certificate, DeviceRequest},
    limits::MAX_EPOCH_BYTES_FOR_REQUESTS,
    signing::Signed,
    snapshot::Local,
    wire::sync::Frame,
};

use crate::{
    facts::Facts,
    output::{Duty, Grant, Task},
};

#[derive(Default)]
pub struct Requests {
    is_leaving: bool,
    /// With the epoch: a recovery may let the primary grant what it had to refuse.
    sent: Option<(DeviceRequest, Hash)>,
    /// The peer's last, until it is granted or refused.
    waiting: Option<Signed<DeviceRequest>>,
}

impl Requests {
    pub fn leave(&mut self) {
        self.is_leaving = true;
    }

    pub fn start_over(&mut self) {
        self.sent = None;
    }

    pub fn hear(&mut self, request: Signed<DeviceRequest>) {
        self.waiting = Some(request);
    }

    /// A request is due once the primary has said that it holds all that the old key wrote.
    pub fn ask(&mut self, facts: &Facts<'_>) -> Option<Task> {
        let Facts { ends, view, heard, here, .. } = facts;
        let listed = view.certificate().filter(|_| facts.peer_collects(view.me))?;
        if view.local::<()>(Local::RotationWanted).is_some() {
            return Some(Task::Duty(Duty::SwitchKeys));
        }
        let logs = StoreId::BUILT_IN.map(|store| view.own_log(store, listed.signing_key()));
        // Another branch than the primary's can never be delivered. It is set aside by the cut, and asked about.
        let is_delivered = logs
            .iter()
            .all(|log| heard.head(log).seq >= view.log(log).shown || heard.conflicts.contains(log));
        if !is_delivered || !(self.is_leaving || view.has_unlisted_keys()) {
            return None;
        }
        let request = DeviceRequest {
            connection: ends.own_challenge(),
            // Keys are listed before leaving, or nothing that they wrote could count.
            new_keys: if view.has_unlisted_keys() { Some(here.voice.public?) } else { None },
            final_heads: logs.map(|log| (log.store, heard.head(&log))).to_vec(),
        };
        let keys =
            here.voice.listed(view, ends.me, ends.own_device).map_or(&here.voice.keys, |(_, keys)| keys);
        let asking = (request.clone(), view.identity(view.me)?.current().start().hash);
        let is_new = self.sent.replace(asking.clone()) != Some(asking);
        is_new.then(|| Task::Send(Frame::Request(Signed::new(&request, &keys.signing))))
    }

    /// Whether [`Self::grant`] has something to decide.
    pub fn is_due(&self, facts: &Facts<'_>) -> bool {
        self.due(facts).is_some()
    }

    /// The request of a device whose keys a thief made it wipe is good if the owner chose to keep it.
    pub fn grant(&mut self, facts: &Facts<'_>) -> Result<Option<Grant>> {
        let (Facts { ends, view, here, .. }, due) = (facts, self.due(facts));
        let Some((listed, request)) = due else { return Ok(None) };
        let is_signed =
            self.waiting.take().is_some_and(|signed| signed.verify(&listed.signing_key()).is_ok());
        if !is_signed && !view.own_identity()?.current().may_return(ends.device) {
            return Ok(None);
        }
        if request.connection != ends.their_challenge() {
            return Err(protocol("a request from another connection"));
        }
        let has_room = view.own_identity()?.current().size() < MAX_EPOCH_BYTES_FOR_REQUESTS;
        match request.new_keys {
            None => Ok(Some(Grant::Revoke)),
            Some(keys) if keys == listed.keys || !has_room => Ok(None),
            Some(keys) if keys.device == ends.device && keys.public.seal == listed.seal() => {
                Ok(Some(Grant::Certify(Box::new(Certificate { keys, issued_at: here.now, ..listed }))))
            }
            Some(_) => Err(protocol("another device's keys")),
        }
    }

    /// The cut is what is held here, since a head that a device merely names could lie anywhere. So the
    /// request waits for all that the peer has named: version 1 may leave out of it what its `Have` says.
    fn due(&self, facts: &Facts<'_>) -> Option<(Certificate, DeviceRequest)> {
        let (view, request) = (facts.view, self.waiting.as_ref()?.unverified().ok()?);
        let listed = facts.peer.filter(|_| facts.signs_as_primary())?;
        let log = |store| view.own_log(store, listed.signing_key());
        let writes = StoreId::BUILT_IN.into_iter().filter(|store| listed.capabilities.may_write(*store));
        // A longer branch than the one held here never comes.
        let told = writes
            .filter(|store| !facts.heard.conflicts.contains(&log(*store)))
            .map(|store| (store, facts.heard.head(&log(store))));
        let mut named = request.final_heads.iter().copied().chain(told);
        named
            .all(|(store, head)| head.seq <= view.log(&log(store)).head.seq)
            .then(|| (listed, request.clone()))
    }
}
