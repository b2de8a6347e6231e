//! The identities that this device speaks for, each on its own endpoint: the person, and their pairwise ones.

use std::sync::{Arc, Mutex};

use covey_core::{Did, Result, snapshot::Local};
use covey_media::FILES_ALPN;
use covey_net::{Network, Unproven};
use covey_replica::{Engine, Persona, Replica};
use covey_runtime::{Tasks, locked, log_failure, now};
use covey_store::Store;
use covey_sync::Voice;
use iroh::endpoint::Connection;
use tokio::sync::watch;

use crate::{alpn, files::Transfers, pairwise::held};

pub struct Personas {
    store: Store,
    persona: Arc<Persona>,
    tasks: Tasks,
    engine: Engine,
    transfers: Arc<Transfers>,
    pairwise: Mutex<Vec<(Arc<Persona>, Tasks)>>,
}

impl Personas {
    pub fn new(replica: &Replica, engine: Engine, transfers: Arc<Transfers>) -> Arc<Self> {
        let Replica { store, persona, tasks, .. } = replica.clone();
        Arc::new(Self { store, persona, tasks, engine, transfers, pairwise: Default::default() })
    }

    /// A session, or a request for a file.
    pub async fn serve(
        &self,
        persona: Arc<Persona>,
        connection: Connection,
        unproven: Unproven,
    ) -> Result<()> {
        if connection.alpn() != FILES_ALPN {
            return self.engine.converse(persona, connection, None, Some(unproven)).await.map(drop);
        }
        let transfers = self.transfers.clone();
        self.tasks.finish(async move { transfers.provide(persona.did, connection, unproven).await }).await
    }

    /// The persona for `did`, if this device speaks for it.
    pub fn of(self: &Arc<Self>, did: Did) -> Option<Arc<Persona>> {
        if did == self.persona.did {
            return Some(self.persona.clone());
        }
        self.start_pairwise();
        locked(&self.pairwise).iter().map(|(persona, _)| persona).find(|persona| persona.did == did).cloned()
    }

    pub fn is_offline(&self) -> bool {
        self.persona.current_network().is_none()
    }

    /// The person first.
    pub fn all(self: &Arc<Self>) -> Vec<Arc<Persona>> {
        self.start_pairwise();
        [self.persona.clone()]
            .into_iter()
            .chain(locked(&self.pairwise).iter().map(|(persona, _)| persona.clone()))
            .collect()
    }

    pub fn start_pairwise(self: &Arc<Self>) {
        let (mut running, held) = (locked(&self.pairwise), held(&self.store.snapshot()));
        let is_held = |persona: &Persona| {
            held.get(&persona.did).is_some_and(|held| held.endpoint.public().0 == persona.device.0)
        };
        for moved in running.extract_if(.., |(persona, _)| !is_held(persona)) {
            self.tasks.spawn(stop(moved));
        }
        for (did, held) in held {
            if running.iter().all(|(persona, _)| persona.did != did) {
                let ((network, receiver), tasks) = (watch::channel(None), self.tasks.child());
                let persona = Persona::new(did, held.endpoint, Voice::of(held.keys), receiver);
                tasks.spawn(self.clone().listen_as(persona.clone(), held.port, network));
                tasks.spawn(self.engine.clone().stay_connected(persona.clone()));
                running.push((persona, tasks));
            }
        }
    }

    pub async fn close(&self) {
        let running = std::mem::take(&mut *locked(&self.pairwise));
        futures_util::future::join_all(running.into_iter().map(stop)).await;
    }

    /// Keeps the persona's endpoint in the same mode as the device's own.
    async fn listen_as(
        self: Arc<Self>,
        persona: Arc<Persona>,
        mut port: u16,
        own: watch::Sender<Option<Arc<Network>>>,
    ) {
        let mut main = self.persona.networks.clone();
        loop {
            let plan = main.borrow_and_update().as_ref().map(|network| network.plan.clone());
            if let Some(before) = own.send_replace(None) {
                before.release().await;
            }
            if let Some(plan) = plan {
                let binding =
                    Network::bind(&persona.endpoint_key, plan, port, alpn::PAIRWISE, self.tasks.child())
                        .await;
                if let Some(network) = log_failure("listening for a private contact", binding) {
                    let (personas, serving) = (self.clone(), persona.clone());
                    network.accept(move |connection, unproven| {
                        let (personas, persona) = (personas.clone(), serving.clone());
                        async move {
                            log_failure(
                                "a private contact's connection",
                                personas.serve(persona, connection, unproven).await,
                            );
                        }
                    });
                    // First, since a card may name the port as soon as the network is there.
                    if std::mem::replace(&mut port, network.port()) != port {
                        log_failure("saving a port", self.save_pairwise_port(persona.did, port).await);
                    }
                    own.send_replace(Some(network));
                }
            }
            if main.changed().await.is_err() {
                return;
            }
        }
    }

    async fn save_pairwise_port(&self, did: Did, port: u16) -> Result<()> {
        let mut writer = self.store.begin(now()).await?;
        let mut all = held(writer.snapshot());
        all.entry(did).and_modify(|held| held.port = port);
        writer.set_local(Local::PairwiseKeys, &all).await?;
        Ok(writer.commit().await?)
    }
}

async fn stop((persona, tasks): (Arc<Persona>, Tasks)) {
    tasks.stop().await;
    if let Some(network) = persona.current_network() {
        network.close().await;
    }
}
