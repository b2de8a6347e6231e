//! Social recovery: choosing trustees, being one, and taking an identity back with their approvals.

use std::{collections::BTreeMap, sync::Arc};

use covey_core::{
    Did, VerifyingKey,
    code::{Code, TrusteeAnswer},
    encoding::decode,
    entry::StoreId,
    identity::{Approval, Occasion, RecoveryRequest, Recut, SignedCharter, Terms, Trustees},
    limits::MAX_TRUSTEES,
    payload::{Field, Notice, Payload, Set},
    phrase::RecoveryKeys,
    signing::SigningKey,
};
use covey_store::{
    MessageFilter,
    keystore::{Applicant, Membership},
};

use super::takeover::begin_epoch;
use crate::{
    account::{Account, new_topic, public_keys},
    api::{self, CheckedCode, Error, ErrorKind, Result},
    failures::{invalid, not_allowed, other_identitys_phrase},
    link::digits,
    node::Host,
    runtime::now,
};

/// Notices of one conversation that are looked at.
const MAX_NOTICES: usize = 256;

/// A contact who was asked, and their key once they have agreed.
pub type TrusteeKey = Option<VerifyingKey>;

impl Account {
    /// Whether this person sent it, and the notice; the oldest first.
    pub async fn notices(&self, with: Did) -> Result<Vec<(bool, Notice)>> {
        let stored = self
            .store
            .filtered_messages(with, MessageFilter::Notices, Default::default(), MAX_NOTICES, usize::MAX)
            .await?;
        Ok(stored
            .iter()
            .filter_map(|stored| Some((stored.marks.is_outgoing(), decode(&stored.message.notice).ok()?)))
            .collect())
    }

    pub async fn invited_trustees(&self) -> Result<BTreeMap<Did, TrusteeKey>> {
        let mut invited = BTreeMap::new();
        for did in self.store.conversations().await? {
            for notice in self.notices(did).await? {
                match notice {
                    (true, Notice::TrusteeInvitation) => {
                        invited.entry(did).or_default();
                    }
                    (false, Notice::TrusteeAcceptance(key)) => {
                        invited.entry(did).and_modify(|known| *known = Some(key));
                    }
                    _ => {}
                }
            }
        }
        Ok(invited)
    }

    pub async fn accept_trusteeship(self: &Arc<Self>, did: Did) -> Result<()> {
        if !self.notices(did).await?.iter().any(|notice| matches!(notice, (false, Notice::TrusteeInvitation)))
        {
            return Err(not_allowed(
                "This person has not asked you to be a trustee. They start it on their security page.",
            ));
        }
        self.give_trustee_key(did, "I will be one of your trustees.", false).await
    }

    /// A lost device knew the keys, so each person gets a new one. The old stay in force until that
    /// person chooses their trustees again, which only their phrase can do.
    pub async fn renew_trustee_keys(self: &Arc<Self>) -> Result<()> {
        let text = "I have lost a device that could approve a recovery for you. Please confirm your trustees again, which shuts it out.";
        let view = self.view();
        for (did, ()) in view
            .fields_by_person(Field::TrusteeSecrets)
            .into_iter()
            .filter(|(did, _)| !self.circle(&view).is_blocked(*did))
        {
            self.give_trustee_key(did, text, true).await?;
        }
        Ok(())
    }

    async fn give_trustee_key(self: &Arc<Self>, did: Did, text: &str, is_new: bool) -> Result<()> {
        let mut keys: Vec<SigningKey> = self.view().field(Field::TrusteeSecrets(did)).unwrap_or_default();
        let key = keys.pop_if(|_| !is_new).unwrap_or_else(|| SigningKey::random(&mut rand::rng()));
        let mut payloads = self.notice_to(did, text, &Notice::TrusteeAcceptance(key.public()))?;
        keys.push(key);
        payloads.insert(0, Payload::edit(Field::TrusteeSecrets(did), &keys));
        self.write(payloads).await.map(drop)
    }

