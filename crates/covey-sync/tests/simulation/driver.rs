//! One end of a connection: the real `Session`, and the loops that a device runs around it, a step at a time.

use std::{collections::VecDeque, rc::Rc, time::Instant};

use covey_core::{
    DeviceId, Did, Error, ErrorKind, Result, app::NetworkChoice, encoding::encode, snapshot::Changes,
    wire::sync::Frame,
};
use covey_sync::{Ends, Protocol, Read, Session, Task};
use rand::seq::IndexedRandom;

use crate::{
    agreement::Rounds,
    published::Published,
    world::{State, World},
};

/// The two ends of a connection differ in the lowest bit.
pub type EndId = usize;

#[derive(Clone, Copy)]
pub enum Step {
    Read,
    Write,
    Chore,
    Notice,
    TimeOut,
    HangUp,
}

pub struct End {
    pub at: usize,
    /// For a thief's forgeries, the stolen device.
    pub peer: usize,
    pub session: Session,
    pub is_open: bool,
    /// Encoded frames that are on their way here.
    pub inbox: VecDeque<Vec<u8>>,
    pub notices: VecDeque<Rc<Changes>>,
    pub rounds: Rounds,
    /// How many writes the peer had acknowledged when its user asked to leave. Only checks know this.
    pub peer_leaves_after: Option<usize>,
    received: Option<Task>,
    chore: Option<Task>,
    /// What is left of the last poll's tasks, and what that poll saw.
    polled: Option<(VecDeque<Task>, Rc<Published>)>,
    /// How often each kind of step gets its turn, so that any loop may lag far behind another.
    paces: [u32; 6],
}

impl End {
    pub fn pace(&self, step: Step) -> u32 {
        self.paces[step as usize]
    }
}

pub fn ends_of(own: &Published, did: Did, device: DeviceId, secret: [u8; 32]) -> Ends {
    let me = own.view.me;
    Ends {
        protocol: if did == me { Protocol::Siblings } else { Protocol::Contacts },
        me,
        persona: me,
        own_device: own.view.device,
        did,
        device,
        app: None,
        secret,
        network: NetworkChoice::Loopback,
    }
}

impl World {
    pub fn open_end(&mut self, id: EndId, at: usize, peer: usize, ends: Ends) {
        let disk = &self.devices[at].published;
        let end = End {
            at,
            peer,
            session: Session::new(ends, &disk.here(self.clock(at), self.instant())).unwrap(),
            is_open: true,
            inbox: VecDeque::new(),
            notices: VecDeque::new(),
            rounds: Rounds::default(),
            peer_leaves_after: None,
            received: None,
            chore: None,
            polled: None,
            paces: [(); 6].map(|()| *[1, 8, 8, 64].choose(&mut self.rng).unwrap()),
        };
        self.ends.insert(id, end);
    }

    pub fn end_mut(&mut self, id: EndId) -> &mut End {
        self.ends.get_mut(&id).unwrap()
    }

    pub fn is_open(&self, id: EndId) -> bool {
        self.ends.get(&id).is_some_and(|end| end.is_open)
    }

    pub fn possible_steps(&self, id: EndId) -> impl Iterator<Item = Step> + use<> {
        let (end, now) = (&self.ends[&id], self.instant());
        let (status, can_read) = (end.session.status(), end.received.is_some() || !end.inbox.is_empty());
        let steps = [
            (Step::Read, end.is_open && can_read),
            (Step::Write, end.is_open && (status.has_work || end.polled.is_some())),
            (Step::Chore, !end.is_open || status.has_chore || end.chore.is_some()),
            (Step::Notice, end.is_open && !end.notices.is_empty()),
            (Step::TimeOut, end.is_open && status.deadline.is_some_and(|deadline| deadline <= now)),
            (Step::HangUp, end.is_open && !can_read && !self.is_open(id ^ 1)),
        ];
        steps.into_iter().filter_map(|(step, is_possible)| is_possible.then_some(step))
    }

    pub fn step(&mut self, id: EndId, step: Step) {
        let (now, end) = (self.instant(), self.end_mut(id));
        let outcome = match step {
            Step::Read => self.step_reader(id),
            Step::Write => self.step_writer(id),
            Step::Chore => self.step_chores(id),
            Step::Notice => {
                end.session.notice(&end.notices.pop_front().unwrap());
                Ok(())
            }
            Step::TimeOut => end.session.handle_timeout(now),
            Step::HangUp => return self.close(id),
        };
        match outcome {
            Ok(()) => self.watch_rounds(id),
            Err(error) => self.fail(id, &error),
        }
    }

