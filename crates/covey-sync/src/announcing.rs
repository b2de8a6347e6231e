//! What a side says of itself: its keys, its trust, and what else the peer's table lets pass.

use covey_core::{
    VerifyingKey,
    app::NetworkChoice,
    circle::Circle,
    identity::Certificate,
    payload::Field,
    signing::{Domain, SigningKey},
    wire::sync::{Audience, Following, Frame, Introduction},
};

use crate::{facts::Facts, heard::Stores, shelf::OpenStore, table::Also};

/// The last of each thing that was said, so that only changes are.
#[derive(Default)]
pub struct Announced {
    keys: Vec<VerifyingKey>,
    trust: bool,
    introduction: Option<Introduction>,
    audience: Option<Audience>,
    network: Option<NetworkChoice>,
    stores: Stores,
    has_shown_moves: bool,
}

impl Announced {
    /// The peer may have dropped what came while it did not trust this side.
    pub fn start_over(&mut self) {
        *self = Self { keys: std::mem::take(&mut self.keys), trust: self.trust, ..Self::default() };
    }

    /// The last that was said to a trusted device.
    pub fn last_said(&self) -> impl Iterator<Item = Frame> {
        let stores = (!self.stores.is_empty()).then(|| Frame::Stores(self.stores.clone()));
        [
            self.introduction.clone().map(Frame::Introduction),
            self.audience.clone().map(Frame::Audience),
            stores,
        ]
        .into_iter()
        .flatten()
    }

    pub fn proof(&mut self, facts: &Facts<'_>) -> Option<Frame> {
        let keys = || facts.here.voice.all().map(|keys| &keys.signing);
        if keys().map(SigningKey::public).eq(self.keys.iter().copied()) {
            return None;
        }
        self.keys = keys().map(SigningKey::public).collect();
        let challenge = facts.ends.own_challenge();
        Some(Frame::Proof(
            keys().map(|key| (key.public(), key.sign(Domain::Connection, &challenge.0))).collect(),
        ))
    }

    /// Saying `again` that it trusts makes the peer send again.
    pub fn trust(&mut self, trust: bool, again: bool) -> Option<Frame> {
        (std::mem::replace(&mut self.trust, trust) != trust || (trust && again))
            .then_some(Frame::Trust(trust))
    }

    /// An id lets one into an open store, so it goes only to those who are known to have it.
    pub fn stores(&mut self, facts: &Facts<'_>) -> Option<Frame> {
        let Facts { ends, view, peer, .. } = facts;
        let is_known = peer.is_some()
            || view
                .installations(ends.did)
                .any(|it| it.certificate.endpoint == ends.device && view.is_active(it));
        let with_ticket = |store: &OpenStore| {
            let is_inviter = store.inviter() == Some(ends.did);
            let is_on_card =
                is_inviter && store.inviters_apps().any(|(endpoint, _)| *endpoint == ends.device);
            let has_the_id = is_on_card || (is_known && (is_inviter || store.involves(ends.did)));
            let needs_a_role = is_inviter && !store.names(view.me);
            let ticket =
                store.listing.invitation.as_ref().and_then(|it| it.ticket.clone()).filter(|_| needs_a_role);
            has_the_id.then_some((store.id, ticket))
        };
        let stores: Stores = facts.stores().filter_map(with_ticket).collect();
        (std::mem::replace(&mut self.stores, stores.clone()) != stores).then_some(Frame::Stores(stores))
    }

    /// Another member's app may know this person by an earlier name alone, and then trusts nothing else.
    pub fn moves(&mut self, facts: &Facts<'_>) -> Vec<Frame> {
        let is_due = !facts.heard.trusts_me
            && facts.is_identified()
            && facts.stores().any(|store| facts.shares(store));
        if !is_due || std::mem::replace(&mut self.has_shown_moves, true) {
            return Vec::new();
        }
        let formers = facts.view.formers().iter().filter_map(|former| facts.view.identity(former.did));
        let announced = formers.filter(|identity| identity.current().moved_to().is_some());
        announced
            .map(|identity| Frame::Epoch(identity.did(), Box::new(identity.current().record(false))))
            .collect()
    }

    /// Each table has one of these at most.
    pub fn for_trusted(&mut self, facts: &Facts<'_>, peer: &Certificate) -> Option<Frame> {
        let Facts { ends, view, .. } = facts;
        if !view.holds_private() {
            None
        } else if facts.passes(Also::Introduction) {
            if_new(&mut self.introduction, introduction(facts)).map(Frame::Introduction)
        } else if facts.passes(Also::Audience) {
            if_new(&mut self.audience, Circle::of(view).audience()).map(Frame::Audience)
        } else if facts.passes(Also::Network) && peer.device() == ends.own_device {
            if_new(&mut self.network, ends.network.clone()).map(Frame::Network)
        } else {
            None
        }
    }
}

fn if_new<T: Clone + PartialEq>(told: &mut Option<T>, telling: T) -> Option<T> {
    (told.replace(telling.clone()).as_ref() != Some(&telling)).then_some(telling)
}

fn introduction(Facts { ends, view, .. }: &Facts<'_>) -> Introduction {
    let circle = Circle::of(view);
    let since = view.field(Field::FollowedSince(ends.did)).unwrap_or_default();
    Introduction {
        name: circle.name_as(ends.persona),
        following: Following { follows: circle.follows(ends.did), since },
        // A pairwise identity has no posts to wait for.
        lets_you_read: circle.may_read(ends.did)
            || circle.approves_unasked(ends.did)
            || ends.persona != view.me,
    }
}
