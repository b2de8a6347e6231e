//! Several real nodes at once. One binary, because each takes long to link.

mod apps;
mod cli;
mod couriers;
mod everyday;
mod faults;
mod gossip;
mod json_rpc;
mod limits;
mod linking;
mod loss;
mod media;
mod messaging;
mod networks;
mod new_keys;
mod order;
mod owners;
mod people;
mod private_contacts;
mod profiles;
mod recovery;
mod storage;
mod syncing;
mod text;
mod thefts;
mod versions;
