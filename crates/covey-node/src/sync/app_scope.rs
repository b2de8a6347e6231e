//! What may pass when either end is an app, and which apps' logs pass between siblings.

use covey_core::{
    Did,
    app::{AppId, Installation, User},
    entry::{LogId, StoreId},
    identity::{Capabilities, Certificate},
};
use covey_store::Snapshot;

use super::{Session, scope::Scope};
use crate::{
    api::Result, embedded::OpenStore, failures::protocol, limits::MAX_APP_LOGS, net::alpn, runtime::locked,
};

impl Session {
    pub(super) fn check_app_welcome(&self, view: &Snapshot, app: &AppId) -> Result<()> {
        let is_welcome = match &self.account.shelf {
            Some(shelf) => shelf.app == *app,
            None => self.is_own_person() && self.account.capabilities(view).may_read(StoreId::PRIVATE),
        };
        if is_welcome && self.connection.alpn() == alpn::APP && self.device != self.persona.device {
            return Ok(());
        }
        Err(protocol("the wrong protocol for that app"))
    }

    /// The device that the peer is, or runs on. Only a certificate that holds ties an app to one.
    pub(super) fn app_peer(&self, view: &Snapshot, app: &AppId) -> Option<Certificate> {
        let (identity, heard) = (view.identity(self.did)?, locked(&self.heard));
        if let Some(device) = identity.device(&self.device) {
            let serves_this_app = self.is_own_person() && self.account.shelf.is_some();
            let is_proven = heard.proven_keys.contains(&device.signing_key());
            return (serves_this_app && is_proven && device.capabilities.include(Capabilities::ENCRYPT))
                .then_some(*device);
        }
        let mut proven = heard.proven_keys.iter().filter_map(|key| view.installation(self.did, key));
        let is_this = |it: &&Installation| {
            it.certificate.endpoint == self.device && it.certificate.app == *app && it.is_active(identity)
        };
        proven.find(is_this)?.host(identity).copied()
    }

    pub(super) fn app_scope(&self, view: &Snapshot, is_trusted: bool, subject: Did) -> Option<Scope> {
        let is_an_end = subject == view.me || subject == self.did;
        if self.is_own_person() {
            let is_between_apps = self.account.shelf.is_some()
                && view.identity(view.me).is_some_and(|me| me.device(&self.device).is_none());
            return (is_an_end || (is_trusted && is_between_apps)).then(|| Scope::of_apps(is_trusted, false));
        }
        let shelf = self.account.shelf.as_ref()?;
        if is_an_end {
            return shelf
                .any(|store| self.shares(store) || self.ticket_for(view, store).is_some())
                .then(|| Scope::of_apps(is_trusted, false));
        }
        let is_fellow =
            shelf.any(|store| self.shares(store) && store.lets_read(self.did) && store.involves(subject));
        let may_tell = || {
            let has_told = locked(&self.heard).haves.contains_key(&subject);
            has_told && shelf.any(|store| self.shares(store) && store.takes_all_from(self.did))
        };
        (is_trusted && (is_fellow || may_tell())).then(|| Scope::of_apps(is_trusted, !is_fellow))
    }

    /// The logs of `subject` to name to the peer: those held here, and those that it holds and are wanted.
    pub(super) fn app_logs(&self, view: &Snapshot, scope: Scope, subject: Did) -> Vec<LogId> {
        if !scope.app_logs {
            return Vec::new();
        }
        let theirs = locked(&self.heard).haves.get(&subject).cloned();
        let offered = theirs.iter().flat_map(|have| have.logs()).filter(|(_, held)| held.head.seq > 0);
        let wanted = offered.map(|(log, _)| log).filter(|log| self.takes_app_log(view, scope, log));
        let new = wanted.filter(|log| view.log(log).head.seq == 0).take(MAX_APP_LOGS);
        let passes = |log: &LogId| {
            self.takes_app_log(view, scope, log) || self.gives_app_log_until(view, scope, log) > 0
        };
        view.logs(subject).map(|(log, _)| *log).filter(passes).chain(new).collect()
    }

    pub(super) fn gives_app_log_until(&self, view: &Snapshot, scope: Scope, log: &LogId) -> u64 {
        if !self.covers(view, scope, log) {
            return 0;
        }
        let until = |store: &OpenStore| match self.shares(store) {
            true if log.owner == self.did => u64::MAX,
            true => store.ledger.readable_until(User::Person(self.did), &log.key),
            false => 0,
        };
        match &self.account.shelf {
            Some(shelf) if !self.is_own_person() => shelf.with(log.store, until).unwrap_or(0),
            _ => u64::MAX,
        }
    }

    /// Covey keeps every log of its person's apps. An app keeps those of the stores that it subscribes to,
    /// forbidden operations included: the store's own rules reject them.
    pub(super) fn takes_app_log(&self, view: &Snapshot, scope: Scope, log: &LogId) -> bool {
        let is_wanted = |store: &OpenStore| {
            self.is_own_person()
                || (self.shares(store) && (log.owner == self.did || store.takes_all_from(self.did)))
        };
        self.covers(view, scope, log)
            && self.account.shelf.as_ref().is_none_or(|shelf| shelf.with(log.store, is_wanted) == Some(true))
    }

    pub(super) fn is_own_person(&self) -> bool {
        self.did == self.account.did
    }

    /// A log is its writer's app's, whatever store it names.
    fn covers(&self, view: &Snapshot, scope: Scope, log: &LogId) -> bool {
        let is_this_apps =
            |writer: &Installation| self.app.as_ref().is_none_or(|app| writer.certificate.app == *app);
        scope.app_logs
            && log.store.is_apps()
            && view.installation(log.owner, &log.key).is_some_and(is_this_apps)
    }

    /// An open store is shared with whoever shows that they know its id.
    fn shares(&self, store: &OpenStore) -> bool {
        let is_open = store.ledger.genesis().open_to.is_some();
        store.names(self.did)
            || store.inviter() == Some(self.did)
            || (is_open && locked(&self.heard).stores.contains_key(&store.id))
    }
}
