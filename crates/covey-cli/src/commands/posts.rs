//! `covey post` and `covey posts`

use clap::{Args, Subcommand};
use covey_node::api::{Post, Result, Work};

use super::attachments;
use crate::{
    failure::not_found,
    input::{Paging, Writing},
    naming::{self, Known, id_matches, search_pages, short_id},
    session::Session,
    terminal::{
        Report,
        format::{indented, older_ones, or_else, time},
    },
};

#[derive(Args)]
pub struct Request {
    #[command(subcommand)]
    action: Option<Action>,
    /// Only this person's posts; `me` for your own [default: the timeline]
    person: Option<String>,
    #[command(flatten)]
    paging: Paging,
}

#[derive(Subcommand)]
enum Action {
    /// Delete a post of yours, on your devices and your followers'
    Delete { id: String },
    /// Save a file that is attached to a post
    Save(attachments::Saving),
}

pub async fn write(session: &Session, writing: Writing) -> Result<Report> {
    let (originals, (text, paths)) = (writing.originals(), writing.into_text_and_paths()?);
    let reminder = attachments::reminder(session, &paths);
    let created =
        session.with_progress(Work::Attaching, session.create_post(text, Some(paths), originals)).await?;
    Ok(Report::change(&created, format!("Posted {}.", short_id(&created.id))).and(reminder))
}

pub async fn run(session: &Session, Request { action, person, paging }: Request) -> Result<Report> {
    let author = match &person {
        Some(person) => Some(naming::person(session, person).await?.key),
        None => None,
    };
    let posts = async |limit, before| session.list_posts(author.clone(), limit, before).await;
    match action {
        None => {
            let page = posts(Some(paging.limit), paging.before).await?;
            let lines =
                older_ones(page.next.as_ref()).into_iter().chain(page.items.iter().rev().flat_map(describe));
            Ok(Report::view(&page, or_else(lines.collect(), "There are no posts yet.")))
        }
        Some(Action::Delete { id }) => delete(session, &id).await,
        Some(Action::Save(saving)) => {
            saving.save(session, search_pages(posts, |post| saving.among(post.attachments)).await?).await
        }
    }
}

/// The whole id of one of `author`'s posts.
pub async fn find(session: &Session, author: Option<String>, wanted: &str) -> Result<Option<String>> {
    let posts = async |limit, before| session.list_posts(author.clone(), limit, before).await;
    search_pages(posts, |post| id_matches(&post.id, wanted).then_some(post.id)).await
}

async fn delete(session: &Session, wanted: &str) -> Result<Report> {
    let id = find(session, session.get_status().await?.did, wanted)
        .await?
        .ok_or_else(|| not_found("You have no post with that id. `covey posts me` shows yours."))?;
    session.delete_post(id).await?;
    Ok(Report::change((), "Deleted the post."))
}

fn describe(post: &Post) -> Vec<String> {
    let author = Known::new(&post.author, &post.author_name);
    let mut lines = vec![format!("{}  {}  {author}", short_id(&post.id), time(post.created_at))];
    lines.extend(indented(&post.text));
    lines.extend(post.attachments.iter().map(attachments::describe));
    lines
}
