//! Backups, and the ways to get an identity back.

use std::path::{Path, PathBuf};

use covey_core::{
    Error, Result,
    circle::Circle,
    code::{Code, TrusteeAnswer},
    failures::{misplaced, not_allowed, not_found, other_identitys_phrase},
    payload::{Field, Notice, Payload, Set},
    phrase::{Phrase, RecoveryKeys},
    snapshot::Log,
};
use covey_runtime::now;
use covey_store::keystore::Locked;

use zeroize::Zeroizing;

use crate::{
    account::Account,
    api::{
        self, BroughtBack, CheckedCode, Contact, CreatedIdentity, RecoveryCandidate, RecoveryPhrase, Topic,
    },
    contacts::{self, membership, moved_from, notice_to, set_change},
    home::sealing::wrap_to_new_phrase,
    input,
    node::Node,
    recovery::{
        by_trustees::{finish_new_phrase, finish_social_recovery, start_social_recovery},
        moving::{OldPhrase, move_to_new_identity},
        restore::Backup,
        takeover::{recover, recovery_candidates},
        trustees::{accept_trusteeship, approve_recovery, set_trustees},
    },
};

fn recovery_keys(phrase: String) -> Result<RecoveryKeys> {
    Ok(Phrase::parse(&Zeroizing::new(phrase))?.keys())
}

fn answers(approvals: &[String]) -> Result<Vec<TrusteeAnswer>> {
    let answer = |text: &String| match Code::find(text)? {
        Code::Approval(answer) => Ok(answer),
        other => Err(misplaced(&other)),
    };
    approvals.iter().map(answer).collect()
}

impl Node {
    pub async fn export_backup(&self, path: String) -> Result<()> {
        self.home.account()?.backups.back_up(path.into()).await
    }

    /// For a phone, where the file is written first and put in its place after. It counts only if `deliver` says so.
    pub async fn export_backup_by(
        &self,
        draft: PathBuf,
        deliver: impl Future<Output = Result<bool>>,
    ) -> Result<bool> {
        let backups = &self.home.account()?.backups;
        let lacked = backups.write(draft).await?;
        if !deliver.await? {
            return Ok(false);
        }
        backups.note_made(lacked).await.map(|()| true)
    }

    pub async fn bring_back(&self, phrase: String, backup_path: Option<String>) -> Result<BroughtBack> {
        let (account, recovery) = (self.home.account()?, recovery_keys(phrase)?);
        let before = account.view();
        let mut names = before.formers().iter().map(|it| it.did).chain([before.me]);
        // An earlier identity's log may be on no linked device.
        if !names.any(|did| before.identity(did).map_or(recovery.did() == did, |it| it.has_phrase(&recovery)))
        {
            return Err(other_identitys_phrase());
        }
        if !before.holds_private() {
            return Err(not_allowed("This device holds no messages or contacts. Do this on one that does."));
        }
        let events = self.host.events.clone();
        let bringing = async move {
            let opened = account.salvage.with_phrase(&recovery).await?;
            if let Some(path) = &backup_path {
                let backup = Backup::open(Path::new(path), &recovery, &events);
                let owner = backup.owner().await?;
                if account.view().former(owner).is_some() {
                    account.salvage.take_former_backup(&backup, owner).await?;
                    return Ok(account.view());
                }
                backup.check(account.did).await?;
                let shown = backup.restore(&account.store, Some(&account.vault)).await?;
                if account.view().check_primary().is_ok() {
                    let mut roster = account.primary.roster().await?;
                    roster.count_backup(&shown).await?;
                    roster.commit().await?;
                }
            } else if opened == 0 {
                return Err(not_found(
                    "This phrase opens nothing further on this device. If you have a backup, give it too.",
                ));
            }
            Ok(account.view())
        };
        let after = self.host.tasks.finish(bringing).await?;
        let added = |count: fn(&Log) -> u64| {
            after.logs(after.me).map(|(id, log)| count(log).saturating_sub(count(&before.log(id)))).sum()
        };
        let strays: u64 = self.list_strays().await?.iter().filter(|it| !it.is_left).map(|it| it.count).sum();
        Ok(BroughtBack {
            entries: added(|log| log.head.seq),
            hidden: added(|log| log.head.seq - log.shown),
            strays,
        })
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
        let name = device_name.as_deref().map(input::checked_name).transpose()?;
        let keep = keep.iter().flatten().map(|device| input::device(device)).collect::<Result<_>>()?;
        self.leave_missing_key().await?;
        self.linking.cancel();
        let recovering =
            async move { recover(&home, recovery, name, backup_path.map(PathBuf::from), keep).await };
        Ok(Contact { did: self.host.tasks.finish(recovering).await?.to_string() })
    }

    pub async fn invite_trustee(&self, did: String) -> Result<()> {
        let (account, did) = self.known_person(&did)?;
        if Circle::of(&account.view()).is_private(did) {
            return Err(not_allowed(
                "This contact knows you by a separate identity, so they cannot be a trustee. Pick someone else.",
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
        wrap_to_new_phrase(&store.snapshot(), &self.host.keyring)?;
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
            Code::RecoveryRequest(request, wishes) => {
                approve_recovery(&account.store, &account.personas, request, wishes.0, did, &check_code).await
            }
            other => Err(misplaced(&other)),
        }
    }

    pub async fn finish_social_recovery(&self, approvals: Vec<String>) -> Result<Contact> {
        let (home, answers) = (self.home.clone(), answers(&approvals)?);
        Ok(Contact {
            did: self
                .host
                .tasks
                .finish(async move { finish_social_recovery(&home, answers).await })
                .await?
                .to_string(),
        })
    }

    pub async fn finish_new_phrase(&self, approvals: Vec<String>) -> Result<RecoveryPhrase> {
        let (home, answers) = (self.home.clone(), answers(&approvals)?);
        let phrase = self.host.tasks.finish(async move { finish_new_phrase(&home, answers).await }).await?;
        self.host.events.changed(&[Topic::Status]);
        Ok(RecoveryPhrase { phrase: phrase.words() })
    }

    pub async fn move_to_new_identity(&self, phrase: Option<String>) -> Result<CreatedIdentity> {
        self.move_with(
            phrase
                .map(recovery_keys)
                .transpose()?
                .map(Box::new)
                .map_or(OldPhrase::NotGiven, OldPhrase::Given),
        )
        .await
    }

    pub async fn move_without_phrase(&self) -> Result<CreatedIdentity> {
        self.move_with(OldPhrase::Lost).await
    }

    async fn move_with(&self, old_phrase: OldPhrase) -> Result<CreatedIdentity> {
        let home = self.home.clone();
        self.host.tasks.finish(async move { move_to_new_identity(&home, old_phrase).await }).await
    }

    pub async fn confirm_move(&self, did: String) -> Result<()> {
        let (account, new) = self.known_person(&did)?;
        let unproven =
            "This person has not shown that they were one of your contacts. Treat them as someone new.";
        let last = moved_from(&account.store, new).await?.ok_or_else(|| not_allowed(unproven))?;
        // From here their devices that were off hear that they are out.
        let (old, view, mut writer) = (last.did(), account.view(), account.store.begin(now()).await?);
        writer.merge_epoch::<Error>(old, last.current().record(false)).await?;
        writer.commit().await?;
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
