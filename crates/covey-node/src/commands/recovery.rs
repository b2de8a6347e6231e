//! Backups, and the ways to get an identity back.

use std::path::PathBuf;

use covey_core::{
    code::Code,
    payload::{Field, Notice, Payload, Set},
    phrase::{Phrase, RecoveryKeys},
};
use covey_store::keystore::Locked;
use zeroize::Zeroizing;

use super::{codes::misplaced, input};
use crate::{
    Node,
    api::{self, CheckedCode, Contact, CreatedIdentity, RecoveryCandidate, Result},
    failures::not_allowed,
};

fn recovery_keys(phrase: String) -> Result<RecoveryKeys> {
    Ok(Phrase::parse(&Zeroizing::new(phrase))?.keys())
}

impl Node {
    pub async fn export_backup(&self, path: String) -> Result<()> {
        self.host.account()?.back_up(path.into()).await
    }

    pub async fn list_recovery_candidates(
        &self,
        phrase: String,
        backup_path: Option<String>,
    ) -> Result<Vec<RecoveryCandidate>> {
        let (host, recovery) = (self.host.clone(), recovery_keys(phrase)?);
        self.leave_missing_key().await?;
        self.host
            .tasks
            .finish(async move { host.recovery_candidates(recovery, backup_path.map(PathBuf::from)).await })
            .await
    }

    pub async fn recover_with_phrase(
        &self,
        phrase: String,
        device_name: Option<String>,
        backup_path: Option<String>,
        keep: Option<Vec<String>>,
    ) -> Result<Contact> {
        let (host, recovery) = (self.host.clone(), recovery_keys(phrase)?);
        let (did, name) =
            (recovery.did().to_string(), device_name.as_deref().map(input::checked_name).transpose()?);
        let keep = keep.iter().flatten().map(|device| input::device(device)).collect::<Result<_>>()?;
        self.leave_missing_key().await?;
        self.host
            .tasks
            .finish(async move { host.recover(recovery, name, backup_path.map(PathBuf::from), keep).await })
            .await?;
        Ok(Contact { did })
    }

    pub async fn invite_trustee(&self, did: String) -> Result<()> {
        let (account, did) = self.known_person(&did)?;
        if account.circle(&account.view()).is_private(did) {
            return Err(not_allowed(
                "A private contact does not know your real identity, so they cannot be a trustee. Pick someone else.",
            ));
        }
        let text = "Will you be one of my trustees? If I ever lose my devices and my recovery phrase, you can help me get my identity back.";
        account.write(account.notice_to(did, text, &Notice::TrusteeInvitation)?).await.map(drop)
    }

    pub async fn accept_trusteeship(&self, did: String) -> Result<()> {
        let (account, did) = self.known_person(&did)?;
        account.accept_trusteeship(did).await
    }

    pub async fn set_trustees(&self, phrase: String, dids: Vec<String>, threshold: u32) -> Result<()> {
        let dids = dids.iter().map(|did| input::did(did)).collect::<Result<_>>()?;
        self.host.account()?.set_trustees(recovery_keys(phrase)?, dids, threshold).await
    }

    pub async fn start_social_recovery(&self, device_name: String) -> Result<CheckedCode> {
        let name = input::checked_name(&device_name)?;
        self.leave_missing_key().await?;
        self.host.start_social_recovery(name).await
    }

    pub async fn approve_social_recovery(
        &self,
        request: String,
        did: String,
        check_code: String,
    ) -> Result<api::Code> {
        let (account, did) = self.known_person(&did)?;
        match Code::find(&request)? {
            Code::RecoveryRequest(request) => account.approve_recovery(request, did, &check_code).await,
            other => Err(misplaced(&other)),
        }
    }

    pub async fn finish_social_recovery(&self, approvals: Vec<String>) -> Result<Contact> {
        let answer = |text: &String| match Code::find(text)? {
            Code::Approval(answer) => Ok(answer),
            other => Err(misplaced(&other)),
        };
        let (host, answers) = (self.host.clone(), approvals.iter().map(answer).collect::<Result<_>>()?);
        Ok(Contact {
            did: self
                .host
                .tasks
                .finish(async move { host.finish_social_recovery(answers).await })
                .await?
                .to_string(),
        })
    }

    pub async fn move_to_new_identity(&self, phrase: Option<String>) -> Result<CreatedIdentity> {
        let (host, old_keys) = (self.host.clone(), phrase.map(recovery_keys).transpose()?);
        self.host.tasks.finish(async move { host.move_to_new_identity(old_keys).await }).await
    }

    pub async fn confirm_move(&self, did: String) -> Result<()> {
        let (account, new) = self.known_person(&did)?;
        let unproven =
            "This person has not shown that they were one of your contacts. Treat them as someone new.";
        let (old, view) =
            (account.moved_from(new).await?.ok_or_else(|| not_allowed(unproven))?, account.view());
        let mut payloads = account.set_change(Set::ACCEPTED, new, true).await?;
        if view.is_in(Set::FOLLOWS, old) {
            payloads.extend(account.following(&view, new, true).await?);
        }
        payloads.extend(
            view.field::<String>(Field::Nickname(old))
                .map(|nickname| Payload::edit(Field::Nickname(new), &nickname)),
        );
        // Whoever saw the phrase can speak as the old identity, so it gets nothing more.
        payloads.extend(account.following(&view, old, false).await?);
        payloads.extend(account.membership(Set::ACCEPTED, old, false).await?);
        payloads.extend(account.membership(Set::REFUSED_FOLLOWERS, old, true).await?);
        account.write(payloads).await.map(drop)
    }

    async fn leave_missing_key(&self) -> Result<()> {
        if self.host.lock() == Some(Locked::KeyMissing) {
            self.host.require_no_identity().await
        } else {
            Ok(())
        }
    }
}
