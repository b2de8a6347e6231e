//! Ratchet sessions, and the sealed envelopes that a courier holds. Neither is synced or backed up.

use covey_core::{DeviceId, Did, ExchangeKey};
use sqlx::{query, query_scalar};
use zeroize::Zeroizing;

use crate::{Result, Writer, sql::Columns};

/// Both sides may start a session at once, and a courier may bring late mail for an old one.
const SESSIONS_PER_PAIR: i64 = 8;

impl Writer {
    /// The one to send with comes first.
    pub async fn ratchets(
        &mut self,
        own: ExchangeKey,
        theirs: ExchangeKey,
    ) -> Result<Vec<Zeroizing<Vec<u8>>>> {
        let find = "SELECT state FROM ratchets WHERE own_key = ? AND their_key = ? ORDER BY precedence DESC";
        let states: Vec<Vec<u8>> =
            query_scalar(find).bind(&own.0[..]).bind(&theirs.0[..]).fetch_all(self.db()).await?;
        Ok(states.into_iter().map(Zeroizing::new).collect())
    }

    /// Makes it the one to send with.
    pub async fn save_ratchet(
        &mut self,
        own: ExchangeKey,
        theirs: ExchangeKey,
        session: &str,
        state: &[u8],
    ) -> Result<()> {
        let save = "INSERT OR REPLACE INTO ratchets SELECT ?1, ?2, ?3, ?4, coalesce(max(precedence), 0) + 1 \
            FROM ratchets WHERE own_key = ?1 AND their_key = ?2";
        query(save).bind(&own.0[..]).bind(&theirs.0[..]).bind(session).bind(state).execute(self.db()).await?;
        let prune = "DELETE FROM ratchets WHERE rowid IN (SELECT rowid FROM ratchets \
            WHERE own_key = ? AND their_key = ? ORDER BY precedence DESC LIMIT -1 OFFSET ?)";
        query(prune).bind(&own.0[..]).bind(&theirs.0[..]).bind(SESSIONS_PER_PAIR).execute(self.db()).await?;
        Ok(())
    }

    pub async fn drop_ratchets(&mut self) -> Result<()> {
        query("DELETE FROM ratchets").execute(self.db()).await?;
        Ok(())
    }

    pub async fn hold_envelope(&mut self, sender: Did, recipient: DeviceId, sealed: &[u8]) -> Result<()> {
        let hold = query("INSERT INTO envelopes VALUES (NULL, ?, ?, ?, ?)").bind(&sender.0[..]);
        hold.bind(&recipient.0[..]).bind(self.now as i64).bind(sealed).execute(self.db()).await?;
        self.changes.envelopes = true;
        Ok(())
    }

    /// The bytes held from `sender`, and from everyone.
    pub async fn envelope_bytes(&mut self, sender: Did) -> Result<(u64, u64)> {
        let sum = "SELECT coalesce(sum(length(sealed)) FILTER (WHERE sender = ?), 0), coalesce(sum(length(sealed)), 0) \
            FROM envelopes";
        let row = query(sum).bind(&sender.0[..]).fetch_one(self.db()).await?;
        Ok((row.number(0)?, row.number(1)?))
    }

    pub async fn release_envelope(&mut self, recipient: DeviceId, id: u64) -> Result<()> {
        let release = query("DELETE FROM envelopes WHERE recipient_device = ? AND id = ?");
        release.bind(&recipient.0[..]).bind(id as i64).execute(self.db()).await?;
        Ok(())
    }

    pub async fn expire_envelopes(&mut self, received_before: u64) -> Result<()> {
        let expire = query("DELETE FROM envelopes WHERE received_at < ?").bind(received_before as i64);
        expire.execute(self.db()).await?;
        Ok(())
    }
}
