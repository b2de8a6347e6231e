//! Backups, and the ways to get an identity back.

use std::path::PathBuf;

use covey_core::{
    Result,
    circle::Circle,
    code::Code,
    failures::{misplaced, not_allowed},
    payload::{Field, Notice, Payload, Set},
    phrase::{Phrase, RecoveryKeys},
};
use covey_store::keystore::Locked;
use zeroize::Zeroizing;

use crate::{
    account::Account,
    api::{self, CheckedCode, Contact, CreatedIdentity, RecoveryCandidate},
    contacts::{self, membership, moved_from, notice_to, set_change},
    input,
    node::Node,
    recovery::{
        by_trustees::{finish_social_recovery, start_social_recovery},
        moving::move_to_new_identity,
        takeover::{recover, recovery_candidates},
        trustees::{accept_trusteeship, approve_recovery, set_trustees},
    },
};

fn recovery_keys(phrase: String) -> Result<RecoveryKeys> {
    Ok(Phrase::parse(&Zeroizing::new(phrase))?.keys())
}

impl Node {
    pub async fn export_backup(&self, path: String) -> Result<()> {
        self.home.account()?.backups.back_up(path.into()).await
    }

    pub async fn list_recovery_candidates(
        &self,
        phrase: String,
        backup_path: Option<String>,
    ) -> Result<Vec<RecoveryCandidate>> {
        let (home, recovery) = (self.home.clone(), recovery_keys(phrase)?);
        self.leave_missing_key().await?;
        self.host
            .tasks
            .finish(async move { recovery_candidates(&home, recovery, backup_path.map(PathBuf::from)).await })
            .await
    }

    pub async fn recover_with_phrase(
        &self,
        phrase: String,
        device_name: Option<String>,
        backup_path: Option<String>,
        keep: Option<Vec<String>>,
    ) -> Result<Contact> {
        let (home, recovery) = (self.home.clone(), recovery_keys(phrase)?);
        let (did, name) =
            (recovery.did().to_string(), device_name.as_deref().map(input::checked_name).transpose()?);
        let keep = keep.iter().flatten().map(|device| input::device(device)).collect::<Result<_>>()?;
        self.leave_missing_key().await?;
        self.linking.cancel();
        self.host
            .tasks
            .finish(async move { recover(&home, recovery, name, backup_path.map(PathBuf::from), keep).await })
            .await?;
        Ok(Contact { did })
    }

    pub async fn invite_trustee(&self, did: String) -> Result<()> {
        let (account, did) = self.known_person(&did)?;
        if Circle::of(&account.view()).is_private(did) {
            return Err(not_allowed(
                "A private contact does not know your real identity, so they cannot be a trustee. Pick someone else.",
            ));
        }
        let text = "Will you be one of my trustees? If I ever lose my devices and my recovery phrase, you can help me get my identity back.";
        account
            .author
            .write(notice_to(&account.view(), did, text, &Notice::TrusteeInvitation)?)
            .await
            .map(drop)
    }

    pub async fn accept_trusteeship(&self, did: String) -> Result<()> {
        let (account, did) = self.known_person(&did)?;
        accept_trusteeship(&account.store, &account.author, did).await
    }

    pub async fn set_trustees(&self, phrase: String, dids: Vec<String>, threshold: u32) -> Result<()> {
        let dids = dids.iter().map(|did| input::did(did)).collect::<Result<_>>()?;
        let Account { store, persona, primary, .. } = &*self.home.account()?;
        set_trustees(store, persona, primary, recovery_keys(phrase)?, dids, threshold).await?;
        self.host.keyring.forget_phrase().await
    }

    pub async fn start_social_recovery(&self, device_name: String) -> Result<CheckedCode> {
        let name = input::checked_name(&device_name)?;
        self.leave_missing_key().await?;
        start_social_recovery(&self.home, name).await
    }

    pub async fn approve_social_recovery(
        &self,
        request: String,
        did: String,
        check_code: String,
    ) -> Result<api::Code> {
        let (account, did) = self.known_person(&did)?;
        match Code::find(&request)? {
            Code::RecoveryRequest(request) => {
                approve_recovery(&account.store, &account.personas, request, did, &check_code).await
            }
            other => Err(misplaced(&other)),
        }
    }

    pub async fn finish_social_recovery(&self, approvals: Vec<String>) -> Result<Contact> {
        let answer = |text: &String| match Code::find(text)? {
            Code::Approval(answer) => Ok(answer),
            other => Err(misplaced(&other)),
        };
        let (home, answers) = (self.home.clone(), approvals.iter().map(answer).collect::<Result<_>>()?);
        Ok(Contact {
            did: self
                .host
                .tasks
                .finish(async move { finish_social_recovery(&home, answers).await })
                .await?
                .to_string(),
        })
    }

    pub async fn move_to_new_identity(&self, phrase: Option<String>) -> Result<CreatedIdentity> {
        let (home, old_keys) = (self.home.clone(), phrase.map(recovery_keys).transpose()?);
        self.host.tasks.finish(async move { move_to_new_identity(&home, old_keys).await }).await
    }

    pub async fn confirm_move(&self, did: String) -> Result<()> {
        let (account, new) = self.known_person(&did)?;
        let unproven =
            "This person has not shown that they were one of your contacts. Treat them as someone new.";
        let (old, view) =
            (moved_from(&account.store, new).await?.ok_or_else(|| not_allowed(unproven))?, account.view());
        let mut payloads = set_change(&account.store, Set::ACCEPTED, new, true).await?;
        if view.is_in(Set::FOLLOWS, old) {
            payloads.extend(contacts::following(&account.store, new, true).await?);
        }
        payloads.extend(
            view.field::<String>(Field::Nickname(old))
                .map(|nickname| Payload::edit(Field::Nickname(new), &nickname)),
        );
        // Whoever saw the phrase can speak as the old identity, so it gets nothing more.
        payloads.extend(contacts::following(&account.store, old, false).await?);
        payloads.extend(membership(&account.store, Set::ACCEPTED, old, false).await?);
        payloads.extend(membership(&account.store, Set::REFUSED_FOLLOWERS, old, true).await?);
        account.author.write(payloads).await.map(drop)
    }

    async fn leave_missing_key(&self) -> Result<()> {
        if self.host.keyring.lock() == Some(Locked::KeyMissing) {
            self.home.require_no_identity().await
        } else {
            Ok(())
        }
    }
}
