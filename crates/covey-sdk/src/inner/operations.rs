//! The entries that an app writes. Each takes a time after all that its ledger holds.

use covey_core::{
    Did, Result,
    app::{KIND_OPERATION, KIND_ROLE_CHANGE, Ledger, Role, RoleChange, User},
    encoding::encode,
    entry::{Content, Entry},
    failures::not_allowed,
};
use covey_runtime::now;

pub fn operation_for(ledger: &Ledger, payload: &[u8]) -> Entry {
    next_entry(ledger, KIND_OPERATION, payload)
}

pub fn role_change(
    ledger: &Ledger,
    me: Did,
    user: User,
    role: Option<Role>,
    invitation: Option<[u8; 16]>,
) -> Result<Entry> {
    let change = RoleChange { user, role, seen: ledger.seen_of(user), invitation };
    if !change.is_open_to(ledger.role(User::Person(me)), ledger.role(user)) {
        return Err(not_allowed(
            "Only an admin or an owner can do this, and only for roles below their own.",
        ));
    }
    Ok(next_entry(ledger, KIND_ROLE_CHANGE, &encode(&change)))
}

fn next_entry(ledger: &Ledger, kind: u16, payload: &[u8]) -> Entry {
    let content = Content::salted(payload, &mut rand::rng());
    Entry { time: ledger.next_time(now()), kind, content, carried: None }
}
