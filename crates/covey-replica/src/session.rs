//! One connection and its state machine, as the rest of a device may use them.

use std::{
    sync::{Arc, Mutex},
    time::Instant,
};

use covey_core::{
    Did, Hash, Result,
    limits::STEP_TIMEOUT,
    snapshot::{Changes, Snapshot},
};
use covey_runtime::locked;
use covey_store::Writer;
use covey_sync::{Ends, Here, Status, Task, Write};
use iroh::endpoint::Connection;
use tokio::{sync::watch, time::timeout};
use tokio_util::sync::CancellationToken;

use crate::{
    ground::{Ground, Written},
    persona::Persona,
};

pub struct Session {
    pub ends: Ends,
    pub persona: Arc<Persona>,
    pub connection: Connection,
    /// The peer's, which differs after its restart.
    pub(crate) run: Hash,
    /// The format version that the peer's greeting names.
    pub version: u32,
    pub(crate) opened: Instant,
    ground: Ground,
    machine: Mutex<covey_sync::Session>,
    /// Commits that came while the machine was busy.
    missed: watch::Sender<Vec<Changes>>,
    status: watch::Sender<Status>,
    ended: CancellationToken,
}

impl Session {
    pub(crate) fn new(
        ground: Ground,
        persona: Arc<Persona>,
        connection: Connection,
        ends: Ends,
        run: Hash,
        version: u32,
    ) -> Result<Self> {
        let machine = ground.here(&ends, &persona, &ground.store.snapshot(), |here| {
            covey_sync::Session::new(ends.clone(), here)
        })?;
        let (status, ended) = (watch::Sender::new(machine.status()), CancellationToken::new());
        Ok(Self {
            ends,
            persona,
            connection,
            run,
            version,
            opened: Instant::now(),
            ground,
            machine: machine.into(),
            missed: watch::Sender::default(),
            status,
            ended,
        })
    }

    /// `act` must not use another session, or change the shelf.
    pub fn tell<T>(&self, act: impl FnOnce(&mut covey_sync::Session) -> T) -> T {
        self.tell_locked(&mut locked(&self.machine), act)
    }

    fn tell_locked<T>(
        &self,
        machine: &mut covey_sync::Session,
        act: impl FnOnce(&mut covey_sync::Session) -> T,
    ) -> T {
        let (outcome, status) = (act(machine), machine.status());
        self.status.send_if_modified(|known| std::mem::replace(known, status) != status);
        outcome
    }

    /// Never waits, since the machine may be verifying as much as its peer likes.
    pub(crate) fn notice(&self, changes: &Changes) {
        match self.machine.try_lock() {
            Ok(mut machine) => self.tell_locked(&mut machine, |machine| machine.notice(changes)),
            Err(_) => self.missed.send_modify(|missed| missed.push(changes.clone())),
        }
    }

    pub(crate) async fn take_missed_notices(&self) {
        let mut missed = self.missed.subscribe();
        while missed.wait_for(|missed| !missed.is_empty()).await.is_ok() {
            let all = self.missed.send_replace(Vec::new());
            self.tell(|machine| all.iter().for_each(|changes| machine.notice(changes)));
        }
    }

    /// The snapshot is taken once the machine is held, so that it has every commit that the machine knows of.
    pub(crate) fn poll(
        &self,
        is_online: impl Fn(&Snapshot, Did) -> bool,
    ) -> (Result<Vec<Task>>, Arc<Snapshot>) {
        self.tell(|machine| {
            let view = self.ground.store.snapshot();
            let poll = |here: &Here<'_>| machine.poll(here, &|did| is_online(&view, did));
            (self.ground.here(&self.ends, &self.persona, &view, poll), view)
        })
    }

    /// As [`Self::tell`], with this side as it is in `view`.
    pub fn step<T>(&self, view: &Snapshot, act: impl FnOnce(&mut covey_sync::Session, &Here<'_>) -> T) -> T {
        self.tell(|machine| self.ground.here(&self.ends, &self.persona, view, |here| act(machine, here)))
    }

    pub fn status(&self) -> Status {
        *self.status.borrow()
    }

    pub fn is_mutual(&self) -> bool {
        self.status.borrow().mutual.is_some()
    }

    pub async fn until(&self, holds: impl Fn(&Status) -> bool) {
        let _ = self.status.subscribe().wait_for(holds).await;
    }

    /// Returns when a round has finished that began after this call. False if the peer does not answer.
    pub async fn settle(&self) -> bool {
        let (number, mut statuses) = (self.tell(covey_sync::Session::begin_round), self.status.subscribe());
        loop {
            let status = *statuses.borrow_and_update();
            if status.finished >= number || status.abandoned >= number {
                return status.finished >= number;
            }
            // A round cannot even begin while the peer does not read.
            if !matches!(
                self.ended.run_until_cancelled(timeout(STEP_TIMEOUT, statuses.changed())).await,
                Some(Ok(_))
            ) {
                return self.status().finished >= number;
            }
        }
    }

    /// Says whether the two had come to agree.
    pub(crate) async fn ended(&self) -> bool {
        self.ended.cancelled().await;
        self.status().is_live
    }

    pub(crate) fn end(&self) {
        self.connection.close(0u8.into(), b"");
        self.tell(|machine| machine.close(Instant::now()));
        self.ended.cancel();
    }

    /// Counts what the peer has had this device store.
    pub(crate) fn charge(&self, view: &Snapshot, bytes: usize) {
        self.ground.charge(&self.ends, view, bytes);
    }

    /// Makes the writes that the machine has decided on.
    pub async fn write(&self, writer: &mut Writer, writes: Vec<Write>, written: &mut Written) -> Result<()> {
        self.ground.write(&self.ends, writer, writes, written).await
    }
}
