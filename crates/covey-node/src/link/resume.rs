//! `covey/resume/1`: a device with no open database asks whether it is listed. That finishes a link
//! whose bundle was lost, and brings back a device that a thief unlinked and the owner kept.

use std::{sync::Arc, time::Duration};

use covey_core::{
    DeviceId, Result,
    address::Addresses,
    failures::connection_lost,
    identity::Capabilities,
    limits::MAX_BUNDLE_BYTES,
    wire::link::{Answer, Bundle, Question},
};
use covey_net::{frames, remote};
use covey_runtime::{backoff, locked, log_failure};
use covey_store::{
    Store,
    keystore::{Membership, Sealed, Unlinking},
};
use futures_util::{StreamExt, stream::FuturesUnordered};
use iroh::endpoint::Connection;
use tokio::time::sleep;

use super::{Linking, bundle::bare_bundle};
use crate::{
    account::Account,
    alpn,
    keys::{new_membership, new_speaking_keys},
};

const LONGEST_WAIT: Duration = Duration::from_secs(10 * 60);
/// However often others knock.
const SHORTEST_WAIT: Duration = Duration::from_millis(100);

/// The endpoint key vouches for the caller, which gets no more than any stranger could, but for the
/// key to its own database.
pub async fn answer_resume(linking: &Linking, store: &Store, connection: Connection) -> Result<()> {
    let (mut sender, mut receiver) = frames::accept(&connection).await?;
    let question: Question = frames::step(receiver.receive()).await?;
    let is_linking = linking.current().is_some();
    let (view, caller) = (store.snapshot(), remote(&connection));
    let listed = view.identity(view.me).and_then(|identity| identity.device(&caller));
    let answer = match listed.filter(|listed| question.did == view.me && listed.seal() == question.seal) {
        Some(_) => {
            let bundle = Box::new(bare_bundle(&view, Capabilities::NONE)?);
            Answer::Listed { bundle, database_key: view.sibling(caller).return_key }
        }
        None if is_linking => Answer::Undecided,
        None => Answer::NotListed,
    };
    frames::step(sender.send(&answer)).await?;
    sender.finish().await;
    Ok(())
}

pub async fn resume_when_due(linking: Arc<Linking>) {
    let mut failures = 0;
    loop {
        let caller = locked(&linking.caller).take();
        let keys = linking.host.keyring.keys().ok().filter(|keys| keys.membership.is_none());
        let Some(keys) = keys.filter(|keys| keys.pending_link.is_some() || !keys.sealed.is_empty()) else {
            failures = 0;
            linking.resume_due.notified().await;
            continue;
        };
        let trying = async {
            let mut may_return =
                keys.sealed.last().filter(|it| !matches!(it.cause, Unlinking::Moved | Unlinking::Superseded));
            if keys.pending_link.is_some() && linking.current().is_none() {
                let joined = log_failure("finishing a link", linking.resume_pending().await).flatten();
                may_return.take_if(|_| joined.is_some());
            }
            // The primary of a pending link may never be on again.
            if let Some(sealed) = may_return {
                log_failure("asking to return", linking.ask_to_return(sealed, caller).await);
            }
            failures += 1;
            sleep(backoff(failures, LONGEST_WAIT)).await;
        };
        // A new reason to ask does not wait for dials that are going nowhere.
        tokio::select! {
            () = trying => {}
            () = async { sleep(SHORTEST_WAIT).await; linking.resume_due.notified().await; } => {}
        }
    }
}

impl Linking {
    /// `None` if the primary never added this device, or has revoked it since.
    pub(super) async fn resume_pending(self: &Arc<Self>) -> Result<Option<Arc<Account>>> {
        let Some(pending) = self.host.keyring.keys()?.pending_link else {
            return Ok(self.home.current_account());
        };
        let (membership, (primary, addresses)) = (pending.membership, pending.primary);
        let seal = membership.seal;
        match self.ask(primary, &addresses, Question { did: membership.did, seal }).await? {
            Answer::Listed { bundle, .. } => {
                self.admit_whole(membership, *bundle, vec![(primary, addresses)]).await.map(Some)
            }
            Answer::NotListed => {
                self.host
                    .keyring
                    .change(move |keys| {
                        drop(keys.pending_link.take_if(|pending| pending.membership.seal == seal))
                    })
                    .await?;
                Ok(None)
            }
            Answer::Undecided => Err(connection_lost()),
        }
    }

    async fn ask_to_return(self: &Arc<Self>, sealed: &Sealed, caller: Option<DeviceId>) -> Result<()> {
        let stranger = caller.filter(|caller| sealed.siblings.iter().all(|(known, _)| known != caller));
        let devices =
            sealed.siblings.iter().cloned().chain(stranger.map(|caller| (caller, Addresses::default())));
        let ask = |(device, addresses)| async move {
            self.ask(device, &addresses, Question { did: sealed.did, seal: sealed.seal }).await
        };
        let mut answers: FuturesUnordered<_> = devices.map(ask).collect();
        while let Some(answer) = answers.next().await {
            // Only the phrase gives this key, and the database opens with no other.
            if let Ok(Answer::Listed { bundle, database_key: Some(database_key) }) = answer {
                let Sealed { did, seal, .. } = *sealed;
                let membership = new_membership(did, seal, database_key, new_speaking_keys());
                if log_failure("returning", self.admit_whole(membership, *bundle, Vec::new()).await).is_some()
                {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Is not cut short when the asking is.
    async fn admit_whole(
        self: &Arc<Self>,
        membership: Membership,
        bundle: Bundle,
        hints: Vec<(DeviceId, Addresses)>,
    ) -> Result<Arc<Account>> {
        let linking = self.clone();
        self.host.tasks.finish(async move { linking.admit(membership, bundle, hints).await }).await
    }

    async fn ask(&self, device: DeviceId, addresses: &Addresses, question: Question) -> Result<Answer> {
        let connection = self.host.station.network()?.dial(device, addresses, alpn::RESUME).await?;
        let (mut sender, mut receiver) = frames::open(&connection).await?;
        sender.send(&question).await?;
        receiver.allow(MAX_BUNDLE_BYTES);
        frames::step(receiver.receive()).await
    }
}
