//! Using couriers: whatever a session would carry goes by parcel while two devices do not reach each other.

mod books;
mod channel;
mod errands;
mod lines;
mod meetings;
mod parts;
mod plan;
mod sealing;

use std::{sync::Arc, time::Duration};

use covey_core::{
    DeviceId, Did, Result,
    failures::timed_out,
    limits::{STEP_TIMEOUT, SYNC_INTERVAL},
    snapshot::Changes,
};

use covey_net::{Network, on_each_network};
use covey_replica::{Engine, Replica};
use covey_runtime::{Tasks, backoff, locked, log_failure};
use futures_util::future::join_all;
use tokio::{
    sync::{Mutex, Notify},
    time::{sleep, timeout},
};

pub use self::{
    books::Books,
    channel::Channel,
    lines::{LineState, Reach},
    parts::Carried,
    plan::couriers_of,
};
use self::{errands::Errands, lines::Line, meetings::Meetings, parts::Parts};
use crate::{api::Topic, events::Events, personas::Personas};

/// A courier calls no one, so it is tried more often than a contact.
const LONGEST_OWN_WAIT: Duration = Duration::from_secs(30);
const LONGEST_WAIT: Duration = Duration::from_secs(2 * 60);
/// After this nothing waits for a courier, though the dial goes on.
const DIAL_PATIENCE: Duration = Duration::from_secs(3);
const PARTING_TIME: Duration = Duration::from_secs(3);

pub struct Couriers {
    parts: Arc<Parts>,
    personas: Arc<Personas>,
    meetings: Mutex<Meetings>,
    tasks: Tasks,
    replan: Notify,
    /// Held while the lines are aimed, so that no older plan follows a newer.
    planning: std::sync::Mutex<()>,
}

impl Couriers {
    pub fn new(
        replica: &Replica,
        engine: Engine,
        personas: Arc<Personas>,
        carried: Carried,
        events: Events,
    ) -> Arc<Self> {
        let (Replica { store, peers, tasks, .. }, (lines, greeted, wanted)) =
            (replica.clone(), Default::default());
        let parts = Parts { store, engine, peers, carried, events, lines, greeted, wanted };
        Arc::new(Self {
            parts: parts.into(),
            personas,
            tasks,
            meetings: Mutex::default(),
            replan: Notify::new(),
            planning: Default::default(),
        })
    }

    pub fn books(&self) -> &Books {
        &self.parts.carried.books
    }

    /// Of one of this person's own.
    pub fn state_of(&self, host: DeviceId) -> Option<LineState> {
        let view = self.parts.store.snapshot();
        Some(self.parts.lines.get(view.device, host)?.state.borrow().clone())
    }

    pub fn notice(&self, changes: &Changes, me: Did) {
        let everything = changes.fields.contains(&me) || changes.identities.contains_key(&me) || changes.apps;
        if everything || changes.local || changes.addresses || !changes.identities.is_empty() {
            self.replan.notify_one();
        }
        if everything
            || !changes.people.is_empty()
            || !changes.conversations.is_empty()
            || !changes.identities.is_empty()
        {
            self.parts.lines.wake(|due| {
                due.everything |= everything;
                due.posts |= changes.posts && changes.people.contains(&me);
                due.people.extend(changes.people.iter().chain(changes.identities.keys()));
                due.conversations.extend(changes.conversations.iter().chain(changes.identities.keys()));
            });
        }
    }

    /// Dials that person's couriers, and this person's, now instead of at their next turn.
    pub fn hurry(&self, did: Did) {
        for line in self.parts.lines.all().iter().filter(|it| it.is_own() || it.brief().rooms.contains(&did))
        {
            line.hurried.notify_waiters();
        }
    }

    /// Returns once the couriers that answer have handed over what waited, and have all that is due. A long file
    /// goes on afterwards.
    pub async fn settle(&self) {
        log_failure("reading apps' stores", self.parts.carried.members.restock().await);
        self.plan();
        if self.parts.lines.all().is_empty() || self.personas.is_offline() {
            return;
        }
        let settling = async {
            // Again, since what one brings may be due to another, or name a further one.
            for _ in 0..2 {
                self.remember_meetings().await;
                self.parts.wanted.lock().await.take();
                join_all(self.parts.lines.all().into_iter().map(settle_line)).await;
                log_failure("reading apps' stores", self.parts.carried.members.restock().await);
                self.plan();
            }
        };
        let _ = timeout(2 * STEP_TIMEOUT, settling).await;
    }

    /// Before the device goes off.
    pub async fn hand_over(&self) {
        if !self.parts.lines.all().is_empty() {
            let _ = timeout(PARTING_TIME, self.settle()).await;
        }
    }

