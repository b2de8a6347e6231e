//! Keeps a connection to every device that is wanted.

use std::{sync::Arc, time::Duration};

use covey_core::{Result, address::Whereabouts, signing::Signed, snapshot::KnownAddresses};
use covey_net::{Network, on_each_network};
use covey_runtime::{backoff, log_failure, now};
use covey_sync::Protocol;
use iroh::Watcher;
use tokio::{sync::Semaphore, time::timeout};

use super::Engine;
use crate::{persona::Persona, target::Target};

/// A device that starts or moves dials its peers itself, so these waits rarely decide anything.
const LONGEST_SIBLING_WAIT: Duration = Duration::from_secs(30);
const LONGEST_CONTACT_WAIT: Duration = Duration::from_secs(10 * 60);
const CONTACT_DIALS_AT_ONCE: usize = 64;
/// A dial takes a quarter of a MiB, so while a history moves each counts as this many.
const TURNS_WHILE_CATCHING_UP: u32 = 8;
/// More entries than this are a history, and not the day's news.
const BACKLOG: u64 = 10_000;

impl Engine {
    pub async fn stay_connected(self, persona: Arc<Persona>) {
        on_each_network(persona.networks.clone(), |network| self.plan_dials(&persona, network)).await;
    }

    async fn plan_dials(&self, persona: &Arc<Persona>, network: Arc<Network>) {
        let (mut replan, mut own_addresses) = (self.peers.replan.subscribe(), network.endpoint.watch_addr());
        let turns = Arc::new(Semaphore::new(CONTACT_DIALS_AT_ONCE));
        let (mut returns, mut is_back) = (network.returns(), false);
        loop {
            let published =
                log_failure("publishing addresses", self.publish_addresses(persona, &network).await);
            let has_moved = std::mem::take(&mut is_back) || published == Some(true);
            let wanted = self.duties.wanted(&self.ground.store.snapshot(), persona);
            for target in self.peers.aim(persona.did, wanted, has_moved, network.tasks.token()) {
                let dialling = Box::pin(self.clone().keep_dialling(
                    persona.clone(),
                    network.clone(),
                    target.clone(),
                    turns.clone(),
                ));
                self.tasks
                    .spawn(async move { target.unwanted.run_until_cancelled(dialling).await.unwrap_or(()) });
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
        let (view, addresses) = (self.ground.store.snapshot(), network.addresses());
        let known = view.known_addresses(persona.did, persona.device);
        if known.is_some_and(|known| known.signed.is_some() && known.whereabouts.addresses == addresses) {
            return Ok(false);
        }
        let serial = known.map_or(0, |known| known.whereabouts.serial.saturating_add(1)).max(now());
        let whereabouts = Whereabouts { device: persona.device, serial, addresses };
        let signed = Some(Signed::new(&whereabouts, &persona.endpoint_key));
        let mut writer = self.ground.store.begin(now()).await?;
        writer.save_addresses(persona.did, KnownAddresses { whereabouts, signed }).await?;
        writer.commit().await?;
        Ok(true)
    }

    async fn keep_dialling(
        self,
        persona: Arc<Persona>,
        network: Arc<Network>,
        target: Arc<Target>,
        turns: Arc<Semaphore>,
    ) {
        let is_own = target.did == self.ground.store.snapshot().me;
        let protocol = if target.app.is_some() { Protocol::Apps } else { self.protocol_with(is_own) };
        // Apps are mostly closed.
        let is_mostly_off = !is_own || (target.app.is_some() && self.ground.shelf.is_none());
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
                let turn = if is_own { None } else { turns.acquire_many(self.turns_for_a_dial()).await.ok() };
                let addresses = target.addresses();
                let dialled = tokio::select! {
                    dialled = Box::pin(network.dial(target.device, &addresses, protocol.alpn())) => dialled,
                    () = target.moved.notified() => continue,
                };
                drop(turn);
                match dialled {
                    Ok(_) if self.peers.mutual_with(persona.did, target.device).is_some() => continue,
                    Ok(connection) => {
                        self.converse(persona.clone(), connection, target.app.clone(), None).await
                    }
                    Err(error) => Err(error),
                }
            };
            failures = if outcome == Ok(true) { 0 } else { failures + 1 };
            target.note_dial(failures > 0, outcome.err().map(|error| error.message));
            self.peers.presence.send_replace(());
            if is_own {
                self.duties.note_own_dial();
            }
            tokio::select! {
                _ = timeout(wait_after(failures), target.hurry.notified()) => {}
                () = target.moved.notified() => failures = 0,
            }
        }
    }

    /// More while a history is moving to or from a sibling, or is about to come to this new device.
    fn turns_for_a_dial(&self) -> u32 {
        let view = self.ground.store.snapshot();
        let siblings = view.identity(view.me).into_iter().flat_map(|identity| identity.devices());
        let mut sessions = siblings.filter_map(|sibling| self.peers.session(view.me, sibling.device()));
        let is_catching_up =
            view.logs(view.me).next().is_none() || sessions.any(|it| it.status().remaining > BACKLOG);
        if is_catching_up { TURNS_WHILE_CATCHING_UP } else { 1 }
    }
}
