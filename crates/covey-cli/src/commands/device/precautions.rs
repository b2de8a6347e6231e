//! What is checked and said before a command changes who the devices are.

use covey_node::api::{Error, ErrorKind, Result, Role, State};

use crate::{session::Session, terminal::note};

/// A device that once had one asks first.
pub async fn check_no_identity(session: &Session) -> Result<()> {
    let status = session.get_status().await?;
    if status.state == State::Unlinked {
        note(format!("This device was unlinked from {}", status.did.unwrap_or_default()));
        return session.confirm("What it holds from then stays sealed. Go on?").await;
    }
    if status.state != State::Linked {
        return Ok(());
    }
    let message = "This device already belongs to an identity. `covey device link` adds another device to it; \
                   for another identity, use another --data-dir or `covey device sign-out`.";
    Err(Error::new(ErrorKind::HasIdentity, message))
}

/// Before any question, so that nobody answers them on the wrong device.
pub async fn check_primary(session: &Session) -> Result<()> {
    // This says why there is no identity, where there is none.
    session.get_profile().await?;
    if session.is_primary_device().await? {
        return Ok(());
    }
    Err(Error::new(ErrorKind::NotPrimary, "Only your primary device can do this. Do it there."))
}

pub fn warn_of_report(name: &str) {
    note(format!(
        "Warning: “{name}” was reported lost or stolen. Whoever had it may have copied or changed it."
    ));
}

pub(super) fn warn_of_linking(role: Role) {
    note(match role {
        Role::Full => "It will read all your messages, past and future, and write and post as you.",
        Role::ReadOnly => "It will read all your messages, past and future, and see your contacts.",
        Role::PostsOnly => "It will post as you and change your profile.",
        Role::Courier => {
            "It will hold your posts, and pass on everything else without being able to read it."
        }
    });
    note("Go on only if the device is yours and in front of you. If someone sent you a code");
    note("or told you the digits, stop with Ctrl-C: that is how identities are stolen.");
}