    /// A new charter with the same devices and cuts.
    pub async fn set_trustees(
        self: &Arc<Self>,
        recovery: RecoveryKeys,
        dids: Vec<Did>,
        threshold: u32,
    ) -> Result<()> {
        if recovery.did() != self.did {
            return Err(other_identitys_phrase());
        }
        let invited = self.invited_trustees().await?;
        let key = |did| {
            invited.get(did).copied().flatten().ok_or_else(|| invalid("One of these people has not agreed to be a trustee yet. Invite them, and wait for their answer."))
        };
        let keys = Vec::from_iter(dids.iter().map(key).collect::<Result<std::collections::BTreeSet<_>>>()?);
        if keys.len() > MAX_TRUSTEES
            || threshold as usize > keys.len()
            || (threshold == 0 && !keys.is_empty())
        {
            return Err(invalid(format!(
                "Choose up to {MAX_TRUSTEES} different trustees, and how many of them must approve: 3 of 5 is a good choice."
            )));
        }
        let mut before = self.roster().await?;
        before.close_earlier_epochs().await?;
        before.write(Vec::new()).await?;
        let terms = Terms {
            occasion: Occasion::Trustees,
            primary: self.device,
            devices: before.identity.devices().copied().collect(),
            trustees: Trustees { keys, threshold },
        };
        let charter = SignedCharter::by_phrase(&recovery, before.identity.next_rank(now()), terms, now());
        let mut roster = begin_epoch(before.writer, charter, self.persona.signing_key()).await?;
        roster.repeat_proofs(Some(&before.identity))?;
        roster.recut(|_| Some(Recut::Same)).await?;
        roster.write(vec![Payload::edit(Field::PhraseConfirmed, &true)]).await?;
        roster.commit().await?;
        self.host.forget_phrase().await
    }

    pub async fn approve_recovery(
        self: &Arc<Self>,
        request: RecoveryRequest,
        did: Did,
        check_code: &str,
    ) -> Result<api::Code> {
        if digits(check_code) != request.hash().long_check_code() {
            let message = "That is not this request's check code. Ask them, by voice or in person, to read out the 20 digits on their screen.";
            return Err(Error::new(ErrorKind::WrongCheckCode, message));
        }
        let view = self.view();
        self.check_may_write(&view, StoreId::PRIVATE)?;
        let keys: Vec<SigningKey> = view.field(Field::TrusteeSecrets(did)).unwrap_or_default();
        let epoch = view.identity(did).map(|identity| identity.current());
        let is_named = |key: &SigningKey| {
            epoch.is_some_and(|epoch| epoch.start().charter.terms.trustees.keys.contains(&key.public()))
        };
        let Some((key, epoch)) = keys.into_iter().find(is_named).zip(epoch) else {
            return Err(not_allowed(
                "As far as this device knows, you are not one of this person's trustees. Check whom you picked.",
            ));
        };
        let naming = epoch.signed_charter().by_phrase.clone();
        let persona = self.persona_of(self.circle(&view).known_as(did));
        let persona = persona.ok_or_else(|| {
            not_allowed("This is a private contact. Approve on the device that holds them.")
        })?;
        let answer = TrusteeAnswer {
            approval: Approval::new(&key, &naming, &request),
            naming,
            card: self.card(&persona).await,
        };
        Ok(api::Code { code: Code::Approval(answer).to_string() })
    }
}

impl Host {
    pub async fn start_social_recovery(self: &Arc<Self>, device_name: String) -> Result<CheckedCode> {
        let known = self
            .current_account()
            .and_then(|account| Some(account.view().identity(account.did)?.current().start().rank.trustees));
        let request =
            self.recovery_request(&self.applicant(device_name, known.unwrap_or(0).saturating_add(1)).await?)?;
        Ok(CheckedCode {
            check_code: request.hash().long_check_code(),
            code: Code::RecoveryRequest(request).to_string(),
        })
    }

