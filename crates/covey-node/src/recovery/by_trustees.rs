//! Taking an identity back, or giving it a new phrase, with the trustees' approvals.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    sync::Arc,
};

use covey_core::{
    Did, Error, ErrorKind, Result, Time,
    code::{Code, TrusteeAnswer, Wishes},
    encoding::{Trailing, decode, encode},
    failures::{invalid, not_allowed},
    identity::{Change, NewKey, RecoveryRequest, SignedCharter, Succession, VerifiedCharter},
    limits::MAX_EPOCH_BYTES,
    payload::{Field, Member, Payload, Set},
    phrase::Phrase,
    signing::Signed,
};
use covey_runtime::now;
use covey_store::{files, keystore::Applicant};
use zeroize::Zeroizing;

use super::{salvage::keeper_keys, trustees::renew_trustee_keys};
use crate::{
    account::Account,
    api::CheckedCode,
    contacts::card_payloads,
    home::{Home, sealing::wrap_to_new_phrase},
    keys::{self, current_public_keys, new_membership, public_keys},
    roster::{Roster, new_topic},
};

/// In the data folder: the highest charter that an approval has named. It is public.
const NAMING_FILE: &str = "trustees-charter";

pub async fn start_social_recovery(home: &Arc<Home>, device_name: String) -> Result<CheckedCode> {
    let known = home.current_account().and_then(|account| {
        let view = account.view();
        let epoch = view.identity(account.did)?.current();
        let given = epoch.successor().map(|it| &it.order).filter(|order| **order > epoch.start().order);
        given.unwrap_or(&epoch.start().order).last().copied()
    });
    let applicant =
        keys::applicant(&home.host.keyring, device_name, known.unwrap_or(0).saturating_add(1)).await?;
    let request = recovery_request(home, &applicant)?;
    let new_key = Signed::new(&new_key(&applicant, &request), &home.host.keyring.keys()?.endpoint);
    let naming =
        files::read(&naming_file(home), MAX_EPOCH_BYTES as u64).ok().and_then(|bytes| decode(&bytes).ok());
    Ok(CheckedCode {
        check_code: request.hash().long_check_code(),
        code: Code::RecoveryRequest(request, Trailing(Some(Wishes { new_key, naming }))).to_string(),
    })
}

/// What enough approvals give. Trustees on version 1 sign no new phrase.
struct Approved {
    applicant: Applicant,
    charter: SignedCharter,
    succession: Option<Succession>,
}

fn approved(home: &Arc<Home>, answers: &[TrusteeAnswer]) -> Result<Approved> {
    let applicant = home.host.keyring.keys()?.applicant.ok_or_else(|| {
        invalid("No recovery was started on this device. Start one, and hand its request to your trustees.")
    })?;
    let request = recovery_request(home, &applicant)?;
    let (key, charter) = (new_key(&applicant, &request), quorum(request, answers, &naming_file(home))?);
    let naming = charter.by_phrase.clone();
    let approvals = answers
        .iter()
        .filter_map(|it| it.for_new_key.0.clone())
        .filter(|it| it.verify_key(&naming, &key).is_ok());
    let approvals = approvals.map(|it| (it.trustee, it)).collect::<BTreeMap<_, _>>().into_values().collect();
    let succession = Some(Succession { naming, key, approvals }).filter(|it| it.verify().is_ok());
    Ok(Approved { applicant, charter, succession })
}

/// For someone who has lost only the paper. Every device stays.
pub async fn finish_new_phrase(home: &Arc<Home>, answers: Vec<TrusteeAnswer>) -> Result<Phrase> {
    let (_transition, account) = (home.transition().await, home.account()?);
    account.view().check_primary()?;
    let Approved { applicant, succession, .. } = approved(home, &answers)?;
    if holds_another_phrase(home, &applicant)? {
        return Err(not_allowed(
            "Your phrase is not lost: this device still holds it. Write it down and confirm it first.",
        ));
    }
    let succession = succession.ok_or_else(|| {
        let older = answers.iter().filter(|it| it.for_new_key.0.is_none()).map(|it| it.card.name.as_str());
        let names = older.collect::<Vec<_>>().join(", ");
        let message = format!(
            "These trustees must update Covey, and approve again, to give you a new phrase: {names}."
        );
        Error::new(ErrorKind::NotEnoughApprovals, message)
    })?;
    let (mut roster, exchange) = (account.primary.roster().await?, succession.key.exchange);
    roster.append(&Change::NewPhrase(Box::new(succession)))?;
    if roster.identity.current().recovery_exchange_key() != exchange {
        return Err(invalid(
            "These approvals are for another identity, or name an older choice of trustees. Ask again.",
        ));
    }
    roster.write(vec![Payload::edit(Field::PhraseConfirmed, &false)]).await?;
    commit_with_phrase(home, &account, roster, &applicant).await?;
    Ok(Phrase::successor(&applicant.seal))
}

/// The phrase is on the disk before any backup can be made for it.
async fn commit_with_phrase(
    home: &Arc<Home>,
    account: &Account,
    roster: Roster,
    applicant: &Applicant,
) -> Result<()> {
    let phrase = given_phrase(&roster, applicant);
    let is_given = phrase.is_some();
    let saving = home.host.keyring.change(move |keys| {
        if let Some((membership, phrase)) = keys.membership.as_mut().zip(phrase) {
            membership.phrase = Some(phrase);
        }
    });
    saving.await?;
    roster.commit().await?;
    home.host.keyring.change(|keys| keys.applicant = None).await?;
    if is_given { wrap_to_new_phrase(&account.view(), &home.host.keyring) } else { Ok(()) }
}

