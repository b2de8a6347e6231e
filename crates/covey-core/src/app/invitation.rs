//! The link that brings a person into a store.

use serde::{Deserialize, Serialize};

use super::{Genesis, Role};
use crate::{
    Invalid, Time, VerifyingKey,
    card::Card,
    entry::StoreId,
    signing::{Domain, Signed, Statement},
};

/// Whoever first shows this to one of the inviter's apps is granted the role.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ticket {
    pub store: StoreId,
    pub role: Role,
    pub nonce: [u8; 16],
    /// By the inviter's clock, which alone reads it.
    pub expires_at: u64,
    /// It is void for a user whose role changed at this time or later, such as one who was removed.
    pub made_at: Time,
    /// The signing key of the app that made it.
    pub issuer: VerifyingKey,
}

impl Statement for Ticket {
    const DOMAIN: Domain = Domain::Ticket;
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Invitation {
    pub genesis: Genesis,
    /// The inviter, with their apps in place of their devices.
    pub card: Card,
    /// `None` where the store is open, or names the person already.
    pub ticket: Option<Signed<Ticket>>,
}

impl Invitation {
    pub fn check(&self) -> Result<(), Invalid> {
        crate::require(self.ticket.as_ref().is_none_or(|ticket| ticket.size() <= 512), Invalid::Malformed)?;
        self.genesis.check().and(self.card.check_limits())
    }
}
