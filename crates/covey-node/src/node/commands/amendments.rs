//! What is done to a message that is there: reacting, editing, deleting and forwarding.

use std::sync::Arc;

use covey_core::{
    ItemId, Result,
    amendment::Act,
    circle::Circle,
    failures::{not_allowed, not_found},
    payload::{self, Payload},
};
use covey_store::StoredMessage;

use super::messages::hurry;
use crate::{
    account::Account, api::Created, contacts::message_to, deleting::deletion_with_amendments, input,
    node::Node,
};

impl Node {
    pub async fn react(&self, with: String, id: String, emoji: String) -> Result<()> {
        let ((account, target), emoji) = (self.shown_message(&with, &id).await?, input::reaction(&emoji)?);
        if target.own_reaction.as_deref().unwrap_or_default() == emoji {
            return Ok(());
        }
        amend(&account, &target, Act::React(emoji), Vec::new()).await
    }

    pub async fn edit_message(&self, with: String, id: String, text: String) -> Result<()> {
        let (account, target) = self.shown_message(&with, &id).await?;
        check_authorship(&target, "edit")?;
        let text = input::body(text, &target.message.attachments)?;
        if text == target.text() {
            return Ok(());
        }
        amend(&account, &target, Act::Edit(&text), Vec::new()).await
    }

    pub async fn delete_message(&self, with: String, id: String, for_everyone: Option<bool>) -> Result<()> {
        let (account, target) = self.shown_message(&with, &id).await?;
        let deletion = deletion_with_amendments(&account.store, target.peer, target.id).await?;
        if for_everyone != Some(true) || target.peer == account.did {
            return account.author.write(deletion).await.map(drop);
        }
        check_authorship(&target, "delete for everyone")?;
        amend(&account, &target, Act::Retract, deletion).await
    }

    /// Each file is encrypted anew, or the two people could tell that they have it from the same person.
    pub async fn forward_message(&self, with: String, id: String, to: String) -> Result<Created> {
        let ((account, original), to, mut files) =
            (self.shown_message(&with, &id).await?, input::did(&to)?, Vec::new());
        if !original.message.notice.is_empty() {
            return Err(not_allowed(
                "This is a notice from Covey, which holds only in this chat. Copy its text instead.",
            ));
        }
        for file in &original.message.attachments {
            files.push(account.vault.open(file).await?);
        }
        self.send(&account, to, (original.text().into(), None), files, None).await
    }

    async fn shown_message(&self, with: &str, id: &str) -> Result<(Arc<Account>, StoredMessage)> {
        let (account, with, id): (_, _, ItemId) = (self.home.account()?, input::did(with)?, input::item(id)?);
        let stored = account.store.shown_message(with, id).await?;
        Ok((
            account,
            stored.ok_or_else(|| not_found("There is no such message here. It may be deleted already."))?,
        ))
    }
}

fn check_authorship(target: &StoredMessage, verb: &str) -> Result<()> {
    if target.marks.is_outgoing() && target.message.notice.is_empty() {
        return Ok(());
    }
    Err(not_allowed(format!("You can {verb} only what you wrote yourself. Pick one of your own messages.")))
}

/// `along` is written in the same commit.
async fn amend(account: &Account, target: &StoredMessage, act: Act<'_>, along: Vec<Payload>) -> Result<()> {
    let (view, payload::Message { from, to, .. }) = (account.view(), &target.message);
    if *(if target.marks.is_outgoing() { from } else { to }) != Circle::of(&view).known_as(target.peer) {
        return Err(not_allowed(
            "This message is from before you moved to a new identity. Write a new one instead.",
        ));
    }
    let mut payloads = message_to(&view, target.peer, |blank| act.done_to(target.id, blank))?;
    if let Some(Payload::Sent(amendment)) = payloads.last() {
        input::text(amendment.text.clone())?;
    }
    payloads.extend(along);
    account.author.write(payloads).await?;
    hurry(account, target.peer);
    Ok(())
}