/// An earlier try may have saved the applicant's own.
fn holds_another_phrase(home: &Home, applicant: &Applicant) -> Result<bool> {
    let own = Zeroizing::new(Phrase::successor(&applicant.seal).words());
    Ok(home.host.keyring.keys()?.pending_phrase().is_some_and(|held| *Zeroizing::new(held.words()) != *own))
}

fn given_phrase(roster: &Roster, applicant: &Applicant) -> Option<Phrase> {
    let in_use = roster.identity.current().recovery_exchange_key();
    Some(Phrase::successor(&applicant.seal)).filter(|phrase| phrase.keys().exchange.exchange_key() == in_use)
}

fn new_key(applicant: &Applicant, request: &RecoveryRequest) -> NewKey {
    let keys = Phrase::successor(&applicant.seal).keys();
    NewKey { signing: keys.signing.public(), exchange: keys.exchange.exchange_key(), rank: request.rank }
}

fn naming_file(home: &Home) -> PathBuf {
    home.host.keyring.folder().path().join(NAMING_FILE)
}

pub async fn finish_social_recovery(home: &Arc<Home>, answers: Vec<TrusteeAnswer>) -> Result<Did> {
    let _transition = home.transition().await;
    let Approved { applicant, charter, succession } = approved(home, &answers)?;
    let (start, keys) = (charter.verify()?, home.host.keyring.keys()?);
    let mut changes = vec![Change::Keeper(keys.endpoint.keeper_secret().exchange_key())];
    // A phrase that is still on this device is not lost, and must not be written over.
    let holds_phrase = holds_another_phrase(home, &applicant)?;
    changes.extend(succession.filter(|_| !holds_phrase).map(|it| Change::NewPhrase(Box::new(it))));
    // Until a phrase is confirmed, nothing may be sealed to one.
    let name = Payload::edit(Field::DeviceName(home.host.keyring.device()?), &applicant.device_name);
    let mut payloads =
        vec![name, new_topic(), keeper_keys(&keys), Payload::edit(Field::PhraseConfirmed, &false)];
    if let Some(account) = home.current_account() {
        if account.did != start.did {
            return Err(Error::new(
                ErrorKind::HasIdentity,
                "These approvals are for another identity than this device's. Check whom your trustees picked.",
            ));
        }
        let writer = account.store.begin(now()).await?;
        let before = writer.snapshot().own_identity()?.clone();
        let mut roster = Roster::begin_epoch(writer, charter, account.persona.signing_key()).await?;
        roster.cut_after_recovery(Some(&before), &[]).await?;
        changes.iter().try_for_each(|change| roster.append(change))?;
        roster.write(payloads).await?;
        commit_with_phrase(home, &account, roster, &applicant).await?;
        renew_trustee_keys(&account.store, &account.author).await?;
        return Ok(start.did);
    }
    let (seal, database_key) =
        (applicant.seal.exchange_key(), applicant.seal.database_key(start.first_exchange_key));
    let mut membership = new_membership(start.did, seal, database_key, applicant.keys.clone());
    let database = home.host.keyring.open_database(&membership).await?;
    let mut roster =
        Roster::begin_epoch(database.store.begin(now()).await?, charter, membership.keys.signing.clone())
            .await?;
    roster.cut_after_recovery(None, &[]).await?;
    changes.iter().try_for_each(|change| roster.append(change))?;
    membership.phrase = given_phrase(&roster, &applicant);
    let is_given = membership.phrase.is_some();
    for answer in answers {
        let did = answer.card.did;
        payloads.extend(card_payloads(&answer.card));
        payloads.push(Payload::edit(Field::FollowedSince(did), &Time::default().next(now())));
        payloads.push(Payload::Addition(Member { set: Set::FOLLOWS, did }));
    }
    roster.write(payloads).await?;
    roster.commit().await?;
    let account = home.join(membership, database).await?;
    if is_given {
        wrap_to_new_phrase(&account.view(), &home.host.keyring)?;
    }
    Ok(start.did)
}

/// A device that is still linked asks with the keys that it has.
fn recovery_request(home: &Arc<Home>, applicant: &Applicant) -> Result<RecoveryRequest> {
    let keys = match home.current_account() {
        Some(account) => current_public_keys(&account.persona)?,
        None => {
            public_keys(&home.host.keyring.keys()?.endpoint, &applicant.keys, applicant.seal.exchange_key())?
        }
    };
    Ok(RecoveryRequest { keys, rank: applicant.requested_at.max(1), issued_at: applicant.requested_at })
}

/// The highest charter for which enough different trustees have approved this very request. If they name
/// different ones, the highest is kept at `naming_file`, and goes with the request from then on.
fn quorum(request: RecoveryRequest, answers: &[TrusteeAnswer], naming_file: &Path) -> Result<SignedCharter> {
    let mut groups = BTreeMap::new();
    for (answer, number) in answers.iter().zip(1..) {
        if answer.approval.verify(&answer.naming, &request).is_err() {
            return Err(invalid(format!(
                "Approval {number} is for another request. Send that trustee this device's request, and ask again."
            )));
        }
        let VerifiedCharter { order, hash, charter, .. } =
            SignedCharter::alone(answer.naming.clone()).verify()?;
        let group = groups.entry((order, hash)).or_insert((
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
    if let Some((naming, _, approvals)) = groups.values().next_back().filter(|_| groups.len() > 1) {
        files::write(naming_file, &encode(naming))?;
        let behind = answers
            .iter()
            .filter(|it| !approvals.contains_key(&it.approval.trustee))
            .map(|it| it.card.name.as_str());
        let message = format!(
            "Some trustees had missed a change to your identity: {}. Your request now tells them of it. Show it again, \
             and have them approve again.",
            behind.collect::<Vec<_>>().join(", ")
        );
        return Err(Error::new(ErrorKind::NotEnoughApprovals, message));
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
