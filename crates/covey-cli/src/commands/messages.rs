//! `covey messages`

use clap::{Args, Subcommand};
use covey_node::api::{
    Conversation, DisownedMessage, Message, MessageKind, MessageStatus, Page, Result, Work,
};

use super::{attachments, contacts::change};
use crate::{
    failure::not_found,
    input::Paging,
    naming::{self, acquaintances, id_matches, search_pages, short_id, short_key},
    session::Session,
    terminal::{
        Report,
        format::{indented, labels, older_ones, or_else, table, time},
    },
};

#[derive(Args)]
pub struct Request {
    #[command(subcommand)]
    action: Option<Action>,
    /// Show the conversation with this person [default: list the conversations]
    person: Option<String>,
    #[command(flatten)]
    paging: Paging,
}

#[derive(Subcommand)]
enum Action {
    /// Find the messages that hold all of these words
    Search {
        #[arg(required = true)]
        words: Vec<String>,
    },
    /// Mark a conversation as read, on all your devices
    Read { person: String },
    /// Mark a conversation as unread, as a reminder
    Unread { person: String },
    /// Keep a conversation at the top of the list
    Pin { person: String },
    /// Let a conversation take its turn in the list again
    Unpin { person: String },
    /// Put a conversation away until its next message
    Archive { person: String },
    /// Take a conversation out of the archive
    Unarchive { person: String },
    /// Delete a whole conversation on all your devices; the other person keeps theirs
    Clear { person: String },
    /// Delete a message on all your devices
    Delete {
        person: String,
        id: String,
        /// Take a message of yours from the other person too
        #[arg(long)]
        for_everyone: bool,
    },
    /// React to a message with an emoji; without one, take your reaction back
    React { person: String, id: String, emoji: Option<String> },
    /// Give a message of yours a new text
    Edit { person: String, id: String, text: String },
    /// Send a message's text and files to someone else
    Forward { person: String, id: String, to: String },
    /// Save a file that is attached to a message
    Save {
        person: String,
        #[command(flatten)]
        saving: attachments::Saving,
    },
}

pub async fn run(session: &Session, Request { action, person, paging }: Request) -> Result<Report> {
    let (limit, before) = (Some(paging.limit), paging.before);
    match (action, person) {
        (None, None) => {
            let conversations = session.list_conversations().await?;
            let lines = or_else(table(conversations.iter().map(row)), "There are no conversations yet.");
            Ok(Report::view(conversations, lines))
        }
        (None, Some(person)) => {
            let with = naming::person(session, &person).await?.key;
            let page = session.list_messages(with.clone(), limit, before).await?;
            // A running version 1 does not have the command.
            let disowned = session.list_disowned_messages(with).await.unwrap_or_default();
            let lines = disowned.iter().rev().flat_map(describe_disowned);
            Ok(show(session, page, "There are no messages yet.").await?.and(lines))
        }
        (Some(Action::Search { words }), _) => {
            let page = session.search_messages(words.join(" "), limit, before).await?;
            show(session, page, "No message holds all of those words.").await
        }
        (Some(Action::Read { person }), _) => {
            let with = naming::person(session, &person).await?;
            session.mark_read(with.key.clone()).await?;
            Ok(Report::change((), format!("Marked the conversation with {with} as read.")))
        }
        (Some(Action::Unread { person }), _) => {
            change(session, &person, "Marked as unread the conversation with", |with| {
                session.mark_unread(with)
            })
            .await
        }
        (Some(Action::Pin { person }), _) => {
            change(session, &person, "Pinned", |with| session.set_pinned(with, true)).await
        }
        (Some(Action::Unpin { person }), _) => {
            change(session, &person, "Unpinned", |with| session.set_pinned(with, false)).await
        }
        (Some(Action::Archive { person }), _) => {
            change(session, &person, "Archived", |with| session.set_archived(with, true)).await
        }
        (Some(Action::Unarchive { person }), _) => {
            change(session, &person, "Unarchived", |with| session.set_archived(with, false)).await
        }
        (Some(Action::Clear { person }), _) => {
            let with = naming::person(session, &person).await?;
            session.confirm(&format!("Delete all messages with {with}, on all your devices?")).await?;
            change(session, &with.key, "Deleted the conversation with", |with| {
                session.delete_conversation(with)
            })
            .await
        }
        (Some(Action::Delete { person, id, for_everyone }), _) => {
            let Message { with, id, .. } = named(session, &person, &id).await?;
            session.delete_message(with, id, for_everyone.then_some(true)).await?;
            let reach = if for_everyone { "for everyone" } else { "on your devices" };
            Ok(Report::change((), format!("Deleted the message {reach}.")))
        }
        (Some(Action::React { person, id, emoji }), _) => {
            let (Message { with, id, .. }, emoji) =
                (named(session, &person, &id).await?, emoji.unwrap_or_default());
            let sentence = if emoji.is_empty() { "Took your reaction back." } else { "Reacted." };
            session.react(with, id, emoji).await?;
            Ok(Report::change((), sentence))
        }
        (Some(Action::Edit { person, id, text }), _) => {
            let Message { with, id, .. } = named(session, &person, &id).await?;
            session.edit_message(with, id, text).await?;
            Ok(Report::change((), "Edited the message."))
        }
        (Some(Action::Forward { person, id, to }), _) => {
            let (Message { with, id, .. }, to) =
                (named(session, &person, &id).await?, naming::person(session, &to).await?);
            let created = session
                .with_progress(Work::Attaching, session.forward_message(with, id, to.key.clone()))
                .await?;
            Ok(Report::change(created, format!("Forwarded to {to}.")))
        }
        (Some(Action::Save { person, saving }), _) => {
            let with = naming::person(session, &person).await?.key;
            let messages = async |limit, before| session.list_messages(with.clone(), limit, before).await;
            saving.save(session, search_pages(messages, |it| saving.among(it.attachments)).await?).await
        }
    }
}

