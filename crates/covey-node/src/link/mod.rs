//! `covey/link/1`. Either device shows the code; after the handshake the primary leads.

mod by_file;
mod channel;
mod joiner;
mod meeting;
mod primary;
mod resume;

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex},
    time::Duration,
};

use covey_core::{DeviceId, ExchangeKey, Secret, code::LinkSecret, wire::link::Fate};
use tokio::{
    sync::{Notify, mpsc, oneshot, watch},
    time::{Instant, timeout},
};
use tokio_util::sync::CancellationToken;

pub use self::{
    meeting::answer,
    primary::Terms,
    resume::{answer_resume, resume_when_due},
};
use crate::{
    api::{Device, Error, ErrorKind, Event, LinkProgress, LinkStep, Result},
    node::Host,
    runtime::locked,
};

/// Codes whose end is remembered, so that a late scanner is told what became of them.
const DEAD_CODES: usize = 64;
const FAREWELL_TIMEOUT: Duration = Duration::from_secs(2);

/// A device takes part in one link at a time.
#[derive(Default)]
pub struct Linking {
    attempt: Mutex<Option<Arc<Attempt>>>,
    dead_codes: Mutex<VecDeque<(ExchangeKey, Fate)>>,
    resume_due: Notify,
    /// Channels that are open, or are still saying farewell.
    open_channels: watch::Sender<()>,
    /// The last device that took this one for a member.
    caller: Mutex<Option<DeviceId>>,
}

#[derive(Default)]
struct Attempt {
    cancelled: CancellationToken,
    /// Until a scanner has proved the secret.
    offer: Mutex<Option<Offer>>,
    /// On the primary, while it waits for the check code.
    approvals: Mutex<Option<mpsc::Sender<Approval>>>,
    /// On a new device, while it waits for the yes.
    consent: Mutex<Option<oneshot::Sender<()>>>,
}

#[derive(Clone)]
struct Offer {
    noise_secret: Secret,
    secret: LinkSecret,
    expires: Instant,
    /// `None` on the primary.
    joining_as: Option<String>,
}

struct Approval {
    check_code: String,
    terms: Terms,
    outcome: oneshot::Sender<Result<Device>>,
}

impl Approval {
    fn refuse(self, error: Error) {
        let _ = self.outcome.send(Err(error));
    }
}

impl From<Fate> for Error {
    fn from(fate: Fate) -> Self {
        match fate {
            Fate::Expired => Self::new(
                ErrorKind::CodeExpired,
                "This code has expired. Make a fresh one, and use it within a minute.",
            ),
            Fate::Used => Self::new(
                ErrorKind::CodeUsed,
                "This code has been used already. If that was not you, cancel on the device that showed it. Then make a fresh one.",
            ),
            Fate::Cancelled => Self::new(
                ErrorKind::CodeCancelled,
                "This code was cancelled on the device that showed it. Make a fresh one.",
            ),
        }
    }
}

impl Linking {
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

    fn fate_of(&self, code: ExchangeKey) -> Fate {
        locked(&self.dead_codes)
            .iter()
            .find(|(dead, _)| *dead == code)
            .map_or(Fate::Expired, |(_, fate)| *fate)
    }
}

impl Host {
    fn link_progress(&self, step: LinkStep, check_code: Option<&str>, name: Option<&str>) {
        let (check_code, name) = (check_code.map(String::from), name.map(String::from));
        self.emit(Event::DeviceLinkProgress(LinkProgress { step, check_code, name, error: None }));
    }

    /// Reports the outcome, unless the person has cancelled and so moved on.
    fn end_link<T>(&self, attempt: &Arc<Attempt>, outcome: Result<T>) -> Result<T> {
        locked(&self.linking.attempt).take_if(|current| Arc::ptr_eq(current, attempt));
        match &outcome {
            Ok(_) => self.link_progress(LinkStep::Done, None, None),
            Err(_) if attempt.cancelled.is_cancelled() => {}
            Err(error) => {
                let error = Some(error.clone());
                self.emit(Event::DeviceLinkProgress(LinkProgress {
                    step: LinkStep::Failed,
                    check_code: None,
                    name: None,
                    error,
                }));
            }
        }
        self.linking.resume_now(None);
        outcome
    }
}

/// A check code as people type it: with spaces or dashes, or in full-width or Arabic digits.
pub fn digits(typed: &str) -> String {
    let zeros = ['0', '\u{660}', '\u{6f0}', '\u{966}', '\u{ff10}'];
    let value = |c: char| {
        zeros.iter().find_map(|zero| char::from_digit(u32::from(c).checked_sub(u32::from(*zero))?, 10))
    };
    typed.chars().filter_map(value).collect()
}

fn no_link() -> Error {
    Error::new(ErrorKind::NoLinkInProgress, "No link is waiting for this. Start again with a fresh code.")
}

fn cancelled_here() -> Error {
    Error::new(ErrorKind::LinkCancelled, "The link was cancelled. Start again with a fresh code.")
}
