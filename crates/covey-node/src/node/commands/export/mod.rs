//! All chats and posts as web pages and JSON, with their files, for reading without Covey.

mod pages;
mod sink;

use std::{
    io::{Cursor, Read},
    path::Path,
    sync::{Arc, Mutex},
};

use covey_core::{Gauge, Result, failures::invalid, limits::MAX_PAGE_ITEMS, payload::Set};
use covey_runtime::{blocking, locked, now};
use covey_store::files;
use serde::Serialize;

use self::{
    pages::{Item, file_path},
    sink::Sink,
};
use crate::{
    api::{Attachment, Exported, FileState, Page, Work},
    names::name_of,
    node::Node,
};

const UNFINISHED: &str = "unfinished";
/// For progress, a message or a post counts as this many bytes of a file.
const ITEM_WORK: u64 = 10_000;

struct Export<'a> {
    node: &'a Node,
    sink: Arc<Mutex<Sink>>,
    gauge: Gauge,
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
        let written = Export::new(self, Sink::folder(&draft)?).write().await;
        if written.is_err() {
            let _ = files::remove_folder(&draft);
        }
        let lacked_files = written?;
        files::rename(&draft, &path)?;
        Ok(Exported { path: path.to_string_lossy().into(), lacked_files })
    }

    /// The same as one new zip file, since a phone lets no folder be picked.
    pub async fn export_archive(&self, path: &Path) -> Result<Exported> {
        self.home.account()?;
        let written = Export::new(self, Sink::archive(path)?).write().await;
        let lacked_files = written.inspect_err(|_| _ = std::fs::remove_file(path))?;
        Ok(Exported { path: path.to_string_lossy().into(), lacked_files })
    }
}

impl<'a> Export<'a> {
    fn new(node: &'a Node, sink: Sink) -> Self {
        let gauge = node.host.events.gauge(Work::Export);
        Self { node, sink: Arc::new(sink.into()), gauge, index: Vec::new(), lacked_files: 0 }
    }

    async fn write(mut self) -> Result<u64> {
        let (node, account, limit) = (self.node, self.node.home.account()?, Some(MAX_PAGE_ITEMS));
        let view = account.view();
        let own_name = name_of(&account.store, &view, view.me).await?;
        let (items, gauge) =
            (account.store.message_count().await? + account.store.post_count().await?, self.gauge.clone());
        let file_bytes: u64 = account.transfers.held_files().await?.iter().map(|(file, _)| file.size).sum();
        gauge.add_work(items * ITEM_WORK + file_bytes);
        for did in account.store.conversations().await? {
            let name = name_of(&account.store, &view, did).await?;
            let messages = all(&gauge, |before| node.list_messages(did.to_string(), limit, before)).await?;
            let items = messages
                .iter()
                .map(|it| Item::of_message(it, if it.author == it.with { &name } else { &own_name }));
            let title = if did == view.me { "Note to self".into() } else { format!("Chat with {name}") };
            self.add(title, &messages, items.collect()).await?;
        }
        for did in Vec::from_iter([view.me].into_iter().chain(view.members(Set::FOLLOWS))) {
            let title = format!("Posts by {}", name_of(&account.store, &view, did).await?);
            let posts = all(&gauge, |before| node.list_posts(Some(did.to_string()), limit, before)).await?;
            self.add(title, &posts, posts.iter().map(Item::of_post).collect()).await?;
        }
        self.save_text("index.html".into(), pages::index(&self.index)).await?;
        blocking(move || locked(&self.sink).finish()).await?;
        gauge.finish();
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
                self.save(file_path(file), self.node.plaintext(&file.id).await?, self.gauge.clone()).await?;
            } else {
                self.lacked_files += 1;
            }
        }
        let (number, json) = (self.index.len() + 1, serde_json::json!({ "title": title, "items": data }));
        let page = format!("{number}.html");
        self.save_text(format!("{number}.json"), format!("{json:#}\n")).await?;
        self.save_text(page.clone(), pages::list(&title, &items)).await?;
        self.index.push((title, page));
        Ok(())
    }

    async fn save_text(&self, name: String, text: String) -> Result<()> {
        self.save(name, Cursor::new(text), Gauge::default()).await
    }

    async fn save(&self, name: String, content: impl Read + Send + 'static, gauge: Gauge) -> Result<()> {
        let sink = self.sink.clone();
        blocking(move || locked(&sink).add(&name, content, &gauge)).await
    }
}

/// The oldest first.
async fn all<T, Reading: Future<Output = Result<Page<T>>>>(
    gauge: &Gauge,
    read: impl Fn(Option<String>) -> Reading,
) -> Result<Vec<T>> {
    let (mut items, mut before) = (Vec::new(), None);
    loop {
        let page = read(before).await?;
        gauge.advance(page.items.len() as u64 * ITEM_WORK);
        items.extend(page.items);
        before = page.next;
        if before.is_none() {
            items.reverse();
            return Ok(items);
        }
    }
}
