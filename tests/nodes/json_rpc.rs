use std::process::Stdio;

use covey_tests::*;
use serde_json::{Value, json};
use tokio::io::AsyncWriteExt;

#[tokio::test]
async fn every_bad_line_gets_an_error_and_the_next_request_is_still_answered() {
    let world = World::default();
    let request = |id: u32, rest: &str| format!(r#"{{"jsonrpc":"2.0","id":{id},{rest}}}"#).into_bytes();
    let lines = [
        (request(1, r#""method":"nonsense""#), json!([1, -32601, "unknown_command"])),
        (request(2, r#""method":"create_post","params":{"text":5}"#), json!([2, -32602, "invalid_input"])),
        (
            request(3, r#""method":"create_post","params":{"text":"a","txet":"b"}"#),
            json!([3, -32602, "invalid_input"]),
        ),
        (
            request(4, r#""method":"create_post","params":{"text":"\ud800"}"#),
            json!([4, -32700, "invalid_input"]),
        ),
        (
            request(5, &format!(r#""method":"create_post","params":{{"text":"{}"}}"#, "x".repeat(17 << 20))),
            json!([5, -32600, "too_large"]),
        ),
        (request(6, r#""method":"create_post","params":{"text":"a"}"#), json!([6, -32000, "no_identity"])),
        (b"\xff\xfe not json".to_vec(), json!([null, -32700, "invalid_input"])),
        (br#"["get_status"]"#.to_vec(), json!([null, -32600, "invalid_input"])),
        (request(7, r#""method":"get_status""#), json!([7, null, null])),
    ];
    let mut process = world
        .switched_off("device")
        .command()
        .arg("rpc")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let input: Vec<_> = lines
        .iter()
        .flat_map(|(line, _)| [line.as_slice(), b"\r\n\n{\"method\":\"get_status\"}\n"].concat())
        .collect();
    process.stdin.take().unwrap().write_all(&input).await.unwrap();
    let output = process.wait_with_output().await.unwrap();
    assert!(output.status.success());

    let messages =
        serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>().map(Result::unwrap);
    let answers = messages.filter(|message| message.get("method").is_none());
    let answers: Vec<_> = answers
        .map(|answer| json!([answer["id"], answer["error"]["code"], answer["error"]["data"]["kind"]]))
        .collect();
    assert_eq!(answers.len(), lines.len());
    assert!(lines.iter().all(|(_, expected)| answers.contains(expected)), "{answers:?}");
}