    /// The reader and the writer stop where they are.
    pub fn close(&mut self, id: EndId) {
        let now = self.instant();
        if let Some(end) = self.ends.get_mut(&id).filter(|end| end.is_open) {
            (end.is_open, end.chore) = (false, None);
            end.session.close(now);
        }
    }

    fn fail(&mut self, id: EndId, error: &Error) {
        let End { at, peer, .. } = self.ends[&id];
        if error.kind == ErrorKind::TimedOut {
            self.note(at, "gives up an unproven session", format!("with device {peer}"));
        } else {
            self.note(at, "refuses a frame", format!("of device {peer}: {error}"));
            let has_thief = [at, peer].iter().any(|it| self.devices[*it].state == State::Stolen);
            assert!(has_thief, "Settling: device {at} ends a session with honest device {peer}: {error}");
        }
        self.close(id);
    }

    fn step_reader(&mut self, id: EndId) -> Result<()> {
        let (disk, now, instant) = self.circumstances(id);
        let end = self.end_mut(id);
        if let Some(task) = end.received.take() {
            return self.perform(id, task, &disk);
        }
        let bytes = end.inbox.pop_front().unwrap();
        end.received = end.session.receive(Frame::read(&bytes)?, bytes.len(), &disk.here(now, instant))?;
        self.count("frames delivered");
        Ok(())
    }

    fn step_writer(&mut self, id: EndId) -> Result<()> {
        let (disk, now, instant) = self.circumstances(id);
        let end = self.end_mut(id);
        if let Some((task, seen)) =
            end.polled.as_mut().and_then(|(tasks, seen)| Some((tasks.pop_front()?, seen.clone())))
        {
            return self.perform(id, task, &seen);
        }
        let tasks = end.session.poll(&disk.here(now, instant), &|_| false)?;
        end.polled = (!tasks.is_empty()).then(|| (tasks.into(), disk));
        Ok(())
    }

    fn step_chores(&mut self, id: EndId) -> Result<()> {
        let (disk, now, instant) = self.circumstances(id);
        let end = self.end_mut(id);
        if let Some(task) = end.chore.take() {
            return self.perform(id, task, &disk);
        }
        end.chore = end.session.poll_chore(&disk.here(now, instant));
        if end.chore.is_none() && !end.is_open {
            self.ends.remove(&id);
        }
        Ok(())
    }

    fn perform(&mut self, id: EndId, task: Task, seen: &Published) -> Result<()> {
        let here = seen.here(self.clock(self.ends[&id].at), self.instant());
        match task {
            Task::Send(frame) => self.send(id, &frame),
            Task::Read(Read::Batch(range)) => {
                // How much fits one batch is the store's affair.
                let batches = seen.logs[&range.log].batches(range.log, range.after, range.until, range.cut);
                let batch = batches.choose(&mut self.rng).cloned();
                if let Some(frame) = self.end_mut(id).session.batch_read(range, batch, &here) {
                    self.send(id, &frame);
                }
            }
            Task::Read(Read::Missing(_)) => self.end_mut(id).session.missing_read(Vec::new(), &here),
            Task::Read(Read::Payload(..) | Read::Envelope(_)) => {
                panic!("no payload is missing, and no device is a courier")
            }
            Task::Store(intake) => self.store(id, intake)?,
            Task::Duty(duty) => self.do_duty(id, duty)?,
            Task::KeepVector(_) => {}
        }
        Ok(())
    }

    fn send(&mut self, id: EndId, frame: &Frame) {
        if matches!(frame, Frame::Ping(_)) {
            self.note_ping(id);
        }
        if let Some(other) = self.ends.get_mut(&(id ^ 1)) {
            other.inbox.push_back(encode(frame));
        }
    }

    /// The last commit of that end's device, and its two clocks.
    pub fn circumstances(&self, id: EndId) -> (Rc<Published>, u64, Instant) {
        let at = self.ends[&id].at;
        (self.devices[at].published.clone(), self.clock(at), self.instant())
    }
}
