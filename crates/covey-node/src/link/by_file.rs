//! Linking with no network between the two devices: a request goes one way, an answer the other.

use std::sync::Arc;

use covey_core::{
    Secret,
    code::{Code, LinkAnswer, LinkRequest},
    identity::{Capabilities, Identity},
    wire::link::Bundle,
};
use covey_store::keystore::{Applicant, Membership};

use super::{Terms, digits};
use crate::{
    account::{Account, new_speaking_keys, public_keys},
    api::{self, Certificate, CheckedCode, Error, ErrorKind, Result},
    failures::invalid,
    node::Host,
    runtime::now,
};

impl Host {
    /// The same keys each time, so that an answer to an earlier copy of the request still fits.
    pub async fn applicant(self: &Arc<Self>, device_name: String, not_before: u64) -> Result<Applicant> {
        let applying = self.change_keys(move |keys| {
            let applicant = keys.applicant.get_or_insert_with(|| Applicant {
                keys: new_speaking_keys(),
                seal: Secret::random(&mut rand::rng()),
                device_name: String::new(),
                requested_at: now(),
            });
            (applicant.device_name, applicant.requested_at) =
                (device_name, applicant.requested_at.max(not_before));
        });
        applying.await?;
        self.keys()?.applicant.ok_or_else(crate::failures::shutting_down)
    }

    pub async fn request_link(self: &Arc<Self>, device_name: String) -> Result<CheckedCode> {
        let Applicant { keys, seal, device_name, .. } = self.applicant(device_name, 0).await?;
        let request = LinkRequest {
            keys: public_keys(&self.keys()?.endpoint, &keys, seal.exchange_key())?,
            device_name,
        };
        Ok(CheckedCode { check_code: request.check_code(), code: Code::LinkRequest(request).to_string() })
    }

    pub async fn finish_link(self: &Arc<Self>, answer: LinkAnswer) -> Result<Certificate> {
        let misdirected = || {
            invalid("This answers another device's request. Make a request here, and have that one approved.")
        };
        let (applicant, device) = (self.keys()?.applicant.ok_or_else(misdirected)?, self.device()?);
        let (identity, seal) =
            (Identity::from_records(answer.identity.clone())?, applicant.seal.exchange_key());
        identity.device(&device).filter(|listed| listed.seal() == seal).ok_or_else(misdirected)?;
        let database_key =
            applicant.seal.database_key(identity.current().start().charter.recovery_exchange_key);
        let membership = Membership {
            did: identity.did(),
            seal,
            database_key,
            keys: applicant.keys,
            previous_keys: None,
            phrase: None,
        };
        let bundle = Bundle { identity: answer.identity, ..Bundle::default() };
        self.admit(membership, bundle, answer.card.devices).await?.describe_certificate()
    }
}

impl Account {
    pub async fn approve_link_request(
        self: &Arc<Self>,
        request: LinkRequest,
        check_code: &str,
    ) -> Result<api::Code> {
        if digits(check_code) != request.check_code() {
            let message = "That is not this request's check code. Type the 20 digits that the new device showed with it.";
            return Err(Error::new(ErrorKind::WrongCheckCode, message));
        }
        let (view, device) = (self.view(), request.keys.device);
        let identity = self.identity(&view)?;
        if identity.removed().any(|old| old.seal() == request.keys.public.seal) {
            return Err(Error::new(
                ErrorKind::CodeUsed,
                "The device of this request was unlinked. Make a new request on it.",
            ));
        }
        if identity.device(&device).is_none_or(|listed| listed.seal() != request.keys.public.seal) {
            let name = crate::commands::checked_name(&request.device_name)?;
            self.add_device(
                request.keys,
                name,
                Terms { capabilities: Capabilities::FULL, expires_at: None },
                None,
            )
            .await?;
            self.announce_link(device).await?;
        }
        let answer = LinkAnswer {
            identity: self.identity(&self.view())?.records(false),
            card: self.card(&self.persona).await,
        };
        Ok(api::Code { code: Code::LinkAnswer(answer).to_string() })
    }
}
