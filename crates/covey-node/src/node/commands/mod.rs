//! The commands of [`with_commands`](crate::with_commands), as methods of [`Node`](crate::Node).

mod amendments;
mod apps;
mod attachments;
mod codes;
mod conversations;
mod couriers;
mod devices;
mod diagnostics;
mod export;
mod health;
mod hosting;
mod identity;
mod leaving;
mod linking;
mod messages;
mod people;
mod posts;
mod recovery;
mod security;
mod status;
mod storage;
mod strays;
mod thefts;
