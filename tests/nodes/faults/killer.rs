//! Sends SIGKILL at a random moment of some work.
//!
//! `COVEY_KILLS` is the number of kills of each kind, and `COVEY_KILL_SEED` gives the choices of an earlier run.

use std::{
    io::Write,
    process::{Command, Stdio},
    time::{Duration, Instant},
};

use covey_tests::Device;
use rand::{RngExt, SeedableRng, rngs::StdRng};

const DEFAULT_KILLS: u64 = 3;
/// Then the devices are made anew, so that a long run does not slow down.
const KILLS_PER_WORLD: u64 = 8;

pub struct Killer {
    pub rng: StdRng,
    kind: &'static str,
    seed: u64,
    wanted: u64,
    /// Only kills that cut the work short count. The others come straight after its answer.
    during: u64,
    after: u64,
    in_this_world: u64,
    /// How long the work takes, once that has been seen.
    span: Option<Duration>,
}

fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|value| value.parse().expect(name))
}

impl Killer {
    pub fn new(kind: &'static str) -> Self {
        let seed = setting("COVEY_KILL_SEED").unwrap_or_else(rand::random);
        let (rng, wanted) = (StdRng::seed_from_u64(seed), setting("COVEY_KILLS").unwrap_or(DEFAULT_KILLS));
        Self { rng, kind, seed, wanted, during: 0, after: 0, in_this_world: 0, span: None }
    }

    pub fn wants_a_world(&mut self) -> bool {
        self.in_this_world = 0;
        self.wants_a_kill()
    }

    pub fn wants_a_kill(&self) -> bool {
        self.during < self.wanted && self.in_this_world < KILLS_PER_WORLD
    }

    /// `work` notes what was acknowledged as it goes, and says whether it came to its end.
    pub async fn strike(&mut self, victim: &Device, work: impl Future<Output = bool>) {
        // Started beforehand, since starting it takes longer than some of the work.
        let script = format!("read go && kill -KILL {}", victim.pid());
        let mut shell = Command::new("sh").args(["-c", &script]).stdin(Stdio::piped()).spawn().unwrap();
        let mut trigger = shell.stdin.take().unwrap();
        let (share, started) = (self.rng.random::<f64>(), Instant::now());
        let delay = self.span.map_or(covey_tests::PATIENCE, |span| span.mul_f64(share));
        let mut work = std::pin::pin!(work);
        let early = tokio::time::timeout(delay, &mut work).await.ok();
        let lasted = started.elapsed();
        trigger.write_all(b"\n").unwrap();
        assert!(shell.wait().unwrap().success(), "{} had ended by itself: {}", victim.name, victim.log());
        assert!(early != Some(false), "the work failed before the kill");
        assert!(early.is_some() || self.span.is_some(), "the work never ended");
        // Answers that were on their way count as acknowledged.
        let has_ended = early.is_some()
            || tokio::select! {
                biased;
                has_ended = work => has_ended,
                _ = async { while victim.get_status().await.is_ok() {} } => false,
            };
        *if has_ended { &mut self.after } else { &mut self.during } += 1;
        self.in_this_world += 1;
        // It creeps up, so that the end of the work stays in reach when the machine slows down.
        self.span = if has_ended { Some(lasted) } else { self.span.map(|span| span.mul_f64(1.15)) };
    }
}

impl Drop for Killer {
    /// Past the capture of a test's output.
    fn drop(&mut self) {
        let Self { kind, seed, during, after, .. } = self;
        if std::thread::panicking() || setting("COVEY_KILLS").is_some() {
            let line = format!("{kind}: {during} kills during it, {after} just after, seed {seed}\n");
            let _ = std::io::stderr().write_all(line.as_bytes());
        }
    }
}
