//! Every device is turned on, and the owner does what the screens ask. Then each must show everything.

use std::time::Instant;

use super::*;

const LOOKING_INTERVAL: Duration = Duration::from_millis(200);

type Verdict = std::result::Result<(), String>;

impl Life {
    pub(super) async fn end(&mut self) -> Verdict {
        for at in 0..self.seats.len() {
            if !self.seats[at].is_on {
                self.switch(at).await;
            }
        }
        self.story.push("the owner puts things in order".into());
        let deadline = Instant::now() + PATIENCE;
        loop {
            self.put_in_order().await;
            match self.check().await {
                Err(_) if Instant::now() < deadline => tokio::time::sleep(LOOKING_INTERVAL).await,
                Err(fault) => return Err(format!("{fault}\n{}", self.describe().await)),
                Ok(()) => return Ok(()),
            }
        }
    }

    async fn put_in_order(&mut self) {
        for at in 0..self.seats.len() {
            for alert in self.seats[at].device.get_status().await.unwrap().alerts {
                self.answer(at, alert).await;
            }
        }
        let primary = match self.primaries().await[..] {
            [primary] => primary,
            // A handover may be on its way. If not, every screen offers to take over with the phrase.
            [] => {
                for seat in &self.seats {
                    let _ = seat.device.force_device_sync().await;
                }
                if self.primaries().await.is_empty() {
                    self.recover_keeping(0, None, |_| true).await;
                }
                return;
            }
            _ => return,
        };
        for at in 0..self.seats.len() {
            let (device, by) = (&self.seats[at].device, &self.seats[primary].device);
            let (status, key) = (device.get_status().await.unwrap(), device.key().await);
            let listed = by
                .get_linked_devices()
                .await
                .unwrap_or_default()
                .into_iter()
                .find(|it| it.device_pubkey == key);
            let (what, outcome) = match listed {
                _ if status.state != State::Linked => ("is linked", try_link(by, device).await),
                Some(listed) if listed.role != Role::Full => {
                    ("gets full access", by.set_device_role(key, Role::Full).await.map(drop))
                }
                _ => continue,
            };
            self.note(at, what, outcome);
        }
        self.unlink_absent(primary).await;
        if let Some(backup) = self.backups.pop() {
            let outcome =
                self.seats[primary].device.bring_back(self.phrase.clone(), Some(backup.clone())).await;
            if !self.note(primary, "is given a backup", outcome) {
                self.backups.push(backup);
            }
        }
    }

    /// A folder from before its device's new keys goes on as another device, and the old one stays listed.
    async fn unlink_absent(&mut self, primary: usize) {
        let mut absent = self.seats[primary].device.get_linked_devices().await.unwrap_or_default();
        for seat in &self.seats {
            let key = seat.device.key().await;
            absent.retain(|it| it.device_pubkey != key);
        }
        for listed in absent {
            let outcome = self.seats[primary].device.unlink_device(listed.device_pubkey, None).await;
            self.note(primary, &format!("unlinks the former {}", listed.device_name), outcome);
        }
    }

    async fn answer(&mut self, at: usize, alert: Alert) {
        let device = &self.seats[at].device;
        if device.state().await != State::Linked {
            return;
        }
        let (what, outcome) = match alert.kind {
            AlertKind::IdentityFork | AlertKind::LockedOut => {
                return self.recover_keeping(at, None, |_| true).await;
            }
            AlertKind::CopiedFolder => ("continues as a new device", device.continue_as_new_device().await),
            AlertKind::SealedData => {
                ("is given the phrase", device.bring_back(self.phrase.clone(), None).await.map(drop))
            }
            AlertKind::ContactNeeded => {
                ("follows the friend", device.follow(self.friend.card().await, None, None).await.map(drop))
            }
            AlertKind::StrayWrites => ("keeps its strays", keep_every_stray(device).await),
            _ if alert.message.contains("is hidden") && device.is_primary_device().await == Ok(true) => {
                ("keeps hidden writes", keep_every_hidden_write(device).await)
            }
            _ => return,
        };
        self.note(at, what, outcome);
    }

