//! Starting and stopping the node.

use covey_node::{
    Events, Node, Options, OtherProfiles,
    api::{Error, ErrorKind, Result},
};
use tauri::{AppHandle, Manager};
use tokio::{sync::Mutex, task::JoinSet};

use crate::{events, preferences::PreferenceFile};

/// Starts with the first command, so that a failure to start is shown like any other error and the next
/// command tries again.
pub struct LazyNode {
    app: AppHandle,
    slot: Mutex<Slot>,
}

struct Slot {
    options: Options,
    /// With the tasks that listen to it.
    running: Option<(Node, JoinSet<()>)>,
    /// `None` in a window that was opened for one profile by name.
    others: Option<OtherProfiles>,
    has_ended: bool,
}

impl LazyNode {
    pub fn new(app: AppHandle, options: Options) -> Self {
        let others = options.profile.is_none().then(OtherProfiles::default);
        Self { app, slot: Mutex::new(Slot { options, running: None, others, has_ended: false }) }
    }

    pub async fn started(&self) -> Result<Node> {
        let mut slot = self.slot.lock().await;
        if let Some((node, _)) = &slot.running {
            return Ok(node.clone());
        }
        if slot.has_ended {
            return Err(Error::new(ErrorKind::ShuttingDown, "Covey is closing. Open it again."));
        }
        self.app.state::<PreferenceFile>().check_version()?;
        // From here on by name, or `covey` could change which profile this window believes it shows.
        let current = slot.options.profiles()?.into_iter().find(|profile| profile.is_current);
        slot.options.profile = current.map(|profile| profile.name);
        let (told, mut listeners) = (Events::default(), JoinSet::new());
        listeners.spawn(events::forward(self.app.clone(), told.subscribe()));
        let node = Box::pin(Node::start_with(slot.options.clone(), told)).await?;
        listeners.spawn(events::notify(self.app.clone(), node.clone(), node.events()));
        #[cfg(desktop)]
        listeners.spawn(events::announce_app_requests(self.app.clone(), node.clone(), node.events()));
        if let Err(error) = covey_node::rpc::listen(&node) {
            tracing::warn!(%error, "the command line and other apps cannot reach this window");
        }
        slot.others.iter_mut().for_each(|others| others.run_beside(&node));
        slot.running = Some((node.clone(), listeners));
        Ok(node)
    }

    #[cfg(desktop)]
    pub async fn running(&self) -> Option<Node> {
        self.slot.lock().await.running.as_ref().map(|(node, _)| node.clone())
    }

    pub async fn options(&self) -> Options {
        self.slot.lock().await.options.clone()
    }

    pub async fn switch_profile(&self, name: String) -> Result<()> {
        let mut slot = self.slot.lock().await;
        slot.options.use_profile(&name)?;
        slot.options.profile = Some(name);
        slot.stop().await;
        Ok(())
    }

    pub async fn shutdown(&self) {
        let mut slot = self.slot.lock().await;
        slot.has_ended = true;
        slot.stop().await;
    }
}

impl Slot {
    async fn stop(&mut self) {
        if let Some((node, mut listeners)) = self.running.take() {
            listeners.shutdown().await;
            if let Some(others) = &mut self.others {
                others.keep_unlocked(&node);
                others.stop().await;
            }
            node.shutdown().await;
        }
    }
}
