//! Progress bars. They draw only on a terminal, and vanish when dropped.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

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

pub fn share(message: &'static str) -> ProgressBar {
    styled(message, "{msg} [{bar:30}] {percent}%")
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