    /// Settles after a fresh try at this person's own couriers.
    pub async fn sync(&self) {
        for line in self.parts.lines.all().iter().filter(|it| it.is_own()) {
            line.state.send_if_modified(|state| {
                let is_down = matches!(state.reach, Reach::Down(_));
                if is_down {
                    state.reach = Reach::Dialling;
                }
                is_down
            });
            line.hurried.notify_waiters();
        }
        self.settle().await;
    }

    pub async fn run(self: Arc<Self>) {
        let parts = &self.parts;
        let (mut people, mut members) = (parts.peers.presence(), parts.carried.members.peers.presence());
        let (mut stores, mut files) = (parts.carried.members.restocked(), parts.carried.transfers.news());
        let planning = async {
            loop {
                self.plan();
                tokio::select! {
                    () = self.replan.notified() => {}
                    _ = stores.changed() => parts.lines.wake(|due| due.apps = true),
                }
            }
        };
        let meeting = async {
            loop {
                tokio::select! { _ = people.changed() => {} _ = members.changed() => {} () = sleep(SYNC_INTERVAL) => {} }
                self.remember_meetings().await;
                for line in parts.lines.all() {
                    // A linked courier calls when it starts.
                    if parts.peers.mutual_with(line.persona.did, line.host).is_some() {
                        line.hurried.notify_waiters();
                    }
                    line.woken.notify_one();
                }
            }
        };
        let fetching = async {
            while files.changed().await.is_ok() {
                parts.wanted.lock().await.take();
                parts.lines.wake(|due| due.files = true);
            }
        };
        tokio::join!(planning, meeting, fetching);
    }

    async fn remember_meetings(&self) {
        log_failure("remembering a meeting", self.meetings.lock().await.remember(&self.parts).await);
    }

    fn plan(&self) {
        let (_planning, parts) = (locked(&self.planning), &self.parts);
        let view = parts.store.snapshot();
        let members = parts.carried.members.people(&view);
        let wanted = self
            .personas
            .all()
            .into_iter()
            .map(|persona| (persona.clone(), plan::briefs(&view, &persona, &members)));
        for line in parts.lines.aim(wanted.collect()) {
            let parts = parts.clone();
            self.tasks.spawn(async move {
                let calling = on_each_network(line.persona.networks.clone(), |network| {
                    Box::pin(keep_calling(&parts, &line, network))
                });
                line.unwanted.run_until_cancelled(calling).await;
            });
        }
    }
}

async fn settle_line(line: Arc<Line>) {
    // A private contact's endpoint is bound a moment after the device's own.
    let mut networks = line.persona.networks.clone();
    if !matches!(
        timeout(DIAL_PATIENCE, async { networks.wait_for(Option::is_some).await.is_ok() }).await,
        Ok(true)
    ) {
        return;
    }
    let wish = {
        let mut wishes = locked(&line.wishes);
        *wishes += 1;
        *wishes
    };
    line.woken.notify_one();
    let mut states = line.state.subscribe();
    let is_done = |state: &LineState| state.settled >= wish || matches!(state.reach, Reach::Down(_));
    line.unwanted.run_until_cancelled(async { drop(states.wait_for(is_done).await) }).await;
}

fn note_down(parts: &Parts, line: &Line, reason: String) {
    line.state.send_modify(|state| {
        (state.reach, state.open_rooms, state.files_here) =
            (Reach::Down(reason), Default::default(), Default::default());
    });
    parts.lines.wake(|_| {});
    parts.events.changed(&[Topic::Couriers, Topic::Status]);
}

async fn keep_calling(parts: &Arc<Parts>, line: &Line, network: Arc<Network>) {
    let (mut failures, mut returns) = (0, network.returns());
    loop {
        // From before the dial, so that no wish to hurry is missed.
        let mut hurried = std::pin::pin!(line.hurried.notified());
        hurried.as_mut().enable();
        let calling = async {
            let mut beginning = Box::pin(Errands::begin(parts, line, &network));
            let errands = match timeout(DIAL_PATIENCE, &mut beginning).await {
                Ok(begun) => begun,
                Err(_) => {
                    note_down(parts, line, timed_out().message);
                    tokio::select! { begun = beginning => begun, () = &mut hurried => Err(timed_out()) }
                }
            };
            errands?.run().await
        };
        let ended: Result<()> = calling.await;
        let reason = ended.as_ref().err().map(|error| error.message.clone()).unwrap_or_default();
        log_failure("a call to a courier", ended);
        failures = if line.state.borrow().open_rooms.is_empty() { failures + 1 } else { 0 };
        note_down(parts, line, reason);
        let longest = if line.is_own() { LONGEST_OWN_WAIT } else { LONGEST_WAIT };
        // Even a courier that hangs up at once is not called in a tight loop.
        sleep(backoff(0, longest) / 2).await;
        tokio::select! { () = sleep(backoff(failures, longest)) => {} () = hurried => {} _ = returns.changed() => {} }
    }
}
