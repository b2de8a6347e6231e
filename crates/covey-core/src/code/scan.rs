//! Finds `covey://` URIs in text as mail and chat programs leave it.

use percent_encoding::percent_decode_str;

use super::CodeError;
use crate::limits::MAX_CODE_TEXT_BYTES;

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
    let without_soft_breaks = text.replace("=\r\n", "").replace("=\n", "");
    let is_quoted_printable = without_soft_breaks.contains("v=3D1");
    let mut text =
        if is_quoted_printable { without_soft_breaks.replace("=3D", "=") } else { text.to_owned() };
    // A link inside another link.
    if !text.to_ascii_lowercase().contains(SCHEME) {
        text = percent_decode_str(&text).decode_utf8_lossy().into();
    }
    for (escaped, plain) in [
        ("&amp;amp;", "&"),
        ("&amp;", "&"),
        ("&#38;", "&"),
        ("&#x26;", "&"),
        ("\\u0026", "&"),
        ("\\/", "/"),
        ("&gt;", ">"),
        ("&nbsp;", " "),
        ("<br>", "\n"),
        ("<br/>", "\n"),
        ("<br />", "\n"),
        ("<wbr>", ""),
    ] {
        text = text.replace(escaped, plain);
    }
    text
}

/// Joins the pieces of a URI up to its version, dropping the line breaks and quote marks between them.
fn unwrap(text: &str) -> String {
    let mut uri = String::new();
    let mut has_version = false;
    for c in text.chars() {
        let belongs = c.is_ascii_alphanumeric() || "?&=%.,:/-_[]".contains(c);
        let ends_version = has_version && !c.is_ascii_digit();
        if ends_version {
            break;
        }
        if belongs {
            has_version |= c.is_ascii_digit() && uri.ends_with("&v=");
            uri.push(c);
        }
    }
    uri
}
