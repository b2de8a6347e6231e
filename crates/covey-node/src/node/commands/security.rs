//! The identity's history in plain words, and what removed devices did.

use std::collections::BTreeSet;

use covey_core::{
    DeviceId, Result,
    circle::Circle,
    entry::StoreId,
    failures::invalid,
    identity::{Certificate, Epoch, Happening, Identity, Occasion},
    payload::Field,
    snapshot::{Local, Snapshot},
};
use covey_store::Store;

use super::{people::named, posts::MAX_DATE};
use crate::{
    api::{Area, DeviceWrite, Heard, HistoryLine, Page, RemovedDevice, Security, Trustee, TrusteeState},
    deeds::describe_write,
    input,
    names::{self, isolated, name_of},
    node::Node,
    pairwise::private_contacts_stranded_on,
    recovery::trustees::invited_trustees,
    retired::{self, retired_logs},
    verdicts::Verdicts,
};

impl Node {
    pub async fn get_security(&self) -> Result<Security> {
        let account = self.home.account()?;
        let view = account.view();
        let identity = view.own_identity()?;
        let (chosen, mut trustees, mut trustee_for) =
            (&identity.current().start().charter.terms.trustees, Vec::new(), Vec::new());
        for (did, key) in invited_trustees(&account.store).await? {
            let state = key.map_or(TrusteeState::Invited, |key| {
                if chosen.keys.contains(&key) { TrusteeState::Active } else { TrusteeState::Agreed }
            });
            trustees.push(Trustee {
                did: did.to_string(),
                name: name_of(&account.store, &view, did).await?,
                state,
            });
        }
        for (did, _) in view.fields_by_person::<()>(Field::TrusteeSecrets) {
            trustee_for.push(named(&account.store, &view, did).await?);
        }
        let mut history: Vec<_> =
            identity.epochs().flat_map(|epoch| history_of(&view, identity, epoch)).collect();
        history.reverse();
        Ok(Security {
            phrase_confirmed: view.field(Field::PhraseConfirmed).unwrap_or(false),
            last_backup_at: view.local(Local::LastBackup),
            last_backup_lacks: view.local(Local::BackupLacks).unwrap_or_default(),
            threshold: chosen.threshold,
            trustees,
            trustee_for,
            must_update: if identity.current().successor().is_some() {
                must_update(&account.store, &view).await?
            } else {
                Vec::new()
            },
            history,
        })
    }

    /// The last removed first. A device that is linked is here only if writes of its are hidden.
    pub async fn list_removed_devices(&self) -> Result<Vec<RemovedDevice>> {
        let account = self.home.account()?;
        let (view, heard) = (account.view(), account.store.removals_heard().await?);
        let (identity, mut removed) = (view.own_identity()?, Vec::<RemovedDevice>::new());
        for last in identity.removed().rev().chain(identity.devices()).copied().collect::<Vec<_>>() {
            let (device, device_pubkey) = (last.device(), last.device().to_string());
            let hidden_writes = retired::hidden_writes(&view, device);
            if removed.iter().any(|known| known.device_pubkey == device_pubkey)
                || (identity.device(&device).is_some() && hidden_writes == 0)
            {
                continue;
            }
            let has_heard =
                |device: DeviceId| heard.get(&device).is_some_and(|seals| seals.contains(&last.seal()));
            let siblings =
                identity.devices().map(Certificate::device).filter(|sibling| *sibling != account.device);
            let mut heard: Vec<_> = siblings
                .map(|it| Heard {
                    name: names::device_name(&view, it),
                    is_own_device: true,
                    heard: has_heard(it),
                })
                .collect();
            for did in Circle::of(&view).contacts(account.did) {
                let all_heard = view
                    .identity(did)
                    .is_some_and(|theirs| theirs.devices().all(|listed| has_heard(listed.device())));
                heard.push(Heard {
                    name: name_of(&account.store, &view, did).await?,
                    is_own_device: false,
                    heard: all_heard && !Verdicts::to(&account.store, &view, did).await?.is_on_its_way,
                });
            }
            let mut private_contacts = Vec::new();
            for did in private_contacts_stranded_on(&view, device) {
                private_contacts.push(named(&account.store, &view, did).await?);
            }
            removed.push(RemovedDevice {
                device_pubkey,
                device_name: names::device_name(&view, device),
                reason: view
                    .field(Field::RemovalReason(device))
                    .filter(|_| identity.device(&device).is_none()),
                is_linked: identity.device(&device).is_some(),
                could_read_messages: identity
                    .certificates()
                    .any(|old| old.device() == device && old.capabilities.may_read(StoreId::PRIVATE)),
                hidden_writes,
                heard,
                private_contacts,
            });
        }
        Ok(removed)
    }

