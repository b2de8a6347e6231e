//! The primary's side of a link.

use std::{sync::Arc, time::Duration};

use covey_core::{
    Error, ErrorKind, Result,
    failures::protocol,
    identity::DeviceKeys,
    limits::{APPROVAL_TIMEOUT, CHECK_CODE_TRIES, MAX_NAME_BYTES, STEP_TIMEOUT},
    payload::Field,
    snapshot::Snapshot,
    wire::link::{Farewell, Message},
};
use covey_net::frames;
use covey_runtime::locked;
use tokio::{
    sync::{mpsc, oneshot},
    time::{Instant, sleep_until, timeout},
};

use super::{
    Approval, Attempt, Linking, Terms,
    bundle::{add_device, full_bundle},
    cancelled_here,
    channel::{Channel, out_of_turn},
};
use crate::{
    account::Account,
    api::{Device, Event, LinkProgress, LinkStep, RemovalReason},
    retired::was_reported,
};

/// How long a right check code waits for the yes on the new device before it says so.
const CONSENT_TIMEOUT: Duration = Duration::from_secs(20);

impl Linking {
    pub(super) async fn lead_link(
        self: &Arc<Self>,
        attempt: &Attempt,
        mut channel: Channel,
        ready: Option<oneshot::Sender<()>>,
    ) -> Result<()> {
        let outcome = self.lead(attempt, &mut channel, ready).await;
        self.host.tasks.spawn(channel.close(outcome.as_ref().err().map(|error| error.kind)));
        outcome
    }

    async fn lead(
        &self,
        attempt: &Attempt,
        channel: &mut Channel,
        ready: Option<oneshot::Sender<()>>,
    ) -> Result<()> {
        let account = self.home.account()?;
        let (approvals, typed) = mpsc::channel(1);
        let deciding = async {
            let (keys, name) = greet(&account.view(), channel).await?;
            *locked(&attempt.approvals) = Some(approvals);
            self.host.events.emit(Event::DeviceLinkProgress(LinkProgress {
                name: Some(name.clone()),
                was_reported: was_reported(&account.view(), keys.device),
                ..LinkProgress::at(LinkStep::AwaitingApproval)
            }));
            ready.map(|ready| ready.send(()));
            Ok((keys, name, await_approval(channel, typed).await?))
        };
        let decided = attempt.cancelled.run_until_cancelled(deciding).await;
        let (keys, name, approval) = decided.unwrap_or_else(|| Err(cancelled_here()))?;
        self.link_progress(LinkStep::Transferring, None, Some(&name));
        let linked = self.hand_over_bundle(&account, channel, keys, name, approval.terms).await;
        let _ = approval.outcome.send(linked.clone());
        linked.map(drop)
    }

    async fn hand_over_bundle(
        &self,
        account: &Arc<Account>,
        channel: &mut Channel,
        keys: DeviceKeys,
        name: String,
        terms: Terms,
    ) -> Result<Device> {
        let device = keys.device;
        let addresses = self.host.station.network()?.observed_addresses(device).await;
        add_device(&account.primary, keys, name, terms, Some(addresses)).await?;
        let sending = async {
            channel
                .send(&Message::Bundle(Box::new(full_bundle(&account.store, terms.capabilities).await?)))
                .await?;
            matches!(frames::step(channel.receive()).await?, Message::Joined)
                .then_some(())
                .ok_or_else(out_of_turn)
        };
        match sending.await {
            Ok(()) => account.devices.confirm(device).await?,
            Err(error) if channel.heard_farewell => {
                let mut roster = account.primary.roster().await?;
                roster.revoke(device, RemovalReason::Removed).await?;
                roster.commit().await?;
                return Err(error);
            }
            // Only its last message may have been lost, and then it shows up for sync.
            Err(_) => {
                let mut commits = account.store.watch();
                let _ = timeout(STEP_TIMEOUT / 2, async {
                    commits.wait_for(|view| !view.sibling(device).unconfirmed).await.is_ok()
                })
                .await;
            }
        }
        account.devices.describe(&account.view(), device).ok_or_else(|| {
            let message = "The new device stopped answering before it had finished. If it is back within a minute it \
                finishes by itself; if not, it is removed, and you can start again with a fresh code.";
            Error::new(ErrorKind::LinkInterrupted, message)
        })
    }
}

async fn greet(view: &Snapshot, channel: &mut Channel) -> Result<(DeviceKeys, String)> {
    let recovery_exchange_key = view.own_identity()?.current().recovery_exchange_key();
    let name = view.field(Field::DisplayName).unwrap_or_default();
    channel.send(&Message::Welcome { did: view.me, recovery_exchange_key, name }).await?;
    let Message::Request { keys, device_name } = frames::step(channel.receive()).await? else {
        return Err(out_of_turn());
    };
    keys.verify()?;
    if keys.device != channel.device() || device_name.len() > MAX_NAME_BYTES {
        return Err(protocol("a malformed request"));
    }
    Ok((*keys, device_name))
}

/// Waits for the right check code here and the yes over there, in either order.
async fn await_approval(channel: &mut Channel, mut typed: mpsc::Receiver<Approval>) -> Result<Approval> {
    let (deadline, mut tries_left) = (Instant::now() + APPROVAL_TIMEOUT, CHECK_CODE_TRIES);
    let (mut has_consent, mut right, mut patience) = (false, None::<Approval>, deadline);
    let failure = loop {
        if let Some(approval) = right.take_if(|_| has_consent) {
            return Ok(approval);
        }
        tokio::select! {
            message = channel.receive() => match message {
                Ok(Message::Consent) if !has_consent => has_consent = true,
                Ok(_) => break out_of_turn(),
                Err(error) => break error,
            },
            Some(approval) = typed.recv(), if right.is_none() => {
                if approval.check_code == channel.check_code() {
                    (right, patience) = (Some(approval), Instant::now() + CONSENT_TIMEOUT);
                    continue;
                }
                tries_left -= 1;
                if tries_left == 0 {
                    right = Some(approval);
                    break Farewell::TooManyTries.into();
                }
                let tries = if tries_left == 1 { "1 try is".to_owned() } else { format!("{tries_left} tries are") };
                let message = format!("That is not the code on the new device. Type the six digits it shows; {tries} left.");
                approval.refuse(Error::new(ErrorKind::WrongCheckCode, message));
            }
            () = sleep_until(patience), if right.is_some() => {
                let error = Error::new(ErrorKind::NotConfirmed, "The new device is asking whether to join. Say yes there, then approve again.");
                if let Some(approval) = right.take() {
                    approval.refuse(error);
                }
            }
            () = sleep_until(deadline) => break Farewell::TimedOut.into(),
        }
    };
    if let Some(approval) = right {
        approval.refuse(failure.clone());
    }
    Err(failure)
}
