//! Keeps a connection to every sibling and to every device of every contact.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
    time::Duration,
};

use covey_core::{
    DeviceId, Did,
    address::{Addresses, Whereabouts},
    app::AppId,
    code::Card,
    payload::Field,
    signing::Signed,
};
use covey_store::{KnownAddresses, Snapshot};
use iroh::Watcher;
use tokio::{
    sync::{Notify, Semaphore},
    time::timeout,
};
use tokio_util::sync::CancellationToken;

use super::Peers;
use crate::{
    account::{Account, Persona},
    api::{Result, Topic},
    net::{Network, alpn},
    runtime::{backoff, locked, log_failure, now},
};

/// A device that starts or moves dials its peers itself, so these waits rarely decide anything.
const LONGEST_SIBLING_WAIT: Duration = Duration::from_secs(30);
const LONGEST_CONTACT_WAIT: Duration = Duration::from_secs(10 * 60);
const CONTACT_DIALS_AT_ONCE: usize = 64;
/// A dial takes a quarter of a MiB, so while a history moves each counts as this many.
const TURNS_WHILE_CATCHING_UP: u32 = 8;

/// Whose an endpoint is, where it may be, and the app that a session with it is for.
pub struct Wanted {
    pub did: Did,
    pub addresses: Addresses,
    pub app: Option<AppId>,
}

pub(super) struct Target {
    did: Did,
    app: Option<AppId>,
    device: DeviceId,
    addresses: Mutex<Addresses>,
    /// How many dials have come to nothing, and why the last did.
    failures: Mutex<(u64, Option<String>)>,
    hurry: Notify,
    moved: Notify,
    unwanted: CancellationToken,
}

impl Peers {
    /// Dials a person's devices now instead of at their next turn.
    pub fn hurry(&self, did: Did) {
        locked(&self.targets)
            .values()
            .filter(|target| target.did == did)
            .for_each(|target| target.hurry.notify_one());
    }

    pub fn dial_failures(&self, persona: Did, device: DeviceId) -> (u64, Option<String>) {
        locked(&self.targets)
            .get(&(persona, device))
            .map(|target| locked(&target.failures).clone())
            .unwrap_or_default()
    }
}

impl Account {
    pub async fn stay_connected(self: Arc<Self>, persona: Arc<Persona>) {
        let mut networks = persona.network.clone();
        loop {
            let network = networks.borrow_and_update().clone();
            if let Some(network) = network {
                network.tasks.token().run_until_cancelled(self.plan_dials(&persona, &network)).await;
                locked(&self.peers.targets).retain(|(did, _), _| *did != persona.did);
            }
            if networks.changed().await.is_err() {
                return;
            }
        }
    }

    async fn plan_dials(self: &Arc<Self>, persona: &Arc<Persona>, network: &Arc<Network>) {
        let (mut replan, mut own_addresses) = (self.peers.replan.subscribe(), network.endpoint.watch_addr());
        let turns = Arc::new(Semaphore::new(CONTACT_DIALS_AT_ONCE));
        let (mut returns, mut is_back) = (network.returns(), false);
        loop {
            let published =
                log_failure("publishing addresses", self.publish_addresses(persona, network).await);
            let has_moved = std::mem::take(&mut is_back) || published == Some(true);
            let view = self.view();
            let mut wanted =
                if self.shelf.is_some() { HashMap::new() } else { self.wanted_devices(&view, persona) };
            if persona.did == self.did {
                self.wanted_for_apps(&view)
                    .into_iter()
                    .for_each(|(device, app)| _ = wanted.entry(device).or_insert(app));
            }
            drop(view);
            {
                let mut targets = locked(&self.peers.targets);
                targets.retain(|(did, device), target| {
                    let update = if *did == persona.did { wanted.remove(device) } else { return true };
                    match update {
                        Some(same) if same.did == target.did && same.app == target.app => {
                            target.aim(same.addresses, has_moved)
                        }
                        other => {
                            wanted.extend(other.map(|other| (*device, other)));
                            target.unwanted.cancel();
                        }
                    }
                    !target.unwanted.is_cancelled()
                });
                for (device, wanted) in wanted {
                    let target = Arc::new(Target::new(device, wanted, network.tasks.token().child_token()));
                    targets.insert((persona.did, device), target.clone());
                    let dialling = self.clone().keep_dialling(
                        persona.clone(),
                        network.clone(),
                        target.clone(),
                        turns.clone(),
                    );
                    self.tasks.spawn(async move {
                        target.unwanted.run_until_cancelled(dialling).await.unwrap_or(())
                    });
                }
            }
            tokio::select! {
                _ = replan.changed() => {}
                _ = returns.changed() => is_back = true,
                updated = own_addresses.updated() => if updated.is_err() { return },
            }
        }
    }

