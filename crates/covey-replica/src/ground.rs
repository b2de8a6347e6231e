//! What a session's state machine needs of its replica: how things stand here, and making its writes.

use std::{
    sync::{Arc, RwLock},
    time::Instant,
};

use covey_core::{
    Result,
    encoding::encode,
    entry::LogId,
    limits::{MAX_COURIER_BYTES, MAX_COURIER_BYTES_PER_SENDER},
    snapshot::{Appended, Local, Snapshot},
    wire::mail::Envelope,
};
use covey_runtime::{now, reading};
use covey_store::{Store, Writer};
use covey_sync::{Append, Ends, Here, OnConflict, Shelf, Source, Write};

use crate::{author::Author, persona::Persona, room::Room, writes::append};

/// The apps' stores that a replica's sessions may speak of.
pub type SharedShelf = Arc<RwLock<Shelf>>;

#[derive(Clone)]
pub struct Ground {
    pub store: Store,
    pub author: Arc<Author>,
    pub room: Arc<Room>,
    pub shelf: Option<SharedShelf>,
}

/// What became of a transaction's entries.
#[derive(Default)]
pub struct Written {
    pub appended: Vec<(LogId, Appended)>,
    pub is_rolled_back: bool,
}

impl Ground {
    pub fn here<T>(
        &self,
        ends: &Ends,
        persona: &Persona,
        view: &Snapshot,
        act: impl FnOnce(&Here<'_>) -> T,
    ) -> T {
        let (voice, shelf) = (persona.voice(), self.shelf.as_deref().map(reading));
        let (voice, shelf) = (&*voice, shelf.as_deref());
        let has_room = self.room.admits(|| Source::of(ends, view, shelf));
        act(&Here {
            view,
            voice,
            shelf,
            has_room,
            is_listening: persona.is_listening(),
            now: now(),
            instant: Instant::now(),
        })
    }

    /// Counts what the peer has had this device store.
    pub fn charge(&self, ends: &Ends, view: &Snapshot, bytes: usize) {
        self.room.charge(|| Source::of(ends, view, self.shelf.as_deref().map(reading).as_deref()), bytes);
    }

    /// Makes the writes that the machine has decided on.
    pub async fn write(
        &self,
        ends: &Ends,
        writer: &mut Writer,
        writes: Vec<Write>,
        written: &mut Written,
    ) -> Result<()> {
        let (Self { author, room, .. }, Ends { did, device, .. }) = (self, ends);
        for write in writes {
            match write {
                Write::Append(entries) => self.append(ends, writer, entries, written).await?,
                Write::Identity(identity) => {
                    self.charge(ends, writer.snapshot(), identity.size());
                    writer.save_identity(identity).await?;
                }
                Write::Payload(log, seq, bytes) => {
                    self.charge(ends, writer.snapshot(), bytes.len());
                    written
                        .appended
                        .push((log, Appended::Entries(writer.refill(&log, seq, bytes).await?.into())));
                }
                Write::Addresses(owner, known) => writer.save_addresses(owner, known).await?,
                Write::Installation(installation) => writer.save_installation(*installation).await?,
                Write::Following(_) if !room.allows_follow_change(*did) => {}
                Write::Own(payloads) | Write::Following(payloads) => {
                    drop(author.write_in(writer, payloads).await?)
                }
                Write::Audience(audience) => writer.set_local(Local::Audience, &audience).await?,
                Write::HoldEnvelope(envelope) => self.hold(ends, writer, &envelope).await?,
                Write::ReleaseEnvelope(id) => writer.release_envelope(*device, id).await?,
                Write::RemovalsHeard(removals) => writer.save_removals_heard(*device, &removals).await?,
                Write::FirstSyncDone => writer.end_first_sync().await?,

                Write::DropRedundantPreview => writer.drop_redundant_preview().await?,
            }
        }
        Ok(())
    }

    async fn append(
        &self,
        ends: &Ends,
        writer: &mut Writer,
        entries: Append,
        written: &mut Written,
    ) -> Result<()> {
        let (log, is_own_log, on_conflict) = (entries.batch.log, entries.is_own_log, entries.on_conflict);
        let held = writer.snapshot().log(&log).bytes;
        let appended = append(writer, entries).await?;
        self.charge(ends, writer.snapshot(), writer.snapshot().log(&log).bytes.saturating_sub(held) as usize);
        written.appended.push((log, appended));
        match appended {
            Appended::Entries(1..) if is_own_log => {
                written.is_rolled_back = true;
                writer.drop_ratchets().await?;
            }
            Appended::Conflict if on_conflict == OnConflict::StopWriting => {
                writer.set_local(Local::ForkedKey, &log.key).await?
            }
            _ => {}
        }
        Ok(())
    }

    /// One that does not fit is dropped; its messages stay in their sender's outbox.
    async fn hold(&self, ends: &Ends, writer: &mut Writer, envelope: &Envelope) -> Result<()> {
        let (sealed, (from_sender, in_all)) = (encode(envelope), writer.envelope_bytes(ends.did).await?);
        let size = sealed.len() as u64;
        self.charge(ends, writer.snapshot(), sealed.len());
        if from_sender + size <= MAX_COURIER_BYTES_PER_SENDER && in_all + size <= MAX_COURIER_BYTES {
            writer.hold_envelope(ends.did, envelope.to, &sealed).await?;
        }
        Ok(())
    }
}
