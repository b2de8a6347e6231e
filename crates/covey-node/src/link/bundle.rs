//! What the primary does for a new device: it lists it, and packs what it needs to start.

use covey_core::{
    Result,
    address::Addresses,
    entry::StoreId,
    failures::protocol,
    identity::{Capabilities, Certificate, DeviceKeys},
    payload::{Field, Payload},
    snapshot::{KnownAddresses, SiblingRecord, Snapshot},
    wire::link::Bundle,
};
use covey_runtime::now;
use covey_store::Store;

use super::Terms;
use crate::{alerts::Concern, announced::Announced, api::RemovalReason, primary::Primary};

/// With `addresses` the device is connected, and is revoked again unless it confirms.
pub async fn add_device(
    primary: &Primary,
    keys: DeviceKeys,
    name: String,
    terms: Terms,
    addresses: Option<Addresses>,
) -> Result<()> {
    let (device, mut roster) = (keys.device, primary.roster().await?);
    if device == roster.identity.primary() {
        return Err(protocol("this device's own key"));
    }
    // The new device can fetch what earlier devices wrote only up to a cut.
    roster.close_earlier_epochs().await?;
    if roster.listed(device).is_ok_and(|listed| listed.seal() != keys.public.seal) {
        roster.revoke(device, RemovalReason::Removed).await?;
    }
    // Before it gets anything, since it may never confirm.
    let announced = Announced::stored_or(roster.writer.snapshot(), &roster.identity);
    announced.with(keys.public.seal).store(&mut roster.writer).await?;
    Concern::LinkedHere(device).raise_in(&mut roster.writer).await?;
    let Terms { capabilities, expires_at } = terms;
    roster.certify(Certificate { keys, capabilities, issued_at: now(), expires_at })?;
    roster
        .writer
        .save_sibling(device, &SiblingRecord { unconfirmed: addresses.is_some(), ..SiblingRecord::default() })
        .await?;
    if let Some(addresses) = addresses {
        roster.writer.save_addresses(roster.identity.did(), KnownAddresses::hint(device, addresses)).await?;
    }
    roster.write(vec![Payload::edit(Field::DeviceName(device), &name)]).await?;
    roster.commit().await
}

/// With no previews.
pub fn bare_bundle(view: &Snapshot, capabilities: Capabilities) -> Result<Bundle> {
    let identity = view.own_identity()?.records(capabilities.may_read(StoreId::PRIVATE));
    Ok(Bundle {
        identity,
        addresses: view.addresses(view.me).filter_map(|known| known.signed.clone()).collect(),
        hints: view
            .addresses(view.me)
            .filter(|known| known.signed.is_none())
            .map(|known| (known.whereabouts.device, known.whereabouts.addresses.clone()))
            .collect(),
        previews: None,
    })
}

pub async fn full_bundle(store: &Store, capabilities: Capabilities) -> Result<Bundle> {
    let private = if capabilities.may_read(StoreId::PRIVATE) {
        store.preview(StoreId::PRIVATE).await?
    } else {
        Vec::new()
    };
    Ok(Bundle {
        previews: Some([store.preview(StoreId::SOCIAL).await?, private]),
        ..bare_bundle(&store.snapshot(), capabilities)?
    })
}
