//! Linking with no network between the two devices: a request goes one way, an answer the other.

use std::sync::Arc;

use covey_core::{
    Error, ErrorKind, Result,
    code::{Code, LinkAnswer, LinkRequest},
    failures::invalid,
    identity::{Capabilities, Identity},
    wire::link::Bundle,
};
use covey_replica::Persona;
use covey_store::{Store, keystore::Applicant};

use super::{Linking, Terms, bundle::add_device};
use crate::{
    api::{self, Certificate, CheckedCode},
    contacts::card,
    device_list::DeviceList,
    input::{checked_name, digits},
    keys::{self, new_membership, public_keys},
    primary::Primary,
};

impl Linking {
    pub async fn request_link(self: &Arc<Self>, device_name: String) -> Result<CheckedCode> {
        let Applicant { keys, seal, device_name, .. } =
            keys::applicant(&self.host.keyring, device_name, 0).await?;
        let request = LinkRequest {
            keys: public_keys(&self.host.keyring.keys()?.endpoint, &keys, seal.exchange_key())?,
            device_name,
        };
        Ok(CheckedCode { check_code: request.check_code(), code: Code::LinkRequest(request).to_string() })
    }

    pub async fn finish_link(self: &Arc<Self>, answer: LinkAnswer) -> Result<Certificate> {
        let misdirected = || {
            invalid("This answers another device's request. Make a request here, and have that one approved.")
        };
        let (applicant, device) =
            (self.host.keyring.keys()?.applicant.ok_or_else(misdirected)?, self.host.keyring.device()?);
        let (identity, seal) =
            (Identity::from_records(answer.identity.clone())?, applicant.seal.exchange_key());
        identity.device(&device).filter(|listed| listed.seal() == seal).ok_or_else(misdirected)?;
        let database_key = applicant.seal.database_key(identity.current().recovery_exchange_key());
        let membership = new_membership(identity.did(), seal, database_key, applicant.keys);
        let bundle = Bundle { identity: answer.identity, ..Bundle::default() };
        self.admit(membership, bundle, answer.card.devices).await?.devices.describe_certificate()
    }
}

pub async fn approve_link_request(
    store: &Store,
    persona: &Persona,
    primary: &Primary,
    devices: &Arc<DeviceList>,
    request: LinkRequest,
    check_code: &str,
) -> Result<api::Code> {
    if digits(check_code) != request.check_code() {
        let message =
            "That is not this request's check code. Type the 20 digits that the new device showed with it.";
        return Err(Error::new(ErrorKind::WrongCheckCode, message));
    }
    let (view, device) = (store.snapshot(), request.keys.device);
    let identity = view.own_identity()?;
    if identity.removed().any(|old| old.seal() == request.keys.public.seal) {
        return Err(Error::new(
            ErrorKind::CodeUsed,
            "The device of this request was unlinked. On it, choose “Make a fresh request”, or run `covey device add --fresh`.",
        ));
    }
    if identity.device(&device).is_none_or(|listed| listed.seal() != request.keys.public.seal) {
        let name = checked_name(&request.device_name)?;
        add_device(
            primary,
            request.keys,
            name,
            Terms { capabilities: Capabilities::FULL, expires_at: None },
            None,
        )
        .await?;
        devices.tell_of_link(device, None);
    }
    let answer = LinkAnswer {
        identity: store.snapshot().own_identity()?.records(false),
        card: card(store, persona).await,
    };
    Ok(api::Code { code: Code::LinkAnswer(answer).to_string() })
}
