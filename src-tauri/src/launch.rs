//! The app's command line.

use covey_node::Options;

/// How the app was started.
#[derive(Clone, Default, clap::Parser)]
#[command(name = "covey-app", version, about = "One person, many devices, no server", long_about = None)]
pub struct Launch {
    #[command(flatten)]
    pub(crate) options: Options,
    /// Starts in the tray, if there is one and the device unlocks by itself
    #[arg(long)]
    pub(crate) hidden: bool,
    /// For the demo's two windows
    #[arg(long, hide = true)]
    pub(crate) side: Option<Side>,
    /// A covey:// link to open
    // It takes all that follows it: on Windows a link with a quote in it could otherwise add flags.
    #[arg(trailing_var_arg = true)]
    pub(crate) link: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Side {
    Left,
    Right,
}
