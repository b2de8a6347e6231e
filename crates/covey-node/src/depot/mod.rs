//! Being a courier: rooms in which people's devices leave parcels and files for each other. It needs no identity,
//! and can read none of it.

mod guests;
mod holdings;
mod shares;
mod visit;

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use covey_core::{DeviceId, Did, Result, identity::Identity};
use covey_net::Unproven;
use iroh::endpoint::Connection;
use tokio::sync::Mutex;

pub use self::holdings::Holdings;
use crate::{alpn, host::Host};

const FOLDER: &str = "courier";

/// Opens when it is first needed, since most devices are no courier.
pub struct Depot {
    host: Host,
    open: Mutex<Option<Arc<Holdings>>>,
}

impl Depot {
    pub fn new(host: Host) -> Arc<Self> {
        Arc::new(Self { host, open: Mutex::default() })
    }

    pub fn has_been_in(data_folder: &Path) -> bool {
        data_folder.join(FOLDER).exists()
    }

    /// `None` if this device has never been a courier.
    pub async fn existing(&self) -> Result<Option<Arc<Holdings>>> {
        match self.folder(self.host.keyring.device()?).exists() {
            true => self.holdings().await.map(Some),
            false => Ok(None),
        }
    }

    /// Guests know a host by its endpoint key, so each key has a depot of its own.
    pub async fn holdings(&self) -> Result<Arc<Holdings>> {
        let (mut open, device) = (self.open.lock().await, self.host.keyring.device()?);
        if let Some(outdated) = open.take_if(|it| it.device != device) {
            outdated.close().await;
        }
        if let Some(holdings) = &*open {
            return Ok(holdings.clone());
        }
        Ok(open.insert(Holdings::open(&self.host, self.folder(device)).await?).clone())
    }

    /// A device that is linked as a courier keeps a room for its own person, and no longer once it is not.
    pub async fn keep_own_room(&self, own: Option<&Identity>) -> Result<()> {
        let holdings = if own.is_some() { Some(self.holdings().await?) } else { self.existing().await? };
        let Some(holdings) = holdings else { return Ok(()) };
        let is_former = |did: &Did| own.is_none_or(|own| own.did() != *did);
        for did in holdings.guests.own().into_iter().filter(is_former) {
            holdings.send_away(did).await?;
        }
        match own {
            Some(identity) => holdings.take_in_own(identity).await,
            None => Ok(()),
        }
    }

    pub async fn serve(&self, connection: Connection, unproven: Unproven) -> Result<()> {
        let Some(holdings) = self.existing().await? else { return Ok(()) };
        match connection.alpn() {
            alpn::COURIER => visit::attend(&holdings, connection, unproven).await,
            _ => visit::move_file(&holdings, connection, unproven).await,
        }
    }

    pub async fn close(&self) {
        if let Some(holdings) = self.open.lock().await.take() {
            holdings.close().await;
        }
    }

    fn folder(&self, device: DeviceId) -> PathBuf {
        self.host.keyring.folder().path().join(FOLDER).join(device.to_string())
    }
}
