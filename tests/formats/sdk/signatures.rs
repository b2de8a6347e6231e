//! Every function, field and variant, with its exact type. What is generic is used generically, so that
//! a tighter bound fails too.

#![allow(dead_code, reason = "compiling is the check")]

use std::path::{Path, PathBuf};

use covey_sdk::{
    Access, App, Author, Change, Config, Error, ErrorKind, Extension, KeySigner, KeyValue, NewStore, Peer,
    Rejection, Role, SignedOperation, Signer, StateMachine, Store, StoreId, StoreInfo, User,
};
use serde::{Serialize, de::DeserializeOwned};

type Result<T> = std::result::Result<T, Error>;

fn gives<T>(_: impl Future<Output = T> + Send) {}

fn gives_on_this_thread<T>(_: impl Future<Output = T>) {}

fn aliases_and_defaults() {
    let _: fn(covey_sdk::Result<u8>) -> std::result::Result<u8, Error> = |same| same;
    let _: fn(covey_sdk::Result<u8, i8>) -> std::result::Result<u8, i8> = |same| same;
    let _: fn(KeyValue) -> KeyValue<String> = |same| same;
    let _: fn(Change) -> Change<String> = |same| same;
}

fn fields(error: Error, info: StoreInfo, peer: Peer, author: Author, rejection: Rejection) {
    let _: (ErrorKind, String) = (error.kind, error.message);
    let _: (StoreId, String, bool) = (info.id, info.name, info.is_subscribed);
    let _: (User, String, bool) = (peer.person, peer.device, peer.is_covey);
    let _: (User, Option<Role>) = (author.user, author.role);
    let _: (User, String) = (rejection.author, rejection.reason);
}

/// Those of `ErrorKind` are listed with their names, in the test.
fn variants<V>() {
    let _: [Access; 3] = [Access::NotAsked, Access::Granted, Access::Lost];
    let _: [Role; 4] = [Role::Reader, Role::Writer, Role::Admin, Role::Owner];
    let _: fn(String, V) -> Change<V> = Change::Set;
    let _: fn(String) -> Change<V> = Change::Remove;
}

fn values<Text: Into<String>, Place: Into<PathBuf>>() {
    let _: fn(ErrorKind, Text) -> Error = Error::new;
    let _: fn(&str, &str, Place) -> Result<Config> = Config::new;
    let _: fn(Config, Place) -> Config = Config::key_file;
    let _: fn(&str) -> NewStore = NewStore::named;
    let _: fn(NewStore, User, Role) -> NewStore = NewStore::with;
    let _: fn(NewStore, Role) -> NewStore = NewStore::open_to;
    let _: fn([u8; 32]) -> User = User::of_key;
    let _: fn(&Author, Role) -> std::result::Result<(), String> = Author::require;
    let _: fn([u8; 32]) -> KeySigner = KeySigner::from_seed;
    let _: fn(&SignedOperation) -> Vec<u8> = SignedOperation::to_bytes;
    let _: fn(&[u8]) -> Result<SignedOperation> = SignedOperation::from_bytes;
}

fn app<M: StateMachine>(app: &App, config: Config, text: &str, path: &Path, new: NewStore, id: StoreId) {
    let _: fn(&App) -> Access = App::access;
    let _: fn(&App) -> Result<User> = App::person;
    let _: fn(&App) -> Result<Vec<StoreInfo>> = App::stores;
    let _: fn(&App) -> Vec<Peer> = App::peers;
    gives::<Result<App>>(App::open(config.clone()));
    gives::<Result<Option<App>>>(App::open_unless_running(config));
    gives::<()>(App::close(app));
    gives::<Result<()>>(App::ask_for_access(app, Some(path)));
    gives::<Result<()>>(App::ask_for_access(app, None));
    gives::<Result<String>>(App::access_link(app, text));
    gives::<Result<()>>(App::finish_access(app, text));
    gives::<Result<Store<M>>>(App::store::<M>(app, text));
    gives::<Result<Store<M>>>(App::create::<M>(app, new));
    gives::<Result<Store<M>>>(App::join::<M>(app, text));
    gives::<Result<Store<M>>>(App::subscribe::<M>(app, id));
    gives::<Result<()>>(App::unsubscribe(app, id));
    gives::<Result<usize>>(App::sync(app));
}