    /// Says whether they have changed.
    async fn publish_addresses(&self, persona: &Persona, network: &Network) -> Result<bool> {
        let (view, addresses) = (self.view(), network.addresses());
        let known = view.addresses(persona.did).find(|known| known.whereabouts.device == persona.device);
        if known.is_some_and(|known| known.whereabouts.addresses == addresses) {
            return Ok(false);
        }
        let serial = known.map_or(0, |known| known.whereabouts.serial.saturating_add(1)).max(now());
        let whereabouts = Whereabouts { device: persona.device, serial, addresses };
        let signed = Some(Signed::new(&whereabouts, &persona.endpoint_key));
        let mut writer = self.store.begin(now()).await?;
        writer.save_addresses(persona.did, KnownAddresses { whereabouts, signed }).await?;
        writer.commit().await?;
        Ok(true)
    }

    fn wanted_devices(&self, view: &Snapshot, persona: &Persona) -> HashMap<DeviceId, Wanted> {
        let mut wanted = HashMap::new();
        // Own devices last, so that no contact can claim one.
        for did in self
            .circle(view)
            .contacts(persona.did)
            .into_iter()
            .chain((persona.did == self.did).then_some(self.did))
        {
            let identity = view.identity(did);
            let card = view.field::<Card>(Field::Card(did)).map(|card| card.devices).unwrap_or_default();
            let was_listed = |device| identity.is_some_and(|identity| identity.has_listed(device));
            // A card may name a device that is newer than the identity log held here.
            let unheard_of = card.iter().map(|(device, _)| *device).filter(|device| !was_listed(*device));
            let listed =
                identity.iter().flat_map(|identity| identity.devices()).map(|listed| listed.device());
            for device in listed.chain(unheard_of).filter(|device| *device != persona.device) {
                let mut addresses = view.addresses_of(did, device);
                for (_, hint) in card.iter().filter(|(hinted, _)| *hinted == device) {
                    addresses.direct.extend(&hint.direct);
                    addresses.relay = addresses.relay.or(hint.relay.clone());
                }
                wanted.insert(device, Wanted { did, addresses, app: None });
            }
        }
        wanted
    }

    async fn keep_dialling(
        self: Arc<Self>,
        persona: Arc<Persona>,
        network: Arc<Network>,
        target: Arc<Target>,
        turns: Arc<Semaphore>,
    ) {
        let is_sibling = target.did == self.did;
        let protocol = match (&target.app, is_sibling) {
            (Some(_), _) => alpn::APP,
            (None, true) => alpn::DEVICE_SYNC,
            (None, false) => alpn::CONTACT,
        };
        // Apps are mostly closed.
        let is_mostly_off = !is_sibling || (target.app.is_some() && self.shelf.is_none());
        let wait_after = |failures: u32| match is_mostly_off {
            // Four times as long each time: there may be hundreds of them.
            true => backoff(failures.saturating_mul(2), LONGEST_CONTACT_WAIT),
            false => backoff(failures, LONGEST_SIBLING_WAIT),
        };
        let mut failures = 0;
        loop {
            let outcome = if let Some(session) = self.peers.session(persona.did, target.device) {
                Ok(session.ended().await)
            } else {
                let weight = if self.is_catching_up() { TURNS_WHILE_CATCHING_UP } else { 1 };
                let turn = if is_sibling { None } else { turns.acquire_many(weight).await.ok() };
                let addresses = locked(&target.addresses).clone();
                let dialled = tokio::select! {
                    dialled = network.dial(target.device, &addresses, protocol) => dialled,
                    () = target.moved.notified() => continue,
                };
                drop(turn);
                match dialled {
                    Ok(_)
                        if self
                            .peers
                            .session(persona.did, target.device)
                            .is_some_and(|open| open.is_mutual()) =>
                    {
                        continue;
                    }
                    Ok(connection) => {
                        self.tasks
                            .finish(self.clone().converse(
                                persona.clone(),
                                connection,
                                target.app.clone(),
                                None,
                            ))
                            .await
                    }
                    Err(error) => Err(error),
                }
            };
            failures = if outcome == Ok(true) { 0 } else { failures + 1 };
            let reason = outcome.err().map(|error| error.message);
            {
                let mut recorded = locked(&target.failures);
                *recorded = (recorded.0 + u64::from(failures > 0), reason);
            }
            self.peers.presence.send_replace(());
            if is_sibling {
                self.host.changed(&[Topic::Devices]);
            }
            tokio::select! {
                _ = timeout(wait_after(failures), target.hurry.notified()) => {}
                () = target.moved.notified() => failures = 0,
            }
        }
    }
}

impl Target {
    fn new(device: DeviceId, Wanted { did, addresses, app }: Wanted, unwanted: CancellationToken) -> Self {
        Self {
            did,
            app,
            device,
            addresses: addresses.into(),
            failures: Mutex::default(),
            hurry: Notify::new(),
            moved: Notify::new(),
            unwanted,
        }
    }

    fn aim(&self, addresses: Addresses, own_addresses_changed: bool) {
        let mut known = locked(&self.addresses);
        if *known != addresses || own_addresses_changed {
            *known = addresses;
            self.moved.notify_one();
        }
    }
}
