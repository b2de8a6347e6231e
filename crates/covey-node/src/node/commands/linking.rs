//! Linking a device.

use covey_core::{
    Error, ErrorKind, Result,
    code::{Code, LinkCode, Shower},
    failures::{invalid, misplaced},
};
use covey_runtime::now;

use crate::{
    api::{self, Certificate, CheckedCode, Device, LinkOffer, Newcomer, Role},
    input,
    link::{Terms, by_file::approve_link_request},
    node::Node,
    retired::was_reported,
};

const HOUR_MILLIS: u64 = 60 * 60 * 1000;

impl Node {
    pub async fn start_device_link(&self, device_name: Option<String>) -> Result<LinkOffer> {
        if let Some(account) = self.home.current_account() {
            account.view().check_primary()?;
            return self.linking.show_link_code(None).await;
        }
        let name = input::checked_name(&device_name.unwrap_or_default())?;
        self.home.require_no_identity().await?;
        self.linking.show_link_code(Some(name)).await
    }

    pub async fn cancel_device_link(&self) -> Result<()> {
        self.linking.cancel_and_tell().await;
        Ok(())
    }

    pub async fn link_with_primary(&self, qr_payload: String, device_name: String) -> Result<Certificate> {
        let (code, name) =
            (self.link_code(&qr_payload, Shower::Primary)?, input::checked_name(&device_name)?);
        self.home.require_no_identity().await?;
        self.linking.scan_primary(code, name).await
    }

    pub async fn accept_device_link(&self, qr_payload: String) -> Result<()> {
        let (code, account) = (self.link_code(&qr_payload, Shower::NewDevice)?, self.home.account()?);
        account.view().check_primary()?;
        self.linking.scan_new_device(code).await
    }

    pub async fn confirm_device_link(&self) -> Result<()> {
        self.linking.consent()
    }

    pub async fn approve_device_link(
        &self,
        check_code: String,
        role: Option<Role>,
        guest_hours: Option<u32>,
    ) -> Result<Device> {
        if guest_hours == Some(0) {
            return Err(invalid(
                "A guest link lasts an hour or more. Give a number of hours, or none for a lasting link.",
            ));
        }
        let expires_at = guest_hours.map(|hours| now() + u64::from(hours) * HOUR_MILLIS);
        self.linking
            .approve(&check_code, Terms { capabilities: role.unwrap_or(Role::Full).into(), expires_at })
            .await
    }

    pub async fn request_link_by_file(&self, device_name: String) -> Result<CheckedCode> {
        let name = input::checked_name(&device_name)?;
        self.home.require_no_identity().await?;
        self.linking.request_link(name).await
    }

    pub async fn discard_link_request(&self) -> Result<()> {
        self.home.require_no_identity().await?;
        self.host.keyring.change(|keys| keys.applicant = None).await
    }

    pub async fn inspect_link_request(&self, request: String) -> Result<Newcomer> {
        match Code::find(&request)? {
            Code::LinkRequest(request) => Ok(Newcomer {
                was_reported: was_reported(&self.home.account()?.view(), request.keys.device),
                device_name: input::checked_name(&request.device_name)?,
            }),
            other => Err(misplaced(&other)),
        }
    }

    pub async fn approve_link_by_file(&self, request: String, check_code: String) -> Result<api::Code> {
        let account = self.home.account()?;
        account.view().check_primary()?;
        match Code::find(&request)? {
            Code::LinkRequest(request) => {
                approve_link_request(
                    &account.store,
                    &account.persona,
                    &account.primary,
                    &account.devices,
                    request,
                    &check_code,
                )
                .await
            }
            other => Err(misplaced(&other)),
        }
    }

    pub async fn inspect_link_answer(&self, answer: String) -> Result<api::Named> {
        match Code::find(&answer)? {
            Code::LinkAnswer(answer) => {
                let did = covey_core::identity::Identity::from_records(answer.identity)?.did();
                Ok(api::Named { did: did.to_string(), name: answer.card.name })
            }
            other => Err(misplaced(&other)),
        }
    }

    pub async fn finish_link_by_file(&self, answer: String) -> Result<Certificate> {
        self.home.check_no_identity()?;
        let (linking, answer) = match Code::find(&answer)? {
            Code::LinkAnswer(answer) => (self.linking.clone(), answer),
            other => return Err(misplaced(&other)),
        };
        self.host.tasks.finish(async move { linking.finish_link(answer).await }).await
    }

    fn link_code(&self, text: &str, shower: Shower) -> Result<LinkCode> {
        match Code::find(text)? {
            Code::Link(code) if self.host.keyring.device().is_ok_and(|own| own == code.device) => {
                Err(Error::new(
                    ErrorKind::CodeMisplaced,
                    "This is this device's own code. Use it on the other device.",
                ))
            }
            Code::Link(code) if code.shower == shower => Ok(code),
            other => Err(misplaced(&other)),
        }
    }
}
