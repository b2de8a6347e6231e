//! Showing a courier who this device is, and hearing from it of other people's devices.

use std::{collections::HashSet, sync::Arc};

use covey_core::{
    Did, Result,
    failures::unlinked,
    identity::{EpochRecord, Identity},
    wire::{
        courier::{Answer, Ask, caller_tag, follower_tag},
        parcel::Lane,
    },
};
use covey_runtime::log_failure;

use super::Errands;
use crate::couriers::plan::{Callers, card_of};

impl Errands<'_> {
    pub(super) async fn visit_rooms(&mut self, has_news: bool) -> Result<()> {
        let (brief, view, me) = (self.line.brief(), self.parts.store.snapshot(), self.line.persona.did);
        let identity = view.identity(me).ok_or_else(unlinked)?;
        let is_new_epoch = self.shown.replace(identity.current().head()) != self.shown;
        if is_new_epoch {
            self.channel.show(identity).await?;
            self.admitted = None;
        }
        let has_other_rooms = brief.rooms != self.brief.rooms;
        if !Arc::ptr_eq(&brief, &self.brief) {
            let keys: HashSet<_> = brief.correspondents.iter().map(|it| it.key).collect();
            self.pending.retain(|key, _| keys.contains(key));
            self.change_state(|state| {
                state.full_for.retain(|(key, _)| keys.contains(key));
                state.unfit_files.retain(|(key, _), _| keys.contains(key));
            });
            self.brief = brief.clone();
        }
        if is_new_epoch || has_other_rooms || has_news {
            self.change_state(|state| state.open_rooms.retain(|room| brief.rooms.contains(room)));
            for room in &brief.rooms {
                self.enter(*room).await?;
            }
        }
        let is_inside = self.line.state.borrow().open_rooms.contains(&me);
        if let Some(Callers { as_of, people, followers, pass }) =
            brief.callers.as_ref().filter(|_| is_inside && brief.callers != self.admitted)
        {
            let callers = people
                .iter()
                .map(|did| caller_tag(self.line.host, me, *did))
                .chain(followers.iter().map(|did| follower_tag(self.line.host, me, *did)))
                .chain(pass.map(|it| it.tag()))
                .collect();
            self.channel.ask(&Ask::Admit { as_of: *as_of, callers }).await?;
            self.admitted.clone_from(&brief.callers);
        }
        Ok(())
    }

    async fn enter(&mut self, room: Did) -> Result<()> {
        let view = self.parts.store.snapshot();
        let (known, pass) = (
            view.identity(room).map(|it| it.current().head()),
            card_of(&view, room).and_then(|(it, _)| it.pass),
        );
        let answer = self.channel.ask(&Ask::Enter { room, known, pass }).await?;
        let is_refused = !matches!(answer, Answer::Entered { .. });
        let (epoch, is_admitted, usage) = match answer {
            Answer::Entered { epoch, is_admitted, used_and_room } => (epoch, is_admitted, used_and_room),
            _ => (None, false, None),
        };
        if let Some(epoch) = epoch {
            log_failure("hearing of devices from a courier", self.take_epoch(room, epoch).await);
        }
        let is_new = is_admitted && !self.line.state.borrow().open_rooms.contains(&room);
        if is_new {
            (self.channel.news.parcels, self.channel.news.files) = (true, true);
            // This room's parcels may be older than those that were read.
            (self.collected, self.released) = (0, 0);
        }
        self.change_state(|state| {
            if is_admitted {
                state.open_rooms.insert(room)
            } else {
                state.open_rooms.remove(&room)
            };
            if room == self.line.persona.did {
                (state.is_sent_away, state.used_and_room) = (is_refused, usage);
            }
        });
        Ok(())
    }

    /// As if that person's primary had sent it, which could not make it any truer.
    async fn take_epoch(&self, room: Did, epoch: Box<EpochRecord>) -> Result<()> {
        let is_known = self.parts.store.snapshot().identity(room).is_some();
        let device =
            if is_known { self.line.host } else { Identity::new(EpochRecord::clone(&epoch))?.primary() };
        let from = self.parts.counterpart(&self.line.persona, room, device, Lane::People);
        let mut reading = from.begin_reading().await?;
        reading.take_epoch(epoch).await?;
        reading.commit().await
    }
}
