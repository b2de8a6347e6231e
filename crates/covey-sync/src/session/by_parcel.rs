//! A session that reads one parcel, and what a live one leaves for the parcels that may follow it.

use covey_core::{
    Did, Result,
    identity::Certificate,
    wire::{parcel::ParcelSignature, sync::Frame},
};

use super::Session;
use crate::{
    chores::after_catching_up,
    correspondence::{Correspondence, Meeting},
    input::Here,
    introductions::is_chosen_guest,
    output::{Intake, Task},
};

impl Session {
    /// The identity log that it was just given, if that is of someone whom this person has followed by their card.
    pub fn chosen_guest(&self, here: &Here<'_>) -> Option<Task> {
        is_chosen_guest(&self.facts(here)).then_some(Task::Store(Intake::Guest))
    }

    /// Takes the peer for proven if its listed key has signed the parcel. No connection shows its endpoint key
    /// here, so nothing less will do. `is_news` says that it was left a moment ago.
    pub fn trust_parcel(
        &mut self,
        signature: &ParcelSignature,
        is_news: bool,
        here: &Here<'_>,
    ) -> Option<Certificate> {
        let key = self.facts(here).identity(self.ends.did)?.device(&self.ends.device)?.signing_key();
        if !signature.is_by(&key) {
            return None;
        }
        self.heard.vouch_for(key);
        self.is_news = is_news;
        self.peer(here)
    }

    /// Whose logs pass between members hangs on what the peer has named, in any parcel so far.
    pub fn recall(&mut self, correspondence: &Correspondence) {
        if self.ends.is_for_apps() {
            correspondence.recall_into(&mut self.heard);
        }
    }

    /// A stranger who has written is kept, as on a connection. A sibling's parcel may be the last that was lacking.
    pub fn after_parcel(
        &mut self,
        correspondence: &Correspondence,
        has_letters: bool,
        here: &Here<'_>,
    ) -> Result<Vec<Task>> {
        if has_letters {
            return Ok(vec![Task::Store(Intake::Decided(self.keep_guest(here)?))]);
        }
        let Some(theirs) = correspondence.last_have(self.ends.me).filter(|_| self.ends.is_sibling()) else {
            return Ok(Vec::new());
        };
        self.heard.presume(theirs.clone());
        Ok(after_catching_up(&self.facts(here)))
    }

    pub fn meeting(&self) -> Meeting {
        let is_quiet = self.rounds.is_quiet();
        let said = |did: Did| -> Vec<Frame> {
            let have = self.offers.last_have(did).cloned().map(Frame::Have);
            have.into_iter().chain(self.offers.last_said(did)).collect()
        };
        let people = self
            .heard
            .people()
            .filter_map(|did| Some((self.heard.have(did)?.clone(), is_quiet.then(|| said(did)))));
        Meeting {
            people: people.collect(),
            stores: self.heard.stores.keys().copied().collect(),
            announced: is_quiet.then(|| self.announced.last_said().collect()),
        }
    }
}
