//! The top level of the command line. Each command declares its own arguments.

use clap::{Parser, Subcommand};
use covey_node::Options;

use crate::commands::{
    apps, backup, check, contacts, courier, device, host, identity, messages, posts, profile, profiles,
    recovery, send, settings, storage,
};

#[derive(Parser)]
#[command(name = "covey", version, about = "One identity on all your devices, with no server")]
#[command(
    after_help = "Start with `covey id init`, or with `covey device join` if you have an identity already."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten, next_help_heading = "Options of every command")]
    pub options: Options,
    /// Print the result, or the error, as one line of JSON
    #[arg(long, global = true)]
    pub json: bool,
    /// Do not ask before deleting, replacing or unlinking
    #[arg(long, short, global = true)]
    pub yes: bool,
}

#[derive(Subcommand)]
pub enum Command {
    #[command(flatten)]
    Brief(Brief),
    /// Stay on, so that other devices and contacts can reach this one
    Serve,
    /// Run a node that speaks JSON-RPC 2.0 on standard input and output
    Rpc,
    /// List the profiles of the people who share this device, or change them
    Profiles {
        #[command(subcommand)]
        action: Option<profiles::Action>,
    },
    /// Print the completion script for a shell
    Completions { shell: clap_complete::Shell },
}

/// The commands that do one thing and end.
#[derive(Subcommand)]
pub enum Brief {
    /// Show this device's state and its alerts
    Status {
        /// Dismiss an alert, by its number in the list or by its id
        #[arg(long, value_name = "ALERT")]
        dismiss: Option<String>,
    },
    /// Print states and counts for someone who helps, with no name, key or content
    Diagnostics,
    /// Verify this device's data, and repair it from your other devices
    Check(check::Request),
    /// Create or show your identity, and confirm its recovery phrase
    #[command(subcommand)]
    Id(identity::Action),
    /// Show or change your name, bio, status and picture
    Profile(profile::Changes),
    /// List, link and remove your devices
    #[command(subcommand)]
    Device(device::Action),
    /// List, approve and revoke the other apps that use your identity
    Apps {
        #[command(subcommand)]
        action: Option<apps::Action>,
    },
    /// Get messages while you are away: list, add and drop your couriers
    Courier {
        #[command(subcommand)]
        action: Option<courier::Action>,
    },
    /// Be a courier for others: list, invite and send away your guests
    Host {
        #[command(subcommand)]
        action: Option<host::Action>,
    },
    /// Sync with every device of yours that answers
    Sync,
    /// Write a post for your followers
    Post(crate::input::Writing),
    /// Read or delete posts
    Posts(posts::Request),
    /// Send a private message
    Send(send::Request),
    /// Read and search your conversations
    Messages(messages::Request),
    /// Share your card, and follow or block people
    Contacts {
        #[command(subcommand)]
        action: Option<contacts::Action>,
    },
    /// Show what uses this device's space, and free it
    Storage {
        #[command(subcommand)]
        action: Option<storage::Action>,
    },
    /// Replace this device's keys
    #[command(subcommand)]
    Key(KeyAction),
    /// Write an encrypted backup, now or each day
    Backup(backup::Target),
    /// Write all chats and posts as web pages and JSON, to be read without Covey
    Export {
        /// A new folder is made in this one
        folder: std::path::PathBuf,
    },
    /// Prepare for losing your devices, or get your identity back
    Recovery {
        #[command(subcommand)]
        action: Option<recovery::Action>,
    },
    /// Show or change the settings
    Settings {
        #[command(subcommand)]
        change: Option<settings::Change>,
    },
}

#[derive(Subcommand)]
pub enum KeyAction {
    /// Make new signing and encryption keys; your identity, history and conversations go on
    Rotate,
}
