//! `covey contacts`

use std::path::PathBuf;

use clap::Subcommand;
use covey_node::api::{Contact, Follower, Person, Result};

use super::profile;
use crate::{
    failure::invalid,
    input,
    naming::{self, Known, acquaintances, short_key},
    session::Session,
    terminal::{
        Report,
        format::{labels, or_else, table},
        note, qr,
    },
};

#[derive(Subcommand)]
pub enum Action {
    /// List everyone you follow, are followed by, talk to or have blocked (the default)
    List,
    /// Show a person's profile and safety number
    Show { person: String },
    /// Show your card, by which others follow you and write to you
    Card {
        /// For one person, who sees a separate identity with one device
        #[arg(long)]
        private: bool,
        /// The name that they see [default: your profile's]
        #[arg(long, value_name = "NAME", requires = "private")]
        shown_name: Option<String>,
        /// Save the card as a text file
        #[arg(long, short, value_name = "FILE")]
        out: Option<PathBuf>,
        /// Draw the QR code even when standard error is no terminal
        #[arg(long)]
        qr: bool,
    },
    /// Follow someone
    Follow {
        /// Their card as text, a file or a picture; or the name of someone you know already
        card: String,
        /// They see a separate identity with one device
        #[arg(long)]
        private: bool,
        /// The name that they see [default: your profile's]
        #[arg(long, value_name = "NAME", requires = "private")]
        shown_name: Option<String>,
    },
    /// Choose the name that a private contact sees; without one, it is your profile's
    ShownName { person: String, name: Option<String> },
    /// Stop following someone
    Unfollow { person: String },
    /// Give someone nothing further, and take nothing from them
    Block { person: String },
    /// End a block
    Unblock { person: String },
    /// Keep someone's posts off the timeline and their messages quiet
    Mute { person: String },
    /// Hear from someone again
    Unmute { person: String },
    /// Choose whether one person is told when you have read their messages
    Receipts {
        person: String,
        #[arg(value_parser = ["on", "off"])]
        state: String,
    },
    /// Give someone a name that only you see; without one, remove it
    Nickname { person: String, nickname: Option<String> },
    /// List your followers, and those who wait for approval
    Followers,
    /// Let a follower read your posts
    Approve { person: String },
    /// Turn a follower away
    Refuse { person: String },
    /// Accept a message request
    Accept { person: String },
    /// Follow a contact to their new identity, after comparing safety numbers
    ConfirmMove { person: String },
}

/// Whether they see a separate identity, and under which name.
type Privacy = (bool, Option<String>);

pub async fn run(session: &Session, action: Option<Action>) -> Result<Report> {
    match action.unwrap_or(Action::List) {
        Action::List => list(session).await,
        Action::Show { person } => show(session, &person).await,
        Action::Card { private, shown_name, out, qr } => card(session, (private, shown_name), out, qr).await,
        Action::Follow { card, private, shown_name } => follow(session, &card, (private, shown_name)).await,
        Action::ShownName { person, name } => {
            let rename = |did| session.set_shown_name(did, name.unwrap_or_default());
            change(session, &person, "Changed the name that is shown to", rename).await
        }
        Action::Followers => Ok(listing(session.list_followers().await?, "Nobody follows you yet.")),
        Action::ConfirmMove { person } => confirm_move(session, &person).await,
        Action::Unfollow { person } => {
            change(session, &person, "Unfollowed", |did| session.unfollow(did)).await
        }
        Action::Block { person } => change(session, &person, "Blocked", |did| session.block(did)).await,
        Action::Unblock { person } => change(session, &person, "Unblocked", |did| session.unblock(did)).await,
        Action::Mute { person } => {
            change(session, &person, "Muted", |did| session.set_muted(did, true)).await
        }
        Action::Unmute { person } => {
            change(session, &person, "Unmuted", |did| session.set_muted(did, false)).await
        }
        Action::Receipts { person, state } => {
            let verb = format!("Read receipts are {state} for");
            change(session, &person, &verb, |did| session.set_read_receipts(did, state == "on")).await
        }
        Action::Nickname { person, nickname } => {
            let rename = |did| session.set_nickname(did, nickname.unwrap_or_default());
            change(session, &person, "Changed the nickname of", rename).await
        }
        Action::Approve { person } => {
            change(session, &person, "Approved", |did| session.set_follower_approval(did, true)).await
        }
        Action::Refuse { person } => {
            change(session, &person, "Turned away", |did| session.set_follower_approval(did, false)).await
        }
        Action::Accept { person } => {
            change(session, &person, "Accepted messages from", |did| session.accept_conversation(did)).await
        }
    }
}

