//! Many bare replicas in one process, as a host for many people would run them.

use std::{collections::HashMap, path::Path, sync::Arc, time::Duration};

use anyhow::Result;
use covey_core::{
    DeviceId, Secret,
    identity::{
        Certificate, DeviceKeys, Identity, Occasion, PublicKeys, SignedCharter, SpeakingKeys, Terms, Trustees,
    },
    payload::{Field, Payload},
    phrase::Phrase,
    signing::SigningKey,
    snapshot::{KnownAddresses, Snapshot},
    wire::sync::Frame,
};
use covey_net::{Network, NetworkMode, NetworkPlan};
use covey_replica::{Duties, Engine, Persona, Replica, Session, Wanted};
use covey_runtime::{Tasks, now};
use covey_store::Store;
use covey_sync::{Duty, Event, Protocol, Voice};
use futures_util::future::BoxFuture;
use tokio::sync::watch;

use crate::{
    device::{Process, World, until},
    table::note,
};

const PEOPLE: usize = 100;
const IDLE: Duration = Duration::from_secs(60);

/// Dials siblings, and does nothing that needs more than a store.
struct Bare;

impl Duties for Bare {
    fn wanted(&self, view: &Snapshot, _: &Persona) -> HashMap<DeviceId, Wanted> {
        let others =
            view.addresses(view.me).map(|known| &known.whereabouts).filter(|it| it.device != view.device);
        others
            .map(|it| (it.device, Wanted { did: view.me, addresses: it.addresses.clone(), app: None }))
            .collect()
    }

    fn perform<'a>(&'a self, _: &'a Session, _: Duty) -> BoxFuture<'a, covey_core::Result<Vec<Frame>>> {
        Box::pin(async { Ok(Vec::new()) })
    }

    fn hear(&self, _: &Session, _: Event) {}
}

pub async fn many(world: &World) -> Result<()> {
    let (process, tasks, mut pairs) = (Process(std::process::id()), Tasks::default(), Vec::new());
    // The first pair also pages the program in.
    let _first = pair(&world.folder, &tasks).await?;
    let (kib, threads) = (process.status("VmRSS")?, process.status("Threads")?);
    for _ in 0..PEOPLE {
        pairs.push(pair(&world.folder, &tasks).await?);
    }
    let before = process.processor_time()?;
    tokio::time::sleep(IDLE).await;
    let busy = (process.processor_time()? - before).div_duration_f64(IDLE);
    let each = |field, before| anyhow::Ok((process.status(field)? - before) as f64 / (2 * PEOPLE) as f64);
    let (mib, threads) = (each("VmRSS", kib)? / 1024.0, each("Threads", threads)?);
    let measured =
        format!("{mib:.1} MiB and {threads:.1} threads each; idle, {:.1}% of a core together", 100.0 * busy);
    note("200 replicas in one process, each with its endpoint and a sibling", measured);
    tasks.stop().await;
    Ok(())
}

/// Two replicas of a new person. Returns once a write of one has reached the other.
async fn pair(folder: &Path, tasks: &Tasks) -> Result<[Replica; 2]> {
    let keys = [(); 2].map(|()| [(); 2].map(|()| SigningKey::random(&mut rand::rng())));
    let certificates = keys.each_ref().map(|[endpoint, signing]| {
        let seal = Secret::random(&mut rand::rng()).exchange_key();
        let public = PublicKeys { signing: signing.public(), encryption: seal, fallback: seal, seal };
        Certificate::full(DeviceKeys::new(endpoint, public), now())
    });
    let (primary, devices) = (certificates[0].device(), certificates.to_vec());
    let terms = Terms { occasion: Occasion::Creation, primary, devices, trustees: Trustees::default() };
    let recovery = Phrase::random(&mut rand::rng()).keys();
    let identity = Identity::new(SignedCharter::by_phrase(&recovery, 0, terms, now()).into())?;
    let ([one, other], [first, second]) = (keys, certificates);
    let one = start(folder, &identity, first, one, None, tasks).await?;
    let there = one.persona.current_network().map(|it| KnownAddresses::hint(primary, it.addresses()));
    let other = start(folder, &identity, second, other, there, tasks).await?;
    one.author.write(vec![Payload::edit(Field::Status, &"here")]).await?;
    until(async || Ok(other.store.snapshot().field::<String>(Field::Status).is_some())).await?;
    Ok([one, other])
}

async fn start(
    folder: &Path,
    identity: &Identity,
    listed: Certificate,
    [endpoint, signing]: [SigningKey; 2],
    sibling: Option<KnownAddresses>,
    tasks: &Tasks,
) -> Result<Replica> {
    const ALPNS: &[&[u8]] = &[Protocol::Siblings.alpn()];
    let (did, folder) = (identity.did(), folder.join(listed.seal().to_string()));
    let (store, mut commits) =
        Store::open(&folder, &Secret::random(&mut rand::rng()), did, signing.public()).await?;
    let mut writer = store.begin(now()).await?;
    writer.save_identity(identity.clone()).await?;
    if let Some(known) = sibling {
        writer.save_addresses(did, known).await?;
    }
    writer.commit().await?;
    let network =
        Network::bind(&endpoint, NetworkPlan::new(NetworkMode::Loopback, &[])?, 0, ALPNS, tasks.child())
            .await?;
    let voice = Voice::of(SpeakingKeys { signing, account: Default::default() });
    let persona = Persona::new(did, endpoint, voice, watch::channel(Some(network.clone())).1);
    let replica = Replica::new(store, persona.clone(), listed.seal(), folder, tasks.child());
    let (engine, peers) = (Engine::new(&replica, None, Arc::new(Bare)), replica.peers.clone());
    tasks.spawn(engine.clone().stay_connected(persona.clone()));
    tasks.spawn(async move {
        while let Some(changes) = commits.recv().await {
            peers.notice(&changes, did);
        }
    });
    network.accept(move |connection, unproven| {
        let (engine, persona) = (engine.clone(), persona.clone());
        async move { drop(engine.converse(persona, connection, None, Some(unproven)).await) }
    });
    Ok(replica)
}
