//! Being a courier for others.

use std::sync::Arc;

use covey_core::{
    Result,
    code::Code,
    failures::{invalid, not_allowed, not_found},
    limits::{COURIER_INVITATION_LIFETIME, MIN_ROOM_BYTES, USUAL_ROOM_BYTES},
    wire::courier,
};
use covey_runtime::now;

use crate::{
    api::{CourierInvitation, Guest, Hosting, Topic},
    depot::Holdings,
    input, names,
    node::Node,
};

/// Beyond it a number is not exact in JSON.
const MAX_ROOM_BYTES: u64 = 1 << 53;

impl Node {
    pub async fn create_courier_invitation(
        &self,
        name: Option<String>,
        room: Option<u64>,
    ) -> Result<CourierInvitation> {
        let (name, room) = (
            input::checked_name(&name.unwrap_or_default())?,
            checked_room(room.unwrap_or(USUAL_ROOM_BYTES))?,
        );
        let (network, holdings) = (self.host.station.network()?, self.depot.holdings().await?);
        let expires_at = now() + COURIER_INVITATION_LIFETIME.as_millis() as u64;
        let ticket = holdings.invite(&name, room, expires_at).await?;
        let invitation = courier::CourierInvitation {
            host: holdings.device,
            addresses: network.settled_addresses().await,
            ticket,
        };
        Ok(CourierInvitation { uri: Code::Courier(invitation).to_string(), expires_at })
    }

    pub async fn withdraw_courier_invitations(&self) -> Result<()> {
        if let Some(holdings) = self.depot.existing().await? {
            holdings.db().await?.withdraw_invitations().await?;
            self.host.events.changed(&[Topic::Couriers]);
        }
        Ok(())
    }

    pub async fn get_hosting(&self) -> Result<Hosting> {
        let Some(holdings) = self.depot.existing().await? else { return Ok(Hosting::default()) };
        let mut guests = Vec::new();
        for guest in holdings.guests.all() {
            let (did, record) = (guest.identity.did(), &guest.record);
            let usage = holdings.db().await?.usage(did, did).await?;
            let is_named = guest
                .identity
                .current()
                .couriers()
                .is_none_or(|all| all.iter().any(|(host, _)| *host == holdings.device));
            guests.push(Guest {
                did: did.to_string(),
                name: if record.name.is_empty() { names::nameless(did) } else { record.name.clone() },
                is_own: record.is_own,
                has_left: !record.is_own && !is_named,
                joined_at: record.joined_at,
                devices_online: guest
                    .identity
                    .devices()
                    .filter(|it| holdings.guests.visit(it.device()).is_some())
                    .count() as u32,
                parcels: usage.parcels,
                files: usage.files,
                used: usage.bytes,
                room: record.room_bytes,
                room_now: holdings.room_of(&guest),
            });
        }
        guests.sort_by(|one, other| (one.joined_at, &one.did).cmp(&(other.joined_at, &other.did)));
        let open_invitations = holdings.db().await?.open_invitations(now()).await?;
        Ok(Hosting { guests, open_invitations })
    }

    pub async fn set_guest_room(&self, did: String, room: u64) -> Result<()> {
        self.holdings().await?.set_room(input::did(&did)?, checked_room(room)?).await
    }

    pub async fn send_guest_away(&self, did: String) -> Result<()> {
        let (holdings, did) = (self.holdings().await?, input::did(&did)?);
        if holdings.guests.own().contains(&did) {
            return Err(not_allowed(
                "This device is linked to that person. Sign it out, or unlink it on their primary device.",
            ));
        }
        holdings.send_away(did).await
    }

    async fn holdings(&self) -> Result<Arc<Holdings>> {
        self.depot
            .existing()
            .await?
            .ok_or_else(|| not_found("This device is no courier for anyone. Invite someone first."))
    }
}

fn checked_room(bytes: u64) -> Result<u64> {
    match (MIN_ROOM_BYTES..MAX_ROOM_BYTES).contains(&bytes) {
        true => Ok(bytes),
        false => Err(invalid(format!(
            "A room is given in bytes, and takes at least {MIN_ROOM_BYTES}. A gigabyte suits most people."
        ))),
    }
}