    pub async fn finish_social_recovery(self: &Arc<Self>, answers: Vec<TrusteeAnswer>) -> Result<Did> {
        let _transition = self.transition.lock().await;
        let applicant = self.keys()?.applicant.ok_or_else(|| {
            invalid(
                "No recovery was started on this device. Start one, and hand its request to your trustees.",
            )
        })?;
        let charter = quorum(self.recovery_request(&applicant)?, &answers)?;
        let start = charter.verify()?;
        // The phrase is lost, so nothing may be sealed to it from now on.
        let name = Payload::edit(Field::DeviceName(self.device()?), &applicant.device_name);
        let mut payloads = vec![name, new_topic(), Payload::edit(Field::PhraseConfirmed, &false)];
        if let Some(account) = self.current_account() {
            if account.did != start.did {
                return Err(Error::new(
                    ErrorKind::HasIdentity,
                    "These approvals are for another identity than this device's. Check whom your trustees picked.",
                ));
            }
            let mut roster =
                begin_epoch(account.store.begin(now()).await?, charter, account.persona.signing_key())
                    .await?;
            let own = [*roster.identity.current().primary()];
            roster.recut(|old| Some(Recut::in_recovery(old, &own, false))).await?;
            roster.write(payloads).await?;
            roster.commit().await?;
            self.change_keys(|keys| keys.applicant = None).await?;
            return Ok(start.did);
        }
        let (seal, database_key) =
            (applicant.seal.exchange_key(), applicant.seal.database_key(start.charter.recovery_exchange_key));
        let membership = Membership {
            did: start.did,
            seal,
            database_key,
            keys: applicant.keys,
            previous_keys: None,
            phrase: None,
        };
        let database = self.open_database(&membership).await?;
        let mut roster =
            begin_epoch(database.store.begin(now()).await?, charter, membership.keys.signing.clone()).await?;
        roster.cut_after_recovery(None, &[]).await?;
        for answer in answers {
            let did = answer.card.did;
            payloads.extend(crate::commands::card_payloads(&answer.card));
            payloads.push(Payload::edit(Field::FollowedSince(did), &covey_core::Time::default().next(now())));
            payloads.push(Payload::Addition(covey_core::payload::Member { set: Set::FOLLOWS, did }));
        }
        roster.write(payloads).await?;
        roster.commit().await?;
        self.join(membership, database).await?;
        Ok(start.did)
    }

    /// A device that is still linked asks with the keys that it has.
    fn recovery_request(&self, applicant: &Applicant) -> Result<RecoveryRequest> {
        let keys = match self.current_account() {
            Some(account) => account.public_keys()?,
            None => public_keys(&self.keys()?.endpoint, &applicant.keys, applicant.seal.exchange_key())?,
        };
        Ok(RecoveryRequest { keys, rank: applicant.requested_at.max(1), issued_at: applicant.requested_at })
    }
}

/// The highest charter for which enough different trustees have approved this very request.
fn quorum(request: RecoveryRequest, answers: &[TrusteeAnswer]) -> Result<SignedCharter> {
    let mut groups = BTreeMap::new();
    for (answer, number) in answers.iter().zip(1..) {
        if answer.approval.verify(&answer.naming, &request).is_err() {
            return Err(invalid(format!(
                "Approval {number} is for another request. Send that trustee this device's request, and ask again."
            )));
        }
        let charter = answer.naming.unverified()?;
        let group = groups.entry((charter.rank, answer.naming.hash())).or_insert((
            &answer.naming,
            charter.terms.trustees.threshold,
            BTreeMap::new(),
        ));
        group.2.insert(answer.approval.trustee, answer.approval.clone());
    }
    if let Some((naming, _, approvals)) =
        groups.values().rev().find(|(_, threshold, approvals)| approvals.len() >= *threshold as usize)
    {
        return Ok(SignedCharter {
            by_phrase: (*naming).clone(),
            by_trustees: Some((request, approvals.values().cloned().collect())),
        });
    }
    let message = match groups.values().max_by_key(|(.., approvals)| approvals.len()) {
        Some((_, threshold, approvals)) => format!(
            "{} of the {threshold} approvals that are needed are here. Each must come from a different trustee.",
            approvals.len()
        ),
        None => "There is no approval here yet. Add those that your trustees sent.".to_owned(),
    };
    Err(Error::new(ErrorKind::NotEnoughApprovals, message))
}
