//! An open identity on this device: its database, its keys and the work that keeps it in step.

mod alerts;
mod circle;
mod keys;
mod notifications;
mod pairwise;
mod reactions;
mod room;
mod roster;
mod upkeep;
mod writing;

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicBool, Ordering},
};

use covey_core::{
    DeviceId, Did, ExchangeKey,
    entry::StoreId,
    identity::{Capabilities, Certificate, Identity},
    payload::Field,
};
use covey_store::{Changes, Snapshot, Store, keystore::Membership};
use iroh::endpoint::Connection;
use tokio::sync::{Notify, mpsc};

pub use self::{
    alerts::Concern,
    circle::Circle,
    keys::{Persona, new_speaking_keys, olm_account, public_keys},
    pairwise::Pairwise,
    room::Source,
    roster::{Roster, new_topic},
    writing::{append_entries, append_own},
};
use crate::{
    api::Result,
    embedded::Shelf,
    failures,
    gossip::Gossip,
    mail::Resets,
    media::Media,
    net::{Unproven, alpn},
    node::Host,
    runtime::Tasks,
    sync::Peers,
};

pub struct Database {
    pub store: Store,
    pub changes: mpsc::UnboundedReceiver<Changes>,
}

pub struct Account {
    pub host: Arc<Host>,
    pub store: Store,
    pub did: Did,
    pub device: DeviceId,
    pub seal: ExchangeKey,
    /// The person themselves, as opposed to their pairwise identities.
    pub persona: Arc<Persona>,
    /// In an app: its stores. It then has no certificate of a device, and so may do nothing else.
    pub shelf: Option<Shelf>,
    pub peers: Peers,
    pub gossip: Gossip,
    pub media: Media,
    pub resets: Resets,
    pub room: room::Room,
    pub tasks: Tasks,
    pub finishing_refill: tokio::sync::Mutex<()>,
    pairwise: Mutex<Vec<(Arc<Persona>, Tasks)>>,
    waiting_writes: Mutex<Vec<writing::Waiting>>,
    upkeep_due: Notify,
    /// Its history has been copied to a new identity, so a write here would be lost.
    is_retired: AtomicBool,
}

impl Account {
    pub fn start(host: Arc<Host>, membership: &Membership, database: Database) -> Result<Arc<Self>> {
        let view = database.store.snapshot();
        view.identity(membership.did).ok_or(covey_store::Error::Damaged("database"))?;
        let persona = Persona::of_member(host.keys()?.endpoint, membership, host.network.subscribe());
        let account = Arc::new(Self {
            did: membership.did,
            device: persona.device,
            seal: membership.seal,
            store: database.store,
            shelf: host.app.clone().map(Shelf::new),
            peers: Peers::default(),
            gossip: Gossip::default(),
            media: Media::new(host.folder.link(membership.seal)),
            resets: Resets::default(),
            room: room::Room::new(host.folder.link(membership.seal)),
            tasks: host.tasks.child(),
            finishing_refill: tokio::sync::Mutex::default(),
            pairwise: Mutex::default(),
            waiting_writes: Mutex::default(),
            upkeep_due: Notify::new(),
            is_retired: AtomicBool::new(false),
            persona: Arc::new(persona),
            host,
        });
        account.resume_asking_again();
        account.tasks.spawn(account.clone().stay_connected(account.persona.clone()));
        if account.shelf.is_some() {
            account.tasks.spawn(account.clone().keep_shelf(database.changes));
            account.tasks.spawn(account.clone().take_queued_writes());
            return Ok(account);
        }
        account.tasks.spawn(account.clone().react(database.changes));
        account.tasks.spawn(account.clone().keep_up());
        account.tasks.spawn(account.clone().gossip());
        account.tasks.spawn(account.clone().fetch_files());
        Ok(account)
    }

    pub fn retire(&self) {
        self.is_retired.store(true, Ordering::SeqCst);
    }

    pub async fn close(&self) {
        self.tasks.stop().await;
        self.close_pairwise().await;
        self.media.close().await;
        self.store.close().await;
    }

    pub async fn serve(
        self: &Arc<Self>,
        persona: Arc<Persona>,
        connection: Connection,
        unproven: Unproven,
    ) -> Result<()> {
        let account = self.clone();
        let serving = async move {
            match connection.alpn() {
                alpn::BLOBS => account.provide_files(&persona, connection, unproven).await,
                _ => account.answer_session(persona, connection, unproven).await,
            }
        };
        self.tasks.finish(serving).await
    }

    pub fn view(&self) -> Arc<Snapshot> {
        self.store.snapshot()
    }

    pub fn identity<'a>(&self, view: &'a Snapshot) -> Result<&'a Identity> {
        view.identity(self.did).ok_or_else(failures::unlinked)
    }

    /// `None` once this device is unlinked.
    pub fn certificate(&self, view: &Snapshot) -> Option<Certificate> {
        view.identity(self.did)?.device(&self.device).filter(|listed| listed.seal() == self.seal).copied()
    }

    pub fn capabilities(&self, view: &Snapshot) -> Capabilities {
        self.certificate(view).map_or(Capabilities::NONE, |certificate| certificate.capabilities)
    }

    pub fn is_primary(&self, view: &Snapshot) -> bool {
        view.identity(self.did).is_some_and(|identity| identity.primary() == self.device)
    }

    pub fn circle<'a>(&self, view: &'a Snapshot) -> Circle<'a> {
        Circle::new(view, self.capabilities(view).may_read(StoreId::PRIVATE))
    }

    pub fn device_name(view: &Snapshot, device: DeviceId) -> String {
        let name = view.field::<String>(Field::DeviceName(device)).filter(|name| !name.is_empty());
        name.unwrap_or_else(|| format!("Device {:.6}", device.to_string()))
    }

    /// The nickname, else the person's own name, else the end of their DID.
    pub async fn name_of(&self, view: &Snapshot, did: Did) -> Result<String> {
        Ok(Self::name_from(view, did, self.store.field_of(did, Field::DisplayName).await?))
    }

    pub fn name_from(view: &Snapshot, did: Did, own: Option<String>) -> String {
        let names = [view.field(Field::Nickname(did)), own, view.field(Field::GivenName(did))];
        let name = names
            .into_iter()
            .flatten()
            .find(|name| !name.is_empty() && name.len() <= covey_core::limits::MAX_NAME_BYTES);
        name.unwrap_or_else(|| {
            let did = did.to_string();
            format!("Someone (…{})", &did[did.len() - 6..])
        })
    }
}
