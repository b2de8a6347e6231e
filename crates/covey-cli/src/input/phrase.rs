//! The recovery phrase, typed or piped in. It is never an argument, which other users could see.

use covey_node::api::{ErrorKind, Result};

use super::text;
use crate::{
    failure::invalid,
    terminal::{note, prompt},
};

const WORDS: usize = 24;

/// Gives the phrase to `attempt`. Someone who is typing may correct a mistake.
pub async fn with<T>(attempt: impl AsyncFn(String) -> Result<T>) -> Result<T> {
    if !prompt::is_interactive() {
        return attempt(given(text::lenient(&text::read_input().await?))?).await;
    }
    loop {
        match attempt(given(typed().await)?).await {
            Err(error) if error.kind == ErrorKind::PhraseMistyped => note(error.message),
            outcome => return outcome,
        }
    }
}

fn given(phrase: String) -> Result<String> {
    if phrase.trim().is_empty() {
        return Err(invalid("No recovery phrase was given. Type its 24 words when asked, or pipe them in."));
    }
    Ok(phrase)
}

async fn typed() -> String {
    note("Type the 24 words of your recovery phrase, on one line or several. An empty line ends it.");
    let mut phrase = String::new();
    while phrase.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).count() < WORDS {
        let Some(line) = prompt::line(">").await.filter(|line| !line.is_empty()) else { break };
        phrase.extend([&line, "\n"]);
    }
    phrase
}
