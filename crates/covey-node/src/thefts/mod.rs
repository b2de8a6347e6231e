//! Telling contacts which messages in this person's name came from a lost or stolen device.
//!
//! Verdicts follow from the reports and the cuts, whatever changed those. The primary gives them, and the holder of
//! a pairwise identity gives that one's.

mod evidence;

use std::{collections::BTreeSet, sync::Arc};

use covey_core::{
    Did, Hash, ItemId, Result,
    circle::Circle,
    encoding::encode,
    entry::StoreId,
    identity::{Certificate, Identity},
    limits::{MAX_DISOWNED_IDS, MAX_VOUCHED_IDS},
    payload::{Member, Message, Notice, Payload, Set},
    signing::{Signed, SigningKey},
    snapshot::{Local, Snapshot},
    verdict::{Findings, Verdict},
};
use covey_replica::{Author, Persona, Replica};
use covey_runtime::{log_failure, now};
use covey_store::Store;
use serde::{Deserialize, Serialize};

use self::evidence::{Evidence, Suspects};
use crate::{input::abridge, pairwise, recovery::refill::Refilling, verdicts::Verdicts};

/// Of the warning that version 1 shows.
const QUOTED_MESSAGES: usize = 10;
const QUOTED_CHARACTERS: usize = 120;

/// What the last verdicts were made from.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Given {
    state: Hash,
    decisions: Hash,
    undone_arrivals: u64,
}

pub struct Thefts {
    store: Store,
    persona: Arc<Persona>,
    author: Arc<Author>,
    refilling: Arc<Refilling>,
    telling: tokio::sync::Mutex<()>,
}

impl Thefts {
    pub fn new(replica: &Replica, refilling: Arc<Refilling>) -> Arc<Self> {
        let Replica { store, persona, author, .. } = replica.clone();
        Arc::new(Self { store, persona, author, refilling, telling: Default::default() })
    }

    /// Gives each contact whose verdict is out of date a new one. After a failure, the next call does.
    pub async fn tell_contacts(&self) {
        log_failure("giving verdicts", self.give_verdicts().await);
    }

    async fn give_verdicts(&self) -> Result<()> {
        let _alone = self.telling.lock().await;
        let view = self.store.snapshot();
        let (suspects, given) = (Suspects::of(&view)?, view.local::<Given>(Local::VerdictsGiven));
        if (suspects.are_none() && given.is_none()) || !view.may_write(StoreId::PRIVATE) {
            return Ok(());
        }
        let signers = self.signers(&view);
        let takeovers = Vec::from_iter(signers.iter().map(|(it, _)| it.last_takeover().start().hash));
        let state = Hash::of("covey 1 verdicts given", &[&suspects.digest(&view).0, &encode(&takeovers)]);
        if given.is_some_and(|it| it.state == state) {
            return Ok(());
        }
        let decisions = suspects.decisions(&view);
        let is_news = given.is_some_and(|it| it.decisions != decisions);
        let (evidence, mut payloads) =
            (suspects.evidence(&self.store, &view, !signers.is_empty()).await?, Vec::new());
        for (identity, key) in &signers {
            let stolen = match identity.did() {
                did if did == view.me => suspects.reported.clone(),
                did => identity.removed().map(Certificate::seal).filter(|_| evidence.held(did)).collect(),
            };
            let common = Findings { stolen, ..Findings::default() };
            for to in self.recipients(&view, identity.did(), &common, is_news, &evidence).await? {
                payloads.extend(self.update(&view, (identity, key), to, common.clone(), &evidence).await?);
            }
        }
        // This device may have acknowledged messages that only the undone one had stored.
        if evidence.undone_arrivals > given.map_or(0, |it| it.undone_arrivals) {
            self.refilling.ask_contacts_again().await?;
        }
        let mut writer = self.store.begin(now()).await?;
        self.author.write_in(&mut writer, payloads).await?;
        writer
            .set_local(
                Local::VerdictsGiven,
                &Given { state, decisions, undone_arrivals: evidence.undone_arrivals },
            )
            .await?;
        Ok(writer.commit().await?)
    }

