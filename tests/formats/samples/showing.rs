//! All that a device shows of its data, without what depends on the clock, the machine or wording.

use covey_core::Hash;
use covey_node::Options;
use covey_sdk::{App, KeyValue};
use covey_tests::{AlertKind, Area, Device, State};
use serde_json::{Value, json};

pub async fn shown_by(device: &Device) -> Value {
    let mut status = device.get_status().await.unwrap();
    status.alerts.retain(|alert| alert.kind != AlertKind::LowDisk);
    let mut status = json!(status);
    status["alerts"] = without(&status["alerts"], &["message", "is_expected"]);
    if device.state().await == State::Unlinked {
        let request = device.request_link_by_file(device.name.clone()).await.unwrap();
        return json!({ "status": status, "link request": request });
    }
    let mut security = json!(device.get_security().await.unwrap());
    security["history"] = without(&security["history"], &["text"]);
    let (removed, mut writes, mut drafts) =
        (device.list_removed_devices().await.unwrap(), json!({}), json!({}));
    for key in removed.iter().map(|it| &it.device_pubkey) {
        let page = device.list_device_writes(key.clone(), Area::Social, None, None).await.unwrap();
        writes[key] = without(&json!(page.items), &["description"]);
    }
    for with in device.list_conversations().await.unwrap().into_iter().map(|it| it.with) {
        drafts[&with] = json!(device.get_draft(with.clone()).await.unwrap().text);
    }
    let mut devices = device.get_linked_devices().await.unwrap();
    devices.iter_mut().filter(|it| it.is_current).for_each(|it| it.last_seen_at = None);
    let settings = device.get_settings().await.unwrap();
    json!({
        "status": status,
        "identity": device.get_identity(None).await.unwrap(),
        "phrase": device.get_recovery_phrase().await.ok(),
        "devices": without(&json!(devices), &["online", "route", "unreachable"]),
        "removed devices": removed,
        "their writes": writes,
        "security": security,
        "drafts": drafts,
        "metered": settings.metered,
        "screen": device.get_screen_settings().await.unwrap(),
        "profiles": Options { data_dir: Some(device.data()), ..Options::default() }.profiles().unwrap(),
        "content": content_of(device).await,
    })
}

/// What a backup brings back.
pub async fn content_of(device: &Device) -> Value {
    let posts = device.list_posts(None, Some(1000), None).await.unwrap().items;
    let conversations = device.list_conversations().await.unwrap();
    let (mut messages, mut identities, mut files) = (json!({}), json!({}), json!({}));
    let mut attachments: Vec<_> = posts.iter().flat_map(|post| post.attachments.clone()).collect();
    for with in conversations.iter().map(|it| &it.with) {
        let conversation = device.messages(with).await;
        attachments.extend(conversation.iter().flat_map(|message| message.attachments.clone()));
        messages[with] = without(&json!(conversation), &["with_courier"]);
    }
    let follows = device.list_follows().await.unwrap();
    for did in follows.iter().map(|person| &person.did) {
        identities[did] = json!(device.get_identity(Some(did.clone())).await.ok());
    }
    for attachment in attachments {
        let path = device.folder.join("saved");
        device.save_attachment(attachment.id, path.to_str().unwrap().into()).await.unwrap();
        files[&attachment.name] =
            json!(Hash::of("covey 1 sample", &[&std::fs::read(path).unwrap()]).to_string());
    }
    let settings = device.get_settings().await.unwrap();
    let couriers = device.list_couriers().await.unwrap().couriers;
    json!({
        "couriers": Vec::from_iter(couriers.into_iter().map(|it| [it.device_pubkey, it.name])),
        "profile": device.get_profile().await.unwrap(),
        "posts": posts,
        "follows": follows,
        "their identities": identities,
        "followers": device.list_followers().await.unwrap(),
        "blocks": device.list_blocks().await.unwrap(),
        "conversations": without(&json!(conversations), &["last"]),
        "messages": messages,
        "files": files,
        "approve_followers": settings.approve_followers,
        "read_receipts": settings.read_receipts,
    })
}

pub async fn guests_of(host: &Device) -> Value {
    without(&json!(host.get_hosting().await.unwrap().guests), &["devices_online", "room_now"])
}

pub async fn stores_of(app: &App) -> Value {
    let mut stores = json!({});
    for listed in app.stores().unwrap() {
        let store = app.subscribe::<KeyValue>(listed.id).await.unwrap();
        let members: Vec<_> =
            store.members().into_iter().map(|(user, role)| format!("{user} {role:?}")).collect();
        stores[&listed.name] = json!({
            "id": listed.id.to_string(),
            "was subscribed": listed.is_subscribed,
            "members": members,
            "values": store.read(|map| json!(**map)),
        });
    }
    stores
}

fn without(list: &Value, names: &[&str]) -> Value {
    let strip = |item: &Value| {
        let mut fields = item.as_object().unwrap().clone();
        fields.retain(|name, _| !names.contains(&name.as_str()));
        Value::Object(fields)
    };
    list.as_array().unwrap().iter().map(strip).collect()
}

/// Where `shown` lacks or changes what was `recorded`. A later version may add fields, but no items.
pub fn differences(path: &str, recorded: &Value, shown: &Value) -> Vec<String> {
    match (recorded, shown) {
        (Value::Object(recorded), Value::Object(shown)) => {
            let compare = |(name, value): (&String, _)| match shown.get(name) {
                Some(now) => differences(&format!("{path}.{name}"), value, now),
                None => vec![format!("{path}.{name} is gone")],
            };
            recorded.iter().flat_map(compare).collect()
        }
        (Value::Array(recorded), Value::Array(shown)) if recorded.len() == shown.len() => {
            let pairs = recorded.iter().zip(shown).enumerate();
            pairs.flat_map(|(index, (was, now))| differences(&format!("{path}[{index}]"), was, now)).collect()
        }
        _ if recorded == shown => Vec::new(),
        _ => vec![format!("{path} was {recorded}, and is {shown}")],
    }
}

#[test]
fn only_a_new_field_is_no_difference() {
    let count = |shown| differences("", &json!({"posts": [{"text": "a", "next": null}]}), &shown).len();
    assert_eq!(count(json!({"posts": [{"text": "a", "next": null, "likes": 0}]})), 0);
    assert_eq!(count(json!({"posts": [{"text": "b", "next": null}]})), 1);
    assert_eq!(count(json!({"posts": [{"text": "a"}]})), 1);
    assert_eq!(count(json!({"posts": []})), 1);
    assert_eq!(count(json!({"posts": [{"text": "a", "next": null}, {"text": "deleted"}]})), 1);
}
