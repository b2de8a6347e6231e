//! Handing over and signing out. Nothing is given up before it has a second copy, unless the owner says so.

use std::{collections::BTreeSet, sync::Arc, time::Duration};

use covey_core::{
    Error, ErrorKind, Result,
    entry::LogId,
    failures::{not_allowed, timed_out},
    identity::Change,
    limits::STEP_TIMEOUT,
    snapshot::Local,
};
use covey_replica::Holdings;
use covey_runtime::now;
use covey_store::keystore::Unlinking;
use tokio::time::{Instant, sleep, timeout};

use crate::{
    account::Account,
    api::{OnlyCopies, State},
    input,
    node::Node,
    retired::installations,
};

/// Signing out waits this long for files that are on their way.
const PATIENCE: Duration = Duration::from_secs(5);
const LOOKING_INTERVAL: Duration = Duration::from_millis(250);
const FILES_NAMED: usize = 3;

impl Node {
    pub async fn transfer_primary(&self, device_pubkey: String) -> Result<()> {
        self.hand_over(&device_pubkey, true).await
    }

    pub async fn transfer_primary_anyway(&self, device_pubkey: String) -> Result<()> {
        self.hand_over(&device_pubkey, false).await
    }

    pub async fn get_only_copies(&self) -> Result<OnlyCopies> {
        let account = self.home.account()?;
        let mut apps = BTreeSet::new();
        let view = account.view();
        for app in installations(&view, |it| it.certificate.device == view.device && view.is_active(it)) {
            if !account.peers.has_met_app(view.me, app.certificate.endpoint).await {
                apps.insert(app.certificate.name);
            }
        }
        let primary_answers =
            view.is_primary() || account.siblings.sync_with(view.own_identity()?.primary()).await.is_some();
        let (view, holdings) = (account.view(), Holdings::gather(&account.store, &account.peers).await?);
        for app in installations(&view, |it| it.certificate.device == view.device) {
            if holdings.copies(&view, |log: &LogId| log.key == app.certificate.signing) < 2 {
                apps.insert(app.certificate.name);
            }
        }
        let is_undecided = !view.undecided_keys().is_empty();
        let has_strays = view.is_forked() || self.list_strays().await?.iter().any(|it| !it.is_left);
        Ok(OnlyCopies {
            primary_answers,
            hidden_writes: has_strays || (is_undecided && account.transfers.holds_hidden_files().await?),
            files: account.transfers.only_copies().await?,
            apps: apps.into_iter().collect(),
        })
    }

    pub async fn sign_out(&self) -> Result<()> {
        let account = self.may_leave().await?;
        self.unless_unlinked_meanwhile(self.leave_nothing_behind(&account).await).await
    }

    pub async fn sign_out_anyway(&self) -> Result<()> {
        let account = self.may_leave().await?;
        self.unless_unlinked_meanwhile(self.leave_anyway(&account).await).await
    }

    /// Signing out meets the primary, and may so learn that this device is out already.
    async fn unless_unlinked_meanwhile(&self, outcome: Result<()>) -> Result<()> {
        drop(self.home.transition().await);
        if self.get_status().await?.state == State::Unlinked { Ok(()) } else { outcome }
    }

    async fn leave_nothing_behind(&self, account: &Account) -> Result<()> {
        let deadline = Instant::now() + PATIENCE;
        loop {
            let copies = self.get_only_copies().await?;
            match refusal(&copies) {
                None => return self.ask_to_leave(account).await,
                Some(error) if !copies.primary_answers || Instant::now() > deadline => return Err(error),
                Some(_) => sleep(LOOKING_INTERVAL).await,
            }
        }
    }

