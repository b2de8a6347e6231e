//! Leaving parcels for the devices that have no session.

use std::{collections::HashSet, time::Duration};

use covey_core::{
    Did, Result,
    entry::StoreId,
    failures::timed_out,
    limits::{MAX_COURIER_LIST, MAX_MISSING_PAYLOADS},
    wire::{
        courier::{Answer, Ask, Label},
        parcel::{Lane, Pairing},
    },
};

use covey_runtime::{blocking, locked, now};
use covey_sync::{Packing, Read, Way};
use tokio::time::Instant;

use super::{Addressee, Errands, Pending};
use crate::{
    api::Topic,
    couriers::{books::Book, lines::Route, plan::Correspondent, sealing},
};

/// A device that is on has connected by then, and gets nothing twice.
const GRACE: Duration = Duration::from_secs(2);
/// For a correspondence that is in use with another courier.
const BUSY_PAUSE: Duration = Duration::from_millis(100);

enum Turn {
    Taken,
    /// Another courier's errands hold the correspondence.
    Busy,
    PutOff(Instant),
}

impl Errands<'_> {
    /// Asked before collecting, since a recipient answers a parcel before it lets go of it.
    pub(super) async fn find_gone(&mut self) -> Result<()> {
        if let Answer::Waiting(waiting) = self.channel.ask(&Ask::Waiting).await?
            && waiting.len() < MAX_COURIER_LIST
        {
            let waiting: HashSet<_> = waiting.into_iter().collect();
            for key in self.brief.correspondents.iter().map(|it| it.key) {
                self.pending.entry(key).or_default().is_gone = !waiting.contains(&key.series());
            }
        }
        Ok(())
    }

    /// Gives when to look again, if any had to be put off, and whether all that this courier may carry has gone.
    pub(super) async fn send_all(&mut self, is_settling: bool) -> Result<(Option<Instant>, bool)> {
        let (parts, mut look_again, mut is_answered) = (self.parts, Vec::new(), true);
        for to in &self.brief.clone().correspondents {
            let mut pending = self.pending.remove(&to.key).unwrap_or_default();
            if parts.is_connected(to.key) {
                pending = Pending::default();
                self.note_room(to, None);
                self.forget_unfit(|(key, _)| *key == to.key);
            } else {
                match self.take_turn(to, &mut pending, is_settling).await? {
                    Turn::Taken => {}
                    Turn::Busy => look_again.push(Instant::now() + BUSY_PAUSE),
                    Turn::PutOff(until) => {
                        is_answered = false;
                        look_again.push(until);
                    }
                }
            }
            self.pending.insert(to.key, pending);
        }
        Ok((look_again.into_iter().min(), is_answered))
    }

    async fn take_turn(
        &mut self,
        to: &Correspondent,
        pending: &mut Pending,
        is_settling: bool,
    ) -> Result<Turn> {
        let ripe = *pending.away_since.get_or_insert_with(Instant::now) + GRACE;
        if !pending.is_due() {
            return Ok(Turn::Taken);
        }
        if ripe > Instant::now() && !is_settling {
            return Ok(Turn::PutOff(ripe));
        }
        let Some(book) = self.parts.carried.books.open_if_free(to.key).await? else { return Ok(Turn::Busy) };
        // A courier that is slow to answer must hold up no other.
        let sending = book.unless_missed().run_until_cancelled_owned(Box::pin(self.send(to, book, pending)));
        let is_sent = sending.await.ok_or_else(timed_out)??;
        Ok(if is_sent { Turn::Taken } else { Turn::PutOff(Instant::now() + GRACE) })
    }

    /// False if it is not yet known which courier is to have it.
    async fn send(&mut self, to: &Correspondent, mut book: Book<'_>, pending: &mut Pending) -> Result<bool> {
        let (parts, persona, Pairing { device, lane, .. }) = (self.parts, &self.line.persona, to.key);
        let room = match parts.lines.route(persona.device, to, &book) {
            Route::By(host, room) if host == self.line.host => room,
            Route::Undecided => return Ok(false),
            // It stays due, for when this courier's turn comes.
            _ => {
                pending.is_gone = false;
                pending.look_at_all();
                return Ok(true);
            }
        };
        if pending.is_gone && book.is_unanswered() && parts.lines.any_dialling(persona.device, to) {
            return Ok(false);
        }
        let view = parts.store.snapshot();
        let listed = view.identity(to.key.did).and_then(|it| it.device(&device)).copied();
        let Some((certificate, (own, _))) = listed.zip(persona.listed(&view)) else { return Ok(true) };
        let way = Way {
            host: self.line.host,
            room,
            signed_by: own.signing_key(),
            sealed_to: certificate.keys.public.encryption,
        };
        if book.way() != Some(way) || book.is_overdue(now()) || (pending.is_gone && book.is_unanswered()) {
            book.start_over_by(way);
            pending.look_at_all();
        }
        let addressee = Addressee {
            counterpart: parts.counterpart(persona, to.key.did, device, lane),
            certificate,
            to: to.clone(),
            room,
        };
        let skips_letters = to.key.did != persona.did && parts.peers.is_online(&view, to.key.did);
        let is_left = Box::pin(self.leave_all(&addressee, &mut book, pending, skips_letters)).await?;
        self.note_room(to, (!is_left).then_some(room));
        *pending = Pending {
            away_since: pending.away_since,
            everyone: false,
            people: None,
            letters: pending.letters && skips_letters,
            files: false,
            has_files: book.files_due().next().is_some(),
            is_gone: false,
            was_refused: !is_left,
        };
        Ok(true)
    }

    /// False if a parcel did not fit.
    async fn leave_all(
        &mut self,
        addressee: &Addressee,
        book: &mut Book<'_>,
        pending: &Pending,
        skips_letters: bool,
    ) -> Result<bool> {
        let (Addressee { counterpart, certificate, to, room }, store) = (addressee, &self.parts.store);
        let (ends, view) = (&counterpart.ends, store.snapshot());
        if ends.is_sibling() && !book.has_heard() {
            book.assume(view.me, store.last_vector(ends.device).await?);
        }
        let (is_all, nobody) = (pending.everyone || pending.was_refused, Default::default());
        let people = (!is_all).then(|| pending.people.as_ref().unwrap_or(&nobody));
        // This folder may be an old copy, which a sibling finds out by any parcel.
        let is_greeting = ends.is_sibling() && !locked(&self.parts.greeted).contains(&ends.device);
        if is_greeting {
            book.restate([view.me]);
        }
        let Some(mut packing) = counterpart.here(&view, |here| Packing::plan(book, ends, here, people))
        else {
            return Ok(true);
        };
        let payloads =
            if is_greeting { store.missing_payloads(&view, MAX_MISSING_PAYLOADS).await? } else { Vec::new() };
        packing.ask_for(book, self.files_to_ask_for(addressee), payloads);
        let has_letters = (pending.letters || pending.was_refused)
            && !skips_letters
            && self.write_letters(addressee, book, &mut packing, !view.has_unlisted_keys()).await?;

        let mut has_more = packing.is_due(book);
        while has_more && !self.parts.is_connected(to.key) {
            while let Some(read) = packing.next_read(book) {
                match read {
                    Read::Batch(range) => {
                        let batch =
                            store.batch(&view, &range.log, range.after, range.until, range.cut).await?;
                        packing.batch_read(book, range, batch);
                    }
                    Read::Payload(log, seq) => {
                        packing.payload_read(log, seq, store.payload(&view, &log, seq).await?)
                    }
                    Read::Envelope(_) | Read::Missing(_) => {}
                }
            }
            let parcel;
            (parcel, has_more) = packing.close(book, now());
            let Some((_, keys)) = counterpart.persona.listed(&view) else { return Ok(true) };
            // A long history may outlast a removal, which the next pass then shows to the courier.
            let now_listed = store.snapshot();
            if now_listed.identity(to.key.did).and_then(|it| it.device(&ends.device)) != Some(certificate) {
                return Ok(true);
            }
            let (replaces, series, certificate) = (parcel.previous == 0, to.key.series(), *certificate);
            let sealed = blocking(move || sealing::seal(&parcel, &keys.signing, &certificate)).await?;
            if !self.leave(Label { room: *room, to: ends.device, series, replaces }, sealed).await? {
                return Ok(false);
            }
            // Letters count as left only with the last parcel, which may be the one that holds them.
            if !has_letters || !has_more {
                book.keep().await?;
            }
            locked(&self.parts.greeted).extend(ends.is_sibling().then_some(ends.device));
        }
        if has_more {
            return Ok(true);
        }
        self.offer_files(addressee, book).await?;
        book.keep().await?;
        if has_letters {
            self.parts.events.changed(&[Topic::Messages]);
        }
        Ok(true)
    }

    /// False if it does not fit. A room that was full is asked first, which spares a slow link the parcel.
    async fn leave(&mut self, label: Label, sealed: Vec<u8>) -> Result<bool> {
        let was_full = self.line.state.borrow().is_full(label.room);
        if was_full
            && !matches!(self.channel.ask(&Ask::Fits(label, sealed.len() as u64)).await?, Answer::Done)
        {
            return Ok(false);
        }
        Ok(matches!(self.channel.ask(&Ask::Leave(label, sealed.into())).await?, Answer::Done))
    }

    /// Says whether there were any.
    async fn write_letters(
        &self,
        addressee: &Addressee,
        book: &mut Book<'_>,
        packing: &mut Packing,
        knows_keys: bool,
    ) -> Result<bool> {
        let (Addressee { counterpart, certificate, to, .. }, post_office) =
            (addressee, &self.parts.carried.post_office);
        let is_contact = to.key.lane == Lane::People && !counterpart.ends.is_sibling();
        if !is_contact
            || !certificate.capabilities.may_write(StoreId::PRIVATE)
            || !self.parts.store.snapshot().may_write(StoreId::PRIVATE)
        {
            return Ok(false);
        }
        if book.take_answered_reset() {
            post_office.note_reset_taken(certificate.device());
        }
        if book.begin_resend() {
            post_office.send_acknowledged_again(certificate.device());
        }
        let (outbox, mut has_letters) = (post_office.outbox(to.key.did).await?, false);
        loop {
            let written = post_office
                .write_to(&counterpart.persona, (to.key.did, certificate), knows_keys, &outbox, |change| {
                    change(book.letters(now()))
                })
                .await?;
            if written.frames.is_empty() {
                return Ok(has_letters);
            }
            has_letters = true;
            written.frames.iter().for_each(|frame| packing.add_letter(frame));
            book.note_letter(now(), written.files);
        }
    }

    fn note_room(&self, to: &Correspondent, full: Option<Did>) {
        let was_full = self.line.state.borrow().full_for.iter().any(|(key, _)| *key == to.key);
        match full {
            Some(room) => self.change_state(|state| state.full_for.extend([(to.key, room)])),
            None if was_full => self.change_state(|state| state.full_for.retain(|(key, _)| *key != to.key)),
            None => {}
        }
    }
}
