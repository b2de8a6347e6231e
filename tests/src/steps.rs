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
    follower.follow(followed.card().await, None, None).await.unwrap();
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

impl Device {
    /// From its next start the device's wall clock is off by `offset`, such as `-1y` or `+3600s`.
    pub fn skew_clock(&mut self, offset: &str) {
        let library = std::fs::read_dir("/usr/lib")
            .unwrap()
            .map(|entry| entry.unwrap().path().join("faketime/libfaketimeMT.so.1"))
            .find(|path| path.exists());
        let library = library.expect("this test needs libfaketime").to_str().unwrap().to_owned();
        self.env =
            [("LD_PRELOAD", library.as_str()), ("FAKETIME", offset), ("FAKETIME_DONT_FAKE_MONOTONIC", "1")]
                .map(|(name, value)| (name.into(), value.into()))
                .into();
    }

    /// From its next start the device survives [`Self::fill_disk`].
    pub fn expect_full_disk(&mut self) {
        self.launcher = ["sh", "-c", "trap '' XFSZ; exec \"$@\"", "-"].map(String::from).into();
    }

    /// While it is full, no file can grow past `bytes`.
    pub fn fill_disk(&self, bytes: Option<u64>) {
        let limit = format!("--fsize={}:", bytes.map_or("unlimited".into(), |bytes| bytes.to_string()));
        assert!(
            std::process::Command::new("prlimit")
                .args(["--pid", &self.pid().to_string(), &limit])
                .status()
                .unwrap()
                .success()
        );
    }

    pub async fn has_alert(&self, kind: crate::AlertKind) -> bool {
        self.get_status().await.unwrap().alerts.iter().any(|alert| alert.kind == kind)
    }

    pub async fn statuses(&self, with: &str) -> Vec<crate::MessageStatus> {
        self.messages(with).await.into_iter().map(|message| message.status).collect()
    }

    pub async fn followed(&self) -> Vec<String> {
        self.list_follows().await.unwrap().into_iter().map(|person| person.did).collect()
    }

    pub async fn recover(
        &self,
        phrase: &str,
        backup: Option<String>,
        keep: &[&str],
    ) -> Result<crate::Contact> {
        self.recover_with_phrase(
            phrase.into(),
            Some(self.name.clone()),
            backup,
            Some(keep.iter().map(|key| key.to_string()).collect()),
        )
        .await
    }
}
