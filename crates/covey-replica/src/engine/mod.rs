//! Joins a replica to the network: it answers and makes calls, and runs a session on each.

mod dialling;
mod driver;

use std::sync::Arc;

use covey_core::{
    DeviceId, Did, Hash, Result, Secret,
    app::{AppId, NetworkChoice},
    encoding::Trailing,
    failures::{connection_lost, protocol},
    limits::MAX_FRAME_BYTES,
    wire::sync::{Hello, VERSION},
};
use covey_net::{Unproven, exported_secret, frames, remote};
use covey_runtime::Tasks;
use covey_sync::{Ends, Protocol};
use iroh::endpoint::{Connection, Side};

use self::driver::Driver;
use crate::{
    counterpart::Counterpart,
    duties::Duties,
    ground::{Ground, SharedShelf},
    peers::Peers,
    persona::Persona,
    replica::Replica,
    session::Session,
};

/// Clones share it.
#[derive(Clone)]
pub struct Engine {
    ground: Ground,
    peers: Arc<Peers>,
    duties: Arc<dyn Duties>,
    tasks: Tasks,
    /// New for each run.
    run: Secret,
}

impl Engine {
    /// Its owner passes each commit's changes to [`Peers::notice`].
    pub fn new(replica: &Replica, shelf: Option<SharedShelf>, duties: Arc<dyn Duties>) -> Self {
        let Replica { store, author, peers, room, tasks, .. } = replica.clone();
        Self {
            ground: Ground { store, author, room, shelf },
            peers,
            duties,
            tasks,
            run: Secret::random(&mut rand::rng()),
        }
    }

    /// A device with which `persona` has no connection.
    pub fn counterpart(&self, persona: &Arc<Persona>, did: Did, device: DeviceId) -> Counterpart {
        let me = self.ground.store.snapshot().me;
        let ends = Ends {
            protocol: self.protocol_with(did == me),
            me,
            persona: persona.did,
            own_device: persona.device,
            did,
            device,
            app: None,
            // Neither plays a part without a connection.
            secret: [0; 32],
            network: NetworkChoice::Loopback,
        };
        Counterpart::new(ends, persona.clone(), self.ground.clone(), self.duties.clone())
    }

    /// With a device, when no one app is named.
    fn protocol_with(&self, is_own: bool) -> Protocol {
        match (is_own, &self.ground.shelf) {
            (true, _) => Protocol::Siblings,
            (false, None) => Protocol::Contacts,
            (false, Some(_)) => Protocol::Members,
        }
    }

    /// Runs a session to its end, and says whether the two came to agree. A caller has an `unproven` place,
    /// and a dialler names the `app`, if any.
    pub async fn converse(
        &self,
        persona: Arc<Persona>,
        connection: Connection,
        app: Option<AppId>,
        unproven: Option<Unproven>,
    ) -> Result<bool> {
        let engine = self.clone();
        self.tasks
            .finish(async move { engine.greet_and_drive(persona, connection, app, unproven).await })
            .await
    }

    async fn greet_and_drive(
        &self,
        persona: Arc<Persona>,
        connection: Connection,
        app: Option<AppId>,
        unproven: Option<Unproven>,
    ) -> Result<bool> {
        // Different for each persona, so that it links none to another.
        let mut hello = Hello {
            did: persona.did,
            run: Hash::of("covey 1 run", &[self.run.expose(), &persona.did.0]),
            app,
        };
        let is_dialler = connection.side() == Side::Client;
        let (mut sender, mut receiver) =
            if is_dialler { frames::open(&connection).await? } else { frames::accept(&connection).await? };
        if is_dialler {
            sender.send(&(&hello, VERSION)).await?;
        }
        let (theirs, Trailing(version)): (Hello, _) = frames::step(receiver.receive()).await?;
        if is_dialler && theirs.app != hello.app {
            return Err(protocol("another app's greeting"));
        }
        hello.app = theirs.app.clone();
        let ends = Ends {
            protocol: Protocol::of_alpn(connection.alpn()).ok_or_else(|| protocol("no session protocol"))?,
            me: self.ground.store.snapshot().me,
            persona: persona.did,
            own_device: persona.device,
            did: theirs.did,
            device: remote(&connection),
            app: theirs.app,
            secret: exported_secret(&connection, b"covey 1 session")?,
            network: persona.current_network().ok_or_else(connection_lost)?.plan.choice(),
        };
        let session = Arc::new(Session::new(
            self.ground.clone(),
            persona,
            connection,
            ends,
            theirs.run,
            version.unwrap_or(1),
        )?);
        if !is_dialler {
            sender.send(&(&hello, VERSION)).await?;
        }
        if !self.peers.register(&session, &self.ground.store.snapshot()) {
            return Ok(true);
        }
        self.duties.note_version(&session);
        receiver.allow(MAX_FRAME_BYTES);
        let driver = Driver { session, store: &self.ground.store, peers: &self.peers, duties: &*self.duties };
        Ok(driver.run(sender, receiver, unproven).await)
    }
}
