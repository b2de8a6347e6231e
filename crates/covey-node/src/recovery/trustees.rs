//! Social recovery: choosing trustees, and being one.

use std::{collections::BTreeMap, sync::Arc};

use covey_core::{
    Did, Error, ErrorKind, Result, VerifyingKey,
    circle::Circle,
    code::{Code, TrusteeAnswer, Wishes},
    encoding::Trailing,
    entry::StoreId,
    failures::{invalid, not_allowed, other_identitys_phrase},
    identity::{Approval, Change, Occasion, RecoveryRequest, Recut, SignedCharter, Terms, Trustees},
    limits::MAX_TRUSTEES,
    payload::{Field, Notice, Payload},
    phrase::RecoveryKeys,
    signing::SigningKey,
};
use covey_replica::{Author, Persona};
use covey_runtime::now;
use covey_store::Store;

use crate::{
    api,
    contacts::{card, notice_to, notices},
    input::digits,
    personas::Personas,
    primary::Primary,
    roster::Roster,
};

/// A contact who was asked, and their key once they have agreed.
pub type TrusteeKey = Option<VerifyingKey>;

pub async fn invited_trustees(store: &Store) -> Result<BTreeMap<Did, TrusteeKey>> {
    let mut invited = BTreeMap::new();
    for did in store.conversations().await? {
        for notice in notices(store, did).await? {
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

pub async fn accept_trusteeship(store: &Store, author: &Arc<Author>, did: Did) -> Result<()> {
    if !notices(store, did).await?.iter().any(|notice| matches!(notice, (false, Notice::TrusteeInvitation))) {
        return Err(not_allowed(
            "This person has not asked you to be a trustee. They start it on their security page.",
        ));
    }
    give_trustee_key(store, author, did, "I will be one of your trustees.", false).await
}

/// A lost device knew the keys, so each person gets a new one. The old stay in force until that
/// person chooses their trustees again, which only their phrase can do.
pub async fn renew_trustee_keys(store: &Store, author: &Arc<Author>) -> Result<()> {
    let text = "I have lost a device that could approve a recovery for you. Please confirm your trustees again, which shuts it out.";
    let view = store.snapshot();
    for (did, ()) in view
        .fields_by_person(Field::TrusteeSecrets)
        .into_iter()
        .filter(|(did, _)| !Circle::of(&view).is_blocked(*did))
    {
        give_trustee_key(store, author, did, text, true).await?;
    }
    Ok(())
}

async fn give_trustee_key(
    store: &Store,
    author: &Arc<Author>,
    did: Did,
    text: &str,
    is_new: bool,
) -> Result<()> {
    let mut keys: Vec<SigningKey> = store.snapshot().field(Field::TrusteeSecrets(did)).unwrap_or_default();
    let key = keys.pop_if(|_| !is_new).unwrap_or_else(|| SigningKey::random(&mut rand::rng()));
    let mut payloads = notice_to(&store.snapshot(), did, text, &Notice::TrusteeAcceptance(key.public()))?;
    keys.push(key);
    payloads.insert(0, Payload::edit(Field::TrusteeSecrets(did), &keys));
    author.write(payloads).await.map(drop)
}

/// A new charter with the same devices and cuts.
pub async fn set_trustees(
    store: &Store,
    persona: &Persona,
    primary: &Primary,
    recovery: RecoveryKeys,
    dids: Vec<Did>,
    threshold: u32,
) -> Result<()> {
    if !store.snapshot().own_identity()?.has_phrase(&recovery) {
        return Err(other_identitys_phrase());
    }
    let invited = invited_trustees(store).await?;
    let key = |did| {
        invited.get(did).copied().flatten().ok_or_else(|| invalid("One of these people has not agreed to be a trustee yet. Invite them, and wait for their answer."))
    };
    let keys = Vec::from_iter(dids.iter().map(key).collect::<Result<std::collections::BTreeSet<_>>>()?);
    if keys.len() > MAX_TRUSTEES || threshold as usize > keys.len() || (threshold == 0 && !keys.is_empty()) {
        return Err(invalid(format!(
            "Choose up to {MAX_TRUSTEES} different trustees, and how many of them must approve: 3 of 5 is a good choice."
        )));
    }
    let mut before = primary.roster().await?;
    before.close_earlier_epochs().await?;
    before.write(Vec::new()).await?;
    let terms = Terms {
        occasion: Occasion::Trustees,
        primary: persona.device,
        devices: before.identity.devices().copied().collect(),
        trustees: Trustees { keys, threshold },
    };
    let charter = SignedCharter::above(&recovery, &before.identity, terms, now());
    let mut roster = Roster::begin_epoch(before.writer, charter, persona.signing_key()).await?;
    roster.repeat_proofs(Some(&before.identity))?;
    roster.await_devices(before.identity.current().awaited())?;
    // A device that a recovery left out may hear of this epoch first.
    if let Some(keeper) = before.identity.current().keeper() {
        roster.append(&Change::Keeper(keeper))?;
    }
    roster.recut(|_| Some(Recut::Same)).await?;
    roster.write(vec![Payload::edit(Field::PhraseConfirmed, &true)]).await?;
    roster.commit().await
}

pub async fn approve_recovery(
    store: &Store,
    personas: &Arc<Personas>,
    request: RecoveryRequest,
    wishes: Option<Wishes>,
    did: Did,
    check_code: &str,
) -> Result<api::Code> {
    if digits(check_code) != request.hash().long_check_code() {
        let message = "That is not this request's check code. Ask them, by voice or in person, to read out the 20 digits on their screen.";
        return Err(Error::new(ErrorKind::WrongCheckCode, message));
    }
    let view = store.snapshot();
    view.check_may_write(StoreId::PRIVATE)?;
    let keys: Vec<SigningKey> = view.field(Field::TrusteeSecrets(did)).unwrap_or_default();
    // The request may carry a charter that this device has missed.
    let known = view.identity(did).map(|identity| identity.current().signed_charter().by_phrase.clone());
    let charters = known.into_iter().chain(wishes.as_ref().and_then(|it| it.naming.clone()));
    let verified = charters.filter_map(|it| {
        Some((SignedCharter::alone(it.clone()).verify().ok().filter(|it| it.did == did)?, it))
    });
    let highest = verified.max_by_key(|(it, _)| (it.order.clone(), it.hash));
    let is_named = |key: &SigningKey| {
        highest.as_ref().is_some_and(|(it, _)| it.charter.terms.trustees.keys.contains(&key.public()))
    };
    let Some((key, (_, naming))) = keys.into_iter().find(is_named).zip(highest) else {
        return Err(not_allowed(
            "As far as this device knows, you are not one of this person's trustees. Check whom you picked.",
        ));
    };
    // The check code covers the endpoint key, and so what that has signed.
    let new_key = wishes.map(|it| {
        it.new_key.verify(&request.keys.device.verifying_key()).ok().filter(|it| it.rank == request.rank)
    });
    let new_key = new_key
        .map(|it| {
            it.ok_or_else(|| invalid("This request has been changed on its way. Ask them to send it again."))
        })
        .transpose()?;
    let persona = personas.of(Circle::of(&view).known_as(did));
    let persona = persona.ok_or_else(|| {
        not_allowed("This contact knows you by a separate identity. Approve on the device that holds it.")
    })?;
    let answer = TrusteeAnswer {
        approval: Approval::new(&key, &naming, &request),
        for_new_key: Trailing(new_key.map(|it| Approval::of_key(&key, &naming, &it))),
        naming,
        card: card(store, &persona).await,
    };
    Ok(api::Code { code: Code::Approval(answer).to_string() })
}
