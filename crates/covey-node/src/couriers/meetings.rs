//! Remembering what a device said on a connection, so that parcels go on from there.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

use covey_core::{
    Result,
    wire::{
        parcel::{Lane, Pairing},
        sync::VERSION,
    },
};
use covey_replica::Session;
use covey_runtime::locked;
use covey_sync::Ends;

use super::parts::Parts;

/// Each session is held until it has ended and been remembered, with the last round that was.
#[derive(Default)]
pub struct Meetings(HashMap<Pairing, (Arc<Session>, u64)>);

impl Meetings {
    /// Only of devices that a courier could reach.
    pub async fn remember(&mut self, parts: &Parts) -> Result<()> {
        let briefs: Vec<_> = parts.lines.all().iter().map(|line| line.brief()).collect();
        let reachable: HashSet<_> =
            briefs.iter().flat_map(|it| &it.correspondents).map(|it| it.key).collect();
        let mut due: Vec<_> = self
            .0
            .extract_if(|_, (session, _)| !session.is_mutual())
            .map(|(key, (it, _))| (key, it))
            .collect();
        for (lane, peers) in [(Lane::People, &parts.peers), (Lane::Apps, &parts.carried.members.peers)] {
            for session in peers.trusted().into_iter().filter(|it| it.version >= VERSION) {
                let Ends { persona, did, device, .. } = session.ends;
                let (key, finished) = (Pairing { persona, did, device, lane }, session.status().finished);
                if reachable.contains(&key) {
                    let before = self.0.insert(key, (session.clone(), finished));
                    let is_known =
                        before.is_some_and(|(it, round)| Arc::ptr_eq(&it, &session) && round == finished);
                    due.extend((finished > 0 && !is_known).then_some((key, session)));
                }
            }
        }
        // A held session keeps its endpoint's port, so none waits for a book.
        let due: Vec<_> =
            due.into_iter().map(|(key, session)| (key, session.tell(|machine| machine.meeting()))).collect();
        for (key, meeting) in due {
            let mut book = parts.carried.books.open(key).await?;
            book.meet(meeting);
            book.keep().await?;
            locked(&parts.greeted).insert(key.device);
        }
        Ok(())
    }
}
