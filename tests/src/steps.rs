//! What people do with two devices.

use crate::{Device, Error, ErrorKind, Event, LinkProgress, LinkStep, Result, Role, until};

pub async fn link_step(device: &Device, step: LinkStep) -> LinkProgress {
    device
        .event(|event| {
            if let Event::DeviceLinkProgress(progress) = event {
                Some(progress.clone()).filter(|it| it.step == step)
            } else {
                None
            }
        })
        .await
}

pub async fn link_failure(device: &Device) -> Error {
    link_step(device, LinkStep::Failed).await.error.unwrap()
}

/// Waits until the new device shows its check code and the primary is ready for it.
pub async fn check_code(primary: &Device, new: &Device) -> String {
    link_step(primary, LinkStep::AwaitingApproval).await;
    link_step(new, LinkStep::ShowCheckCode).await.check_code.unwrap()
}

pub async fn show_code(shower: &Device, scanner: &Device) -> String {
    shower.forget_events();
    scanner.forget_events();
    shower.start_device_link(Some(shower.name.clone())).await.unwrap().qr_uri
}

pub async fn link_by_code(primary: &Device, new: &Device, code: String, role: Role) {
    let approving =
        async { primary.approve_device_link(check_code(primary, new).await, Some(role), None).await };
    let (certificate, _) =
        tokio::try_join!(new.link_with_primary(code, new.name.clone()), approving).unwrap();
    assert_eq!(certificate.did, primary.did().await);
}

pub async fn link_as(primary: &Device, new: &Device, role: Role) {
    link_by_code(primary, new, show_code(primary, new).await, role).await;
}

pub async fn link(primary: &Device, new: &Device) {
    link_as(primary, new, Role::Full).await;
}

/// The new device shows the code.
pub async fn link_in_reverse(primary: &Device, new: &Device) {
    primary.accept_device_link(show_code(new, primary).await).await.unwrap();
    link_step(new, LinkStep::ConfirmJoin).await;
    new.confirm_device_link().await.unwrap();
    primary.approve_device_link(check_code(primary, new).await, None, None).await.unwrap();
    assert_eq!(new.did().await, primary.did().await);
}

/// Returns once `follower` is on the other's list.
pub async fn follow(follower: &Device, followed: &Device) {
    follower.follow(followed.card().await, None).await.unwrap();
    let did = follower.did().await;
    until!(followed.list_followers().await.unwrap().iter().any(|person| person.did == did));
}

pub async fn befriend(one: &Device, other: &Device) {
    follow(one, other).await;
    follow(other, one).await;
}

#[track_caller]
pub fn refused<T>(outcome: Result<T>, kind: ErrorKind) -> String {
    let error = outcome.err().unwrap_or_else(|| panic!("accepted, and should have been {kind:?}"));
    assert_eq!(error.kind, kind, "{error}");
    error.message
}

pub fn contains(bytes: &[u8], part: &[u8]) -> bool {
    bytes.windows(part.len()).any(|window| window == part)
}