async fn named(session: &Session, person: &str, id: &str) -> Result<Message> {
    find(session, &naming::person(session, person).await?.key, id).await
}

pub async fn find(session: &Session, with: &str, id: &str) -> Result<Message> {
    let messages = async |limit, before| session.list_messages(with.into(), limit, before).await;
    search_pages(messages, |message| id_matches(&message.id, id).then_some(message)).await?.ok_or_else(|| {
        not_found("This conversation has no message with that id. `covey messages PERSON` shows the ids.")
    })
}

fn row(conversation: &Conversation) -> [String; 4] {
    let unread = format!("{} unread", conversation.unread);
    [
        short_key(&conversation.with),
        conversation.name.clone(),
        conversation.last.as_ref().map(|last| time(last.sent_at)).unwrap_or_default(),
        labels([
            (conversation.unread > 0, unread.as_str()),
            (conversation.marked_unread, "marked unread"),
            (conversation.pinned, "pinned"),
            (conversation.archived, "archived"),
            (conversation.request, "request: `covey contacts accept` or `block`"),
        ]),
    ]
}

/// The latest last, next to the prompt.
async fn show(session: &Session, page: Page<Message>, if_empty: &str) -> Result<Report> {
    let names = acquaintances(session).await?;
    let described =
        page.items.iter().rev().flat_map(|message| {
            describe(message, names.get(&message.with).unwrap_or(&short_key(&message.with)))
        });
    let lines = older_ones(page.next.as_ref()).into_iter().chain(described).collect();
    Ok(Report::view(&page, or_else(lines, if_empty)))
}

fn describe(message: &Message, name: &str) -> Vec<String> {
    let direction = match message.status {
        MessageStatus::Received if message.disowned => format!("FROM A LOST OR STOLEN DEVICE of {name}"),
        MessageStatus::Received => format!("from {name}"),
        MessageStatus::Queued if message.with_courier => format!("to {name} (with a courier)"),
        MessageStatus::Queued => format!("to {name} (queued)"),
        MessageStatus::PendingForward => format!("to {name} (waits for your other device)"),
        MessageStatus::Delivered => format!("to {name} (delivered)"),
        MessageStatus::Read => format!("to {name} (read)"),
    };
    let edited = if message.edited { ", edited" } else { "" };
    let mut lines =
        vec![format!("{}  {}  {direction}{edited}", short_id(&message.id), time(message.sent_at))];
    if let Some(quote) = &message.reply_to {
        let source = if quote.is_post { "(a post) " } else { "" };
        lines
            .push(format!("  > {source}{}", quote.text.as_deref().unwrap_or("(a message that is not here)")));
    }
    lines.extend(indented(&message.text));
    lines.extend(message.attachments.iter().map(attachments::describe));
    for reaction in &message.reactions {
        lines.push(format!(
            "  {} from {}",
            reaction.emoji,
            if reaction.author == message.with { name } else { "you" }
        ));
    }
    lines.extend(message.edit_undone.then(|| "  ! An edit from a lost or stolen device was undone.".into()));
    let answer = match (message.status, message.kind) {
        _ if message.disowned => None,
        (MessageStatus::Received, MessageKind::TrusteeInvitation) => Some("recovery accept"),
        (MessageStatus::Received, MessageKind::Moved) => Some("contacts confirm-move"),
        _ => None,
    };
    lines.extend(answer.map(|command| format!("  ! To agree: covey {command} {}", short_key(&message.with))));
    lines
}

fn describe_disowned(message: &DisownedMessage) -> Vec<String> {
    let heading = format!("{}  {}  in your name, and undone", short_id(&message.id), time(message.sent_at));
    let files = message.files.iter().flat_map(|name| indented(name));
    [heading].into_iter().chain(indented(&message.text)).chain(files).collect()
}
