//! Asking Covey for access, and taking its answer into use.

use std::path::Path;

use covey_core::{
    Did, Error, ErrorKind, Result, Secret, VerifyingKey,
    app::{AppId, Installation, Provision, ProvisionError},
    entry::LogId,
    identity::{Identity, SpeakingKeys},
    limits::MAX_CODE_TEXT_BYTES,
    snapshot::{KnownAddresses, Local},
};
use covey_replica::{append_entries, socket};
use covey_runtime::now;
use covey_store::{
    Store,
    keystore::{Contents, Membership},
};
use tokio::io::AsyncWriteExt;

/// Over the socket in Covey's data folder. A request for access returns when the person has answered.
pub async fn ask_covey(data_folder: &Path, link: &str) -> Result<String> {
    let absent =
        || Error::new(ErrorKind::Unreachable, "Covey is not running on this device. Open it, and try again.");
    let (mut input, mut output) = socket::connect(data_folder, socket::APPS).await.ok_or_else(absent)?;
    output.write_all(format!("{link}\n").as_bytes()).await.map_err(|_| absent())?;
    let answer = socket::read_line(&mut input, MAX_CODE_TEXT_BYTES).await.map_err(|_| absent())?;
    match answer.strip_prefix(socket::REFUSAL) {
        Some(error) => Err(refusal(error)),
        None => Ok(answer),
    }
}

/// An app may be years older than Covey, and then does not know every kind.
fn refusal(json: &str) -> Error {
    let error: serde_json::Value = serde_json::from_str(json).unwrap_or_default();
    let kind = serde_json::from_value(error["kind"].clone()).unwrap_or(ErrorKind::NewerVersion);
    Error::new(kind, error["message"].as_str().unwrap_or("Covey gave no access. Ask again."))
}

/// What an answer gives, if it is to this folder's request and for the identity whose data it holds or one
/// that has moved from that.
pub fn open_answer(answer: &str, app: &AppId, keys: Contents) -> Result<(Provision, Membership)> {
    let eph = keys.access_request.ok_or(ProvisionError::NotOurs)?;
    let provision = Provision::open(answer, app, &eph)?;
    let own = Installation::verify(provision.installations.first().ok_or(ProvisionError::NotOurs)?.clone())?;
    let certified = (own.certificate.endpoint.verifying_key(), own.certificate.signing, &own.certificate.app);
    if certified != (provision.app_key.public(), provision.signing_key.public(), app) {
        return Err(ProvisionError::NotOurs.into());
    }
    let identity = Identity::new(provision.epoch.clone())?;
    let is_theirs = |did| did == own.certificate.did || identity.formers().iter().any(|it| it.did == did);
    if keys.membership.as_ref().is_some_and(|before| !is_theirs(before.did)) {
        let message = "This app's folder holds the data of another identity. Switch to that profile in Covey, \
                           or give the app another folder.";
        return Err(Error::new(ErrorKind::HasIdentity, message));
    }
    let random = || Secret::random(&mut rand::rng());
    let (seal, database_key) =
        keys.membership.map_or_else(|| (random().exchange_key(), random()), |it| (it.seal, it.database_key));
    let keys = SpeakingKeys { signing: provision.signing_key.clone(), account: Default::default() };
    let membership =
        Membership { did: own.certificate.did, seal, database_key, keys, previous_keys: None, phrase: None };

    Ok((provision, membership))
}

/// `before` is whom the folder spoke for until now, and with which key.
pub async fn install(
    store: &Store,
    provision: &Provision,
    before: Option<(Did, VerifyingKey)>,
    covey_folder: Option<&Path>,
) -> Result<()> {
    let (mut writer, view) = (store.begin(now()).await?, store.snapshot());
    writer.merge_epoch::<Error>(view.me, provision.epoch.clone()).await?;
    for record in &provision.installations {
        writer.merge_installation(record.clone()).await?;
    }
    writer.snapshot().installation(view.me, &view.own_key).ok_or(ProvisionError::NotOurs)?;
    for signed in &provision.addresses {
        writer.save_addresses(view.me, KnownAddresses::open(signed.clone())?).await?;
    }
    // This copy's side of a fork is written again under the new key, and makes way for the other's.
    let forked = view.local::<VerifyingKey>(Local::ForkedKey);
    let forked: Vec<(&LogId, _)> = view.logs(view.me).filter(|(id, _)| Some(id.key) == forked).collect();
    for (id, log) in forked {
        let mut after = 0;
        while let page @ [.., last] = store.entries(*log, after, log.shown).await?.as_slice() {
            after = last.chained.head.seq;
            let entries = page.iter().map(|stored| stored.chained.entry.clone()).collect();
            append_entries(&mut writer, &provision.signing_key, id.store, entries).await?;
        }
        writer.set_aside(id).await?;
    }
    writer.clear_local(Local::ForkedKey).await?;
    writer.clear_local(Local::UnknownToCovey).await?;
    if let Some(former) = before.filter(|(did, _)| *did != view.me) {
        writer.set_local(Local::FormerKey, &former).await?;
    }
    if let Some(folder) = covey_folder.and_then(Path::to_str) {
        writer.set_local(Local::CoveyFolder, &folder).await?;
    }
    Ok(writer.commit().await?)
}
