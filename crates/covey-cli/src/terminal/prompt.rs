//! Questions. Answers are typed, or piped in one to a line.

use std::io::{self, BufRead, IsTerminal};

use covey_node::api::{Error, ErrorKind, Result};
use tokio::task::spawn_blocking;

use super::{note, safe, write_aside};
use crate::{failure::interrupted, input::text};

const MAX_ANSWER_BYTES: u64 = 1024 * 1024;

pub fn is_interactive() -> bool {
    io::stdin().is_terminal()
}

/// Secrets are read from the terminal itself, which works while standard input carries a text.
pub fn can_ask_secret() -> bool {
    is_interactive() || io::stderr().is_terminal()
}

/// `None` once the input has ended.
pub async fn line(question: &str) -> Option<String> {
    write_aside(&(safe::line(question) + " "));
    let reading = spawn_blocking(|| {
        let mut bytes = Vec::new();
        let read = io::Read::take(io::stdin().lock(), MAX_ANSWER_BYTES).read_until(b'\n', &mut bytes);
        read.is_ok_and(|count| count > 0).then(|| text::answer(&bytes))
    });
    let answer = reading.await.ok().flatten();
    if answer.is_none() || !is_interactive() {
        write_aside("\n");
    }
    answer
}

/// Only a yes is a yes. `None` once the input has ended.
pub async fn agrees(question: &str) -> Option<bool> {
    let answer = line(&format!("{question} [y/N]")).await?;
    Some(matches!(answer.to_lowercase().as_str(), "y" | "yes"))
}

/// An empty line costs none of the tries.
pub async fn check_code(question: &str) -> Result<String> {
    loop {
        let missing = "No check code was given. Start again, and type it or pipe it in.";
        let answer = line(question).await.ok_or_else(|| Error::new(ErrorKind::InvalidInput, missing))?;
        if !answer.is_empty() {
            return Ok(answer);
        }
    }
}

/// Not echoed.
pub async fn secret(question: &str) -> Result<String> {
    write_aside(&format!("{question} "));
    match spawn_blocking(rpassword::read_password).await.map_err(|_| interrupted())? {
        Ok(secret) => Ok(secret),
        Err(error) if error.kind() == io::ErrorKind::Interrupted => Err(interrupted()),
        Err(error) => Err(Error::new(
            ErrorKind::Locked,
            format!("No passphrase could be read from the terminal: {error}. Run this in one, and type it."),
        )),
    }
}

/// Gives `attempt` up to three passphrases.
pub async fn passphrase<T>(question: &str, attempt: impl AsyncFn(String) -> Result<T>) -> Result<T> {
    for _ in 0..2 {
        match attempt(secret(question).await?).await {
            Err(error) if error.kind == ErrorKind::WrongPassphrase => note(error.message),
            outcome => return outcome,
        }
    }
    attempt(secret(question).await?).await
}
