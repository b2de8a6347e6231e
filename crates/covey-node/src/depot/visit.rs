//! Answering one device's questions, and moving its files.

use std::sync::Arc;

use covey_core::{
    DeviceId, Did, Hash, Result,
    encoding::decode,
    entry::StoreId,
    failures::{connection_lost, not_allowed, protocol, timed_out},
    identity::{EpochRecord, Identity},
    limits::{MAX_ANNOUNCED_LOG_BYTES, MAX_PARCEL_BYTES, MAX_PEER_UPDATES, UNPROVEN_TIMEOUT},
    payload::ciphertext_limit,
    wire::courier::{Answer, Ask, FileErrand, Label, News},
};
use covey_media::FileRequest;
use covey_net::{Unproven, frames, remote};
use covey_runtime::{blocking, locked, now};
use covey_store::depot::Consignment;
use iroh::endpoint::Connection;
use tokio::time::{Instant, sleep_until};

use super::{
    guests::{Standing, Visit},
    holdings::Holdings,
    shares::STRANGERS,
};

/// Takes its visit off the list however the connection ends.
struct Caller<'a> {
    holdings: &'a Holdings,
    visit: Arc<Visit>,
    updates: u32,
}

impl Drop for Caller<'_> {
    fn drop(&mut self) {
        self.holdings.guests.depart(&self.visit);
    }
}

/// A caller who is in no room holds a stranger's place, and not for long.
pub async fn attend(holdings: &Holdings, connection: Connection, unproven: Unproven) -> Result<()> {
    let (mut sender, mut receiver) = frames::accept(&connection).await?;
    let mut caller = Caller { holdings, visit: holdings.guests.arrive(remote(&connection)), updates: 0 };
    let (visit, mut unproven, mut deadline) =
        (caller.visit.clone(), Some(unproven), Instant::now() + UNPROVEN_TIMEOUT);
    let (mut news, mut is_inside) = (visit.news.subscribe(), false);
    receiver.allow(MAX_ANNOUNCED_LOG_BYTES);
    loop {
        let answer = tokio::select! {
            bytes = receiver.receive_bytes() => match decode(&bytes?) {
                Ok(ask) => caller.answer(ask).await?,
                // A later version's.
                Err(_) => Answer::Refused,
            },
            _ = news.changed() => {
                let mut told = News::default();
                visit.news.send_if_modified(|news| { told = std::mem::take(news); false });
                let rooms = locked(&visit.rooms).clone();
                rooms.into_iter().for_each(|room| caller.check_stay(room));
                Answer::News(told)
            }
            () = sleep_until(deadline), if !is_inside => return Err(timed_out()),
            () = visit.replaced.cancelled() => return Ok(()),
        };
        let was_inside = std::mem::replace(&mut is_inside, !locked(&visit.rooms).is_empty());
        if is_inside {
            unproven.take();
            receiver.allow(MAX_PARCEL_BYTES);
        } else if was_inside {
            deadline = Instant::now() + UNPROVEN_TIMEOUT;
        }
        sender.send(&answer).await?;
    }
}

