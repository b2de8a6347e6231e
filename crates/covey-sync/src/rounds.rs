//! Rounds: pinging until a ping passes with nothing else said, which shows that nothing is left.

use std::time::{Duration, Instant};

use covey_core::{limits::SYNC_INTERVAL, wire::sync::Frame};

/// A peer that keeps writing would never give a quiet ping.
const MAX_PINGS: u32 = 8;
/// A round is given up when nothing at all has passed for this long.
const SILENCE: Duration = Duration::from_secs(6);

#[derive(Default)]
pub struct Rounds {
    /// Each wish for a round has a number, and is met by one whose last ping came after it.
    wanted: u64,
    finished: u64,
    abandoned: u64,
    open: Option<Round>,
    /// When the next round begins unasked, or the open one is given up.
    deadline: Option<Instant>,
    pings: u64,
    /// Frames other than pings, in both directions.
    frames: u64,
    /// The last ping, unless something was sent after it.
    clean_ping: Option<u64>,
    /// What has come since the last pass began, and what had come by then.
    coming: Signals,
    passing: Signals,
}

#[derive(Default)]
struct Round {
    /// The last wish before its first ping, and before its latest. Each wish gets all of the tries and of the wait.
    began_for: u64,
    pinged_for: u64,
    tries: u32,
    frames_before: u64,
    has_resent: bool,
}

/// Each waits for a pass that leaves nothing to send.
#[derive(Default)]
struct Signals {
    ping: bool,
    pong: Option<u64>,
    answered: Option<u64>,
}

impl Rounds {
    pub fn finished(&self) -> u64 {
        self.finished
    }

    pub fn abandoned(&self) -> u64 {
        self.abandoned
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.deadline
    }

    /// The peer has dealt with all that was sent.
    pub fn is_quiet(&self) -> bool {
        self.finished > 0 && self.open.is_none() && self.clean_ping.is_some()
    }

    pub fn want(&mut self) -> u64 {
        self.wanted += 1;
        self.wanted
    }

    /// Says whether a round has begun. It needs a pass over everything.
    pub fn begin_if_wanted(&mut self, now: Instant) -> bool {
        let begins = self.open.is_none() && self.wanted > self.finished.max(self.abandoned);
        if begins {
            self.ping(Round { began_for: self.wanted, ..Round::default() }, now);
        }
        begins
    }

    pub fn abandon(&mut self) {
        (self.abandoned, self.open, self.deadline) = (self.wanted, None, None);
        (self.coming.ping, self.passing.ping) = (false, false);
    }

    /// Either way another round is then wanted.
    pub fn time_out(&mut self) {
        if let Some(wish) = self.open.as_ref().map(|round| round.pinged_for) {
            self.abandon();
            self.abandoned = wish;
        }
        self.deadline = None;
        self.want();
    }

    pub fn note_sent(&mut self, now: Instant) {
        self.clean_ping = None;
        self.note_received(now);
    }

    pub fn note_received(&mut self, now: Instant) {
        self.frames += 1;
        self.deadline = self.open.as_ref().map_or(self.deadline, |_| Some(now + SILENCE));
    }

    pub fn hear_ping(&mut self, number: u64) {
        self.coming.pong = Some(number);
    }

    pub fn hear_pong(&mut self, number: u64) {
        self.coming.answered = Some(number);
    }

    /// Says whether the peer has just dealt with everything sent, so that what it still lacks was turned
    /// down or lost.
    pub fn begin_pass(&mut self) -> bool {
        let Signals { ping, pong, answered } = std::mem::take(&mut self.coming);
        let before = &self.passing;
        self.passing = Signals {
            ping: ping || before.ping,
            pong: pong.or(before.pong),
            answered: answered.or(before.answered),
        };
        answered.is_some() && answered == self.clean_ping
    }

    /// Once in a round, since the peer may go on turning it down.
    pub fn may_resend(&mut self) -> bool {
        self.open.as_mut().is_some_and(|round| !std::mem::replace(&mut round.has_resent, true))
    }

    /// After a pass that left nothing to send. Gives the pong and the ping that are due, and whether the
    /// open round has finished or needs another pass over everything.
    pub fn end_pass(&mut self, now: Instant) -> (Vec<Frame>, Option<Verdict>) {
        let Signals { ping, pong, answered } = std::mem::take(&mut self.passing);
        let mut frames = Vec::from_iter(pong.map(Frame::Pong));
        if ping {
            frames.push(Frame::Ping(self.pings));
            self.clean_ping = Some(self.pings);
        }
        let Some(round) = self.open.take_if(|_| answered >= Some(self.pings)) else { return (frames, None) };
        let was_quiet = round.frames_before == self.frames;
        if !was_quiet && round.tries < MAX_PINGS {
            self.ping(round, now);
            return (frames, Some(Verdict::Again));
        }
        self.finished = if was_quiet { round.pinged_for } else { round.began_for };
        self.deadline = Some(now + SYNC_INTERVAL);
        (frames, Some(Verdict::Finished))
    }

    fn ping(&mut self, round: Round, now: Instant) {
        self.open = Some(Round {
            pinged_for: self.wanted,
            tries: round.tries + 1,
            frames_before: self.frames,
            ..round
        });
        (self.pings, self.coming.ping, self.deadline) = (self.pings + 1, true, Some(now + SILENCE));
    }
}

pub enum Verdict {
    Finished,
    Again,
}
