//! Giving an app its keys and its certificate.

use covey_core::{
    DeviceId, Error, ErrorKind, Result,
    app::{AccessRequest, AppCertificate, Installation, InstallationRecord, NetworkChoice, Provision},
    entry::StoreId,
    limits::{MAX_DEVICES, MAX_INSTALLATIONS},
    signing::SigningKey,
};
use covey_replica::Persona;
use covey_runtime::now;
use covey_store::Store;

/// Certifies the app, and gives the sealed answer once that is on disk.
pub async fn provision(
    store: &Store,
    persona: &Persona,
    network: NetworkChoice,
    request: &AccessRequest,
) -> Result<String> {
    let mut writer = store.begin(now()).await?;
    let view = writer.snapshot();
    view.check_may_write(StoreId::PRIVATE)?;
    if view.installations(view.me).filter(|it| it.certificate.seal == view.seal).count() >= MAX_INSTALLATIONS
    {
        let message =
            format!("This device has approved {MAX_INSTALLATIONS} apps. Link it anew to approve more.");
        return Err(Error::new(ErrorKind::TooLarge, message));
    }
    let (app_key, signing_key) = (
        covey_core::app::app_key(&persona.endpoint_key, view.me, &request.app),
        SigningKey::random(&mut rand::rng()),
    );
    let certificate = AppCertificate {
        did: view.me,
        device: view.device,
        seal: view.seal,
        app: request.app.clone(),
        name: request.name.clone(),
        endpoint: DeviceId(app_key.public().0),
        signing: signing_key.public(),
        issued_at: now(),
    };
    let record = InstallationRecord::new(&certificate, &persona.endpoint_key, &app_key, &signing_key);
    let identity = view.own_identity()?;
    let is_fellow = |it: &&Installation| it.certificate.app == request.app && it.is_active(identity);
    let fellows: Vec<_> = view.installations(view.me).filter(is_fellow).take(MAX_DEVICES).collect();
    let endpoints =
        identity.devices().map(|it| it.device()).chain(fellows.iter().map(|it| it.certificate.endpoint));
    let provision = Provision {
        app_key,
        signing_key,
        installations: [&record].into_iter().chain(fellows.iter().map(|it| it.record())).cloned().collect(),
        epoch: identity.current().record(false),
        addresses: endpoints.filter_map(|it| view.known_addresses(view.me, it)?.signed.clone()).collect(),
        network,
    };
    let answer = request.answer(Some(&provision), &mut rand::rng())?;
    writer.merge_installation(record).await?;
    writer.commit().await?;
    Ok(answer)
}