    pub async fn list_device_writes(
        &self,
        device_pubkey: String,
        area: Area,
        limit: Option<u32>,
        before: Option<String>,
    ) -> Result<Page<DeviceWrite>> {
        let (account, limit) = (self.home.account()?, input::page_size(limit)? as u64);
        let before = position_before(before)?;
        let view = account.view();
        let logs = retired_logs(view.own_identity()?, input::device(&device_pubkey)?, area.into())?;
        let last = logs.iter().map(|id| view.log(id).head.seq).sum::<u64>().min(before.saturating_sub(1));
        let (first, mut offset, mut items) = (last.saturating_sub(limit), 0, Vec::new());
        for id in logs {
            let log = view.log(&id);
            let (mut after, until) =
                (first.saturating_sub(offset), last.saturating_sub(offset).min(log.head.seq));
            while after < until {
                let page = account.store.entries(log, after, until).await?;
                after = page.last().map_or(until, |stored| stored.chained.head.seq);
                for stored in page {
                    let (seq, entry) = (stored.chained.head.seq, &stored.chained.entry);
                    let description = if stored.deleted {
                        "Something that has since been deleted".into()
                    } else {
                        describe_write(&account.store, &view, id.store, entry).await?
                    };
                    items.push(DeviceWrite {
                        position: offset + seq,
                        claimed_at: entry.time.millis().min(MAX_DATE),
                        description,
                        counts: seq <= log.head.seq - view.hidden_in(&id),
                    });
                }
            }
            offset += log.head.seq;
        }
        items.reverse();
        Ok(Page { items, next: (first > 0).then(|| (first + 1).to_string()) })
    }

    pub async fn move_cut(&self, device_pubkey: String, area: Area, position: u64) -> Result<()> {
        let account = self.home.account()?;
        account.primary.move_cut(input::device(&device_pubkey)?, area.into(), position).await?;
        account.thefts.tell_contacts().await;
        Ok(())
    }
}

pub(super) fn position_before(before: Option<String>) -> Result<u64> {
    before
        .map_or(Ok(u64::MAX), |before| before.parse())
        .map_err(|_| invalid("`before` takes the `next` of the page before."))
}

async fn must_update(store: &Store, view: &Snapshot) -> Result<Vec<String>> {
    let older: BTreeSet<DeviceId> = view.local(Local::OlderDevices).unwrap_or_default();
    let older_of = |did| {
        view.identity(did)
            .into_iter()
            .flat_map(Identity::devices)
            .map(Certificate::device)
            .filter(|it| older.contains(it))
    };
    let mut names: Vec<_> = older_of(view.me).map(|device| names::device_name(view, device)).collect();
    for did in Circle::of(view).contacts(view.me) {
        if older_of(did).next().is_some() {
            names.push(name_of(store, view, did).await?);
        }
    }
    Ok(names)
}

/// Oldest first.
fn history_of(view: &Snapshot, identity: &Identity, epoch: &Epoch) -> Vec<HistoryLine> {
    let name = |device| format!("“{}”", isolated(&names::device_name(view, device)));
    let (start, terms) = (epoch.start(), &epoch.start().charter.terms);
    let opening = match terms.occasion {
        Occasion::Creation => format!("Your identity was created on {}.", name(terms.primary)),
        Occasion::Recovery if epoch.signed_charter().by_trustees.is_some() => {
            format!("Your trustees recovered your identity on {}.", name(terms.primary))
        }
        Occasion::Recovery => format!("Your recovery phrase was used on {}.", name(terms.primary)),
        Occasion::Trustees if terms.trustees.keys.is_empty() => {
            "Recovery through trustees was turned off.".into()
        }
        Occasion::Trustees => format!(
            "You chose {} trustees, of whom {} must approve.",
            terms.trustees.keys.len(),
            terms.trustees.threshold
        ),
    };
    let events = epoch.history().iter().filter_map(|(at, happening)| {
        let text = match happening {
            Happening::Linked(certificate) => format!("{} was linked.", name(certificate.device())),
            Happening::Rotated(device) => format!("{} got new keys.", name(*device)),
            Happening::CapabilitiesChanged(device) => format!("{} was given another role.", name(*device)),
            Happening::Revoked(device) => format!("{} was unlinked.", name(*device)),
            Happening::HandedOver(device) => format!("{} became the primary device.", name(*device)),
            Happening::CutMoved(key) => format!(
                "You changed what is kept of what {} wrote.",
                name(identity.certificates().find(|old| old.signing_key() == *key)?.device())
            ),
            Happening::NewPhrase => "Your trustees gave you a new recovery phrase.".into(),
            Happening::Imported(older) => format!("The older identity {} was brought in.", older.identifier),
        };
        Some((*at, text))
    });
    [(start.charter.issued_at, opening)]
        .into_iter()
        .chain(events)
        .map(|(at, text)| HistoryLine { at: at.min(MAX_DATE), text })
        .collect()
}
