//! All chats and posts as web pages and JSON, with their files, for reading without Covey.

mod pages;

use std::path::{Path, PathBuf};

use covey_core::{Result, failures::invalid, limits::MAX_PAGE_ITEMS, payload::Set};
use covey_runtime::{blocking, now};
use covey_store::files;
use serde::Serialize;

use self::pages::{Item, file_path};
use crate::{
    api::{Attachment, Exported, FileState, Page},
    names::name_of,
    node::Node,
};

const UNFINISHED: &str = "unfinished";

struct Export<'a> {
    node: &'a Node,
    folder: &'a Path,
    /// Each page's title and file.
    index: Vec<(String, String)>,
    lacked_files: u64,
}

impl Node {
    pub async fn export_history(&self, folder: String) -> Result<Exported> {
        self.home.account()?;
        let (parent, day) = (Path::new(&folder), pages::day(now()));
        if !parent.is_dir() {
            return Err(invalid(
                "There is no such folder. Name one that exists, and Covey makes a new one in it.",
            ));
        }
        let names = (1..).map(|number| parent.join(format!("covey-export-{day}-{number}")));
        let mut free = names.filter(|path| !path.exists() && !path.with_extension(UNFINISHED).exists());
        let path = free.next().unwrap_or_default();
        self.host.options.check_outside_data_folder(&path)?;
        let draft = path.with_extension(UNFINISHED);
        let written = Export { node: self, folder: &draft, index: Vec::new(), lacked_files: 0 }.write().await;
        if written.is_err() {
            let _ = files::remove_folder(&draft);
        }
        let lacked_files = written?;
        files::rename(&draft, &path)?;
        Ok(Exported { path: path.to_string_lossy().into(), lacked_files })
    }
}

impl Export<'_> {
    async fn write(mut self) -> Result<u64> {
        let (node, account, limit) = (self.node, self.node.home.account()?, Some(MAX_PAGE_ITEMS));
        let view = account.view();
        let own_name = name_of(&account.store, &view, view.me).await?;
        files::create_private_folder(self.folder)?;
        files::create_private_folder(&self.folder.join(pages::FILES))?;
        for did in account.store.conversations().await? {
            let name = name_of(&account.store, &view, did).await?;
            let messages = all(|before| node.list_messages(did.to_string(), limit, before)).await?;
            let items = messages
                .iter()
                .map(|it| Item::of_message(it, if it.author == it.with { &name } else { &own_name }));
            let title = if did == view.me { "Note to self".into() } else { format!("Chat with {name}") };
            self.add(title, &messages, items.collect()).await?;
        }
        for did in Vec::from_iter([view.me].into_iter().chain(view.members(Set::FOLLOWS))) {
            let title = format!("Posts by {}", name_of(&account.store, &view, did).await?);
            let posts = all(|before| node.list_posts(Some(did.to_string()), limit, before)).await?;
            self.add(title, &posts, posts.iter().map(Item::of_post).collect()).await?;
        }
        save(self.folder.join("index.html"), pages::index(&self.index).into()).await?;
        Ok(self.lacked_files)
    }

    async fn add(
        &mut self,
        title: String,
        data: &(impl Serialize + Sync),
        items: Vec<Item<'_>>,
    ) -> Result<()> {
        if items.is_empty() {
            return Ok(());
        }
        for file in Vec::<&Attachment>::from_iter(items.iter().flat_map(|item| item.files)) {
            if file.state == FileState::Here {
                let path = self.folder.join(file_path(file));
                self.node.save_attachment(file.id.clone(), path.to_string_lossy().into()).await?;
            } else {
                self.lacked_files += 1;
            }
        }
        let page = format!("{}.html", self.index.len() + 1);
        let (path, json) = (self.folder.join(&page), serde_json::json!({ "title": title, "items": data }));
        save(path.with_extension("json"), format!("{json:#}\n").into()).await?;
        save(path, pages::list(&title, &items).into()).await?;
        self.index.push((title, page));
        Ok(())
    }
}

/// The oldest first.
async fn all<T, Read: Future<Output = Result<Page<T>>>>(
    read: impl Fn(Option<String>) -> Read,
) -> Result<Vec<T>> {
    let (mut items, mut before) = (Vec::new(), None);
    loop {
        let page = read(before).await?;
        items.extend(page.items);
        before = page.next;
        if before.is_none() {
            items.reverse();
            return Ok(items);
        }
    }
}

async fn save(path: PathBuf, bytes: Vec<u8>) -> Result<()> {
    blocking(move || Ok(files::write(&path, &bytes)?)).await
}
