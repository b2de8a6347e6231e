//! An export's web pages. They run no script and load nothing, and all that people wrote is escaped.

use chrono::DateTime;

use crate::api::{Attachment, FileState, Message, Post, Reaction};

const FILES: &str = "files";
/// Of a file's own name, which with its id must fit any file system.
const NAME_CHARACTERS: usize = 48;

const HEAD: &str = "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\">\n\
    <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">\n\
    <meta name=\"viewport\" content=\"width=device-width\"><meta name=\"color-scheme\" content=\"light dark\">\n\
    <style>body{font-family:system-ui,sans-serif;max-width:40rem;margin:auto;padding:1rem;overflow-wrap:anywhere}\
    article{border-top:1px solid #8886;padding:.6rem 0}p,blockquote{white-space:pre-wrap;margin:.3rem 0}\
    blockquote{border-inline-start:3px solid #888;padding:0 .6rem}img{display:block;max-width:100%}</style>\n";

/// A post or a message.
pub struct Item<'a> {
    pub files: &'a [Attachment],
    author: &'a str,
    time: u64,
    text: &'a str,
    quote: Option<&'a str>,
    is_disowned: bool,
    is_edited: bool,
    reactions: &'a [Reaction],
}

impl<'a> Item<'a> {
    pub fn of_message(message: &'a Message, author: &'a str) -> Self {
        let Message { attachments, text, sent_at, reply_to, disowned, edited, reactions, .. } = message;
        let quote = reply_to.as_ref().and_then(|quote| quote.text.as_deref());
        Self {
            files: attachments,
            author,
            time: *sent_at,
            text,
            quote,
            is_disowned: *disowned,
            is_edited: *edited,
            reactions,
        }
    }

    pub fn of_post(post: &'a Post) -> Self {
        let Post { attachments, author_name, text, created_at, .. } = post;
        Self {
            files: attachments,
            author: author_name,
            time: *created_at,
            text,
            quote: None,
            is_disowned: false,
            is_edited: false,
            reactions: &[],
        }
    }

    fn html(&self) -> String {
        let (author, time) = (escaped(self.author), formatted(self.time, "%F %R UTC"));
        let warning =
            if self.is_disowned { "<p><mark>This came from a lost or stolen device.</mark></p>" } else { "" };
        let quote = self.quote.map(|it| format!("<blockquote dir=\"auto\">{}</blockquote>", escaped(it)));
        let (text, files) = (escaped(self.text), String::from_iter(self.files.iter().map(file_html)));
        let edited = if self.is_edited { ", edited" } else { "" };
        let reactions = String::from_iter(self.reactions.iter().map(|it| escaped(&it.emoji)));
        format!(
            "<article><b><bdi>{author}</bdi></b> <small>{time}{edited}</small>{warning}{}\
             <p dir=\"auto\">{text}</p>{files}{reactions}</article>\n",
            quote.unwrap_or_default()
        )
    }
}

pub fn list(title: &str, items: &[Item<'_>]) -> String {
    page(title, &String::from_iter(items.iter().map(Item::html)))
}

pub fn index(pages: &[(String, String)]) -> String {
    let links =
        pages.iter().map(|(title, file)| format!("<li><a href=\"{file}\">{}</a></li>\n", escaped(title)));
    page("Your chats and posts", &format!("<ul>\n{}</ul>", String::from_iter(links)))
}

/// It needs no escaping, as a path or as a link.
pub fn file_path(file: &Attachment) -> String {
    let name: Vec<_> =
        file.name.chars().map(|c| if c.is_alphanumeric() || c == '.' { c } else { '_' }).collect();
    format!("{FILES}/{}-{}", file.id, String::from_iter(&name[name.len().saturating_sub(NAME_CHARACTERS)..]))
}

pub fn day(millis: u64) -> String {
    formatted(millis, "%F")
}

fn formatted(millis: u64, format: &str) -> String {
    DateTime::from_timestamp_millis(millis as i64).map(|it| it.format(format).to_string()).unwrap_or_default()
}

fn page(title: &str, body: &str) -> String {
    format!("{HEAD}<title>{title}</title>\n<h1>{title}</h1>\n{body}\n</html>\n", title = escaped(title))
}

fn file_html(file: &Attachment) -> String {
    let name = escaped(&file.name);
    let picture = file.thumbnail.as_deref().map(|url| format!("<img alt=\"\" src=\"{}\">", escaped(url)));
    let picture = picture.unwrap_or_default();
    match file.state {
        FileState::Here => format!("<p><a download href=\"{}\">{picture}{name}</a></p>", file_path(file)),
        _ => format!("<p>{picture}{name} (not on the device that made this export)</p>"),
    }
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
