//! `covey/link/1`. Either device shows the code; after the handshake the primary leads.

mod bundle;
pub mod by_file;
mod channel;
mod joiner;
pub mod meeting;
mod primary;
pub mod resume;

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex},
    time::Duration,
};

use covey_core::{
    DeviceId, Error, ErrorKind, ExchangeKey, Result, Secret, code::LinkSecret, identity::Capabilities,
    wire::link::Fate,
};
use covey_runtime::locked;
use tokio::{
    sync::{Notify, mpsc, oneshot, watch},
    time::{Instant, timeout},
};
use tokio_util::sync::CancellationToken;

use crate::{
    api::{Device, Event, LinkProgress, LinkStep},
    home::Home,
    host::Host,
    input::digits,
};

/// Codes whose end is remembered, so that a late scanner is told what became of them.
const DEAD_CODES: usize = 64;
const FAREWELL_TIMEOUT: Duration = Duration::from_secs(2);

/// A device takes part in one link at a time.
pub struct Linking {
    host: Host,
    home: Arc<Home>,
    attempt: Mutex<Option<Arc<Attempt>>>,
    dead_codes: Mutex<VecDeque<(ExchangeKey, Fate)>>,
    resume_due: Notify,
    /// Channels that are open, or are still saying farewell.
    open_channels: watch::Sender<()>,
    /// The last device that took this one for a member.
    caller: Mutex<Option<DeviceId>>,
}

#[derive(Default)]
pub struct Attempt {
    cancelled: CancellationToken,
    /// Until a scanner has proved the secret.
    offer: Mutex<Option<Offer>>,
    /// On the primary, while it waits for the check code.
    approvals: Mutex<Option<mpsc::Sender<Approval>>>,
    /// On a new device, while it waits for the yes.
    consent: Mutex<Option<oneshot::Sender<()>>>,
}

#[derive(Clone)]
pub struct Offer {
    noise_secret: Secret,
    secret: LinkSecret,
    expires: Instant,
    /// `None` on the primary.
    joining_as: Option<String>,
}

/// What the person grants the new device.
#[derive(Clone, Copy)]
pub struct Terms {
    pub capabilities: Capabilities,
    pub expires_at: Option<u64>,
}

pub struct Approval {
    check_code: String,
    terms: Terms,
    outcome: oneshot::Sender<Result<Device>>,
}

impl Approval {
    fn refuse(self, error: Error) {
        let _ = self.outcome.send(Err(error));
    }
}

impl Linking {
    pub fn new(home: Arc<Home>) -> Arc<Self> {
        let (attempt, dead_codes, resume_due, open_channels, caller) = Default::default();
        Arc::new(Self {
            host: home.host.clone(),
            home,
            attempt,
            dead_codes,
            resume_due,
            open_channels,
            caller,
        })
    }

    pub fn cancel(&self) {
        self.replace(None);
    }

    /// Returns once the other side has been told, so that the program may end straight after.
    pub async fn cancel_and_tell(&self) {
        self.cancel();
        let _ = timeout(FAREWELL_TIMEOUT, self.open_channels.closed()).await;
    }

    /// Looks again at a pending link, or at whether an unlinked device may come back.
    pub fn resume_now(&self, caller: Option<DeviceId>) {
        if caller.is_some() {
            *locked(&self.caller) = caller;
        }
        self.resume_due.notify_one();
    }

    pub fn consent(&self) -> Result<()> {
        let consent = self.current().and_then(|attempt| locked(&attempt.consent).take());
        consent.and_then(|consent| consent.send(()).ok()).ok_or_else(no_link)
    }

    pub async fn approve(&self, check_code: &str, terms: Terms) -> Result<Device> {
        let approvals =
            self.current().and_then(|attempt| locked(&attempt.approvals).clone()).ok_or_else(no_link)?;
        let (outcome, answer) = oneshot::channel();
        approvals
            .send(Approval { check_code: digits(check_code), terms, outcome })
            .await
            .map_err(|_| no_link())?;
        answer.await.unwrap_or_else(|_| Err(no_link()))
    }

    fn current(&self) -> Option<Arc<Attempt>> {
        locked(&self.attempt).clone()
    }

    fn begin(&self, offer: Option<Offer>) -> Arc<Attempt> {
        let attempt = Arc::new(Attempt { offer: offer.into(), ..Attempt::default() });
        self.replace(Some(attempt.clone()));
        attempt
    }

    fn replace(&self, next: Option<Arc<Attempt>>) {
        let before = std::mem::replace(&mut *locked(&self.attempt), next);
        if let Some(before) = before {
            self.retire_offer(&before, Fate::Cancelled);
            before.cancelled.cancel();
        }
    }

    /// Says whether the offer was still open. Exactly one caller gets a yes.
    fn retire_offer(&self, attempt: &Attempt, fate: Fate) -> bool {
        let mut dead = locked(&self.dead_codes);
        let Some(offer) = locked(&attempt.offer).take() else { return false };
        dead.push_front((offer.noise_secret.exchange_key(), fate));
        dead.truncate(DEAD_CODES);
        true
    }

    fn link_progress(&self, step: LinkStep, check_code: Option<&str>, name: Option<&str>) {
        let (check_code, name) = (check_code.map(String::from), name.map(String::from));
        self.host.events.emit(Event::DeviceLinkProgress(LinkProgress {
            check_code,
            name,
            ..LinkProgress::at(step)
        }));
    }

    /// Reports the outcome, unless the person has cancelled and so moved on.
    fn end_link<T>(&self, attempt: &Arc<Attempt>, outcome: Result<T>) -> Result<T> {
        locked(&self.attempt).take_if(|current| Arc::ptr_eq(current, attempt));
        match &outcome {
            // It would be taken for the outcome of the next.
            _ if self.current().is_some() => {}
            Ok(_) => self.link_progress(LinkStep::Done, None, None),
            Err(_) if attempt.cancelled.is_cancelled() => {}
            Err(error) => {
                let failed =
                    LinkProgress { error: Some(error.clone()), ..LinkProgress::at(LinkStep::Failed) };
                self.host.events.emit(Event::DeviceLinkProgress(failed));
            }
        }
        self.resume_now(None);
        outcome
    }

    fn fate_of(&self, code: ExchangeKey) -> Fate {
        locked(&self.dead_codes)
            .iter()
            .find(|(dead, _)| *dead == code)
            .map_or(Fate::Expired, |(_, fate)| *fate)
    }
}

fn no_link() -> Error {
    Error::new(ErrorKind::NoLinkInProgress, "No link is waiting for this. Start again with a fresh code.")
}

pub fn cancelled_here() -> Error {
    Error::new(ErrorKind::LinkCancelled, "The link was cancelled. Start again with a fresh code.")
}
