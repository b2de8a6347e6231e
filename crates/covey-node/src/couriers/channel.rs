//! Questions to a courier, and its answers.

use covey_core::{
    DeviceId, Result,
    address::Addresses,
    failures::{protocol, timed_out},
    identity::Identity,
    limits::{MAX_PARCEL_BYTES, PARCEL_TIMEOUT},
    wire::courier::{Answer, Ask, News},
};
use covey_net::{
    Network,
    frames::{self, Receiver, Sender},
};
use iroh::endpoint::Connection;
use tokio::time::timeout;

use crate::alpn;

pub struct Channel {
    /// What has come between answers.
    pub news: News,
    sender: Sender,
    receiver: Receiver,
    connection: Connection,
}

impl Channel {
    pub async fn open(network: &Network, host: DeviceId, addresses: &Addresses) -> Result<Self> {
        let connection = network.dial(host, addresses, alpn::COURIER).await?;
        let (sender, mut receiver) = frames::open(&connection).await?;
        receiver.allow(MAX_PARCEL_BYTES);
        Ok(Self { news: News::default(), sender, receiver, connection })
    }

    pub async fn ask(&mut self, ask: &Ask) -> Result<Answer> {
        self.send(ask).await?;
        self.answer().await
    }

    /// Its answer must be read before the next is asked.
    pub async fn send(&mut self, ask: &Ask) -> Result<()> {
        timeout(PARCEL_TIMEOUT, self.sender.send(ask)).await.map_err(|_| timed_out())?
    }

    pub async fn answer(&mut self) -> Result<Answer> {
        let answering = async {
            loop {
                match self.receiver.receive().await? {
                    Answer::News(news) => self.news.add(news),
                    answer => return Ok(answer),
                }
            }
        };
        timeout(PARCEL_TIMEOUT, answering).await.map_err(|_| timed_out())?
    }

    pub async fn show(&mut self, identity: &Identity) -> Result<()> {
        self.ask(&Ask::Show(Box::new(identity.current().record(false)))).await.map(drop)
    }

    /// Loses nothing when cancelled.
    pub async fn wait_for_news(&mut self) -> Result<()> {
        if self.news == News::default() {
            let Answer::News(news) = self.receiver.receive().await? else {
                return Err(protocol("an answer to no question"));
            };
            self.news.add(news);
        }
        Ok(())
    }
}

impl Drop for Channel {
    fn drop(&mut self) {
        self.connection.close(0u8.into(), b"");
    }
}
