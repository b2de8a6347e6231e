//! Progress bars. They draw only on a terminal, and vanish when dropped.

use std::time::Duration;

use covey_node::api::{Event, Work};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use tokio::sync::broadcast::{Receiver, error::RecvError};

const TICK: Duration = Duration::from_millis(120);

pub fn spinner(message: &'static str) -> ProgressBar {
    let bar = ProgressBar::new_spinner().with_message(message).with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(TICK);
    bar
}

pub fn entries(message: &'static str) -> ProgressBar {
    styled(message, "{msg} [{bar:30}] {human_pos}/{human_len}")
}

pub fn bytes(message: &'static str) -> ProgressBar {
    styled(message, "{msg} [{bar:30}] {bytes}/{total_bytes}")
}

/// Draws a bar while `command` runs, from the node's first word of that work.
pub async fn following<T>(mut events: Receiver<Event>, shown: Work, command: impl Future<Output = T>) -> T {
    let label = match shown {
        Work::Attaching => "Attaching",
        Work::Export => "Exporting",
        Work::Check => "Checking",
        Work::Backup => "Writing and checking the backup",
        Work::Restore => "Reading the backup",
        Work::Upgrade => "Preparing your data for this version",
    };
    let drawing = async {
        let mut bar = None;
        loop {
            match events.recv().await {
                Ok(Event::Progress { work, done, total }) if work == shown => {
                    advance(
                        bar.get_or_insert_with(|| styled(label, "{msg} [{bar:30}] {percent}%")),
                        done,
                        total,
                    );
                }
                Err(RecvError::Closed) => return std::future::pending().await,
                _ => {}
            }
        }
    };
    tokio::select! {
        result = command => result,
        never = drawing => never,
    }
}

pub fn advance(bar: &ProgressBar, done: u64, total: u64) {
    bar.set_length(total);
    bar.set_position(done);
}

fn styled(message: &'static str, template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::no_length().with_style(style.progress_chars("=> "));
    bar.with_message(message).with_finish(ProgressFinish::AndClear)
}
