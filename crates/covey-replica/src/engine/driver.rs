//! Does what a session's state machine asks for, on QUIC and the store. It decides nothing itself.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use covey_core::{
    Result,
    encoding::decode,
    entry::{Head, LogId},
    snapshot::Snapshot,
    wire::sync::{Frame, Mail},
};
use covey_net::{
    Unproven,
    frames::{Receiver, Sender},
};
use covey_runtime::{log_failure, now};
use covey_store::Store;
use covey_sync::{Duty, Event, Here, Intake, Read, Task};
use futures_util::future::BoxFuture;
use tokio::time::timeout_at;

use crate::{duties::Duties, ground::Written, peers::Peers, session::Session};

/// The person's own writes wait for it.
const LONGEST_COMMIT: Duration = Duration::from_millis(100);

/// Ends the session when dropped.
pub struct Driver<'a> {
    pub session: Arc<Session>,
    pub store: &'a Store,
    pub peers: &'a Peers,
    pub duties: &'a dyn Duties,
}

impl Driver<'_> {
    /// Side by side, so that neither a peer that does not read nor a busy disk holds the others up.
    pub async fn run(self, sender: Sender, receiver: Receiver, unproven: Option<Unproven>) -> bool {
        let ended = tokio::select! {
            ended = self.read(receiver) => ended,
            ended = self.send(sender, unproven) => ended,
            ended = self.keep_up_with_chores() => ended,
            ended = self.keep_time() => ended,
            () = self.session.take_missed_notices() => Ok(()),
        };
        log_failure("a session", ended);
        self.session.tell(|machine| machine.close(Instant::now()));
        log_failure("noting a sibling", self.do_chores().await);
        self.session.status().is_live
    }

    async fn read(&self, mut receiver: Receiver) -> Result<()> {
        loop {
            let (bytes, view) = (receiver.receive_bytes().await?, self.store.snapshot());
            let (frame, size) = (Frame::read(&bytes)?, bytes.len());
            drop(bytes);
            let shares =
                frame.as_ref().is_some_and(|it| self.session.tell(|machine| machine.shares_commit(it)));
            match self.step(&view, |machine, here| machine.receive(frame, size, here))? {
                Some(Task::Store(intake)) if shares || matches!(intake, Intake::Batch(_)) => {
                    drop(view);
                    self.store(intake, Some(&mut receiver)).await?;
                }
                Some(task) => self.perform_and_reply(task, &view).await?,
                None => {}
            }
        }
    }

    async fn send(&self, mut sender: Sender, mut unproven: Option<Unproven>) -> Result<()> {
        loop {
            let (tasks, view) = self.session.poll(|view, did| self.peers.is_online(view, did));
            self.pass_on_events();
            let tasks = tasks?;
            unproven.take_if(|_| self.session.is_mutual());
            if tasks.is_empty() {
                drop(view);
                self.session.until(|status| status.has_work).await;
                continue;
            }
            for task in tasks {
                for frame in self.perform(task, &view).await? {
                    sender.send(&frame).await?;
                }
            }
        }
    }

    async fn keep_up_with_chores(&self) -> Result<()> {
        loop {
            self.session.until(|status| status.has_chore).await;
            self.do_chores().await?;
            self.duties.note_version(&self.session);
        }
    }

    async fn do_chores(&self) -> Result<()> {
        while let view = self.store.snapshot()
            && let Some(task) = self.step(&view, covey_sync::Session::poll_chore)
        {
            self.perform_and_reply(task, &view).await?;
        }
        Ok(())
    }

    async fn keep_time(&self) -> Result<()> {
        loop {
            let deadline = self.session.status().deadline;
            let is_sooner = self
                .session
                .until(|status| status.deadline.is_some_and(|new| deadline.is_none_or(|old| new < old)));
            match deadline {
                Some(at) => drop(timeout_at(at.into(), is_sooner).await),
                None => is_sooner.await,
            }
            self.session.tell(|machine| machine.handle_timeout(Instant::now()))?;
        }
    }

    async fn perform_and_reply(&self, task: Task, view: &Snapshot) -> Result<()> {
        let frames = self.perform(task, view).await?;
        self.session.tell(|machine| frames.into_iter().for_each(|frame| machine.reply(frame)));
        Ok(())
    }

    async fn perform(&self, task: Task, view: &Snapshot) -> Result<Vec<Frame>> {
        match task {
            Task::Send(frame) => return Ok(vec![frame]),
            Task::Read(read) => return Box::pin(self.look_up(read, view)).await.map(Vec::from_iter),
            Task::Duty(duty) => {
                if let Duty::OpenMail(mail) = &duty {
                    self.session.charge(view, mail.envelope.ciphertext.len());
                }
                return self.duties.perform(&self.session, duty).await;
            }
            Task::Store(intake) => self.store(intake, None).await?,
            Task::KeepVector(vector) => Box::pin(self.keep_vector(vector)).await?,
        }
        Ok(Vec::new())
    }

    async fn keep_vector(&self, vector: Vec<(LogId, Head)>) -> Result<()> {
        if self.store.last_vector(self.session.ends.device).await? != vector {
            let mut writer = self.store.begin(now()).await?;
            writer.save_vector(self.session.ends.device, &vector).await?;
            writer.commit().await?;
        }
        Ok(())
    }

    async fn look_up(&self, read: Read, view: &Snapshot) -> Result<Option<Frame>> {
        Ok(match read {
            Read::Batch(range) => {
                let batch = self.store.batch(view, &range.log, range.after, range.until, range.cut).await?;
                self.step(view, |machine, here| machine.batch_read(range, batch, here))
            }
            Read::Payload(log, seq) => {
                let bytes = self.store.payload(view, &log, seq).await?;
                self.step(view, |machine, here| machine.payload_read(log, seq, bytes, here))
            }
            Read::Envelope(after) => {
                let Some((id, sender, sealed)) =
                    self.store.next_envelope(self.session.ends.device, after).await?
                else {
                    return Ok(None);
                };
                let mail = Mail { sender, held_as: Some(id), envelope: decode(&sealed)? };
                self.step(view, |machine, here| machine.envelope_read(mail, here))
            }
            Read::Missing(limit) => {
                let missing = self.store.missing_payloads(view, limit).await?;
                self.step(view, |machine, here| machine.missing_read(missing, here));
                None
            }
        })
    }

    /// Frames of the same kind that have come already share its commits. Boxed, since an idle session
    /// would otherwise keep room for a transaction.
    fn store<'a>(&'a self, first: Intake, mut more: Option<&'a mut Receiver>) -> BoxFuture<'a, Result<()>> {
        Box::pin(async move {
            let mut next = Some(first);
            while let Some(first) = next {
                next = self.commit_some(first, more.as_deref_mut()).await?;
            }
            Ok(())
        })
    }

    /// Gives the batch that was verified, but came too late for this commit.
    async fn commit_some(&self, first: Intake, mut more: Option<&mut Receiver>) -> Result<Option<Intake>> {
        let (mut writer, started) = (self.store.begin(now()).await?, Instant::now());
        let (of_batches, mut next, mut written) =
            (matches!(first, Intake::Batch(_)), Some(first), Written::default());
        let mut is_last = false;
        while let Some(intake) = next.take_if(|_| !is_last) {
            let writes = self.step(writer.snapshot(), |machine, here| machine.decide(intake, here))?;
            let (writing, more) =
                (self.session.write(&mut writer, writes, &mut written), more.as_deref_mut());
            is_last = started.elapsed() > LONGEST_COMMIT;
            next = if of_batches {
                // The database works on its own thread, so the next batch is verified meanwhile.
                let verifying = async {
                    self.take_ready(more, &self.store.snapshot(), |it| matches!(it, Frame::Batch(_)))
                };
                let (wrote, following) = tokio::join!(biased; writing, verifying);
                wrote.and(following)?
            } else {
                writing.await?;
                self.take_ready(more.filter(|_| !is_last), writer.snapshot(), |frame| {
                    self.session.tell(|it| it.shares_commit(frame))
                })?
            };
        }
        // Before the commit, which goes on even if the session ends meanwhile.
        if written.is_rolled_back {
            self.duties.note_rollback();
        }
        let changes = writer.changes().clone();
        writer.commit().await?;
        self.session.tell(|machine| machine.committed(&changes, &written.appended));
        Ok(next)
    }

    fn take_ready(
        &self,
        receiver: Option<&mut Receiver>,
        view: &Snapshot,
        fits: impl Fn(&Frame) -> bool,
    ) -> Result<Option<Intake>> {
        let (Some(receiver), started) = (receiver, Instant::now()) else { return Ok(None) };
        while started.elapsed() < LONGEST_COMMIT
            && let Some((frame, size)) =
                receiver.take_ready(|bytes| Some((Frame::read(bytes).ok()?.filter(&fits)?, bytes.len())))
        {
            if let Some(Task::Store(intake)) =
                self.step(view, |machine, here| machine.receive(Some(frame), size, here))?
            {
                return Ok(Some(intake));
            }
        }
        Ok(None)
    }

    fn step<T>(&self, view: &Snapshot, act: impl FnOnce(&mut covey_sync::Session, &Here<'_>) -> T) -> T {
        let outcome = self.session.step(view, act);
        self.pass_on_events();
        outcome
    }

    fn pass_on_events(&self) {
        self.session.tell(covey_sync::Session::take_events).into_iter().for_each(|event| self.pass_on(event));
    }

    fn pass_on(&self, event: Event) {
        if event == Event::Presence {
            self.peers.presence.send_replace(());
        }
        // What it could not deliver may now go by courier.
        if event == Event::Presence && !self.session.is_mutual() {
            self.peers.review_mail(self.session.ends.did);
        }
        self.duties.hear(&self.session, event);
    }
}

impl Drop for Driver<'_> {
    fn drop(&mut self) {
        self.peers.forget(&self.session);
        self.session.end();
        self.pass_on_events();
    }
}