fn store<M: StateMachine, T, Look: FnOnce(&M) -> T>(store: &Store<M>, signed: SignedOperation, user: User) {
    let _: fn(&Store<M>) -> StoreId = Store::id;
    let _: fn(&Store<M>, Look) -> T = Store::read::<T>;
    let _: fn(&Store<M>) -> Vec<Rejection> = Store::rejected;
    let _: fn(&Store<M>) -> Option<Role> = Store::role;
    let _: fn(&Store<M>) -> Vec<(User, Role)> = Store::members;
    gives::<Result<()>>(Store::changed(store));
    gives::<Result<()>>(Store::carry(store, signed));
    gives::<Result<()>>(Store::set_role(store, user, Some(Role::Reader)));
    gives::<Result<()>>(Store::set_role(store, user, None));
    gives::<Result<String>>(Store::invite(store, Role::Reader));
    gives::<Result<String>>(Store::link(store));
    gives::<Result<u32>>(Store::copies(store));
}

fn extension<M: StateMachine>(extension: &Extension, name: &str, id: StoreId) {
    let _: fn(Config) -> Extension = Extension::new;
    gives::<Result<StoreId>>(Extension::store(extension, name));
    gives::<Result<Vec<StoreInfo>>>(Extension::stores(extension));
    gives::<Result<M>>(Extension::read::<M>(extension, id));
    gives::<Result<Option<usize>>>(Extension::sync(extension));
}

fn writing<M: StateMachine>(
    (store, extension, signer): (&Store<M>, &Extension, &impl Signer),
    operation: fn() -> M::Operation,
) {
    gives_on_this_thread::<Result<()>>(Store::write(store, operation()));
    gives_on_this_thread::<Result<SignedOperation>>(Store::sign(store, signer, operation()));
    gives_on_this_thread::<Result<()>>(Extension::queue::<M>(extension, store.id(), operation()));
}

/// These futures are `Send` if their arguments are.
fn writing_from_any_thread<M: StateMachine<Operation: Send>>(
    (store, extension, signer): (&Store<M>, &Extension, &(impl Signer + Sync)),
    operation: fn() -> M::Operation,
) {
    gives(Store::write(store, operation()));
    gives(Store::sign(store, signer, operation()));
    gives(Extension::queue::<M>(extension, store.id(), operation()));
}

fn key_value<V, Key: Into<String>, Value: Into<V>>(store: &Store<KeyValue<V>>, key: fn() -> Key, value: Value)
where
    V: Clone + Serialize + DeserializeOwned + Send + 'static,
{
    let _: fn(&Store<KeyValue<V>>, &str) -> Option<V> = Store::get;
    gives_on_this_thread::<Result<()>>(Store::set(store, key(), value));
    gives_on_this_thread::<Result<()>>(Store::remove(store, key()));
}

fn key_value_from_any_thread<V>(store: &Store<KeyValue<V>>, key: &str, value: impl Into<V> + Send)
where
    V: Clone + Serialize + DeserializeOwned + Send + 'static,
{
    gives(Store::set(store, key, value));
    gives(Store::remove(store, key));
}

fn trait_methods<M: StateMachine, S: Signer>(signer: &S, message: &[u8]) {
    let _: fn(&mut M, &Author, M::Operation) -> std::result::Result<(), String> = M::apply;
    let _: fn(&S) -> [u8; 32] = S::public_key;
    gives::<Result<[u8; 64]>>(S::sign(signer, message));
}
