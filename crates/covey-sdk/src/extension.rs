//! For a widget, a share sheet or a notification handler, which runs beside its app or without it.

use crate::{
    App, Config, Result, StateMachine, StoreId, StoreInfo,
    inner::reader::Reader,
    machine::{Applied, encode},
};

/// Uses the stores that the app subscribes to. It holds nothing open between calls.
pub struct Extension(Config);

impl Extension {
    /// With the same [`Config`] as the app's.
    pub fn new(config: Config) -> Self {
        Self(config)
    }

    /// The id of the store that [`App::store`](crate::App::store) opens.
    pub async fn store(&self, name: &str) -> Result<StoreId> {
        Ok(StoreId(self.reader().await?.personal(name).id()))
    }

    /// Those that the app subscribes to on this device.
    pub async fn stores(&self) -> Result<Vec<StoreInfo>> {
        let reader = self.reader().await?;
        let listed = reader.listings().into_iter().filter(|listing| listing.genesis.check().is_ok());
        Ok(listed.map(|listing| StoreInfo::of(&listing, true)).collect())
    }

    /// A store's state, with the writes that wait for the app.
    pub async fn read<M: StateMachine>(&self, store: StoreId) -> Result<M> {
        let (reader, mut applied) = (self.reader().await?, Applied::default());
        reader.read(store.0, |ledger| applied.catch_up(ledger))?;
        Ok(applied.state)
    }

    /// Leaves a write on disk. The app takes it within a second, or when it next runs.
    pub async fn queue<M: StateMachine>(&self, store: StoreId, operation: M::Operation) -> Result<()> {
        let payload = encode(&operation)?;
        drop(operation);
        self.reader().await?.queue(store.0, &payload).await
    }

    /// Takes the queued writes, syncs once and stops. Says how many peers answered, or `None` if the
    /// app is running and so does all that itself.
    pub async fn sync(&self) -> Result<Option<usize>> {
        let Some(app) = App::open_unless_running(self.0.clone()).await? else { return Ok(None) };
        let answered = app.sync().await;
        app.close().await;
        answered.map(Some)
    }

    async fn reader(&self) -> Result<Reader> {
        Reader::open(self.0.0.clone()).await
    }
}
