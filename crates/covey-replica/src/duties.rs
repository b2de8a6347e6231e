//! What a replica leaves to the program that it is part of: a person's node, or an app.

use std::collections::HashMap;

use covey_core::{DeviceId, Result, snapshot::Snapshot, wire::sync::Frame};
use covey_sync::{Duty, Event};
use futures_util::future::BoxFuture;

use crate::{persona::Persona, session::Session, target::Wanted};

pub trait Duties: Send + Sync {
    /// Whom `persona` keeps in touch with.
    fn wanted(&self, view: &Snapshot, persona: &Persona) -> HashMap<DeviceId, Wanted>;

    /// Gives the frames to send. An error ends the session.
    fn perform<'a>(&'a self, session: &'a Session, duty: Duty) -> BoxFuture<'a, Result<Vec<Frame>>>;

    fn hear(&self, session: &Session, event: Event);

    /// After the greeting, and after each round, by when a stranger may have become a contact.
    fn note_version(&self, _: &Session) {}

    /// A dial to one of the person's own devices or apps has ended.
    fn note_own_dial(&self) {}

    /// This folder turned out to be rolled back, and its ratchets are dropped.
    fn note_rollback(&self) {}
}
