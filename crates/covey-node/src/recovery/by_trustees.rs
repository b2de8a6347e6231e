//! Taking an identity back with the trustees' approvals.

use std::{collections::BTreeMap, sync::Arc};

use covey_core::{
    Did, Error, ErrorKind, Result, Time,
    code::{Code, TrusteeAnswer},
    failures::invalid,
    identity::{RecoveryRequest, Recut, SignedCharter},
    payload::{Field, Member, Payload, Set},
};
use covey_runtime::now;
use covey_store::keystore::Applicant;

use crate::{
    api::CheckedCode,
    contacts::card_payloads,
    home::Home,
    keys::{self, current_public_keys, new_membership, public_keys},
    roster::{Roster, new_topic},
};

pub async fn start_social_recovery(home: &Arc<Home>, device_name: String) -> Result<CheckedCode> {
    let known = home
        .current_account()
        .and_then(|account| Some(account.view().identity(account.did)?.current().start().rank.trustees));
    let request = recovery_request(
        home,
        &keys::applicant(&home.host.keyring, device_name, known.unwrap_or(0).saturating_add(1)).await?,
    )?;
    Ok(CheckedCode {
        check_code: request.hash().long_check_code(),
        code: Code::RecoveryRequest(request).to_string(),
    })
}

pub async fn finish_social_recovery(home: &Arc<Home>, answers: Vec<TrusteeAnswer>) -> Result<Did> {
    let _transition = home.transition().await;
    let applicant = home.host.keyring.keys()?.applicant.ok_or_else(|| {
        invalid("No recovery was started on this device. Start one, and hand its request to your trustees.")
    })?;
    let charter = quorum(recovery_request(home, &applicant)?, &answers)?;
    let start = charter.verify()?;
    // The phrase is lost, so nothing may be sealed to it from now on.
    let name = Payload::edit(Field::DeviceName(home.host.keyring.device()?), &applicant.device_name);
    let mut payloads = vec![name, new_topic(), Payload::edit(Field::PhraseConfirmed, &false)];
    if let Some(account) = home.current_account() {
        if account.did != start.did {
            return Err(Error::new(
                ErrorKind::HasIdentity,
                "These approvals are for another identity than this device's. Check whom your trustees picked.",
            ));
        }
        let mut roster =
            Roster::begin_epoch(account.store.begin(now()).await?, charter, account.persona.signing_key())
                .await?;
        let own = [*roster.identity.current().primary()];
        roster.recut(|old| Some(Recut::in_recovery(old, &own, false))).await?;
        roster.write(payloads).await?;
        roster.commit().await?;
        home.host.keyring.change(|keys| keys.applicant = None).await?;
        return Ok(start.did);
    }
    let (seal, database_key) =
        (applicant.seal.exchange_key(), applicant.seal.database_key(start.charter.recovery_exchange_key));
    let membership = new_membership(start.did, seal, database_key, applicant.keys);
    let database = home.host.keyring.open_database(&membership).await?;
    let mut roster =
        Roster::begin_epoch(database.store.begin(now()).await?, charter, membership.keys.signing.clone())
            .await?;
    roster.cut_after_recovery(None, &[]).await?;
    for answer in answers {
        let did = answer.card.did;
        payloads.extend(card_payloads(&answer.card));
        payloads.push(Payload::edit(Field::FollowedSince(did), &Time::default().next(now())));
        payloads.push(Payload::Addition(Member { set: Set::FOLLOWS, did }));
    }
    roster.write(payloads).await?;
    roster.commit().await?;
    home.join(membership, database).await?;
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
