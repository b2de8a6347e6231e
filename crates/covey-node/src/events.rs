//! Telling the front ends.

use covey_core::Gauge;
use tokio::sync::broadcast;

use crate::api::{Event, Topic, Work};

/// Events that a listener may fall behind by before it loses some.
const EVENT_BACKLOG: usize = 4096;

#[derive(Clone)]
pub struct Events(broadcast::Sender<Event>);

impl Default for Events {
    fn default() -> Self {
        Self(broadcast::Sender::new(EVENT_BACKLOG))
    }
}

impl Events {
    pub fn subscribe(&self) -> broadcast::Receiver<Event> {
        self.0.subscribe()
    }

    pub(crate) fn emit(&self, event: Event) {
        let _ = self.0.send(event);
    }

    pub(crate) fn gauge(&self, work: Work) -> Gauge {
        let events = self.clone();
        Gauge::new(move |done, total| events.emit(Event::Progress { work, done, total }))
    }

    pub(crate) fn changed(&self, topics: &[Topic]) {
        self.emit(Event::Changed { topics: topics.to_vec() });
    }
}
