//! Finds `covey://` URIs in text as mail and chat programs leave it.

use percent_encoding::percent_decode_str;

use super::CodeError;
use crate::{
    limits::MAX_CODE_TEXT_BYTES,
    pasted::{without_colours, without_references},
};

const SCHEME: &str = "covey://";
/// Mentions of the scheme that are tried before giving up.
const MAX_CANDIDATES: usize = 8;

pub(crate) struct Query {
    pub host: String,
    parameters: Vec<(String, String)>,
}

impl Query {
    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.parameters.iter().filter(move |(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    pub fn get<'a>(&'a self, name: &'a str) -> Result<&'a str, CodeError> {
        self.all(name).next().ok_or(CodeError::Damaged)
    }

    pub fn parse(uri: &str) -> Result<Self, CodeError> {
        let (host, query) = uri.split_once('?').ok_or(CodeError::Damaged)?;
        let parameters = query.split('&').filter_map(|pair| pair.split_once('=')).take(64);
        let parameters = parameters
            .map(|(key, value)| (key.to_owned(), percent_decode_str(value).decode_utf8_lossy().into()));
        Ok(Self { host: host.trim_end_matches('/').to_lowercase(), parameters: parameters.collect() })
    }
}

pub(super) fn queries(text: &str) -> Result<Vec<Result<Query, CodeError>>, CodeError> {
    if text.len() > MAX_CODE_TEXT_BYTES {
        return Err(CodeError::TooLong);
    }
    let text = undo_escapes(text);
    let lowercase = text.to_ascii_lowercase();
    let starts = lowercase.match_indices(SCHEME).take(MAX_CANDIDATES);
    Ok(starts.map(|(at, _)| Query::parse(&unwrap(&text[at + SCHEME.len()..]))).collect())
}

fn undo_escapes(text: &str) -> String {
    let mut text = without_colours(text);
    let without_soft_breaks = text.replace("=\r\n", "").replace("=\n", "");
    // Quoted-printable is percent-encoding with another sign.
    if without_soft_breaks.contains("v=3D1") {
        let encoded = without_soft_breaks.replace('%', "%25").replace('=', "%");
        text = percent_decode_str(&encoded).decode_utf8_lossy().into();
    }
    for (escaped, plain) in [("\\u0026", "&"), ("\\u003d", "="), ("\\/", "/"), ("\\n", "\n"), ("\\r", "\r")] {
        text = text.replace(escaped, plain);
    }
    // Twice, since a quoted mail is escaped again.
    text = without_references(&without_references(&text));
    // A link inside another link.
    if !text.to_ascii_lowercase().contains(SCHEME) {
        text = percent_decode_str(&text).decode_utf8_lossy().into();
    }
    text
}

/// Joins the pieces of a URI up to its version, dropping the line breaks, quote marks and tags between them.
fn unwrap(text: &str) -> String {
    let mut uri = String::new();
    let (mut has_version, mut is_in_tag) = (false, false);
    for c in text.chars() {
        if has_version && !c.is_ascii_digit() {
            break;
        }
        is_in_tag = c == '<' || (is_in_tag && c != '>');
        if !is_in_tag && (c.is_ascii_alphanumeric() || "?&=%.,:/-_[]".contains(c)) {
            has_version |= c.is_ascii_digit() && uri.ends_with("&v=");
            uri.push(c);
        }
    }
    uri
}