impl Caller<'_> {
    async fn answer(&mut self, ask: Ask) -> Result<Answer> {
        let (holdings, device) = (self.holdings, self.visit.device);
        let rooms: Vec<_> = locked(&self.visit.rooms).iter().copied().collect();
        Ok(match ask {
            Ask::Show(epoch) => self.take_epoch(*epoch).await?,
            Ask::Join(ticket) => {
                self.count_update()?;
                let shown = locked(&self.visit.shown).clone().filter(|it| it.primary() == device);
                match shown {
                    Some(identity) if holdings.join(&ticket, &identity).await? => Answer::Done,
                    _ => Answer::Refused,
                }
            }
            Ask::Enter { room, known, pass } => {
                holdings.guests.take_pass(&self.visit, room, pass);
                self.enter(room, known).await?
            }
            _ if rooms.is_empty() => Answer::Refused,
            Ask::Admit { as_of, callers } => match self.visit.did().map(|did| (did, self.standing(did))) {
                Some((did, Some(Standing::Guest(own)))) if own.may_read(StoreId::PRIVATE) => {
                    holdings.admit(did, as_of, callers).await.map(|()| Answer::Done)?
                }
                _ => Answer::Refused,
            },
            Ask::Leave(label, sealed) => self.leave(label, sealed.len() as u64, Some(&sealed)).await?,
            Ask::Fits(label, size) => self.leave(label, size, None).await?,
            Ask::Collect { after } => {
                let next = holdings.db().await?.next_parcel(device, &rooms, after).await?;
                Answer::Parcel(next.map(|(id, sealed)| (id, sealed.into())))
            }
            Ask::Release { until } => {
                holdings.db().await?.release_parcels(device, &rooms, until).await?;
                holdings.note_change();
                Answer::Done
            }
            Ask::Waiting => Answer::Waiting(holdings.db().await?.waiting_from(device).await?),
            Ask::Offer { room, blob, size, to } => self.take_offer(room, blob, size, to).await?,
            Ask::Files => {
                let (blobs, mut files) = (holdings.db().await?.files_for(device, &rooms).await?, Vec::new());
                for blob in blobs {
                    files.push((blob, holdings.vault.has(blob).await?));
                }
                Answer::Files(files)
            }
            Ask::ReleaseFile(blob) => {
                holdings.db().await?.release_file(device, blob).await?;
                holdings.note_change();
                Answer::Done
            }
        })
    }

    fn standing(&self, room: Did) -> Option<Standing> {
        self.holdings.guests.standing(&self.visit, room)
    }

    fn check_stay(&self, room: Did) {
        if self.standing(room).is_none_or(|it| it == Standing::Removed) {
            locked(&self.visit.rooms).remove(&room);
        }
    }

    /// Each costs the host a signature or a write. An honest device connects again.
    fn count_update(&mut self) -> Result<()> {
        self.updates += if locked(&self.visit.rooms).is_empty() { MAX_PEER_UPDATES / 4 } else { 1 };
        if self.updates > MAX_PEER_UPDATES { Err(protocol("too many changes")) } else { Ok(()) }
    }

    async fn take_epoch(&mut self, epoch: EpochRecord) -> Result<Answer> {
        self.count_update()?;
        let epoch = EpochRecord { private_heads: Vec::new(), ..epoch };
        let (identity, epoch) = blocking(move || Ok((Identity::new(epoch.clone())?, epoch))).await?;
        let did = identity.did();
        if !identity.has_listed(self.visit.device) || self.visit.did().is_some_and(|before| before != did) {
            return Ok(Answer::Refused);
        }
        *locked(&self.visit.shown) = Some(identity);
        self.holdings.learn(did, epoch).await.map(|()| Answer::Done)
    }

    async fn enter(&self, room: Did, known: Option<Hash>) -> Result<Answer> {
        let guests = &self.holdings.guests;
        self.check_stay(room);
        let standing = self.standing(room).filter(|it| guests.find_place(&self.visit, room, *it));
        let Some((standing, guest)) = standing.zip(guests.get(room)) else { return Ok(Answer::Refused) };
        let is_admitted = standing != Standing::Removed;
        locked(&self.visit.rooms).extend(is_admitted.then_some(room));
        let mut used_and_room = None;
        if let Standing::Guest(_) = standing {
            used_and_room = Some((
                self.holdings.db().await?.usage(room, room).await?.bytes,
                self.holdings.room_of(&guest),
            ));
        }
        let epoch =
            (known != Some(guest.identity.current().head())).then(|| Box::new(guest.record.epoch.clone()));
        Ok(Answer::Entered { epoch, is_admitted, used_and_room })
    }

    /// A guest leaves things for anyone, and a contact for that guest's devices. Nothing is for the host itself,
    /// which is on whenever this is asked.
    fn consignment(&self, room: Did, to: DeviceId) -> Option<Consignment> {
        let identity = &self.holdings.guests.get(room)?.identity;
        let standing = self.standing(room).filter(|_| locked(&self.visit.rooms).contains(&room))?;
        let may_leave = match standing {
            Standing::Guest(_) => identity.device(&to).is_some() || !identity.has_listed(to),
            Standing::Contact | Standing::Follower | Standing::Stranger => identity.device(&to).is_some(),
            Standing::Removed => false,
        };
        let sender = (
            if matches!(standing, Standing::Follower | Standing::Stranger) {
                STRANGERS
            } else {
                self.visit.did()?
            },
            self.visit.device,
        );
        (may_leave && to != self.holdings.device).then(|| Consignment { room, sender, to, now: now() })
    }

    async fn leave(&self, label: Label, size: u64, sealed: Option<&[u8]>) -> Result<Answer> {
        let Some(it) = self.consignment(label.room, label.to) else { return Ok(Answer::Refused) };
        Ok(if self.holdings.leave(&it, label, size, sealed).await? { Answer::Done } else { Answer::Full })
    }

    async fn take_offer(&self, room: Did, blob: Hash, size: u64, to: DeviceId) -> Result<Answer> {
        let vault = &self.holdings.vault;
        // A file that was let go a moment ago must not be kept on at a smaller size.
        if vault.bytes_held(blob).await? > ciphertext_limit(size) {
            return Ok(Answer::Refused);
        }
        let Some(it) = self.consignment(room, to).filter(|it| it.sender.0 != STRANGERS) else {
            return Ok(Answer::Refused);
        };
        if !self.holdings.reserve(&it, blob, size).await? {
            return Ok(Answer::Full);
        }
        if !vault.has(blob).await? {
            return Ok(Answer::Wanted);
        }
        // It may be one that was let go a moment ago.
        vault.pin(blob).await.map(|()| Answer::Done)
    }
}

