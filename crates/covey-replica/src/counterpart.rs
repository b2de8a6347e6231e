//! A device that is reached by parcels. What it sends goes through the machine of a session, as on a connection.

use std::sync::Arc;

use covey_core::{
    Result,
    entry::LogId,
    identity::{Certificate, EpochRecord},
    snapshot::{Appended, Snapshot},
    wire::{
        parcel::ParcelSignature,
        sync::{Frame, Mail},
    },
};
use covey_runtime::now;
use covey_store::Writer;
use covey_sync::{Correspondence, Duty, Ends, Here, Session, Task};

use crate::{
    duties::Duties,
    ground::{Ground, Written},
    persona::Persona,
};

pub struct Counterpart {
    pub ends: Ends,
    pub persona: Arc<Persona>,
    ground: Ground,
    duties: Arc<dyn Duties>,
}

/// One parcel, in one transaction.
pub struct Reading<'a> {
    pub writer: Writer,
    from: &'a Counterpart,
    machine: Session,
    written: Written,
}

impl Counterpart {
    pub(crate) fn new(ends: Ends, persona: Arc<Persona>, ground: Ground, duties: Arc<dyn Duties>) -> Self {
        Self { ends, persona, ground, duties }
    }

    pub fn here<T>(&self, view: &Snapshot, act: impl FnOnce(&Here<'_>) -> T) -> T {
        self.ground.here(&self.ends, &self.persona, view, act)
    }

    /// Counts what is remembered of a parcel. False if the disk has no room for it.
    pub fn charge(&self, view: &Snapshot, bytes: usize) -> bool {
        self.ground.charge(&self.ends, view, bytes);
        self.here(view, |here| here.has_room)
    }

    /// Fails if that person is not welcome.
    pub async fn begin_reading(&self) -> Result<Reading<'_>> {
        let writer = self.ground.store.begin(now()).await?;
        let machine = self.here(writer.snapshot(), |here| Session::new(self.ends.clone(), here))?;
        Ok(Reading { writer, from: self, machine, written: Written::default() })
    }
}

impl Reading<'_> {
    /// An epoch of the other end's person, which vouches for itself.
    pub async fn take_epoch(&mut self, record: Box<EpochRecord>) -> Result<()> {
        self.take(vec![(Frame::Epoch(self.from.ends.did, record), 0)]).await?;
        let guest = self.from.here(self.writer.snapshot(), |here| self.machine.chosen_guest(here));
        self.perform(guest).await.map(drop)
    }

    /// The sender's certificate, if the parcel is theirs.
    pub fn trust(&mut self, signature: &ParcelSignature, is_news: bool) -> Option<Certificate> {
        self.from.here(self.writer.snapshot(), |here| self.machine.trust_parcel(signature, is_news, here))
    }

    pub fn recall(&mut self, correspondence: &Correspondence) {
        self.machine.recall(correspondence);
    }

    /// Takes frames, each with its size. Gives back the letters, which need transactions of their own.
    pub async fn take(&mut self, frames: Vec<(Frame, usize)>) -> Result<Vec<Mail>> {
        let (mut frames, mut letters) = (frames.into_iter().peekable(), Vec::new());
        while let Some((frame, size)) = frames.next() {
            let log = log_of(&frame);
            let mut task = self
                .from
                .here(self.writer.snapshot(), |here| self.machine.receive(Some(frame), size, here))?;
            while let Some(next) = frames.next_if(|(next, _)| log.is_some() && log_of(next) == log) {
                task = self.store_and_verify(task, Some(next)).await?;
            }
            letters.extend(self.perform(task).await?);
        }
        Ok(letters)
    }

    /// Does what the end of a round would. True if a refill may now end.
    pub async fn finish(&mut self, correspondence: &mut Correspondence, has_letters: bool) -> Result<bool> {
        for (log, _) in self.written.appended.iter().filter(|(_, it)| *it == Appended::Conflict) {
            correspondence.note_conflict(*log);
        }
        let mut is_refilled = false;
        for task in self.from.here(self.writer.snapshot(), |here| {
            self.machine.after_parcel(correspondence, has_letters, here)
        })? {
            is_refilled |= matches!(task, Task::Duty(Duty::FinishRefill));
            self.perform(Some(task)).await?;
        }
        Ok(is_refilled)
    }

    pub async fn commit(self) -> Result<()> {
        if self.written.is_rolled_back {
            self.from.duties.note_rollback();
        }
        Ok(self.writer.commit().await?)
    }

    async fn perform(&mut self, task: Option<Task>) -> Result<Option<Mail>> {
        let Counterpart { ends, ground, .. } = self.from;
        match task {
            Some(Task::Duty(Duty::OpenMail(mail))) => {
                ground.charge(ends, self.writer.snapshot(), mail.envelope.ciphertext.len());
                Ok(Some(mail))
            }
            Some(Task::Store(_)) => self.store_and_verify(task, None).await.map(|_| None),
            _ => Ok(None),
        }
    }

    /// The database works on its own thread, so the log's `next` batch is verified meanwhile.
    async fn store_and_verify(
        &mut self,
        task: Option<Task>,
        next: Option<(Frame, usize)>,
    ) -> Result<Option<Task>> {
        let (Counterpart { ends, ground, .. }, view) = (self.from, self.writer.snapshot().clone());
        let writes = match task {
            Some(Task::Store(intake)) => self.from.here(&view, |here| self.machine.decide(intake, here))?,
            _ => Vec::new(),
        };
        let verifying = async {
            let Some((frame, size)) = next else { return Ok(None) };
            self.from.here(&view, |here| self.machine.receive(Some(frame), size, here))
        };
        let writing = ground.write(ends, &mut self.writer, writes, &mut self.written);
        let (wrote, verified) = tokio::join!(biased; writing, verifying);
        wrote?;
        // A follow or a block decides what the next frame may bring.
        self.writer.refresh().await?;
        verified
    }
}

fn log_of(frame: &Frame) -> Option<LogId> {
    if let Frame::Batch(batch) = frame { Some(batch.log) } else { None }
}