    async fn leave_anyway(&self, account: &Account) -> Result<()> {
        let copies = self.get_only_copies().await?;
        if refusal(&copies).is_some() {
            let mut writer = account.store.begin(now()).await?;
            writer.set_local(Local::LeavingOnlyCopy, &()).await?;
            writer.commit().await?;
        }
        if copies.primary_answers && self.ask_to_leave(account).await.is_ok() {
            return Ok(());
        }
        let home = self.home.clone();
        let sealing = async move {
            let _transition = home.transition().await;
            home.seal(&*home.account()?, Unlinking::Revoked).await
        };
        self.host.tasks.finish(sealing).await
    }

    async fn hand_over(&self, device_pubkey: &str, must_answer: bool) -> Result<()> {
        let (account, heir) = (self.home.account()?, input::device(device_pubkey)?);
        let view = account.view();
        view.check_primary()?;
        if heir == account.device {
            return Err(not_allowed("This device is the primary already. Pick another."));
        }
        // The heir cuts other devices at what it holds, so it gets the whole history first.
        let may_answer = view.own_identity()?.device(&heir).is_some_and(|it| it.may_be_primary());
        let answers = may_answer && account.siblings.sync_with(heir).await.is_some();
        let mut roster = account.primary.roster().await?;
        if !roster.listed(heir)?.may_be_primary() || roster.writer.snapshot().sibling(heir).unconfirmed {
            return Err(not_allowed(
                "Only a fully linked device with every capability and no expiry can be the primary. Change its role first.",
            ));
        }
        if must_answer && !answers {
            let message = "That device does not answer. If it is gone, you would be left with no primary. Turn it on, and try again.";
            return Err(Error::new(ErrorKind::Unreachable, message));
        }
        roster.stop_adopting().await?;
        roster.append(&Change::HandOver(heir))?;
        roster.commit().await?;
        account.siblings.sync_if_present(heir).await;
        Ok(())
    }

    async fn may_leave(&self) -> Result<Arc<Account>> {
        let account = self.home.account()?;
        if account.view().is_primary() {
            return Err(not_allowed("The primary cannot sign out. Make another device the primary first."));
        }
        if self.get_status().await?.phrase_pending {
            return Err(not_allowed(
                "This device holds the only copy of your recovery phrase. Write it down and confirm it first.",
            ));
        }
        Ok(account)
    }

    async fn ask_to_leave(&self, account: &Account) -> Result<()> {
        let (primary, mut accounts) = (account.view().own_identity()?.primary(), self.home.accounts());
        let asking = async {
            while let Some(session) = account.siblings.reach(primary).await {
                session.tell(|machine| machine.ask_to_leave());
                session.until(|status| status.mutual.is_none()).await;
            }
            sleep(STEP_TIMEOUT).await;
        };
        tokio::select! {
            () = async { drop(accounts.wait_for(Option::is_none).await) } => Ok(()),
            _ = timeout(STEP_TIMEOUT, asking) => Err(timed_out()),
        }
    }
}

fn refusal(OnlyCopies { primary_answers, files, apps, hidden_writes }: &OnlyCopies) -> Option<Error> {
    if !primary_answers {
        let message = "Your primary device must be reachable, so that nothing written here is lost. Turn it on, and try again.";
        return Some(Error::new(ErrorKind::Unreachable, message));
    }
    let mut reasons = Vec::new();
    if !files.is_empty() {
        let more = if files.len() > FILES_NAMED {
            format!(" and {} more", files.len() - FILES_NAMED)
        } else {
            String::new()
        };
        reasons.push(format!(
            "Only this device has {}{more}. Leave your devices on until they have copied everything; on a metered connection, download large files there.",
            files[..files.len().min(FILES_NAMED)].join(", ")
        ));
    }
    if !apps.is_empty() {
        reasons.push(format!(
            "What you wrote in {} may be only on this device. Open each of these apps once while Covey runs.",
            apps.join(", ")
        ));
    }
    if *hidden_writes {
        reasons.push("Only this device has some writes that are hidden, or their files. Say first whether they are yours: the notice about them tells where.".into());
    }
    (!reasons.is_empty()).then(|| Error::new(ErrorKind::OnlyCopy, reasons.join(" ")))
}
