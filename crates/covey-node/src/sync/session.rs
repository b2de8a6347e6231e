//! One connection to another device, and the state that its reader and writer share.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap, VecDeque},
    sync::{Arc, Mutex},
    time::Instant,
};

use covey_core::{
    DeviceId, Did, Hash, VerifyingKey,
    address::Whereabouts,
    app::{AppId, Installation, Ticket},
    encoding::encode,
    entry::{LogId, StoreId},
    identity::{Certificate, Identity},
    limits::MAX_FRAME_BYTES,
    signing::Signed,
    wire::sync::{Frame, Have, Hello, Introduction},
};
use covey_store::Snapshot;
use iroh::endpoint::{Connection, Side};
use tokio::sync::{Notify, Semaphore, watch};

use super::{outbound::Outbound, progress::Progress};
use crate::{
    account::{Account, Persona, Source},
    api::{Error, ErrorKind, Result},
    failures::protocol,
    limits::{MAX_FILES_SERVED, MAX_QUEUED_REPLIES},
    net::{self, Unproven, alpn, frames},
    runtime::{locked, log_failure, now},
};

pub struct Session {
    pub account: Arc<Account>,
    pub persona: Arc<Persona>,
    pub connection: Connection,
    pub device: DeviceId,
    /// Whose device it claims to be. [`Session::peer`] says whether it is.
    pub did: Did,
    /// The one app whose stores may pass, if either end is an app.
    pub app: Option<AppId>,
    /// For the files that the peer is being sent.
    pub file_places: Semaphore,
    pub(super) run: Hash,
    pub(super) opened: Instant,
    /// Known to this connection's two ends and no one else.
    channel_secret: [u8; 32],
    pub(super) heard: Mutex<Heard>,
    pub(super) work: Mutex<Work>,
    pub(super) wake: Notify,
    pub(super) pulse: watch::Sender<Pulse>,
    /// Cuts the wait for the next round short.
    pub(super) round_due: Notify,
    pub(super) progress: Mutex<Progress>,
    unproven: Mutex<Option<Unproven>>,
}

/// What the peer has said.
#[derive(Default)]
pub(super) struct Heard {
    pub proven_keys: Vec<VerifyingKey>,
    /// A stranger's identity log stays off the disk until they follow or write.
    pub guest: Option<Identity>,
    pub guest_addresses: Vec<Signed<Whereabouts>>,
    pub trusts_me: bool,
    pub haves: HashMap<Did, Arc<Have>>,
    pub logs_named: usize,
    pub introduction: Option<Introduction>,
    pub stores: BTreeMap<StoreId, Option<Signed<Ticket>>>,
    /// Logs of which the two sides hold different branches.
    pub conflicts: BTreeSet<LogId>,
    pub updates: u32,
}

/// What the writer is to look at.
#[derive(Default)]
pub(super) struct Work {
    pub everything: bool,
    pub people: BTreeSet<Did>,
    pub conversations: BTreeSet<Did>,
    /// Logs to go on with from the peer's head, whatever was sent before.
    pub rewinds: BTreeSet<LogId>,
    pub rewind_all: bool,
    /// A frame was dropped for want of trust, which may have been too brief for the peer to hear of.
    pub dropped: bool,
    /// Logs whose signed head the peer is to see, as evidence of a fork.
    pub evidence: BTreeSet<LogId>,
    pub payloads: VecDeque<(LogId, u64)>,
    pub replies: VecDeque<Frame>,
    pub ping: Option<u64>,
    pub pong: Option<u64>,
    pub answered: Option<u64>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Pulse {
    /// Each side takes the other for a listed device.
    pub is_mutual: bool,
    /// The two have agreed once, so what comes now is news.
    pub is_live: bool,
    /// This device is to ask the primary at the other end to unlink it.
    pub is_leaving: bool,
    pub has_ended: bool,
    /// Frames other than pings, in both directions.
    pub frames: u64,
    pub pings: u64,
    pub answered: u64,
}

impl Account {
    pub async fn answer_session(
        self: Arc<Self>,
        persona: Arc<Persona>,
        connection: Connection,
        unproven: Unproven,
    ) -> Result<()> {
        self.converse(persona, connection, None, Some(unproven)).await.map(drop)
    }

    /// Runs a session to its end, and says whether the two came to trust each other.
    pub(super) async fn converse(
        self: Arc<Self>,
        persona: Arc<Persona>,
        connection: Connection,
        app: Option<AppId>,
        unproven: Option<Unproven>,
    ) -> Result<bool> {
        let mut hello = Hello { did: persona.did, run: self.peers.run(persona.did), app };
        let is_dialler = connection.side() == Side::Client;
        let (mut sender, mut receiver) =
            if is_dialler { frames::open(&connection).await? } else { frames::accept(&connection).await? };
        if is_dialler {
            sender.send(&hello).await?;
        }
        let theirs: Hello = frames::step(receiver.receive()).await?;
        if is_dialler && theirs.app != hello.app {
            return Err(protocol("another app's greeting"));
        }
        hello.app = theirs.app.clone();
        let session = Arc::new(Session::new(self.clone(), persona, connection, theirs, unproven)?);
        session.check_welcome(&self.view())?;
        if !is_dialler {
            sender.send(&hello).await?;
        }
        let Some(_registration) = self.peers.register(&session) else { return Ok(true) };
        receiver.allow(MAX_FRAME_BYTES);
        let mut pulse = session.pulse.subscribe();
        let ended = tokio::select! {
            ended = session.read(receiver) => ended,
            ended = Outbound::new(&session, sender).run() => ended,
            ended = session.hold_rounds() => ended,
        };
        log_failure("a session", ended);
        let was_live = pulse.borrow_and_update().is_live;
        if was_live {
            log_failure("noting a sibling", session.note_seen().await);
        }
        Ok(was_live)
    }
}

impl Session {
    fn new(
        account: Arc<Account>,
        persona: Arc<Persona>,
        connection: Connection,
        hello: Hello,
        unproven: Option<Unproven>,
    ) -> Result<Self> {
        let mut channel_secret = [0; 32];
        let exported = connection.export_keying_material(&mut channel_secret, b"covey 1 session", b"");
        exported.map_err(|_| protocol("a connection without keys"))?;
        Ok(Self {
            account,
            persona,
            device: net::remote(&connection),
            connection,
            did: hello.did,
            app: hello.app,
            file_places: Semaphore::new(MAX_FILES_SERVED),
            run: hello.run,
            opened: Instant::now(),
            channel_secret,
            heard: Mutex::default(),
            work: Mutex::new(Work { everything: true, ..Work::default() }),
            wake: Notify::new(),
            pulse: watch::Sender::default(),
            round_due: Notify::new(),
            progress: Mutex::default(),
            unproven: Mutex::new(unproven),
        })
    }

