//! Finding the device, person, post or message that someone means.

use std::collections::BTreeMap;

use covey_node::{
    api::{Device, Page, Result},
    composed, folded,
    rpc::Client,
};

use crate::failure::{invalid, not_found};

const DID_PREFIX: &str = "did:covey:";
const SHORT_LENGTH: usize = 8;
/// Fewer characters would let a mistyped name pass for the start of a key.
const SHORTEST_PREFIX: usize = 4;
const LARGEST_PAGE: u32 = 1000;

/// A device or a person.
#[derive(Clone)]
pub struct Known {
    pub key: String,
    pub name: String,
}

impl Known {
    pub fn new(key: &str, name: &str) -> Self {
        Self { key: key.into(), name: name.into() }
    }
}

impl From<&Device> for Known {
    fn from(device: &Device) -> Self {
        Self::new(&device.device_pubkey, &device.device_name)
    }
}

/// Names need not differ, so the start of the key goes with each.
impl std::fmt::Display for Known {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} ({})", self.name, short_key(&self.key))
    }
}

pub fn short_key(key: &str) -> String {
    key.trim_start_matches(DID_PREFIX).chars().take(SHORT_LENGTH).collect()
}

/// The end of an item's id, since the start is a time. An attachment keeps its position.
pub fn short_id(id: &str) -> &str {
    let item = id.find('-').unwrap_or(id.len());
    id.get(item.saturating_sub(SHORT_LENGTH)..).unwrap_or(id)
}

pub fn id_matches(id: &str, wanted: &str) -> bool {
    wanted.len() >= SHORT_LENGTH && id.ends_with(wanted)
}

/// A name never wins over another's key: anyone can call themselves anything.
pub fn pick(wanted: &str, candidates: &[Known], listed_by: &str) -> Result<Known> {
    let wanted = wanted.trim();
    if let Some(exact) = candidates.iter().find(|it| it.key == wanted) {
        return Ok(exact.clone());
    }
    let start = wanted.trim_start_matches(DID_PREFIX);
    // José and Jose can each be named, though either spelling serves where there is only one of them.
    let spelt = |name: &str| composed(name).to_lowercase();
    let is_anyones = candidates.iter().any(|it| spelt(&it.name) == spelt(wanted));
    let form = |name: &str| if is_anyones { spelt(name) } else { folded(name) };
    let fits = |it: &&Known| {
        form(&it.name) == form(wanted)
            || (start.len() >= SHORTEST_PREFIX && it.key.trim_start_matches(DID_PREFIX).starts_with(start))
    };
    match candidates.iter().filter(fits).collect::<Vec<_>>().as_slice() {
        [one] => Ok((*one).clone()),
        [] => Err(not_found(format!(
            "Nothing here is called “{wanted}”. Give a whole name or the start of a key, as `{listed_by}` shows them."
        ))),
        several => {
            let lines = listed(several.iter().copied());
            Err(invalid(format!("“{wanted}” fits more than one. Give the start of the key instead:{lines}")))
        }
    }
}

/// A line for each, to end an error's message.
pub fn listed<'a>(candidates: impl IntoIterator<Item = &'a Known>) -> String {
    candidates.into_iter().map(|it| format!("\n  {}  {}", it.key, it.name.replace('\n', " "))).collect()
}

pub async fn device(client: &Client, wanted: &str) -> Result<Known> {
    let devices: Vec<_> = client.get_linked_devices().await?.iter().map(Known::from).collect();
    pick(wanted, &devices, "covey device list")
}

/// Everyone on any of this device's lists, by DID, with their names.
pub async fn acquaintances(client: &Client) -> Result<BTreeMap<String, String>> {
    let (follows, followers, blocks, conversations) = tokio::try_join!(
        client.list_follows(),
        client.list_followers(),
        client.list_blocks(),
        client.list_conversations()
    )?;
    let listed = [follows, followers, blocks].into_iter().flatten().map(|person| (person.did, person.name));
    Ok(conversations.into_iter().map(|it| (it.with, it.name)).chain(listed).collect())
}

/// `me` is always this person, whatever others call themselves.
pub async fn person(client: &Client, wanted: &str) -> Result<Known> {
    let name = client.get_profile().await?.display_name;
    let me = Known { key: client.get_status().await?.did.unwrap_or_default(), name };
    if wanted.eq_ignore_ascii_case("me") {
        return Ok(me);
    }
    // A whole DID also serves for someone who is on no list any more.
    if wanted.starts_with(DID_PREFIX)
        && let Ok(person) = client.get_person(wanted.into()).await
    {
        return Ok(Known { key: person.did, name: person.name });
    }
    let mut people = acquaintances(client).await?;
    people.insert(me.key, me.name);
    let people: Vec<_> = people.into_iter().map(|(key, name)| Known { key, name }).collect();
    pick(wanted, &people, "covey contacts")
}

/// The latest item of a paged list that `take` accepts.
pub async fn search_pages<T, Found>(
    fetch: impl AsyncFn(Option<u32>, Option<String>) -> Result<Page<T>>,
    take: impl Fn(T) -> Option<Found>,
) -> Result<Option<Found>> {
    let mut before = None;
    loop {
        let page = fetch(Some(LARGEST_PAGE), before).await?;
        let found = page.items.into_iter().find_map(&take);
        if found.is_some() || page.next.is_none() {
            return Ok(found);
        }
        before = page.next;
    }
}
