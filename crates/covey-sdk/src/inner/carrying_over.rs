//! After a move: writing again what this folder alone holds, or holds in the wrong store.

use covey_core::{
    Did, Result, VerifyingKey,
    app::{Genesis, KIND_OPERATION, Position},
    entry::{Entry, StoreId},
    snapshot::{Local, Log},
};
use covey_replica::{Persona, append_entries};
use covey_runtime::now;
use covey_store::Store;
use covey_sync::Listing;

use super::{shelving::subscriptions, stores::Stores};

/// Safe to repeat: an operation is the same one in any log.
pub async fn carry_over(store: &Store, persona: &Persona, stores: &Stores) -> Result<()> {
    if store.snapshot().formers().is_empty() || stores.check_access().is_err() {
        return Ok(());
    }
    write_tail_again(store, persona).await?;
    join_namesakes(store, persona, stores).await
}

/// The move cut the earlier key at what Covey held. Approving the app anew is the owner's word for the rest.
async fn write_tail_again(store: &Store, persona: &Persona) -> Result<()> {
    let view = store.snapshot();
    let Some((did, key)) = view.local::<(Did, VerifyingKey)>(Local::FormerKey) else { return Ok(()) };
    let pinned =
        view.identity(did).filter(|it| view.former(did).is_some_and(|pin| pin.head == it.current().head()));
    let logs: Vec<_> = view.logs(did).filter(|(id, _)| id.key == key).collect();
    let Some(former) = pinned.filter(|_| logs.iter().all(|(id, _)| view.standing(id).cut().is_some())) else {
        return Ok(());
    };
    let mut writer = store.begin(now()).await?;
    if writer.snapshot().local::<()>(Local::FormerKey).is_none() {
        return Ok(());
    }
    for (id, log) in logs.into_iter().filter(|_| former.undone(key, StoreId::SOCIAL) != Some(true)) {
        let tail = entries_past(store, *log, log.shown).await?;
        append_entries(&mut writer, &persona.signing_key(), id.store, tail).await?;
    }
    writer.clear_local(Local::FormerKey).await?;
    Ok(writer.commit().await?)
}

/// A store that was opened by name before the old identity's catalogue had come is not the one of that name.
async fn join_namesakes(store: &Store, persona: &Persona, stores: &Stores) -> Result<()> {
    let view = store.snapshot();
    for Listing { genesis, .. } in subscriptions(&view) {
        let right = stores.personal(&genesis.name);
        if right == genesis || genesis != Genesis::personal(genesis.app.clone(), view.me, &genesis.name) {
            continue;
        }
        let id = right.id();
        if stores.read(id, |_| ()).is_err() {
            stores.subscribe(Listing { genesis: right, invitation: None }).await?;
        }
        let mut written = entries_past(store, view.log(&view.own_log(genesis.id(), view.own_key)), 0).await?;
        stores.read(id, |store| {
            written.retain(|it| {
                it.kind == KIND_OPERATION && !store.ledger.contains(&Position::of(persona.did, it))
            });
        })?;
        for entry in written {
            stores.append(id, |_| Ok(entry)).await?;
        }
    }
    Ok(())
}

async fn entries_past(store: &Store, log: Log, mut after: u64) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    while let page @ [.., last] = store.entries(log, after, log.head.seq).await?.as_slice() {
        after = last.chained.head.seq;
        entries.extend(page.iter().map(|stored| stored.chained.entry.clone()));
    }
    Ok(entries)
}