/// One file a connection, and only while the caller is in a room that keeps a place for it.
pub async fn move_file(holdings: &Holdings, connection: Connection, unproven: Unproven) -> Result<()> {
    let refused = || not_allowed("Not this file.");
    let visit = holdings.guests.visit(remote(&connection)).ok_or_else(refused)?;
    let (mut sender, mut receiver) = frames::accept(&connection).await?;
    let errand: FileErrand = frames::step(receiver.receive()).await?;
    let (FileErrand::Give(blob) | FileErrand::Take(blob)) = errand;
    let mut places = holdings.db().await?.places_of(blob).await?;
    places.retain(|(room, ..)| locked(&visit.rooms).contains(room));
    let _place = visit.file_places.clone().try_acquire_owned().map_err(|_| refused())?;
    match errand {
        FileErrand::Give(_) => {
            let size = places.iter().map(|(.., size)| *size).max().ok_or_else(refused)?;
            drop(unproven);
            let is_there = |_| if visit.replaced.is_cancelled() { Err(connection_lost()) } else { Ok(()) };
            let fetched = tokio::select! {
                fetched = holdings.vault.fetch(connection.clone(), (blob, size), is_there) => fetched,
                unpaid = holdings.until_unpaid(blob) => unpaid.and(Err(refused())),
            };
            if holdings.drop_unpaid(blob).await? {
                return Err(refused());
            }
            fetched?;
            for (_, to, _) in holdings.db().await?.places_of(blob).await? {
                holdings.guests.tell(to, News { files: true, ..News::default() });
            }
            holdings.note_change();
            sender.send(&Answer::Done).await?;
            sender.finish().await;
        }
        FileErrand::Take(_) => {
            let request = frames::step(FileRequest::read(&connection)).await?;
            let is_theirs = request.blob() == blob && places.iter().any(|(_, to, _)| *to == visit.device);
            if !is_theirs || !holdings.vault.has(blob).await? {
                return Err(refused());
            }
            drop(unproven);
            holdings.vault.serve(request).await?;
            visit.replaced.run_until_cancelled(connection.closed()).await;
        }
    }
    Ok(())
}
