//! Makes an account's parts, each from those before it, and starts their work.

use std::sync::Arc;

use covey_core::Result;
use covey_media::Vault;
use covey_replica::{Database, Engine, Persona, Replica};
use covey_store::keystore::Membership;
use tokio::sync::Notify;

use super::{
    Account,
    duties::NodeDuties,
    housekeeping::keep_house,
    reactions::react,
    upkeep::{keep_order, keep_up},
};
use crate::{
    alerts::Alerts,
    couriers::{Books, Carried, Couriers},
    device_list::DeviceList,
    files::Transfers,
    gossip::Gossip,
    host::Host,
    indexer::Indexer,
    keys::{Keys, voice},
    mail::{PostOffice, resets::Resets},
    members::Members,
    personas::Personas,
    primary::Primary,
    recovery::{backup::Backups, fork::Forks, ousted::Ousted, refill::Refilling, salvage::Salvage},
    siblings::Siblings,
    streams::Streams,
    thefts::Thefts,
};

pub fn start_account(host: &Host, membership: &Membership, database: Database) -> Result<Arc<Account>> {
    let (Host { keyring, station, events, options, .. }, Database { store, changes }) =
        (host.clone(), database);
    let Membership { did, seal, keys, previous_keys, .. } = membership.clone();
    let at_start = store.snapshot().identity(did).cloned().ok_or(covey_store::Error::Damaged("database"))?;
    let (endpoint, folder) = (keyring.keys()?.endpoint, keyring.folder().link(seal));
    let persona =
        Persona::new(did, endpoint.clone(), voice(&endpoint, seal, keys, previous_keys), station.networks());

    let replica = Replica::new(store, persona, seal, folder.clone(), host.tasks.child());
    replica.persona.set_listening(replica.store.snapshot().is_primary());

    let (vault, resets) = (Arc::new(Vault::new(folder)), Arc::new(Resets::default()));
    let (alerts, siblings) = (Alerts::new(&replica, events.clone()), Siblings::new(&replica, events.clone()));
    let (keys, primary) = (Keys::new(&replica, keyring.clone()), Primary::new(&replica, keyring.clone()));
    let duties = Arc::new(NodeDuties {
        books: Books::new(replica.store.clone()),
        devices: DeviceList::new(&replica, events.clone(), alerts.clone()),
        gossip: Gossip::new(&replica),
        post_office: PostOffice::new(&replica, resets.clone()),
        refilling: Refilling::new(&replica, keyring, keys.clone(), primary.clone(), resets),
        transfers: Transfers::new(&replica, vault.clone(), station, events.clone()),
        keys,
        primary,
        events: events.clone(),
    });
    let engine = Engine::new(&replica, None, duties.clone());
    let NodeDuties { books, devices, gossip, post_office, refilling, transfers, keys, primary, .. } =
        NodeDuties::clone(&duties);
    let (members, personas) =
        (Members::new(&replica), Personas::new(&replica, engine.clone(), transfers.clone()));
    let carried = Carried {
        refilling: refilling.clone(),
        members: members.clone(),
        post_office,
        transfers: transfers.clone(),
        vault: vault.clone(),
        books,
    };
    let Replica { store, persona, author, peers, room, tasks } = replica.clone();
    let account = Arc::new(Account {
        did,
        device: persona.device,
        backups: Backups::new(&replica, vault.clone(), alerts.clone(), options, events.clone()),
        salvage: Salvage::new(&replica, vault.clone(), host.keyring.clone(), alerts.clone()),
        forks: Forks::new(&replica, keys.clone(), siblings.clone()),
        couriers: Couriers::new(&replica, engine.clone(), personas.clone(), carried, events.clone()),
        indexer: Indexer::new(&replica),
        streams: Streams::new(&replica, vault.clone()),
        thefts: Thefts::new(&replica, refilling.clone()),
        members,
        personas,
        store,
        persona,
        author,
        peers,
        vault,
        alerts,
        devices,
        gossip,
        keys,
        primary,
        refilling,
        siblings,
        transfers,
        tasks,
    });

    let (tasks, upkeep_due) = (&replica.tasks, Arc::new(Notify::new()));
    account.refilling.resume_asking_again();
    tasks.spawn(engine.clone().stay_connected(replica.persona.clone()));
    tasks.spawn(react(account.clone(), at_start, events, upkeep_due.clone(), changes));
    tasks.spawn(keep_up(account.clone(), host.clone(), Ousted::new(&replica, engine), room, upkeep_due));
    tasks.spawn(account.members.engine.clone().stay_connected(replica.persona.clone()));
    tasks.spawn(account.members.clone().keep_stocked());
    tasks.spawn(account.couriers.clone().run());
    tasks.spawn(keep_order(account.clone()));
    tasks.spawn(keep_house(account.clone()));
    tasks.spawn(account.salvage.clone().keep_salvaging());
    tasks.spawn(account.indexer.clone().run());
    tasks.spawn(account.gossip.clone().run());
    tasks.spawn(account.transfers.clone().keep_fetching());
    tasks.spawn(account.transfers.clone().keep_committing());
    Ok(account)
}
