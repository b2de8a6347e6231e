//! What uses this device's space, and freeing it.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, HashSet},
};

use covey_core::{
    Did, Result,
    failures::{not_allowed, not_found},
    payload::{Field, Payload},
};

use crate::{
    api::{Dropped, PersonsFiles, Storage},
    files::{can_keep, keeper},
    input,
    names::name_of,
    node::Node,
};

impl Node {
    pub async fn get_storage(&self) -> Result<Storage> {
        let account = self.home.account()?;
        let (view, held) = (account.view(), account.transfers.held_files().await?);
        let mut by_source = BTreeMap::<Did, Vec<_>>::new();
        for (file, is_droppable) in &held {
            by_source.entry(file.source).or_default().push((file.size, *is_droppable));
        }
        let mut people = Vec::new();
        for (did, files) in by_source {
            people.push(PersonsFiles {
                did: did.to_string(),
                name: name_of(&account.store, &view, did).await?,
                files: files.len() as u64,
                bytes: files.iter().map(|(size, _)| size).sum(),
                droppable_bytes: files
                    .iter()
                    .filter(|(_, is_droppable)| *is_droppable)
                    .map(|(size, _)| size)
                    .sum(),
            });
        }
        people.sort_by_key(|person| Reverse(person.bytes));
        let mut file_bytes = people.iter().map(|person| person.bytes).sum();
        let listed: HashSet<_> = held.iter().map(|(file, _)| file.blob).collect();
        for blob in account.vault.pinned().await?.into_iter().filter(|blob| !listed.contains(blob)) {
            file_bytes += account.vault.bytes_held(blob).await?;
        }
        let keeper = keeper(&view).map(|it| it.device().to_string());
        Ok(Storage {
            database_bytes: account.store.database_bytes().await?,
            search_index_bytes: account.store.search_index_bytes().await?,
            file_bytes,
            keeper,
            people,
        })
    }

    pub async fn set_file_keeper(&self, device_pubkey: Option<String>) -> Result<()> {
        let (account, device) =
            (self.home.account()?, device_pubkey.as_deref().map(input::device).transpose()?);
        if let Some(device) = device {
            let view = account.view();
            let listed = view.own_identity()?.device(&device);
            if !can_keep(
                listed.ok_or_else(|| not_found("No such device is linked. Pick one from the list."))?,
            ) {
                return Err(not_allowed(
                    "Only a device with full access that is no guest can keep all files. Pick another.",
                ));
            }
            if view.older_devices().contains(&device) {
                return Err(not_allowed(
                    "That device runs an older Covey, which cannot keep files for others. Update it first.",
                ));
            }
        }
        account.author.write(vec![Payload::edit(Field::FileKeeper, &device)]).await.map(drop)
    }

    pub async fn drop_files(&self, with: Option<String>) -> Result<Dropped> {
        let (account, with) = (self.home.account()?, with.as_deref().map(input::did).transpose()?);
        if keeper(&account.view()).is_none_or(|it| it.device() == account.device) {
            return Err(not_allowed(
                "No other device keeps your files, so none can be dropped here. Choose one to keep them first.",
            ));
        }
        let transfers = account.transfers.clone();
        let files = account.tasks.finish(async move { transfers.drop_files(with).await }).await?;
        Ok(Dropped { files: files.len() as u64, bytes: files.iter().map(|file| file.size).sum() })
    }
}
