//! Seeded random lives of one honest person's real devices. The seed fixes what the owner tries, and not how the
//! devices race. `COVEY_LIVES=17` or `COVEY_LIVES=0..1000` chooses the seeds, and `COVEY_LIVES_AT_ONCE` how many run
//! side by side.

mod acts;
mod ending;

use std::{ops::Range, time::Duration};

use rand::{RngExt, SeedableRng, rngs::StdRng};
use tokio::time::timeout;

use super::*;

const USUAL_SEEDS: Range<u64> = 0..8;
const ACTS: usize = 32;
const EDITED: &str = " anew";
const REACTION: &str = "👍";
const LINK_PATIENCE: Duration = Duration::from_secs(30);

struct Seat {
    device: Device,
    is_on: bool,
    /// An earlier state of its folder, within its present link.
    copy: Option<Device>,
}

/// What a device said that it had saved. A file holds its text, many times over.
struct Written {
    text: String,
    is_post: bool,
    has_file: bool,
    is_edited: bool,
    has_reaction: bool,
}

impl Written {
    /// As [`Device::amended`] gives it.
    fn shown(&self) -> String {
        let edit = if self.is_edited { format!("{EDITED}*") } else { String::new() };
        format!("{}{edit}{}", self.text, if self.has_reaction { REACTION } else { "" })
    }
}

struct Life {
    world: World,
    rng: StdRng,
    me: String,
    phrase: String,
    friend: Device,
    seats: Vec<Seat>,
    written: Vec<Written>,
    /// Writes during which their device shut itself, and which may show or not.
    interrupted: Vec<String>,
    /// Each was made just before a folder was replaced, and so may hold what no device does.
    backups: Vec<String>,
    story: Vec<String>,
}

fn file_of(text: &str) -> String {
    text.repeat(5_000)
}

async fn try_link(primary: &Device, new: &Device) -> Result<()> {
    primary.forget_events();
    new.forget_events();
    let code = primary.start_device_link(Some(primary.name.clone())).await?.qr_uri;
    let approving = async { primary.approve_device_link(check_code(primary, new).await, None, None).await };
    let linking = async { tokio::try_join!(new.link_with_primary(code, new.name.clone()), approving) };
    timeout(LINK_PATIENCE, linking).await.map_err(|_| Error::new(ErrorKind::TimedOut, "no link"))?.map(drop)
}

impl Life {
    async fn begin(seed: u64) -> Self {
        let world = World::default();
        let (device, friend) = tokio::join!(owner(&world, "0"), world.person("friend"));
        befriend(&device, &friend).await;
        Self {
            rng: StdRng::seed_from_u64(seed),
            me: device.did().await,
            phrase: device.phrase.clone(),
            seats: vec![Seat { device, is_on: true, copy: None }],
            written: Vec::new(),
            interrupted: Vec::new(),
            backups: Vec::new(),
            story: Vec::new(),
            friend,
            world,
        }
    }

    fn note<T>(&mut self, at: usize, what: &str, outcome: Result<T>) -> bool {
        let said = outcome.as_ref().err().map_or(String::new(), |error| format!(": refused, {error}"));
        self.story.push(format!("{at} {what}{said}"));
        outcome.is_ok()
    }

    /// Of the devices that are on, those that take themselves for the primary.
    async fn primaries(&self) -> Vec<usize> {
        let mut primaries = Vec::new();
        for (at, seat) in self.seats.iter().enumerate().filter(|(_, seat)| seat.is_on) {
            primaries.extend(seat.device.get_status().await.unwrap().is_primary.then_some(at));
        }
        primaries
    }
}

async fn live(seed: u64) -> Option<String> {
    let mut life = Life::begin(seed).await;
    for _ in 0..ACTS {
        let at = life.rng.random_range(0..life.seats.len());
        life.act(at).await;
    }
    let fault = life.end().await.err()?;
    Some(format!("{}\nSeed {seed} failed: {fault}", life.story.join("\n")))
}

#[tokio::test(flavor = "multi_thread")]
async fn every_device_ends_with_every_write_and_file() {
    live_all(USUAL_SEEDS, live).await;
}
