//! Which links the person has been told of on this device. It is on the disk, so that no kill loses a notice.

use std::collections::{BTreeMap, BTreeSet};

use covey_core::{
    DeviceId, ExchangeKey, Result,
    identity::{Certificate, Identity, Occasion},
    snapshot::{Local, Snapshot},
};
use covey_store::Writer;

/// By seal key, with whether each was listed.
#[derive(PartialEq, Eq)]
pub struct Announced(BTreeMap<ExchangeKey, bool>);

impl Announced {
    pub fn all_of(identity: &Identity) -> Self {
        Self(identity.certificates().map(|it| (it.seal(), identity.lists(it))).collect())
    }

    /// `None` in a database that is new, or was version 1's.
    pub fn stored(view: &Snapshot) -> Option<Self> {
        view.local(Local::AnnouncedLinks).map(Self)
    }

    /// If nothing was ever stored, the devices of `known` count as announced.
    pub fn stored_or(view: &Snapshot, known: &Identity) -> Self {
        Self::stored(view).unwrap_or_else(|| Self::all_of(known))
    }

    pub fn with(mut self, seal: ExchangeKey) -> Self {
        self.0.insert(seal, true);
        self
    }

    pub async fn store(&self, writer: &mut Writer) -> Result<()> {
        Ok(writer.set_local(Local::AnnouncedLinks, &self.0).await?)
    }

    /// Back to the last recovery. One that has left again is among them: it has read as much.
    pub fn news_in(&self, identity: &Identity, own_seal: ExchangeKey) -> BTreeSet<DeviceId> {
        let terms = &identity.current().start().charter.terms;
        // A recovery has its own alert, and whoever made one here has seen the devices that it kept.
        let founder = terms.devices.iter().find(|it| it.device() == terms.primary).map(Certificate::seal);
        let began_here = founder == Some(own_seal);
        let is_known = |seal| {
            [Some(own_seal), founder].contains(&Some(seal))
                || (began_here && terms.devices.iter().any(|it| it.seal() == seal))
        };
        let is_news = |link: &&Certificate| match self.0.get(&link.seal()) {
            Some(was_listed) => !was_listed && identity.lists(link),
            None => true,
        };
        let last = identity
            .epochs()
            .rev()
            .position(|it| began_here || it.start().charter.terms.occasion != Occasion::Trustees);
        let links = identity
            .epochs()
            .rev()
            .take(last.map_or(usize::MAX, |it| it + 1))
            .flat_map(|it| it.certificates());
        links.filter(|it| !is_known(it.seal())).filter(is_news).map(Certificate::device).collect()
    }
}
