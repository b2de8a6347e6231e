//! Every trait that a type has, and the two traits that an app implements.

#![allow(dead_code, reason = "compiling is the check")]

use std::{
    cell::Cell,
    collections::BTreeMap,
    fmt::{Debug, Display},
    hash::Hash,
    marker::{PhantomData, PhantomPinned},
    ops::Deref,
    rc::Rc,
    str::FromStr,
};

use covey_sdk::{
    Access, App, Author, Change, Config, Error, ErrorKind, Extension, KeySigner, KeyValue, NewStore, Peer,
    Rejection, Result, Role, SignedOperation, Signer, StateMachine, Store, StoreId, StoreInfo, User,
};
use serde::{Deserialize, Serialize, de::DeserializeOwned};

macro_rules! has {
    ($($type:ty),+: $($bounds:tt)+) => {{
        fn check<T: $($bounds)+>() {}
        $(check::<$type>();)+
    }};
}

fn plain_types() {
    has!(Access, App, Author, Config, Error, ErrorKind, Extension, KeySigner: Send + Sync + Unpin + 'static);
    has!(NewStore, Peer, Rejection, Role, SignedOperation: Send + Sync + Unpin + 'static);
    has!(StoreId, StoreInfo, User: Send + Sync + Unpin + 'static);

    has!(App, Config: Clone);
    has!(NewStore, SignedOperation: Clone + Debug);
    has!(Rejection, StoreInfo: Clone + Debug + Eq);
    has!(Peer: Clone + Debug + Ord);
    has!(Access, Author, ErrorKind: Copy + Debug + Eq);
    has!(Role, StoreId, User: Copy + Debug + Ord + Hash);
    has!(StoreId, User: Display + FromStr<Err = Error>);
    has!(User: TryFrom<String, Error = Error>);
    has!(String: From<User>);
    has!(Error: Clone + PartialEq + std::error::Error);
    has!(Error, ErrorKind, User: Serialize + DeserializeOwned);
    has!(KeySigner: Signer);
}

/// For the traits that a container has whenever its values do.
macro_rules! inherits {
    ($($container:ident),+: $bounds:tt) => {$(inherits!(@each $container $bounds);)+};
    (@each $container:ident [$($bound:path),+]) => {$({
        fn check<V: $bound>() {
            has!($container<V>: $bound);
        }
    })+};
}

fn containers<V>() {
    inherits!(Change, KeyValue: [Clone, Debug, PartialEq, Eq, Send, Sync, Unpin]);
    inherits!(Change: [Serialize, DeserializeOwned]);
    has!(KeyValue<V>: Default + Deref);
    let _: fn(&KeyValue<V>) -> &BTreeMap<String, V> = Deref::deref;
    has!(Store<V>: Clone + Unpin);
}

fn key_value<V: Serialize + DeserializeOwned + Send + 'static>() {
    has!(KeyValue<V>: StateMachine);
    let _: fn(<KeyValue<V> as StateMachine>::Operation) -> Change<V> = |same| same;
}

fn any_state_machine<M: StateMachine>() {
    has!(M: Default + Send + 'static);
    has!(M::Operation: Serialize + DeserializeOwned);
    has!(Store<M>: Send + Sync);
}

/// These three have no trait that is not asked of them, so that asking for one more fails.
#[derive(Default)]
struct Counter(Cell<u32>, PhantomPinned);

#[derive(Serialize, Deserialize)]
struct Step(PhantomData<Rc<()>>);

struct Token<'a>(&'a Rc<[u8; 32]>);

impl StateMachine for Counter {
    type Operation = Step;

    fn apply(&mut self, author: &Author, _: Step) -> Result<(), String> {
        author.require(Role::Writer)
    }
}

impl Signer for Token<'_> {
    fn public_key(&self) -> [u8; 32] {
        **self.0
    }

    fn sign(&self, _: &[u8]) -> impl Future<Output = Result<[u8; 64]>> + Send {
        std::future::ready(Ok([0; 64]))
    }
}
