//! Apps' requests for access, from when they come until the person answers.

use std::sync::{Arc, Mutex};

use covey_core::{
    Error, ErrorKind, Result,
    app::AccessRequest,
    entry::StoreId,
    limits::{APP_REQUEST_LIFETIME, MAX_APP_REQUESTS},
    snapshot::Snapshot,
};
use covey_runtime::{Tasks, locked};
use tokio::sync::oneshot;

use crate::{api::Topic, events::Events, input::checked_name};

pub struct Waiting {
    id: String,
    pub request: AccessRequest,
    /// The way back to an app on the local socket.
    pub caller: Option<oneshot::Sender<String>>,
}

pub struct AppRequests {
    waiting: Mutex<Vec<Waiting>>,
    events: Events,
    tasks: Tasks,
}

impl AppRequests {
    pub fn new(events: Events, tasks: Tasks) -> Arc<Self> {
        Arc::new(Self { waiting: Mutex::default(), events, tasks })
    }

    pub fn waiting(&self) -> Vec<(String, AccessRequest)> {
        locked(&self.waiting).iter().map(|waiting| (waiting.id.clone(), waiting.request.clone())).collect()
    }

    pub fn queue(
        self: &Arc<Self>,
        view: &Snapshot,
        request: AccessRequest,
        caller: Option<oneshot::Sender<String>>,
    ) -> Result<String> {
        view.check_may_write(StoreId::PRIVATE)?;
        let name = checked_name(&request.name)?;
        let mut waiting = locked(&self.waiting);
        if let Some(same) = waiting.iter().find(|it| it.request == request && caller.is_none()) {
            return Ok(same.id.clone());
        }
        if waiting.len() >= MAX_APP_REQUESTS {
            let message = "Too many apps are waiting for an answer in Covey. Answer them, and ask again.";
            return Err(Error::new(ErrorKind::TooManyTries, message));
        }
        let id = format!("{:016x}", rand::random::<u64>());
        waiting.push(Waiting { id: id.clone(), request: AccessRequest { name, ..request }, caller });
        let (requests, expiring) = (self.clone(), id.clone());
        self.tasks.spawn(async move {
            tokio::time::sleep(APP_REQUEST_LIFETIME).await;
            requests.take(&expiring);
        });
        self.events.changed(&[Topic::Apps]);
        Ok(id)
    }

    pub fn take(&self, id: &str) -> Option<Waiting> {
        let taken = locked(&self.waiting).extract_if(.., |waiting| waiting.id == id).next();
        taken.inspect(|_| self.events.changed(&[Topic::Apps]))
    }
}
