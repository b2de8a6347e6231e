//! Collecting parcels. A courier is trusted with nothing: what is not a listed device's is dropped.

use covey_core::{
    ErrorKind, Result,
    circle::Circle,
    failures::protocol,
    identity::EpochRecord,
    limits::{MAX_PARCELS_A_TURN, PARCEL_OVERHEAD_BYTES, SMALL_PARCEL_BYTES},
    wire::{
        courier::{Answer, Ask},
        parcel::{Lane, Pairing, Parcel, ParcelSignature},
        sync::Frame,
    },
};
use covey_replica::{Counterpart, Reading};
use covey_runtime::{blocking, log_failure, now};
use tokio::task::JoinHandle;

use super::Errands;
use crate::couriers::{lines::Reach, sealing};
use crate::mail::Road;

/// A parcel that has been opened, with each frame and its size.
struct Opened {
    parcel: Parcel,
    signature: ParcelSignature,
    frames: Vec<(Frame, usize)>,
}

struct Fetched {
    number: u64,
    is_large: bool,
    opening: JoinHandle<Result<Option<Opened>>>,
}

impl Errands<'_> {
    /// Says whether there were any.
    pub(super) async fn collect(&mut self) -> Result<bool> {
        let (before, is_news) = (self.collected, self.line.state.borrow().reach == Reach::Up);
        let mut next = self.fetch(before).await?;
        for _ in 0..MAX_PARCELS_A_TURN {
            let Some(Fetched { number, is_large, opening }) = next else {
                return Ok(self.collected != before);
            };
            // A large one is seldom the last, so the next comes and is opened meanwhile.
            let ahead = if is_large { Some(self.fetch(number).await?) } else { None };
            if let Ok(Ok(Some(opened))) = opening.await {
                match Box::pin(self.take(opened, is_news)).await {
                    // It stays with the courier.
                    Err(error)
                        if matches!(
                            error.kind,
                            ErrorKind::Storage | ErrorKind::Damaged | ErrorKind::ShuttingDown
                        ) =>
                    {
                        return Err(error);
                    }
                    taken => drop(log_failure("reading a parcel", taken)),
                }
            }
            let earlier = std::mem::replace(&mut self.collected, number);
            if is_large {
                self.release(earlier).await?;
            }
            next = match ahead {
                Some(ahead) => ahead,
                None => self.fetch(number).await?,
            };
        }
        self.channel.news.parcels = true;
        Ok(true)
    }

    pub(super) async fn release(&mut self, until: u64) -> Result<()> {
        if until > self.released {
            self.channel.ask(&Ask::Release { until }).await?;
            self.released = until;
        }
        Ok(())
    }

    async fn fetch(&mut self, after: u64) -> Result<Option<Fetched>> {
        let Answer::Parcel(Some((number, sealed))) = self.channel.ask(&Ask::Collect { after }).await? else {
            return Ok(None);
        };
        if number <= after {
            return Err(protocol("a parcel out of turn"));
        }
        let (voice, is_large) = (self.line.persona.voice(), sealed.len() as u64 > SMALL_PARCEL_BYTES);
        let opening = tokio::spawn(blocking(move || {
            let Some((mut parcel, signature)) = sealing::open(&sealed, &voice) else { return Ok(None) };
            let mut frames = Vec::new();
            for bytes in std::mem::take(&mut parcel.frames) {
                frames.extend(Frame::read(&bytes)?.map(|frame| (frame, bytes.len())));
            }
            Ok(Some(Opened { parcel, signature, frames }))
        }));
        Ok(Some(Fetched { number, is_large, opening }))
    }

    async fn take(&self, Opened { parcel, signature, mut frames }: Opened, is_news: bool) -> Result<()> {
        let (parts, persona, (did, device)) = (self.parts, &self.line.persona, parcel.from);
        let is_pairwise = persona.did != parts.store.snapshot().me;
        if parcel.to != (persona.did, persona.device)
            || (parcel.lane == Lane::Apps && (is_pairwise || did == persona.did))
        {
            return Err(protocol("a parcel for someone else"));
        }
        if parcel.lane == Lane::Apps {
            parts.carried.members.restock().await?;
            if !parts.carried.members.people(&parts.store.snapshot()).contains(&did) {
                return Err(protocol("a parcel from someone who shares no store"));
            }
        }
        let (from, key) = (
            parts.counterpart(persona, did, device, parcel.lane),
            Pairing { persona: persona.did, did, device, lane: parcel.lane },
        );
        let is_senders_epoch =
            |(frame, _): &mut (Frame, _)| matches!(frame, Frame::Epoch(of, _) if *of == did);
        let epochs: Vec<_> = frames.extract_if(.., is_senders_epoch).filter_map(epoch_in).collect();
        // Even a removed device may tell of its own removal; a stranger leaves nothing by that.
        let mut reading = begin_with(&from, &epochs).await?;
        let is_listed = reading.trust(&signature, false).is_some();
        reading.commit().await?;
        if !is_listed {
            return Err(not_listed());
        }
        let view = parts.store.snapshot();
        let remembered =
            frames.iter().filter(|(frame, _)| !passes_by_parcel(frame, &from)).map(|(_, size)| size);
        let remembered =
            remembered.sum::<usize>() + size_of_val(&parcel.wanted[..]) + PARCEL_OVERHEAD_BYTES as usize;
        if !Circle::of(&view).has_accepted(did) && !from.charge(&view, remembered) {
            return Err(protocol("a parcel for which the disk has no room"));
        }
        let strangers_epochs = if view.person(did).is_none() { &epochs[..] } else { &[] };

        let mut book = parts.carried.books.open(key).await?;
        let (mut letters, mut is_refilled) = (Vec::new(), false);
        if book.hear(&parcel) {
            frames.retain(|(frame, _)| !book.note(frame, &from.ends, &view));
            book.finish_hearing();
            let mut reading = begin_with(&from, strangers_epochs).await?;
            reading.trust(&signature, is_news).ok_or_else(not_listed)?;
            reading.recall(&book);
            frames.retain(|(frame, _)| passes_by_parcel(frame, &from));
            for (frame, _) in &frames {
                if let Frame::Batch(batch) = frame {
                    book.restate([batch.log.owner]);
                }
            }
            letters = reading.take(frames).await?;
            is_refilled = reading.finish(&mut book, !letters.is_empty()).await?;
            if reading.writer.snapshot().person(did).is_none() {
                return Ok(());
            }
            // With letters it counts as read only once they are.
            if letters.is_empty() {
                book.write_in(&mut reading.writer).await?;
            }
            reading.commit().await?;
        }
        let post_office = &parts.carried.post_office;
        let resets = post_office.resets_with(device);
        for mail in letters {
            if let Some(answer) =
                post_office.open(parts.store.begin(now()).await?, persona, &mail, Road::Held).await?
            {
                book.reply(&answer);
            }
        }
        if post_office.resets_with(device) != resets {
            book.owe_resend();
        }
        book.keep().await?;
        drop(book);
        parts.lines.wake(|due| due.books.extend([key]));
        if is_refilled {
            parts.carried.refilling.finish().await?;
        }
        Ok(())
    }
}

/// The sender's own identity log comes first, since it may be what lists their key.
async fn begin_with<'a>(from: &'a Counterpart, epochs: &[EpochRecord]) -> Result<Reading<'a>> {
    let mut reading = from.begin_reading().await?;
    for record in epochs {
        reading.take_epoch(record.clone().into()).await?;
    }
    Ok(reading)
}

fn epoch_in((frame, _): (Frame, usize)) -> Option<EpochRecord> {
    if let Frame::Epoch(_, record) = frame { Some(*record) } else { None }
}

fn not_listed() -> covey_core::Error {
    protocol("a parcel that no listed device has signed")
}

/// The others need a connection.
fn passes_by_parcel(frame: &Frame, from: &Counterpart) -> bool {
    use Frame::*;
    matches!(
        frame,
        Epoch(..) | Addresses(..) | Installation(..) | Batch(_) | Payload(..) | Introduction(_) | Audience(_)
    ) || (matches!(frame, Mail(_)) && !from.ends.is_sibling())
}