    async fn check(&self) -> Verdict {
        let expected = |is_post| self.written.iter().filter(move |it| it.is_post == is_post);
        let saved = self.world.path("saved");
        for device in self.seats.iter().map(|seat| &seat.device).chain([&self.friend]) {
            let is_own = device.name != self.friend.name;
            if is_own && device.device_names().await.len() != self.seats.len() {
                return Err(format!("{} lists {:?}", device.name, device.device_names().await));
            }
            let posts = device.posts(&self.me).await.into_iter().map(|it| (it.text, it.attachments));
            let notes = device
                .amended(&self.me)
                .await
                .into_iter()
                .zip(device.messages(&self.me).await)
                .map(|(line, it)| (line, it.attachments));
            for (is_post, mut shown) in [(true, Vec::from_iter(posts)), (false, Vec::from_iter(notes))] {
                shown.retain(|(text, _)| !self.interrupted.iter().any(|it| text.starts_with(it)));
                shown.sort_by(|one, other| one.0.cmp(&other.0));
                let (texts, wanted): (Vec<_>, Vec<_>) = (
                    shown.iter().map(|it| it.0.clone()).collect(),
                    expected(is_post).map(Written::shown).collect(),
                );
                if texts != wanted && (is_own || is_post) {
                    return Err(format!("{} shows {texts:?}, and not {wanted:?}", device.name));
                }
                for ((_, files), Written { text, .. }) in
                    shown.iter().zip(expected(is_post)).filter(|(_, it)| is_own && it.has_file)
                {
                    let _ = fs::remove_file(&saved);
                    let is_saved = files.first().is_some_and(|it| it.state == FileState::Here)
                        && device.save_attachment(files[0].id.clone(), saved.clone()).await.is_ok();
                    if !is_saved || fs::read_to_string(&saved).unwrap() != file_of(text) {
                        return Err(format!("{} lacks the file of {text}", device.name));
                    }
                }
            }
        }
        Ok(())
    }

    async fn describe(&mut self) -> String {
        let mut lines = Vec::new();
        for Seat { device, .. } in &self.seats {
            let status = device.get_status().await.unwrap();
            let listed = device.get_linked_devices().await.unwrap_or_default();
            let listed: Vec<_> = listed.iter().map(|it| (&it.device_name, it.role, it.online)).collect();
            let removed = device.list_removed_devices().await.unwrap_or_default();
            let hidden: Vec<_> = removed.iter().map(|it| (&it.device_name, it.hidden_writes)).collect();
            let alerts: Vec<_> = status.alerts.iter().map(|it| it.kind).collect();
            lines.push(format!(
                "{}: {:?}, primary {}, version {}, lists {listed:?}, hides {hidden:?}, says {alerts:?}\n  posts {:?}, notes {:?}\n{}",
                device.name, status.state, status.is_primary, device.version_of(&self.me).await,
                device.posts_by(&self.me).await, device.messages_with(&self.me).await, device.log(),
            ));
        }
        for Seat { device, .. } in &mut self.seats {
            if device.state().await == State::Linked {
                device.stop().await;
                let view = device.database().await.snapshot();
                for (id, log) in view.logs(view.me) {
                    let (key, hash) = (id.key.to_string(), log.head.hash.to_string());
                    let cut =
                        view.standing(id).cut().map(|cut| format!("{} {:.6}", cut.seq, cut.hash.to_string()));
                    lines.push(format!(
                        "{}: {:?} {key:.6} holds {} {hash:.6}, shows {}, cut {cut:?}",
                        device.name, id.store, log.head.seq, log.shown
                    ));
                }
            }
        }
        lines.join("\n")
    }
}

async fn keep_every_stray(device: &Device) -> Result<()> {
    for strays in device.list_strays().await? {
        device.keep_strays(strays.id, u64::MAX).await?;
    }
    Ok(())
}

async fn keep_every_hidden_write(primary: &Device) -> Result<()> {
    for RemovedDevice { device_pubkey: key, .. } in
        primary.list_removed_devices().await?.into_iter().filter(|it| it.hidden_writes > 0)
    {
        for area in [Area::Social, Area::Private] {
            // It may still write in one of the two.
            let latest =
                primary.list_device_writes(key.clone(), area, Some(1), None).await.map(|page| page.items);
            if let Some(write) = latest.unwrap_or_default().first() {
                primary.move_cut(key.clone(), area, write.position).await?;
            }
        }
    }
    Ok(())
}
