//! `covey recovery strays` and `keep`: hidden writes that only this device can bring back.

use covey_node::api::{Area, Result, Strays};

use crate::{
    input::Paging,
    naming::{Known, pick},
    session::Session,
    terminal::{
        Report,
        format::{count, older_ones, or_else, table, time},
    },
};

pub async fn list(session: &Session) -> Result<Report> {
    let strays = session.list_strays().await?;
    let rows = strays.iter().map(|it| {
        let area = if it.area == Area::Social { "posts and profile" } else { "messages and contacts" };
        let state = if it.is_left { "left hidden" } else { "waiting" };
        [known(it).to_string(), area.into(), count(it.count, "write"), state.into()]
    });
    let advice = "See them with `covey recovery strays ID`, and answer with `covey recovery keep ID`.";
    let lines = table(rows).into_iter().chain((!strays.is_empty()).then(|| advice.into())).collect();
    Ok(Report::view(&strays, or_else(lines, "No writes wait for your word on this device.")))
}

pub async fn writes(session: &Session, wanted: &str, paging: Paging) -> Result<Report> {
    let page = session
        .list_stray_writes(find(session, wanted).await?.key, Some(paging.limit), paging.before)
        .await?;
    let rows = page
        .items
        .iter()
        .rev()
        .map(|it| [it.position.to_string(), time(it.claimed_at), it.description.clone()]);
    Ok(Report::view(&page, older_ones(page.next.as_ref()).into_iter().chain(table(rows)).collect::<Vec<_>>()))
}

pub async fn keep(session: &Session, wanted: &str, until: Option<u64>) -> Result<Report> {
    session.keep_strays(find(session, wanted).await?.key, until.unwrap_or(u64::MAX)).await?;
    let sentence = match until {
        None => "Kept them all.".into(),
        Some(0) => "They stay hidden, and you are not asked again.".into(),
        Some(position) => format!("Kept them up to position {position}. Later ones stay hidden."),
    };
    Ok(Report::change((), sentence))
}

fn known(strays: &Strays) -> Known {
    Known::new(&strays.id, strays.device_name.as_deref().unwrap_or("An unknown device"))
}

async fn find(session: &Session, wanted: &str) -> Result<Known> {
    let all: Vec<_> = session.list_strays().await?.iter().map(known).collect();
    pick(wanted, &all, "covey recovery strays")
}