    /// The identities whose primary this device is.
    fn signers<'a>(&self, view: &'a Snapshot) -> Vec<(&'a Identity, SigningKey)> {
        let own =
            self.persona.listed(view).filter(|_| view.is_primary()).map(|(_, keys)| (view.me, keys.signing));
        let pairwise = pairwise::held(view).into_iter().map(|(did, held)| (did, held.keys.signing));
        own.into_iter().chain(pairwise).filter_map(|(did, key)| Some((view.identity(did)?, key))).collect()
    }

    /// A report goes to all contacts, since the thief may have written to any of them unseen, and again after an undo,
    /// which may bring some back. The person's verdict to themselves tells a later primary which reports have gone.
    async fn recipients(
        &self,
        view: &Snapshot,
        from: Did,
        common: &Findings,
        is_news: bool,
        evidence: &Evidence,
    ) -> Result<BTreeSet<Did>> {
        let (circle, announced) =
            (Circle::of(view), Verdicts::to(&self.store, view, view.me).await?.in_force);
        let mut recipients: BTreeSet<_> = evidence.hidden.keys().copied().collect();
        recipients.extend(self.store.given_verdicts().await?);
        if is_news
            || from != view.me
            || announced.unwrap_or_else(|| blank(from)).findings.stolen != common.stolen
        {
            recipients.extend(circle.contacts(from).into_iter().chain([view.me]));
        }
        recipients.retain(|did| circle.known_as(*did) == from && !circle.is_blocked(*did));
        Ok(recipients)
    }

    /// The payloads that replace the verdict to one contact, if it no longer holds.
    async fn update(
        &self,
        view: &Snapshot,
        (identity, key): (&Identity, &SigningKey),
        to: Did,
        mut findings: Findings,
        evidence: &Evidence,
    ) -> Result<Vec<Payload>> {
        let (from, earlier) = (identity.did(), Verdicts::to(&self.store, view, to).await?);
        let before = earlier.in_force.clone().unwrap_or_else(|| blank(to));
        // An earlier primary may have held entries that this one does not.
        let mut suspect = before.findings.disowned.clone();
        suspect.extend(evidence.hidden.get(&to).into_iter().flatten());
        let cleared = self.store.counted(&suspect).await?;
        findings.disowned = suspect.difference(&cleared).copied().collect();
        while findings.disowned.len() > MAX_DISOWNED_IDS {
            findings.disowned.pop_first();
        }
        if !findings.stolen.is_empty() && to != view.me {
            let mut handled: BTreeSet<ItemId> = &cleared | &before.findings.vouched;
            handled.extend(evidence.handled.get(&to).into_iter().flatten());
            if from != view.me {
                // Which of its earlier holders was the reported one is not on record.
                handled.extend(
                    self.store.sent_ids(to).await?.into_iter().filter(|id| !earlier.ids.contains(id)),
                );
            }
            findings.vouched = self.store.counted(&handled).await?;
        }
        // Better to mark only what the owner has seen than to mark their own messages.
        if findings.vouched.len() > MAX_VOUCHED_IDS {
            findings = Findings { disowned: findings.disowned, ..Findings::default() };
        }
        let (circle, mut payloads) = (Circle::of(view), Vec::new());
        // The thief's own entries, which an undo hides, may be all that makes them a contact.
        let must_reach =
            !findings.disowned.is_empty() && !circle.has_accepted(to) && !view.is_in(Set::WARNED, to);
        let is_same = findings == before.findings;
        if must_reach || (from != view.me && !is_same) {
            payloads.extend(circle.preamble(to, now()));
        }
        payloads.extend(must_reach.then_some(Payload::Addition(Member { set: Set::WARNED, did: to })));
        if is_same {
            // None is in force after a recovery, and those from before it would never be acknowledged.
            payloads.extend(earlier.in_force.is_none().then(|| earlier.deletion()).flatten());
            return Ok(payloads);
        }
        let (text, after) = (self.warning(&findings).await?, identity.current().head());
        let verdict = Verdict { to, after, serial: before.serial.saturating_add(1).max(now()), findings };
        let notice = encode(&Notice::Verdict(Signed::new(&verdict, key)));
        let message = Message { text, notice, ..Message::blank(from, to, now()) };
        payloads.extend(earlier.deletion().into_iter().chain([Payload::Sent(message)]));
        Ok(payloads)
    }

    /// The same for someone whose Covey cannot mark messages.
    async fn warning(&self, findings: &Findings) -> Result<String> {
        if *findings == Findings::default() {
            return Ok("I take back my warning about a lost or stolen device.".into());
        }
        let mut text =
            "Warning: someone else may have had one of my devices. Before you act on a recent message \
            from me, ask me whether I wrote it."
                .to_owned();
        let mut heading = Some("\n\nI did not write:");
        for id in findings.disowned.iter().rev().take(QUOTED_MESSAGES).rev() {
            if let Some(message) = self.store.written_message(*id).await?.filter(|it| !it.text.is_empty()) {
                text.extend(heading.take());
                text.push_str(&format!("\n“\u{2068}{}\u{2069}”", abridge(&message.text, QUOTED_CHARACTERS)));
            }
        }
        Ok(text)
    }
}

/// What holds for someone who has had none.
fn blank(to: Did) -> Verdict {
    Verdict { to, after: Hash::default(), serial: 0, findings: Findings::default() }
}