pub async fn change<Done: Future<Output = Result<()>>>(
    session: &Session,
    wanted: &str,
    verb: &str,
    apply: impl FnOnce(String) -> Done,
) -> Result<Report> {
    let person = naming::person(session, wanted).await?;
    apply(person.key.clone()).await?;
    Ok(Report::change((), format!("{verb} {person}.")))
}

async fn list(session: &Session) -> Result<Report> {
    let (me, mut people) = (session.get_status().await?.did, Vec::new());
    for did in acquaintances(session).await?.into_keys().filter(|did| Some(did) != me.as_ref()) {
        people.push(session.get_person(did).await?);
    }
    people.sort_by_cached_key(|person| covey_node::folded(&person.name));
    Ok(listing(people, "You have no contacts yet. Share `covey contacts card`, or follow someone's."))
}

fn listing(people: Vec<Person>, if_empty: &str) -> Report {
    let lines = table(people.iter().map(|it| [short_key(&it.did), it.name.clone(), standing(it)]));
    Report::view(people, or_else(lines, if_empty))
}

fn standing(person: &Person) -> String {
    labels([
        (person.following, "following"),
        (person.awaiting_their_approval, "has not approved you yet"),
        (person.follower == Follower::Approved, "follows you"),
        (person.follower == Follower::Requested, "asks to follow you"),
        (person.private, "private"),
        (person.muted, "muted"),
        (person.blocked, "blocked"),
        (person.moved_from.is_some(), "new identity: `covey contacts confirm-move`"),
    ])
}

async fn show(session: &Session, wanted: &str) -> Result<Report> {
    let person = session.get_person(naming::person(session, wanted).await?.key).await?;
    let mut lines = profile::describe(&person.profile);
    lines.extend((!person.nickname.is_empty()).then(|| format!("Nickname: {}", person.nickname)));
    lines.extend((!person.shown_name.is_empty()).then(|| format!("They see you as: {}", person.shown_name)));
    lines.push(format!("Identity: {}", person.did));
    lines.extend(Some(standing(&person)).filter(|it| !it.is_empty()).map(|it| format!("Standing: {it}")));
    lines.push(format!("Safety number: {}", person.safety_number));
    Ok(Report::view(person, lines))
}

async fn card(
    session: &Session,
    (private, shown_name): Privacy,
    out: Option<PathBuf>,
    always_draws: bool,
) -> Result<Report> {
    let path = match &out {
        Some(out) => Some(session.destination(out).await?),
        None => None,
    };
    let card = session.get_contact_card(Some(private), shown_name).await?;
    if always_draws {
        qr::draw(&card.uri);
    } else if path.is_none() {
        qr::draw_on_terminal(&card.uri);
    }
    let mut line = card.uri.clone();
    if let Some(path) = path {
        session.write_code_file(card.uri.clone(), path.clone()).await?;
        line = format!("Saved your card as {path}");
    }
    let mut report = Report::view(card, [line]);
    report.is_change = private;
    Ok(report)
}

async fn follow(session: &Session, given: &str, (private, shown_name): Privacy) -> Result<Report> {
    let did = if private || input::is_code(given) {
        session.follow(input::code(session, given).await?, Some(private), shown_name).await?.did
    } else {
        let did = naming::person(session, given).await?.key;
        session.follow_back(did.clone()).await?;
        did
    };
    let person = Known::new(&did, &session.get_person(did.clone()).await?.name);
    Ok(Report::change(Contact { did }, format!("Following {person}.")))
}

async fn confirm_move(session: &Session, wanted: &str) -> Result<Report> {
    // The old identity has the same name, so only those who have moved are candidates.
    let mut movers = Vec::new();
    for (did, name) in acquaintances(session).await? {
        if session.get_person(did.clone()).await?.moved_from.is_some() {
            movers.push(Known::new(&did, &name));
        }
    }
    if movers.is_empty() {
        return Err(invalid(
            "No contact has told you of a new identity. Ask them to turn Covey on, and try again.",
        ));
    }
    let new = naming::pick(wanted, &movers, "covey contacts")?;
    let person = session.get_person(new.key.clone()).await?;
    if let Some(old) = &person.moved_from {
        note(format!("{new} says that they were {}.", Known::new(&old.did, &old.name)));
    }
    note("A thief could say the same. Compare this safety number with them, by voice or in person:");
    note(format!("  {}", person.safety_number));
    session.confirm("Do they see the same number?").await?;
    session.confirm_move(person.did).await?;
    Ok(Report::change((), format!("{new} takes the place of their old identity.")))
}