    pub fn is_sibling(&self) -> bool {
        self.did == self.account.did && self.persona.did == self.did && self.app.is_none()
    }

    /// Whether the disk has room for more from this peer.
    pub fn has_room(&self, view: &Snapshot) -> bool {
        self.account.room.admits(self.source(view))
    }

    /// Counts what the peer has had this device store.
    pub fn charge(&self, view: &Snapshot, bytes: usize) {
        self.account.room.charge(self.source(view), bytes);
    }

    fn source(&self, view: &Snapshot) -> Source {
        let is_member =
            || self.account.shelf.as_ref().is_some_and(|it| it.any(|store| store.names(self.did)));
        let circle = self.account.circle(view);
        match self.did {
            did if did == self.account.did => Source::Own(self.device),
            did if circle.has_accepted(did) || circle.is_served(did) || is_member() => Source::Person(did),
            _ => Source::Strangers,
        }
    }

    pub fn is_mutual(&self) -> bool {
        self.pulse.borrow().is_mutual
    }

    /// The peer's certificate, if it is listed, has not expired, and has proved its signing key. A
    /// device that the owner kept in a recovery may have had to wipe that key; its endpoint key does then.
    /// For an app, it is the certificate of the device that the app runs on.
    pub fn peer(&self, view: &Snapshot) -> Option<Certificate> {
        if let Some(app) = &self.app {
            return self.app_peer(view, app).filter(|host| !host.has_expired(now()));
        }
        let heard = locked(&self.heard);
        let listed = view.identity(self.did).or(heard.guest.as_ref())?.device(&self.device)?;
        let is_returning = || self.is_sibling() && view.sibling(self.device).return_key.is_some();
        ((heard.proven_keys.contains(&listed.signing_key()) || is_returning()) && !listed.has_expired(now()))
            .then_some(*listed)
    }

    /// The claim in its greeting is true, or once was. Until then it learns nothing about that person.
    pub(super) fn is_identified(&self, view: &Snapshot) -> bool {
        let heard = locked(&self.heard);
        let is_app = |app: &Installation| self.app.is_some() && app.certificate.endpoint == self.device;
        (self.did == self.account.did && self.persona.did == self.did)
            || view.installations(self.did).any(is_app)
            || view
                .identity(self.did)
                .or(heard.guest.as_ref())
                .is_some_and(|identity| identity.has_listed(self.device))
    }

    /// Whether they have let this person read their posts, if they have said.
    pub fn lets_me_read(&self) -> Option<bool> {
        locked(&self.heard).introduction.as_ref().map(|introduction| introduction.lets_you_read)
    }

    /// Asks the primary at the other end to unlink this device.
    pub fn ask_to_leave(&self) {
        self.pulse.send_modify(|pulse| pulse.is_leaving = true);
        self.wake.notify_one();
    }

    pub fn reply(&self, frame: Frame) {
        self.schedule(|work| {
            if work.replies.len() < MAX_QUEUED_REPLIES {
                work.replies.push_back(frame);
            }
        });
    }

    pub(super) fn schedule(&self, add: impl FnOnce(&mut Work)) {
        add(&mut locked(&self.work));
        self.wake.notify_one();
    }

    /// What `device` signs as `did` to show that it holds a key now, on this connection.
    pub(super) fn challenge(&self, did: Did, device: DeviceId) -> Hash {
        Hash::of("covey 1 challenge", &[&self.channel_secret, &encode(&(did, device))])
    }

    pub(super) fn set_mutual(&self, is_mutual: bool) {
        if self
            .pulse
            .send_if_modified(|pulse| std::mem::replace(&mut pulse.is_mutual, is_mutual) != is_mutual)
        {
            locked(&self.unproven).take();
            self.account.peers.presence_changed(self);
        }
    }

    /// A blocked person is refused before they hear anything, and as soon as they are blocked.
    pub(super) fn check_welcome(&self, view: &Snapshot) -> Result<()> {
        if let Some(app) = &self.app {
            return self.check_app_welcome(view, app);
        }
        let expected = if self.is_sibling() { alpn::DEVICE_SYNC } else { alpn::CONTACT };
        if self.connection.alpn() != expected || self.device == self.persona.device {
            return Err(protocol("the wrong protocol for that identity"));
        }
        // A refusal would tell a stranger who claims to be someone whether that someone is blocked.
        let is_too_early = self.persona.did == self.account.did && !self.is_identified(view);
        if self.is_sibling() || is_too_early || self.account.circle(view).admits(self.persona.did, self.did) {
            return Ok(());
        }
        Err(Error::new(ErrorKind::Blocked, "This person is not admitted."))
    }
}
